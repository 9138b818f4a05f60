"""Docstring sections that all spectral forecasters share."""

SECTIONS = {
    "p": """p : int, default=0
        AR order, at most 100.""",
    "q": """q : int, default=0
        MA order, at most 100.""",
    "cycles": """k : int, default=1
        Number of cycles; at most 10 when their periods are searched for.
    periods : float or list, optional
        Fix the periods, in time steps, whole or not. None in the list stands for
        one to search for. Their number overrides the default ``k``.""",
    "cyclic_d": """d : float or list, optional
        Fix the exponents: one for all, or one for each cycle, with None to
        estimate.""",
    "aruma_d": """d : float or list, optional
        Fix the exponents: one for all, or one each for frequency 0, the cycles and
        pi, with None to estimate.""",
    "cycles_": """d_, u_, periods_ : ndarray
        One entry for each cycle, the longest first.""",
    "aruma_": """d_ : ndarray
        From frequency 0 through the cycles to pi.
    u_, periods_ : ndarray
        One entry for each cycle, the longest first.""",
    "lam_": """lam_ : float
        The tempering rate.""",
    "humbert_": """d_, u_ : float
        The exponent and the parameter of the polynomial.""",
    "sp": """sp : float, optional
        Put a cycle at every harmonic of this seasonal period, from 2 to 400.
    pooled : bool, default=False
        Give the cycles and pi one exponent, so that ``d`` has two entries. With
        ``sp`` this is the seasonal difference ``(1 - B**sp)**d``.""",
    "lam": """lam : float, optional
        Fix the tempering rate; 0 gives the untempered model. By default it is
        estimated between 0 and 3.""",
    "humbert": """d : float, optional
        Fix the exponent, nu in the literature. By default it is estimated between
        -0.5 and 0.5.""",
    "thesis": """.. [1] N. Bhootna, "Generalized time series models and spectral density
       based parameters estimation", doctoral thesis, 2024.""",
    "options": """method : str or estimator object
        ``"whittle"``, ``"debiased_whittle"``, ``"exact"``, ``"reml"``, ``"css"`` or
        ``"nls"``, or a configured object from `sktime_longmem.estimation`.
    trend : {"c", "n", "ct", "smooth"}, default="c"
        A constant, nothing, or a constant and a linear trend. They are estimated
        with the model, as are the columns of ``X``. "smooth" adds a curve to the line,
        which bends only as far as the model's memory cannot explain.
    sinusoids : float or list of float, optional
        Periods of fixed sinusoids to estimate with the model, such as
        ``[12, 6, 4, 3, 2.4, 2]`` for monthly effects.
    innovations : str, default="normal"
        The law fitted to the residuals, which shapes the intervals: ``"normal"``,
        ``"t"``, ``"stable"``, ``"nig"``, ``"tempered_stable"`` or ``"empirical"``.
    heteroscedastic : bool, default=False
        Let the width of the intervals follow recent errors and the ``sinusoids``,
        if the residuals show that it should. The estimates stay as they are.
    parameter_uncertainty : bool, default=False
        Widen forecasts beyond the data for the error in the estimates.
    {history}
    box_cox : float or "auto", optional
        Model ``(y**box_cox - 1) / box_cox``, or at 0 the logarithm. "auto" chooses
        between 0 and 1. Forecasts are on the scale of the data, and ``predict``
        gives their median.
    outliers : bool, default=False
        Find additive outliers, and treat them as missing in ``fit`` and ``update``.
    volatility : str or volatility process of `arch`, optional
        ``"garch"``, ``"gjr"`` or ``"figarch"``. With ``method`` "whittle" or "css"
        all parts are estimated jointly, and otherwise in two steps.
    bounds : dict, optional
        Ranges to search, by name, as in ``{"d": (0, 0.5)}``.
    cov_type : {"classic", "robust"}, default="classic"
        Robust standard errors hold when the variance changes.
    noise : bool, default=False
        Add white measurement noise to the process. Its variance is ``noise_variance``
        in ``params_``, and ``sigma2`` stays that of the signal's innovations.
    marginal : {"empirical", "seasonal"}, optional
        Model the normal scores of the data, which keep their own law: zeros, counts,
        bounds and all. With "seasonal", that law changes over the model's longest
        season, or else over the calendar year. It takes the place of ``box_cox``.
    {holidays}
    {point}
    response : {"linear", "smooth"}, default="linear"
        With "smooth", each of up to 40 regressors may act through a curve, through its
        earlier values, by the time of the season, and together with the others. The
        data decide how much of each is kept. See `plotting.plot_response`.
    {past_only}""",
    "past_only": """past_only : str or list of str, optional
        The columns of ``X`` whose future is not known. They act through their earlier
        values and their own forecast, which widens the intervals.""",
    "holidays": """holidays : str, list of dates or pandas.Series, optional
        A code of the ``holidays`` package, such as "US" or "AU-VIC"; your own dates;
        or names by date. Their effects are estimated, and forecasts need no ``X``.""",
    "point": """point : {"auto", "mean", "median"}, default="auto"
        What ``predict`` gives. "auto" is the median behind a transform or where there
        is no mean, and else the mean. Means add up over times and series.""",
    "mean_and_errors": """trend, sinusoids, innovations, heteroscedastic, volatility
        As in `ARFIMA`. A ``volatility`` is fitted to the errors of the other parts.
    box_cox, marginal, holidays, point, outliers, max_history, random_state
        As in `ARFIMA`.
    response, past_only
        As in `ARFIMA`.
    parameter_uncertainty : bool, default=False
        Widen forecasts for the error in the constant and the regression.""",
    "history": """max_history : int, optional
        Keep only this many of the latest time steps, in ``fit`` and ``update``.
        Predictions at forgotten times are NaN.
    random_state : int, Generator, RandomState or None, default=None
        Default seed of ``simulate``. Fits are repeatable without it.""",
    "attributes": """ar_, ma_ : ndarray
        Coefficients of ``Phi = 1 - sum ar_i B**i`` and ``Theta = 1 + sum ma_i B**i``.
    mean_, sigma2_ : float
        The constant and the innovation variance.
    process_ : sktime_longmem.spectral.Process
        The fitted process.
    innovations_ : law
        The fitted law, from `sktime_longmem.distributions`.
    params_, stderr_ : pandas.Series
        Estimates and standard errors by name; for a panel, one row for each series.
    loglik_, aic_, aicc_, bic_ : float
        The Gaussian log-likelihood and its criteria. It is exact, but conditional
        under ``"css"`` and restricted under ``"reml"``.
    pvalues_ : pandas.Series
        For the hypothesis that each parameter is 0.
    box_cox_ : float or None
        The power.
    outliers_, conditional_volatility_ : pandas.Series
        By time, the size of each outlier and the scale of each innovation.
    holiday_effects_ : pandas.Series
        What each holiday adds, by name.
    n_differences_ : int
        How often the data was differenced for ``loglik_``.
    converged_ : bool
        Whether the optimiser reached a minimum.""",
}

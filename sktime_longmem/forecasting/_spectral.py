"""The forecaster that every spectral family shares."""

import inspect
import math
from dataclasses import replace
from typing import Literal, get_args

import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._prediction import ModelPredictor, Simulator, decompose
from sktime_longmem._seasons import CalendarSearch
from sktime_longmem._series import HolidaySetting, LocalClock
from sktime_longmem._sktime import Runner
from sktime_longmem.distributions import LAWS, LawName, PointName
from sktime_longmem.estimation import (
    BootstrapName,
    Estimator,
    Method,
    MethodName,
    bootstrap_jobs,
    dominant_value,
    fit,
    fits_jointly,
    normal_limits,
    percentile_limits,
    profile_limits,
    resolve_method,
    response_stderr,
    spectrum_slopes,
    with_long_run,
)
from sktime_longmem.exceptions import OutlierWarning
from sktime_longmem.forecasting._effects import describe_regressors, linear_curves
from sktime_longmem.forecasting._estimates import EstimatedForecaster
from sktime_longmem.forecasting._options import (
    MarginalName,
    PastOnly,
    ResponseName,
    check_bounds,
    check_marginal,
    check_volatility,
)
from sktime_longmem.forecasting._regressors import (
    check_response,
    with_season_of_regressors,
)
from sktime_longmem.forecasting._report import limits_table, summarise
from sktime_longmem.forecasting._screening import (
    check_range,
    screening_warnings,
)
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.forecasting._trend import trend_band
from sktime_longmem.models import (
    BoxCoxSetting,
    Family,
    FittedModel,
    History,
    Mean,
    Memory,
    Regressors,
    ResponseCurves,
    Specification,
    Times,
    TrendSetting,
    VolatilitySetting,
    check_box_cox,
)

MAX_ORDER = 100


class SpectralForecaster(EstimatedForecaster):
    """Base of the forecasters whose errors follow a `Family` with an ARMA part.

    A subclass takes ``p``, ``q``, its own parameters and ``**options``. It stores
    the first, passes the options on to this class, and implements `build_family`.

    Parameters
    ----------
    {options}

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.forecasting import SpectralForecaster
    >>> from sktime_longmem.models import Family, Parameter, Root
    >>> class Noise(Family):
    ...     parameters = [Parameter.stationary_exponent("d", None)]
    ...     def roots(self, v):
    ...         return [Root(v["d"])]
    >>> class StationaryARFIMA(SpectralForecaster):
    ...     def __init__(self, p=0, q=0, **options):
    ...         self.p, self.q = p, q
    ...         super().__init__(**options)
    ...     def build_family(self):
    ...         return Noise()
    >>> model = StationaryARFIMA(method="exact").fit(load_nile_minima())
    >>> round(float(model.params_["d"]), 3)
    0.393
    """

    p: int
    q: int

    def __init__(
        self,
        *,
        method: MethodName | Estimator = "whittle",
        trend: TrendSetting = "c",
        sinusoids: ArrayLike | None = None,
        innovations: LawName = "normal",
        heteroscedastic: bool = False,
        parameter_uncertainty: bool = False,
        max_history: int | None = None,
        random_state: Seed = None,
        box_cox: BoxCoxSetting = None,
        outliers: bool = False,
        volatility: VolatilitySetting | None = None,
        bounds: dict[str, tuple[float, float]] | None = None,
        cov_type: Literal["classic", "robust"] = "classic",
        noise: bool = False,
        marginal: MarginalName | None = None,
        holidays: HolidaySetting = None,
        point: PointName = "auto",
        response: ResponseName = "linear",
        past_only: PastOnly = None,
    ) -> None:
        self.method = method
        self.trend = trend
        self.sinusoids = sinusoids
        self.innovations, self.heteroscedastic = innovations, heteroscedastic
        self.parameter_uncertainty = parameter_uncertainty
        self.max_history, self.random_state = max_history, random_state
        self.box_cox = box_cox
        self.outliers = outliers
        self.volatility = volatility
        self.bounds, self.cov_type = bounds, cov_type
        self.noise = noise
        self.marginal = marginal
        self.holidays = holidays
        self.point = point
        self.response, self.past_only = response, past_only
        super().__init__()

    def __init_subclass__(cls, **kwargs: object) -> None:
        """Spell out ``**options``, as sktime reads parameters from the signature."""
        super().__init_subclass__(**kwargs)
        signature = inspect.signature(cls.__init__)
        *own, last = signature.parameters.values()
        if last.kind is last.VAR_KEYWORD:
            shared = inspect.signature(SpectralForecaster.__init__).parameters
            own += [shared[name] for name in shared if name not in signature.parameters]
            vars(cls.__init__)["__signature__"] = signature.replace(parameters=own)

    def build_family(self) -> Family:
        """Return the family that the arguments describe, or raise if they are wrong."""
        raise NotImplementedError

    def _memory(self) -> Memory:
        check_choice("noise", self.noise, (False, True))
        return Memory(
            self.build_family(),
            check_integer("p", self.p, 0, MAX_ORDER),
            check_integer("q", self.q, 0, MAX_ORDER),
            noise=bool(self.noise),
        )

    def _calendar_search(self) -> CalendarSearch | None:
        """Return the calendar terms that the arguments ask for."""
        if self.holidays is None:
            return None
        clock = LocalClock.of(self._observations.timeline, self.holidays)
        return CalendarSearch(clock) if clock else None

    def _mean(self) -> Mean:
        """Return the terms that the arguments ask for."""
        check_choice("trend", self.trend, get_args(TrendSetting))
        mean = Mean.of(
            "ct" if self.trend == "smooth" else self.trend,
            self._observations.regressors(self._past()),
            self.sinusoids,
        )
        search = self._calendar_search()
        return mean.with_penalised(search) if search else mean

    def _specification(self) -> Specification:
        """Return the model that the arguments describe."""
        check_choice("innovations", self.innovations, LAWS)
        check_choice("outliers", self.outliers, (False, True))
        memory = self._memory()
        mean = self._mean()
        periods = [*memory.family.known_periods(), *mean.sinusoids]
        year = self._observations.timeline.year() if self.marginal else None
        marginal = check_marginal(self.marginal, self.box_cox, periods, year)
        if marginal and marginal.period and self._observations.columns:
            mean = with_season_of_regressors(mean, marginal.period)
        seen, past = self._observations, self._past()
        response = check_response(self.response, self.trend, seen, past, periods)
        return Specification(
            memory=memory,
            mean=mean.with_term(Regressors()) if response else mean,
            response=response,
            smooth_trend=self.trend == "smooth",
            marginal=marginal,
            transform=check_box_cox(self.box_cox),
            outliers=bool(self.outliers),
            volatility=check_volatility(
                self.volatility, self.heteroscedastic, self.innovations
            ),
            law=self.innovations,
            bounds=check_bounds(self.bounds),
        )

    def _method(self) -> Method:
        """Return how it is to be estimated."""
        check_choice("parameter_uncertainty", self.parameter_uncertainty, (False, True))
        check_choice("cov_type", self.cov_type, ("classic", "robust"))
        return Method(
            resolve_method(self.method),
            self._seed(),
            self.parameter_uncertainty,
            robust=self.cov_type == "robust",
        )

    def _estimate(self, *, refit: bool) -> None:
        restart = self._fitted.inference.restart if refit else None
        data = self._past().trimmed()
        specification = self._specification()
        check_range(specification.transform, data, self._observations)
        result = fit(specification, data, self._method(), restart)
        if not self.outliers and (row := dominant_value(result.model)) is not None:
            result = result.with_warnings(
                OutlierWarning(
                    f"The value at {self._observations.label(data.start + row)} "
                    "dominates the fit, and may be an outlier. Correct it, or use "
                    "outliers=True."
                )
            )
        if search := self._calendar_search():
            result = result.with_warnings(*search.clock.warnings(data))
        if specification.response:
            result = result.with_warnings(*specification.response.warnings(data))
        self._fitted = replace(result, model=with_long_run(result.model))
        self._warn(result.messages.warnings)

    def _check_history(self) -> None:
        past = self._past()
        seen = self._observations
        check_range(check_box_cox(self.box_cox), past, seen)
        self._warn(screening_warnings([self._fitted.model], self._screen, past, seen))

    def _predictor(self) -> Simulator:
        return ModelPredictor(self._fitted.model)

    def _model_weights(self) -> dict[FittedModel, float]:
        return {self._fitted.model: 1.0}

    def _response_curves(self) -> tuple[FittedModel | None, list[ResponseCurves]]:
        model, curves = super()._response_curves()
        return model, curves or linear_curves(self._fitted)

    def _scenario_target(self) -> tuple[History, bool]:
        model = self._fitted.model
        # A marginal law claims to hold at all times, whatever the memory.
        is_stationary = bool(self.marginal) or not model.spectrum.n_diffuse
        return model.screened(model.data), is_stationary

    def _is_causal(self) -> bool:
        looks_ahead = self.parameter_uncertainty or self.outliers
        return super()._is_causal() and not looks_ahead

    def _residuals(self) -> tuple[Array, Array]:
        result = self._fitted
        e = result.model.residuals(scaled=result.inference.likelihood == "volatility")
        return e, spectrum_slopes(self._memory(), result, len(e))

    def _response_stderr(self, n: int) -> Array:
        """Return the standard errors of `impulse_response`."""
        return response_stderr(self._memory(), self._result, n)

    def _parts(self, times: Times) -> dict[str, Array]:
        """Return the terms of the mean, and as noise what they leave of the data."""
        past = self._past()
        parts = decompose(self._fitted.model, past, self._completed(times), [])
        parts["noise"][times.positions >= past.stop] = math.nan
        return parts

    def _trend(self, times: Times, coverage: float) -> Array:
        band, warnings = trend_band(self._memory(), self._fitted, times, coverage)
        self._warn(warnings, stacklevel=4)
        return band

    def _title(self) -> str:
        return f"{type(self).__name__}(p={self.p}, q={self.q})"

    def conf_int(
        self,
        alpha: float = 0.05,
        *,
        bootstrap: BootstrapName | None = None,
        profile: bool = False,
        n_resamples: int = 200,
        n_jobs: int | None = None,
        progress: bool = True,
        random_state: Seed = None,
    ) -> pd.DataFrame:
        """Return confidence intervals for the parameters.

        Parameters
        ----------
        alpha : float, default=0.05
            One less the confidence level.
        bootstrap : {"parametric", "residual"}, optional
            Give percentile intervals from refits to series simulated with the
            fitted law, or with resampled residuals. By default the intervals come
            from ``stderr_``, which is NaN under infinite variance. They take Student's
            quantile where that error is itself uncertain, and else the normal one.
        profile : bool, default=False
            Give the values around each estimate that a likelihood ratio does not
            reject. That takes about eight fits for each parameter.
        n_resamples : int, default=200
            Number of refits.
        n_jobs : int, optional
            Number of joblib workers; -1 for all cores.
        progress : bool, default=True
            Show a progress bar on standard error.
        random_state : int, Generator, RandomState or None, default=None
            Seed; by default, the forecaster's.

        Returns
        -------
        pandas.DataFrame
            Columns ``lower`` and ``upper``; NaN where there is no interval. For a
            panel, the rows are by series and then by parameter.
        """
        self.check_is_fitted()
        if self._is_panel:
            tables = self._call_each(
                "conf_int",
                self._layout,
                {},
                alpha=alpha,
                bootstrap=bootstrap,
                profile=profile,
                n_resamples=n_resamples,
                n_jobs=n_jobs,
                progress=progress,
                random_state=random_state,
            )
            # A series without a model gets NaN for the parameters of the others.
            names = pd.concat(tables).index.unique()
            return self._layout.stacked([each.reindex(names) for each in tables])
        result = self._result
        alpha = check_number("alpha", alpha, 0, 1, strict=True)
        check_choice("bootstrap", bootstrap, (None, "parametric", "residual"))
        check_choice("profile", profile, (False,) if bootstrap else (False, True))
        if profile and result.model.mean.curve:
            raise ValueError(
                "The likelihood takes a smooth trend as given, so it has no profile. "
                "Use bootstrap='parametric', or leave profile out."
            )
        fitting = self._specification(), result, self._method()
        if bootstrap is None:
            limits = normal_limits(result, alpha)
            if profile:
                limits |= profile_limits(*fitting, alpha)
            return limits_table(result, limits)
        jobs = bootstrap_jobs(
            *fitting,
            kind=bootstrap,
            count=check_integer("n_resamples", n_resamples, math.ceil(2 / alpha) - 1),
            rng=make_rng(self.random_state if random_state is None else random_state),
        )
        runner = Runner.with_joblib(n_jobs, progress=progress)
        refits = [each.value for each in runner.run(jobs, "Bootstrap", "fit")]
        return limits_table(result, percentile_limits(result, refits, alpha))

    def _summary(self) -> Summary:
        result, seen = self._result, self._observations
        specification = self._specification()
        method = self._method()
        subject = "" if seen.name is None else f" of {seen.name}"
        how = f"method={self.method!r}"
        if specification.has_garch and fits_jointly(method):
            how = "by quasi-likelihood"
        notes = seen.timeline.describe()
        if self._screen:
            count = len(self.outliers_)
            notes = [f"{count} outliers are discounted; see outliers_.", *notes]
        if result.model.mean.response:
            notes += describe_regressors(self._model_weights(), seen, self._past())
        title = f"{self._title()}{subject}, {how}"
        return summarise(
            result,
            title,
            specification.volatility,
            notes,
            robust=method.robust,
            point=self.point,
        )

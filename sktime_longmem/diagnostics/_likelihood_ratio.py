"""The likelihood ratio test of nested fits."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy import special
from sktime.forecasting.base import BaseForecaster

from sktime_longmem._pickling import Portable
from sktime_longmem._warnings import held_warnings, warn
from sktime_longmem.distributions import LAWS, Normal, law_name
from sktime_longmem.estimation import CSS, Method, fit
from sktime_longmem.exceptions import ConvergenceWarning, FitWarning, InferenceWarning
from sktime_longmem.forecasting import Multiscale, SpectralForecaster
from sktime_longmem.models import FitResult

_SLACK = 1.0  # by which an estimate that does not maximise the likelihood may miss it
_NESTED_LAWS = {
    *(("normal", law) for law in ("t", "nig", "stable", "tempered_stable")),
    ("stable", "tempered_stable"),
}


@dataclass(frozen=True)
class LikelihoodRatio(Portable):
    """The result of `likelihood_ratio`, which describes its attributes."""

    statistic: float
    pvalue: float
    df: int
    on_boundary: bool


def _obstacle(small: FitResult, large: FitResult) -> str | None:
    """Return why two likelihoods cannot be compared, with the remedy."""
    a, b = small.model, large.model
    restricted = [fit.inference.likelihood == "restricted" for fit in (small, large)]
    same_values = np.array_equal(
        a.screened(a.data).y, b.screened(b.data).y, equal_nan=True
    )
    same_terms = a.mean.unpenalised == b.mean.unpenalised
    if not same_values or a.transform != b.transform:
        return "they are of different values. Use one series, power and set of outliers"
    if a.mean.curve or b.mean.curve:
        return "a smooth trend is penalised. Use trend='ct', or compare by backtest"
    if sum(restricted) == 1 or a.solver.is_conditional != b.solver.is_conditional:
        return "they are of different kinds. Fit both with one method"
    if small.inference.has_ties:
        return "tied values make them approximate. Use conf_int(bootstrap='parametric')"
    if all(restricted) and not same_terms:
        return "restricted ones need the same terms in the mean. Use method='css'"
    # The restricted likelihood stays the same while differences only remove the trend.
    differences = max(a.spectrum.n_diffuse, b.spectrum.n_diffuse)
    absorbable = not b.spectrum.seasons and differences <= a.mean.unpenalised.n_trend
    if small.inference.n_obs == large.inference.n_obs or (
        all(restricted) and absorbable
    ):
        return None
    if a.solver.is_conditional:
        remedy = "method='exact', with bounds that keep d on one side of 0.5"
    elif same_terms and absorbable:
        remedy = (
            "method='reml', which passes d = 0.5, or bounds that keep d on one side"
        )
    else:
        remedy = "method='css', which takes no differences, or bounds on d"
    return f"differences or AR orders use up unequal numbers of values. Use {remedy}"


def _fixed(model: SpectralForecaster) -> dict[str, float]:
    parameters = model.build_family().parameters
    return {a.name: a.fixed for a in parameters if a.fixed is not None}


def _free(result: FitResult) -> set[str]:
    """Return the names of what was estimated, but for the variance and any law."""
    table = result.inference.estimates
    return {*result.inference.restart, *table.names_in("mean", "volatility")} - {
        "vol_omega"
    }


def _law(model: SpectralForecaster) -> tuple[str, int]:
    """Return the name of the law, and the number of parameters in its shape."""
    law = model._result.model.law
    return law_name(law), len(fields(LAWS[law_name(law)])) - 2 if law else 0


def _law_gain(result: FitResult) -> float:
    """Return what a law that was fitted to the errors adds to their likelihood."""
    model = result.model
    if model.law is None or result.estimates.names_in("law"):
        return 0.0
    e = model.residuals(scaled=True)
    variance = model.sigma2 if model.volatility else np.mean(e**2)
    return float(np.sum(model.law.logpdf(e) - Normal(math.sqrt(variance)).logpdf(e)))


def _like(restricted: SpectralForecaster, full: SpectralForecaster) -> FitResult:
    """Return the smaller fit, made conditional if a GARCH has made the larger so."""
    small, large = restricted._result, full._result
    same_method = restricted._method().estimator == full._method().estimator
    is_apart = (
        large.model.solver.is_conditional and not small.model.solver.is_conditional
    )
    if not (same_method and is_apart):
        return small
    with held_warnings():
        return fit(restricted._specification(), small.model.data, Method(CSS()))


def _is_nested(restricted: SpectralForecaster, full: SpectralForecaster) -> bool:
    small, large = restricted._result, full._result
    # A parameter that a model lacks, such as lam in ARFIMA, is 0 there.
    absent = set(small.params) - set(large.params)
    fixed, laws = _fixed(restricted), (_law(restricted)[0], _law(full)[0])
    return (
        (laws[0] == laws[1] or laws in _NESTED_LAWS)
        and _free(small) <= _free(large)
        and all(fixed.get(name) == 0 for name in absent)
        and all(
            fixed.get(a, None if a in small.inference.restart else 0) == b
            for a, b in _fixed(full).items()
        )
    )


def _warnings(
    small: FitResult, full: SpectralForecaster, statistic: float, laws: tuple[str, str]
) -> list[FitWarning]:
    large = full._result
    warnings: list[FitWarning] = []
    if statistic < -2 * _SLACK:
        warnings.append(
            ConvergenceWarning(
                "The larger model fits worse, so it has missed its maximum. Use "
                "method='exact'."
            )
        )
    added = _free(large) - _free(small)
    needs = [
        a.needs for a in full.build_family().parameters if a.needs and a.name in added
    ]
    if any(not any(small.params.get(d) for d in exponents) for exponents in needs):
        warnings.append(
            InferenceWarning(
                "A parameter has no effect under the null, so the p-value is too "
                "small. Fix that parameter."
            )
        )
    adds_volatility = "vol_omega" in large.params and "vol_omega" not in small.params
    if adds_volatility or (laws[0] == "normal" and laws[1] not in ("normal", "t")):
        warnings.append(
            InferenceWarning(
                "A parameter of the volatility or the law has no effect under the "
                "null, so the p-value is only rough. Trust it if it is far from your "
                "level."
            )
        )
    return warnings


def likelihood_ratio(
    restricted: BaseForecaster, full: BaseForecaster
) -> LikelihoodRatio:
    r"""Test a model against a larger one that contains it (Wilks, 1938).

    .. math::
        2 (\hat\ell_1 - \hat\ell_0) \sim \chi^2_{df}

    The two may differ in their memory, mean, ``volatility`` and ``innovations``. If
    only the larger has ``noise``, a volatility or a heavier law, or estimates a ``lam``
    that is 0 in the smaller, the null lies on the boundary. The statistic is then half
    chi-squared with ``df - 1`` degrees of freedom and half with ``df`` (Self and Liang,
    1987).

    Parameters
    ----------
    restricted, full : forecaster
        Spectral forecasters, fitted to the same series by the same method.

    Returns
    -------
    LikelihoodRatio
        It has the ``statistic``, its ``pvalue``, the number ``df`` of restrictions,
        and whether the null is ``on_boundary``.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA, ARTFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.diagnostics import likelihood_ratio
    >>> y = load_nile_minima()
    >>> fits = [model(method="exact").fit(y) for model in (ARFIMA, ARTFIMA)]
    >>> likelihood_ratio(*fits).pvalue > 0.05
    True
    """
    if not all(isinstance(m, SpectralForecaster) for m in (restricted, full)):
        raise TypeError(
            "likelihood_ratio compares two fitted spectral forecasters, such as "
            "ARFIMA. Take a pipeline's forecaster_."
        )
    if any(isinstance(m, Multiscale) for m in (restricted, full)):
        raise ValueError(
            "Multiscale maximises no likelihood with a fixed number of parameters. "
            "Compare its forecasts instead, with backtest and diebold_mariano."
        )
    small, large = _like(restricted, full), full._result
    if obstacle := _obstacle(small, large):
        raise ValueError(f"The likelihoods cannot be compared: {obstacle}.")
    (first_law, first_size), (law, size) = _law(restricted), _law(full)
    # A term that differencing removes restricts nothing.
    added = {
        a for a in _free(large) - _free(small) if not math.isnan(large.params.get(a, 0))
    }
    df = len(added) + size - first_size
    if df < 1 or not _is_nested(restricted, full):
        raise ValueError(
            "The first model is not nested in the second. Give the smaller one first, "
            "or compare their aic_ or bic_."
        )
    statistic = 2 * (large.loglik - small.loglik)
    if law != first_law or small.inference.likelihood != large.inference.likelihood:
        statistic += 2 * (_law_gain(large) - _law_gain(small))
    on_boundary = (
        (full.noise and not restricted.noise)
        or ("lam" in added and not small.params.get("lam"))
        or "vol_alpha" in added
        or law != first_law
    )
    for warning in _warnings(small, full, statistic, (first_law, law)):
        warn(warning, stacklevel=2)
    statistic = max(statistic, 0.0)
    tails = [
        special.chdtrc(k, statistic) if k else float(statistic == 0)
        for k in ([df - 1, df] if on_boundary else [df])
    ]
    return LikelihoodRatio(statistic, float(np.mean(tails)), df, bool(on_boundary))

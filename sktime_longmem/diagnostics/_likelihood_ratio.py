"""The likelihood ratio test of nested fits."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sktime_longmem._common import FitWarning
from sktime_longmem._pickling import Portable
from sktime_longmem.forecasting import Multiscale, SpectralForecaster
from sktime_longmem.models import FitResult

_SLACK = 1.0  # by which an estimate that does not maximise the likelihood may miss it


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
    kinds = small.inference.likelihood, large.inference.likelihood
    restricted = kinds == ("restricted", "restricted")
    same_values = np.array_equal(
        a.screened(a.data).y, b.screened(b.data).y, equal_nan=True
    )
    if not same_values or a.transform != b.transform:
        return "they are of different values. Use one series, power and set of outliers"
    if (
        kinds.count("restricted") == 1
        or a.solver.is_conditional != b.solver.is_conditional
    ):
        return "they are of different kinds. Fit both with one method"
    if small.inference.has_ties:
        return "tied values make them approximate. Use conf_int(bootstrap='parametric')"
    if restricted and a.mean.terms != b.mean.terms:
        return "restricted ones need the same terms in the mean. Use method='exact'"
    # The restricted likelihood stays the same while differences only remove the trend.
    differences = max(a.spectrum.n_diffuse, b.spectrum.n_diffuse)
    absorbed = (
        restricted and not b.spectrum.seasons and differences <= a.mean.terms.n_trend
    )
    if small.inference.n_obs != large.inference.n_obs and not absorbed:
        return (
            "their differences or AR orders use up different numbers of values. Use "
            "method='reml', which passes d = 0.5, or bounds that keep d on one side"
        )
    if ("df" in small.params) != ("df" in large.params) or kinds[0] != kinds[1]:
        return "their volatility or law differs in kind. Compare their aic_ or bic_"
    return None


def _fixed(model: SpectralForecaster) -> dict[str, float]:
    parameters = model.build_family().parameters
    return {a.name: a.fixed for a in parameters if a.fixed is not None}


def _count(model: SpectralForecaster) -> int:
    """Return the free parameters, with a constant that "reml" has differenced away."""
    inference = model._result.inference
    if inference.likelihood != "restricted":
        return inference.n_params
    table = inference.estimates
    lost = sum(math.isnan(table.params[name]) for name in table.names_in("mean"))
    return inference.n_params + lost


def _is_nested(restricted: SpectralForecaster, full: SpectralForecaster) -> bool:
    small, large = restricted._result, full._result
    # A parameter that a model lacks, such as lam in ARFIMA, is 0 there.
    absent = set(small.params) - set(large.params)
    fixed = _fixed(restricted)
    return (
        _count(restricted) < _count(full)
        and all(fixed.get(name) == 0 for name in absent)
        and all(
            fixed.get(a, None if a in small.inference.restart else 0) == b
            for a, b in _fixed(full).items()
        )
    )


def likelihood_ratio(restricted: Any, full: Any) -> LikelihoodRatio:
    r"""Test a model against a larger one that contains it (Wilks, 1938).

    .. math::
        2 (\hat\ell_1 - \hat\ell_0) \sim \chi^2_{df}

    If only the larger has ``noise``, or estimates a ``lam`` that is 0 in the smaller,
    the null lies on the boundary.
    The statistic is then half chi-squared with ``df - 1`` degrees of freedom
    and half with ``df`` (Self and Liang, 1987).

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
    small, large = restricted._result, full._result
    if obstacle := _obstacle(small, large):
        raise ValueError(f"The likelihoods cannot be compared: {obstacle}.")

    if not _is_nested(restricted, full):
        raise ValueError(
            "The first model is not nested in the second. Give the smaller one first, "
            "or compare their aic_ or bic_."
        )
    df, statistic = _count(full) - _count(restricted), 2 * (large.loglik - small.loglik)
    tempering = (
        "lam" in large.inference.restart and "lam" not in small.inference.restart
    )
    adds_noise = full.noise and not restricted.noise
    on_boundary = adds_noise or (tempering and not small.params.get("lam"))
    doubts = []
    if statistic < -2 * _SLACK:
        doubts.append(
            "The larger model fits worse, "
            "so it has missed its maximum. Use method='exact'."
        )
    needs = [
        a.needs
        for a in full.build_family().parameters
        if a.needs
        and a.name in large.inference.restart
        and a.name not in small.inference.restart
    ]
    if any(not any(small.params.get(d) for d in exponents) for exponents in needs):
        doubts.append(
            "A parameter has no effect under the null, so the p-value is too "
            "small. Fix that parameter."
        )
    for doubt in doubts:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    statistic = max(statistic, 0.0)
    tails = [
        special.chdtrc(k, statistic) if k else float(statistic == 0)
        for k in ([df - 1, df] if on_boundary else [df])
    ]
    return LikelihoodRatio(statistic, float(np.mean(tails)), df, bool(on_boundary))

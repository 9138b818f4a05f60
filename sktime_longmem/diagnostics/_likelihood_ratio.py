"""The likelihood ratio test of nested fits."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sktime_longmem._common import FitWarning
from sktime_longmem._pickling import Portable
from sktime_longmem.forecasting import SpectralForecaster
from sktime_longmem.models import TRENDS, FitResult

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
    restricted = [r.likelihood == "restricted" for r in (small, large)]
    first, second = (r.screened(r.data).y for r in (small, large))
    if (
        not np.array_equal(first, second, equal_nan=True)
        or small.transform != large.transform
    ):
        return "they are of different values. Use one series, power and set of outliers"
    if restricted[0] != restricted[1] or type(small.solver) is not type(large.solver):
        return "they are of different kinds. Fit both with one method"
    if all(restricted) and small.mean != large.mean:
        return "restricted ones need the same terms in the mean. Use method='exact'"
    smooth = all(restricted) and not large.filter.seasons
    absorbed = len(TRENDS[small.mean.trend]) if smooth else -1
    if (
        small.n_obs != large.n_obs
        and max(small.filter.n_diffuse, large.filter.n_diffuse) > absorbed
    ):
        return (
            "their differences or AR orders use up different numbers of values. Use "
            "method='reml', which passes d = 0.5, or bounds that keep d on one side"
        )
    shapes = ["df" in r.params for r in (small, large)]
    if shapes[0] != shapes[1] or (small.likelihood == "volatility") != (
        large.likelihood == "volatility"
    ):
        return "their volatility or law differs in kind. Compare their aic_ or bic_"
    return None


def _fixed(model: SpectralForecaster) -> dict[str, float]:
    parameters = model.build_family().parameters
    return {a.name: a.fixed for a in parameters if a.fixed is not None}


def _count(model: SpectralForecaster) -> int:
    """Return the free parameters, with a constant that "reml" has differenced away."""
    result = model._result
    lost = sum(math.isnan(result.params[name]) for name in result.term_names)
    return result.n_params + lost * (result.likelihood == "restricted")


def _is_nested(restricted: SpectralForecaster, full: SpectralForecaster) -> bool:
    small, large = restricted._result, full._result
    # A parameter that a model lacks, such as lam in ARFIMA, is 0 there.
    absent = set(small.params) - set(large.params)
    fixed = _fixed(restricted)
    return (
        _count(restricted) < _count(full)
        and all(fixed.get(name) == 0 for name in absent)
        and all(
            fixed.get(a, None if a in small.restart else 0) == b
            for a, b in _fixed(full).items()
        )
    )


def likelihood_ratio(restricted: Any, full: Any) -> LikelihoodRatio:
    """Test a model against a larger one that contains it.

    If the smaller has ``lam = 0`` and the larger estimates it, the null lies on the
    boundary. The statistic is then half chi-squared with ``df - 1`` degrees of freedom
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
    small, large = restricted._result, full._result
    if obstacle := _obstacle(small, large):
        raise ValueError(f"The likelihoods cannot be compared: {obstacle}.")

    if not _is_nested(restricted, full):
        raise ValueError(
            "The first model is not nested in the second. Give the smaller one first, "
            "or compare their aic_ or bic_."
        )
    df, statistic = _count(full) - _count(restricted), 2 * (large.loglik - small.loglik)
    tempering = "lam" in large.restart and "lam" not in small.restart
    on_boundary = tempering and not small.params.get("lam")
    doubts = []
    if statistic < -2 * _SLACK:
        doubts.append(
            "The larger model fits worse, "
            "so it has missed its maximum. Use method='exact'."
        )
    needs = [
        a.needs
        for a in full.build_family().parameters
        if a.needs and a.name in large.restart and a.name not in small.restart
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
        for k in (df - on_boundary, df)
    ]
    return LikelihoodRatio(statistic, float(np.mean(tails)), df, bool(on_boundary))

"""Fit the volatility and the law to the one-step errors of a Gaussian fit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sktime_longmem._common import Array, held_alerts
from sktime_longmem.distributions import LAWS, Empirical, Law
from sktime_longmem.models import FitResult, Specification, fit_volatility

_MIN_EMPIRICAL = 100  # fewer residuals cannot show the tails of their own law
_NOT_NORMAL = 13.8  # the 0.1% point of Jarque and Bera's (1980) statistic
# Below this tail index the sample mean is wild enough to blur the index itself.
_WILD_MEAN = 1.3


def fit_innovations(specification: Specification, result: FitResult) -> FitResult:
    """Add the volatility and the law that a specification asks for."""
    if not result.sigma2:
        return result
    if specification.volatility:
        result = _with_volatility(result)
    name = _suitable_law(result) if specification.law == "auto" else specification.law
    return result if name == "normal" else _with_law(result, name)


def _with_volatility(result: FitResult) -> FitResult:
    volatility = fit_volatility(result.errors(result.data), result.mean.sinusoids)
    if volatility is None:
        return result
    causes = {"recent errors": volatility.share, "the sinusoids": volatility.omega}
    names = " and ".join(name for name, present in causes.items() if present)
    note = f"The width of the intervals follows {names}."
    return result.revised(volatility=volatility, notes=[*result.notes, note])


def _suitable_law(result: FitResult) -> str:
    e = result.residuals(scaled=True)
    z = (e - e.mean()) / e.std()
    statistic = len(e) * (np.mean(z**3) ** 2 / 6 + (np.mean(z**4) - 3) ** 2 / 24)
    clear = len(e) >= _MIN_EMPIRICAL and statistic > _NOT_NORMAL
    return "empirical" if clear else "normal"


def centre_on_median(result: FitResult) -> FitResult:
    """Move the constant to the median, which exists whatever the tails."""
    if math.isnan(result.params.get("const", math.nan)):
        return result
    const, *slopes = result.coefficients
    const += float(np.nanmedian(result.deviations(result.data)))
    params = result.params | {"const": const}
    return replace(result, params=params, coefficients=[const, *slopes])


def _fit_law(name: str, residuals: Array) -> tuple[Any, list[str]]:
    with held_alerts() as alerts:
        law = LAWS[name].fit(residuals)
    return law, [message for message, _ in alerts]


def _centred(law: Any) -> Law:
    if isinstance(law, Empirical):
        return Empirical(law.values - law.mean())
    return replace(law, loc=law.loc - law.mean())


def _tail_warnings(result: FitResult, law: Law) -> list[str]:
    alpha, found = law.tail_index, []
    untempered = [f.d for f in result.filter.factors if not f.lam and f.d != int(f.d)]
    if (d := max(untempered, default=-math.inf)) >= 1 - 1 / alpha:
        found.append(
            f"With tail index {alpha:.3g}, an untempered model exists only for d < 1 - "
            f"1/alpha = {1 - 1 / alpha:.3g}, but d = {d:.3g}. Use a tempered "
            "model such as ARTFIMA, which exists for every d."
        )
    if alpha <= 1 and any(result.coefficients[1:]):
        found.append(
            "The innovations have no mean, so least-squares trends and regression "
            "coefficients are unreliable. Remove them by a robust fit first."
        )
    if alpha > 1 and not 0.05 < law.cdf(law.mean()) < 0.95:
        found.append(
            "The mean of the innovations lies far out in their tail, and so do the "
            "point forecasts. Use predict_quantiles(alpha=0.5) for the median."
        )
    return found


def _with_law(result: FitResult, name: str) -> FitResult:
    residuals = result.residuals()
    law, doubts = _fit_law(name, result.residuals(scaled=True))
    if law.tail_index < _WILD_MEAN:
        robust = centre_on_median(result)
        other, other_doubts = _fit_law(name, robust.residuals(scaled=True))
        if other.tail_index <= 1:
            result, law, doubts = robust, other, other_doubts

    params, stderr = dict(result.params), dict(result.all_stderr)
    notes = list(result.notes)
    if math.isinf(law.var()):
        params["sigma2"], stderr = math.inf, dict.fromkeys(stderr, math.nan)
        doubts += _tail_warnings(result, law)
        notes.append(
            "The innovations have infinite variance, so Gaussian standard errors do "
            "not hold. Use conf_int(bootstrap='parametric')."
        )
    else:
        squares = (residuals - residuals.mean()) ** 2
        stderr["sigma2"] *= math.sqrt(squares.var() / 2) / squares.mean()
        # A mean in the innovations would be a constant or drift that was not asked for.
        if result.filter.n_diffuse or "const" not in params:
            law = _centred(law)
    return result.revised(
        law=law,
        params=params,
        stderr=stderr,
        warnings=result.warnings + doubts,
        notes=notes,
        sample_mean=False,
    )

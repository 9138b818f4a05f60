"""Fit the volatility and the law to the one-step errors of a Gaussian fit."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from sktime_longmem._common import held_alerts
from sktime_longmem.distributions import LAWS, Law, Stable, StudentT
from sktime_longmem.models import FitResult, Garch, Specification, fit_volatility

_MIN_EMPIRICAL = 100  # fewer residuals cannot show the tails of their own law
_HARMONICS = 6  # of a season, that the scale may follow
_NOT_NORMAL = 13.8  # the 0.1% point of Jarque and Bera's (1980) statistic
# Below this tail index the sample mean is wild enough to blur the index itself.
_WILD_MEAN = 1.3
_NEAR_MEDIAN = (0.35, 0.65)  # quantiles of the data between which a median is credible


def fit_innovations(specification: Specification, result: FitResult) -> FitResult:
    """Add the volatility and the law that a specification asks for."""
    if not result.sigma2:
        return result
    if specification.has_garch and result.law:  # its shape was estimated with the rest
        return result
    if specification.volatility == "adaptive":
        result = _with_volatility(result)
    name = _suitable_law(result) if specification.law == "auto" else specification.law
    return result if name == "normal" else _with_law(result, name)


def _with_volatility(result: FitResult) -> FitResult:
    harmonics = [
        s / j
        for s in result.filter.seasons[:1]
        for j in range(1, min(s // 2, _HARMONICS) + 1)
    ]
    periods = tuple(dict.fromkeys([*result.mean.sinusoids, *harmonics]))
    volatility = fit_volatility(result.errors(result.data), periods)
    if volatility is None:
        return result
    causes = {
        "recent errors": volatility.share,
        "the season" if harmonics else "the sinusoids": volatility.omega,
    }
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
    return _shifted(result, float(np.nanmedian(result.deviations(result.data))))


def _shifted(result: FitResult, by: float) -> FitResult:
    const, *slopes = result.coefficients
    params = result.params | {"const": const + by}
    return replace(result, params=params, coefficients=[const + by, *slopes])


def _fit_law(name: str, result: FitResult, *, centred: bool) -> FitResult:
    with held_alerts() as alerts:
        law = LAWS[name].fit(result.residuals(scaled=True), centred=centred)
    return result.revised(law=law, warnings=result.warnings + [m for m, _ in alerts])


def _relocated(result: FitResult, law: StudentT | Stable) -> FitResult | None:
    """Move the law's centre into the constant, if the data's median bears that out."""
    psi = result.filter.weights(len(result.data.y))
    centre = median = law.loc * psi.sum()
    if isinstance(law, Stable):
        median = float(law._weighted_sum(psi).ppf(0.5))
    low, high = np.nanquantile(result.deviations(result.data), _NEAR_MEDIAN)
    if not low <= median <= high:
        return None
    if law.tail_index <= 1:  # the constant is the median already
        return result.revised(law=replace(law, loc=law.loc - median / psi.sum()))
    return replace(_shifted(result, centre), law=replace(law, loc=0.0))


def _symmetric_stable(result: FitResult) -> FitResult:
    e = result.residuals(scaled=True)
    law = replace(Stable.fit(np.append(e, -e)), beta=0.0, loc=0.0)
    note = "The stable law is symmetric, as its skew would move far forecasts off."
    return result.revised(law=law, notes=[*result.notes, note])


def _centred_fit(result: FitResult, name: str) -> FitResult:
    """Fit a law whose centre adds nothing to the forecasts.

    Any other centre would be summed through the MA weights, and take the far
    forecast away from the fitted mean. Under infinite variance the sample mean is
    a poor estimate, so the law's own location is tried for the constant first.
    """
    if name in ("t", "stable"):
        free = _fit_law(name, result, centred=False)
        if free.law and free.law.tail_index < _WILD_MEAN:
            free = _fit_law(name, centre_on_median(result), centred=False)
        law = cast(StudentT | Stable, free.law)
        has_level = math.isfinite(result.params.get("const", math.nan))
        if law.tail_index < 2 and has_level and (moved := _relocated(free, law)):
            return moved
        result = centre_on_median(result) if law.tail_index <= 1 else result
        if name == "stable" and law.tail_index < 2 and has_level:
            return _symmetric_stable(result)
        if name == "stable" and law.tail_index <= 1:
            return free  # it has no mean to hold at 0
    return _fit_law(name, result, centred=True)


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
    result, doubts = _centred_fit(result, name), []
    law = cast(Law, result.law)
    params, stderr = dict(result.params), dict(result.all_stderr)
    notes = list(result.notes)
    if math.isinf(law.var()):
        params["sigma2"], stderr = math.inf, dict.fromkeys(stderr, math.nan)
        doubts += _tail_warnings(result, law)
        notes.append(
            "The innovations have infinite variance, so Gaussian standard errors do "
            "not hold. Use conf_int(bootstrap='parametric')."
        )
    elif not isinstance(result.volatility, Garch):
        squares = (residuals - residuals.mean()) ** 2
        stderr["sigma2"] *= math.sqrt(squares.var() / 2) / squares.mean()
    return result.revised(
        params=params,
        stderr=stderr,
        warnings=result.warnings + doubts,
        notes=notes,
        sample_mean=False,
    )

"""Fit the volatility and the law to the one-step errors of a Gaussian fit."""

import math
from dataclasses import replace

import numpy as np

from sktime_longmem._warnings import held_warnings
from sktime_longmem.distributions import LAWS, Law, LawName, Normal, Stable, StudentT
from sktime_longmem.exceptions import FitWarning, HeavyTailWarning
from sktime_longmem.models import FitResult, FittedModel, Specification, VolatilityModel

_MIN_EMPIRICAL = 100  # fewer residuals cannot show the tails of their own law
_HARMONICS = 6  # of a season, that the scale may follow
_NOT_NORMAL = 13.8  # the 0.1% point of Jarque and Bera's (1980) statistic
# Below this tail index the sample mean is wild enough to blur the index itself.
_WILD_MEAN = 1.3
_NEAR_MEDIAN = (0.35, 0.65)  # quantiles of the data between which a median is credible


def fit_innovations(specification: Specification, result: FitResult) -> FitResult:
    """Add the volatility and the law that a specification asks for."""
    if not result.model.sigma2:
        return result
    if specification.has_garch and result.model.law:  # it was estimated with the rest
        return result
    if specification.volatility:
        result = _with_volatility(result, specification.volatility)
    name = specification.law
    if name == "auto":
        name = _suitable_law(result.model)
    return result if name == "normal" else _with_law(result, name)


def _with_volatility(result: FitResult, kind: VolatilityModel) -> FitResult:
    model = result.model
    harmonics = [
        season / j
        for season in model.spectrum.periods[:1]
        for j in range(1, min(int(season / 2), _HARMONICS) + 1)
    ]
    periods = tuple(dict.fromkeys([*model.mean.unpenalised.sinusoids, *harmonics]))
    volatility = kind.fit(model.errors(model.data), periods)
    if volatility is None:
        return result
    note = volatility.describe("the season" if harmonics else "the sinusoids")
    return result.with_model(volatility=volatility).with_notes(note)


def _suitable_law(model: FittedModel) -> LawName:
    e = model.residuals(scaled=True)
    z = (e - e.mean()) / e.std()
    statistic = len(e) * (np.mean(z**3) ** 2 / 6 + (np.mean(z**4) - 3) ** 2 / 24)
    clear = len(e) >= _MIN_EMPIRICAL and statistic > _NOT_NORMAL
    return "empirical" if clear else "normal"


def _has_level(result: FitResult) -> bool:
    return math.isfinite(result.params.get("const", math.nan))


def centre_on_median(result: FitResult) -> FitResult:
    """Move the constant to the median, which exists whatever the tails."""
    if not _has_level(result):
        return result
    model = result.model
    return _shifted(result, float(np.nanmedian(model.deviations(model.data))))


def _shifted(result: FitResult, by: float) -> FitResult:
    mean = result.model.mean.with_constant(result.model.mean.constant + by)
    table = result.inference.estimates.with_values({"const": mean.constant})
    return result.with_model(mean=mean).with_inference(estimates=table)


def _fit_law(name: LawName, result: FitResult, *, centred: bool) -> FitResult:
    family = LAWS[name]
    assert not issubclass(family, Normal)  # which is the Gaussian fit itself
    with held_warnings() as warnings:
        law = family.fit(result.model.residuals(scaled=True), centred=centred)
    return result.with_model(law=law).with_warnings(*warnings)


def _relocated(result: FitResult, law: StudentT | Stable) -> FitResult | None:
    """Move the law's centre into the constant, if the data's median bears that out."""
    model = result.model
    psi = model.spectrum.weights(len(model.data.y))
    centre = median = law.loc * psi.sum()
    if isinstance(law, Stable):
        median = float(law._weighted_sum(psi).ppf(0.5))
    low, high = np.nanquantile(model.deviations(model.data), _NEAR_MEDIAN)
    if not low <= median <= high:
        return None
    if law.tail_index <= 1:  # the constant is the median already
        return result.with_model(law=replace(law, loc=law.loc - median / psi.sum()))
    return _shifted(result, centre).with_model(law=replace(law, loc=0.0))


def _symmetric_stable(result: FitResult) -> FitResult:
    e = result.model.residuals(scaled=True)
    law = replace(Stable.fit(np.append(e, -e)), beta=0.0, loc=0.0)
    note = "The stable law is symmetric, as its skew would move far forecasts off."
    return result.with_model(law=law).with_notes(note)


def _centred_fit(result: FitResult, name: LawName) -> FitResult:
    """Fit a law whose centre adds nothing to the forecasts.

    Any other centre would be summed through the MA weights, and take the far
    forecast away from the fitted mean. Under infinite variance the sample mean is
    a poor estimate, so the law's own location is tried for the constant first.
    """
    if name not in ("t", "stable"):
        return _fit_law(name, result, centred=True)
    free = _fit_law(name, result, centred=False)
    if free.model.innovation_law.tail_index < _WILD_MEAN:
        free = _fit_law(name, centre_on_median(result), centred=False)
    law = free.model.law
    assert isinstance(law, StudentT | Stable)
    needs_centre = law.tail_index < 2 and _has_level(result)
    if needs_centre and (moved := _relocated(free, law)):
        return moved
    if law.tail_index <= 1:
        result = centre_on_median(result)
    if name == "stable" and needs_centre:
        return _symmetric_stable(result)
    if name == "stable" and law.tail_index <= 1:
        return free  # it has no mean to hold at 0
    return _fit_law(name, result, centred=True)


def _tail_warnings(model: FittedModel, law: Law) -> list[FitWarning]:
    alpha = law.tail_index
    found: list[FitWarning] = []
    untempered = [f.d for f in model.spectrum.poles if not f.lam and f.d != int(f.d)]
    if (d := max(untempered, default=-math.inf)) >= 1 - 1 / alpha:
        found.append(
            HeavyTailWarning(
                f"With tail index {alpha:.3g}, an untempered model exists only for d < "
                f"1 - 1/alpha = {1 - 1 / alpha:.3g}, but d = {d:.3g}. Use a tempered "
                "model such as ARTFIMA, which exists for every d."
            )
        )
    if alpha <= 1 and model.mean.unpenalised.has_slopes:
        found.append(
            HeavyTailWarning(
                "The innovations have no mean, so least-squares trends and regression "
                "coefficients are unreliable. Remove them by a robust fit first."
            )
        )
    if alpha > 1 and not 0.05 < law.cdf(law.mean()) < 0.95:
        found.append(
            HeavyTailWarning(
                "The mean of the innovations lies far out in their tail, and so do the "
                "point forecasts. Use predict_quantiles(alpha=0.5) for the median."
            )
        )
    return found


def _with_law(result: FitResult, name: LawName) -> FitResult:
    result = _centred_fit(result, name)
    law, table = result.model.innovation_law, result.estimates
    if math.isinf(law.var()):
        table = table.with_values({"sigma2": math.inf})
        table = table.with_errors(dict.fromkeys(table.names, math.nan))
        result = result.with_warnings(*_tail_warnings(result.model, law)).with_notes(
            "The innovations have infinite variance, so Gaussian standard errors do "
            "not hold. Use conf_int(bootstrap='parametric')."
        )
    return result.with_estimates(table)

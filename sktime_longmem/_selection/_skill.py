"""How well each candidate has forecast lately, which compares across all of them."""

import math

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models import AdaptiveVolatility, FitResult, waves
from sktime_longmem.spectral import causal_filter

_PLAIN_HORIZON = 12  # stands for the season of a series that has none
# The weight of an error falls by a factor of e over this many seasons, or values.
_SPAN, _MIN_SPAN = 1.5, 36
_SCALE_SPAN = 5  # the same in seasons, for the width of the intervals
_HORIZON_WEIGHTS = 0.5, 0.3, 0.2  # for one step, a quarter of a season, and a season
_SHARPNESS = 10.0  # a candidate with 15% more error gets a quarter of the weight
_MIN_WEIGHT, _MAX_MEMBERS = 0.05, 14  # of the best one's; more would only cost time
_PROFILE_HARMONICS = 4
_PROFILE_CYCLES = 8.0  # with this many seasons seen, half of a spread's pattern counts
# A standard deviation over the mean absolute error. The normal law's is 1.25, but a
# mixture is wider than its members, and real errors have a narrower centre.
_SPREAD = 1.05
_UNSEEN = 17  # values' worth of surprises that a short series has not yet shown


def _optimism(result: FitResult) -> float:
    """Return the factor by which errors out of sample exceed those in it."""
    k = result.inference.n_params + (result.model.mean.terms.pattern_period or 0)
    return math.exp(k / len(result.model.data.y))


def recent_error(result: FitResult, seasons: list[int]) -> float:
    """Return the mean absolute error of the latest forecasts, in the data's units.

    An error of several steps is a sum of one-step errors with the MA weights, so the
    forecasts from every origin take one convolution.
    """
    season, burn = min(seasons, default=_PLAIN_HORIZON), max(seasons, default=2)
    e, span = (
        result.model.raw_errors(result.model.data),
        round(max(_SPAN * season, _MIN_SPAN)),
    )
    recent = slice(max(min(burn, len(e) // 2), len(e) - 10 * span), None)
    y, z = (
        result.model.data.y[recent],
        result.model.transformed(result.model.data)[recent],
    )
    weights = np.exp(np.arange(-len(y), 0) / span) * ~np.isnan(y)
    psi, total = result.model.spectrum.weights(season), 0.0
    for h, share in zip(
        (1, max(season // 4, 2), season), _HORIZON_WEIGHTS, strict=True
    ):
        forecast = z - causal_filter(psi[:h], np.nan_to_num(e))[recent]
        forecast = result.model.untransformed(
            forecast, result.model.data.positions[recent]
        )
        total += share * math.log(
            np.nansum(weights * np.abs(y - forecast)) / weights.sum() + 1e-300
        )
    return math.exp(total) * _optimism(result) if math.isfinite(total) else math.inf


def skill_weights(errors: Array, prior: Array) -> Array:
    """Return weights that add up to 1; a candidate whose error is NaN gets none."""
    weights = np.nan_to_num(prior * (np.nanmin(errors) / errors) ** _SHARPNESS)
    weights[np.argsort(-weights, kind="stable")[_MAX_MEMBERS:]] = 0
    weights[weights < _MIN_WEIGHT * weights.max()] = 0
    return weights / weights.sum()


def with_recent_scale(result: FitResult, seasons: list[int]) -> FitResult:
    """Let the width of the intervals follow the latest errors and the time of day."""
    sizes, season = np.abs(result.model.errors(result.model.data)), min(seasons)
    time = np.flatnonzero(~np.isnan(sizes))
    if not sizes[time].any():
        return result
    omega = (
        math.tau / season * np.arange(1, min(_PROFILE_HARMONICS, (season - 1) // 2) + 1)
    )
    cycles = len(time) / season
    amplitudes = (
        2 * waves(omega, time) @ (sizes[time] / sizes[time].mean() - 1) / len(time)
    )
    amplitudes *= cycles / (cycles + _PROFILE_CYCLES)
    level = float(np.mean(sizes[time] / np.exp(amplitudes @ waves(omega, time))))
    volatility = AdaptiveVolatility(
        level,
        omega.tolist(),
        amplitudes.tolist(),
        decay=1 - 1 / (_SCALE_SPAN * season),
        share=0.99,
        unit=_SPREAD
        * level
        * _optimism(result)
        * math.exp(_UNSEEN / len(sizes))
        / math.sqrt(result.model.sigma2),
    )
    note = "The width of the intervals follows recent errors and the season."
    return result.with_model(volatility=volatility).with_notes(note)

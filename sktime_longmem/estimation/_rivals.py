"""Other solutions for d, of which the standard errors know nothing."""

import numpy as np

from sktime_longmem.estimation._estimator import Estimate
from sktime_longmem.estimation._optimise import minimise
from sktime_longmem.estimation._search import search
from sktime_longmem.estimation._whittle import has_unit_ar_root

_TIE = 1.92  # the log-likelihood that a 95% interval spans
_UNIT_ROOT = 5.9  # the gain in log-likelihood at Dickey and Fuller's 1% point
_FAR = 4  # standard errors


def _less_differenced(estimate: Estimate, j: int) -> list[tuple[float, float]]:
    """Return the best d below the range searched, and its gain in log-likelihood.

    An AR root near 1 makes the undifferenced periodogram leak, which can send the
    search to a level of differencing whose range of d leaves out a good solution.
    """
    model, level = estimate.model, estimate.model.differences
    if not (model.p and level):
        return []
    periodogram, own = estimate.series.periodogram(level), estimate.point[None]
    # Another estimator's point is not quite Whittle's minimum.
    own = minimise(periodogram.objective(model, own), model, own, tolerance=0.01).points
    box = model.differenced(level - 1, level - 1.5, level - 0.5)
    box.quick = True
    hint = own.copy()
    hint[0, [j, model.ar.start]] = level - 0.7, 0.95
    best = search(box, periodogram, hint).points[0]
    if best[j] >= box.high[j] or has_unit_ar_root(box, best):
        return []
    here, there = periodogram.values(model, np.vstack([own, best]))
    return [(best[j], here - there)]


def rivals(estimate: Estimate, stderr: dict[str, float]) -> tuple[list[str], list[str]]:
    """Return a doubt if another d fits clearly better, or a note if about as well."""
    model, (points, values, _) = estimate.model, estimate.minima
    for j in model.with_role("integration")[:1]:
        name, lower = model.names[j], _less_differenced(estimate, j)
        for d, gain in [*lower, *zip(points[:, j], values[0] - values, strict=True)]:
            if gain >= _UNIT_ROOT:
                return [
                    f"{name}: a solution near {d:.2f}, with an AR root close to 1, "
                    "fits the differences better. Fix d there, or use ARTFIMA."
                ], []
            far = abs(d - points[0, j]) > _FAR * stderr.get(name, np.nan)
            if far and gain > -_TIE:
                return [], [
                    f"{name}: another solution, near {d:.2f}, fits about as well. "
                    "The standard errors describe only this one."
                ]
    return [], []

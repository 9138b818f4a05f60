"""Other solutions for d, of which the standard errors know nothing."""

import numpy as np

from sktime_longmem.estimation._estimator import Estimate
from sktime_longmem.estimation._optimise import minimise
from sktime_longmem.estimation._search import search
from sktime_longmem.estimation._whittle import has_unit_ar_root

_TIE = 1.92  # the log-likelihood that a 95% interval spans
_UNIT_ROOT = 5.9  # the gain in log-likelihood at Dickey and Fuller's 1% point
_FAR = 4  # standard errors


def less_differenced(estimate: Estimate) -> list[str]:
    """Return a doubt if a lower d with an AR root near 1 is clearly better.

    Such a root makes the undifferenced periodogram leak, which can send the search
    to a level of differencing whose range of d leaves out the best solution.
    """
    model, free = estimate.model, estimate.model.with_role("integration")
    if not (free and model.p and model.differences):
        return []
    j, level = free[0], model.differences
    periodogram, own = estimate.series.periodogram(level), estimate.point[None]
    # Another estimator's point is not quite Whittle's minimum.
    own = minimise(periodogram.objective(model, own), model, own, tolerance=0.01).points
    box = model.differenced(level - 1, level - 1.5, level - 0.5)
    box.quick = True
    hint = own.copy()
    hint[0, [j, model.ar.start]] = level - 0.7, 0.95
    best = search(box, periodogram, hint).points[0]
    here, there = periodogram.values(model, np.vstack([own, best]))
    no_rival = best[j] >= box.high[j] or has_unit_ar_root(box, best)
    if no_rival or here - there < _UNIT_ROOT:
        return []
    return [
        f"{model.names[j]}: a solution near {best[j]:.2f}, with an AR root close to 1, "
        "fits the differences better than this one. Fix d there, or use ARTFIMA."
    ]


def near_tie(estimate: Estimate, stderr: dict[str, float]) -> list[str]:
    """Return a note if another minimum is almost as good, and has a distant d."""
    model, (points, values, _) = estimate.model, estimate.minima
    for j in model.with_role("integration"):
        name = model.names[j]
        far = np.abs(points[:, j] - points[0, j]) > _FAR * stderr.get(name, np.nan)
        rivals = points[far & (values < values[0] + _TIE), j]
        if rivals.size:
            return [
                f"{name}: another solution, near {rivals[0]:.2f}, fits almost as well. "
                "The standard errors describe only this one."
            ]
    return []

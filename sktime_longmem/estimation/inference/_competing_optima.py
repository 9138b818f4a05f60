"""Other solutions for d, of which the standard errors know nothing."""

import numpy as np

from sktime_longmem.estimation.search._minimise import minimise
from sktime_longmem.estimation.search._multistart import search
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._whittle import has_unit_ar_root
from sktime_longmem.exceptions import MultimodalityWarning
from sktime_longmem.models import Messages

_TIE = 1.92  # the log-likelihood that a 95% interval spans
_UNIT_ROOT = 5.9  # the gain in log-likelihood at Dickey and Fuller's 1% point
_FAR = 4  # standard errors


def _less_differenced(optimum: Optimum, j: int) -> list[tuple[float, float]]:
    """Return the best d below the range searched, and its gain in log-likelihood.

    An AR root near 1 makes the undifferenced periodogram leak, which can send the
    search to a level of differencing whose range of d leaves out a good solution.
    """
    space, level = optimum.space, optimum.space.differences
    if not (space.p and level):
        return []
    periodogram = optimum.residuals.periodogram(level)
    own = optimum.point[None]
    # Another estimator's point is not quite Whittle's minimum.
    own = minimise(periodogram.objective(space, own), space, own, tolerance=0.01).points
    box = space.differenced(level - 1, level - 1.5, level - 0.5)
    box.quick = True
    hint = own.copy()
    hint[0, [j, space.ar.start]] = level - 0.7, 0.95
    best = search(box, periodogram, hint).points[0]
    if best[j] >= box.high[j] or has_unit_ar_root(box, best):
        return []
    here, there = periodogram.values(space, np.vstack([own, best]))
    return [(best[j], here - there)]


def competing_optima(optimum: Optimum, stderr: dict[str, float]) -> Messages:
    """Return a warning if another d fits clearly better, or a note if about as well."""
    space = optimum.space
    if not (orders := space.with_role("integration")):
        return Messages()
    j = orders[0]
    name = space.names[j]
    points, values, _ = optimum.minima
    local_minima = zip(points[:, j], values[0] - values, strict=True)
    for d, gain in [*_less_differenced(optimum, j), *local_minima]:
        if gain >= _UNIT_ROOT:
            warning = MultimodalityWarning(
                f"{name}: a solution near {d:.2f}, with an AR root close to 1, fits "
                "the differences better. Fix d there, or use ARTFIMA."
            )
            return Messages(warnings=(warning,))
        far = abs(d - points[0, j]) > _FAR * stderr.get(name, np.nan)
        if far and gain > -_TIE:
            note = (
                f"{name}: another solution, near {d:.2f}, fits about as well. The "
                "standard errors describe only this one."
            )
            return Messages(notes=(note,))
    return Messages()

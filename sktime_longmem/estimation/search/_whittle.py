"""The minimum of Whittle's (1953) objective, with the right number of differences."""

import math
from dataclasses import replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._minimise import Minima, join, minimise
from sktime_longmem.estimation.search._multistart import search
from sktime_longmem.estimation.search._optimum import Optimum, alternate
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import (
    FilledResiduals,
    regress_and_fill,
    regress_on_frequencies,
)
from sktime_longmem.models import Fractional, Memory, Regression
from sktime_longmem.spectral import inverse_roots, pad

# Log-likelihood that a test of two parameters would put down to chance.
_CHANCE = 3.0
_NEAR_UNIT = 0.6  # an AR root above this can stand in for most of a unit of d
# An AR root within this over n of 1 passes a unit-root test, whose 1% point for
# n (1 - root) is about 20 (Dickey and Fuller, 1979). Short series have a cap.
_UNIT_ROOT_REACH, _MAX_UNIT_ROOT_GAP = 20, 0.1
# The squared jump from last to first value, over n sigma2, below which it cannot leak.
_MIN_JUMP = 0.02
_MIN_LEAKAGE = 1.05  # a smaller rise in sigma2 does not move the estimates


def differences_for(order: float) -> int:
    """Return how many differences leave an integration order below 0.5."""
    return math.floor(max(order, 0.0) + 0.5)


def _at_level(
    space: ParameterSpace, residuals: FilledResiduals, times: int, hints: Array
) -> Optimum:
    # The range overlaps the next level's, so estimates do not pile up at 0.5.
    box = space.differenced(times, times - 0.5, times + 1.25)
    return Optimum(box, residuals, search(box, residuals.periodogram(times), hints))


def has_unit_ar_root(space: ParameterSpace, point: Array) -> bool:
    """Return whether a unit-root test could not tell an AR root from 1."""
    gaps = np.abs(1 - inverse_roots(-space.arma(point)[0]))
    return bool(np.any(gaps < min(_UNIT_ROOT_REACH / space.n, _MAX_UNIT_ROOT_GAP)))


def one_more_unit(space: ParameterSpace, point: Array) -> list[Array]:
    """Return the point with an AR root near 1 turned into d, if it has such a root."""
    roots = inverse_roots(-space.arma(point)[0])
    real = np.flatnonzero((roots.imag == 0) & (roots.real > _NEAR_UNIT))
    if not real.size or (j := space.order_at_zero) is None:
        return []
    largest = real[roots.real[real].argmax()]
    other = point.copy()
    other[j] += roots.real[largest] ** 2
    ar = pad(-np.atleast_1d(np.poly(np.delete(roots, largest))).real[1:], space.p)
    # Levinson's recursion backwards gives the partial autocorrelations.
    for k in range(space.p - 1, 0, -1):
        ar[:k] = (ar[:k] + ar[k] * ar[k - 1 :: -1]) / (1 - ar[k] ** 2)
    other[space.ar] = ar
    return [other]


def _prefer_stationary(optimum: Optimum) -> Optimum:
    """Pass over a minimum whose extra unit of d is undone by an MA root."""
    space, minima = optimum.space, optimum.minima
    limit = space.differences + 0.5
    roots = inverse_roots(space.arma(optimum.point)[1])
    if space.integration_order(optimum.point) < limit or not np.any(roots.real > 0.5):
        return optimum
    plain = [
        space.integration_order(point) < limit and not has_unit_ar_root(space, point)
        for point in minima.points
    ]
    rivals = np.flatnonzero(plain & (minima.values < minima.values[0] + _CHANCE))
    return replace(optimum, minima=minima.select(rivals)) if rivals.size else optimum


def _leak_free_search(optimum: Optimum, hints: Array) -> Minima:
    """Search the same model on the periodogram of one more difference."""
    space = optimum.space
    return search(space, optimum.residuals.periodogram(space.differences + 1), hints)


def _steep_without_leakage(optimum: Optimum, j: int) -> bool:
    """Return whether leakage hides that exponent ``j`` calls for another difference."""
    if leakage(optimum) == 1:
        return False
    minima = _leak_free_search(optimum, optimum.minima.points)
    clean = _prefer_stationary(replace(optimum, minima=minima))
    return bool(clean.point[j] >= clean.space.differences + 0.5)


def _choose_level(
    space: ParameterSpace, residuals: FilledResiduals, hints: Array
) -> Optimum:
    """Search, differencing until the differences look stationary."""
    free = space.with_role("integration")
    times = differences_for(space.integration_order(space.low))
    while times and not residuals.varies(times):
        times -= 1
    optimum = _at_level(space, residuals, times, hints)
    while free and times < 2 and space.parameters[free[0]].high > times + 0.5:
        optimum = _prefer_stationary(optimum)
        too_steep = optimum.point[free[0]] >= times + 0.5
        # A unit AR root and one more unit of d are the same model; prefer d.
        wanted = too_steep or has_unit_ar_root(space, optimum.point)
        wanted = wanted or _steep_without_leakage(optimum, free[0])
        if not (wanted and residuals.varies(times + 1)):
            break
        times += 1
        higher = _at_level(space, residuals, times, hints)
        if higher.point[free[0]] <= higher.space.low[free[0]] + 1e-6:
            break
        # Too much differencing also leaks, and so raises the fitted variance.
        lower, upper = (
            residuals.periodogram(e.space.differences).variance(space, e.point)
            for e in (optimum, higher)
        )
        if space.n / 2 * math.log(upper / lower) > _CHANCE:
            break
        optimum = higher
    return optimum


def _complete(optimum: Optimum) -> FilledResiduals:
    if optimum.residuals.data.has_gaps:
        return regress_and_fill(optimum.residuals, optimum.space, optimum.point)
    return regress_on_frequencies(optimum.residuals, optimum.space, optimum.point)


def _descend(
    space: ParameterSpace, residuals: FilledResiduals, starts: Array
) -> Minima:
    objective = residuals.periodogram(space.differences).objective(space, starts)
    return minimise(objective, space, starts)


def whittle_optimum(
    space: ParameterSpace, data: Regression, hints: Array | None = None
) -> Optimum:
    """Return Whittle's estimate; with gaps, the fixed point of its EM iteration."""
    hints = np.zeros((0, space.size)) if hints is None else hints
    residuals = FilledResiduals(data, np.zeros(len(data.names)), data.y)
    optimum = _choose_level(space, residuals, hints)
    if not data.has_gaps and not data.has_slopes:
        return optimum
    if space.quick:
        optimum = _choose_level(space, _complete(optimum), optimum.minima.points)
        return alternate(optimum, _complete, _descend) if data.has_gaps else optimum
    # The first search saw crude residuals, so it is repeated on the settled ones.
    for _ in range(3):
        settled = alternate(optimum, _complete, _descend)
        optimum = _choose_level(space, settled.residuals, settled.minima.points)
        same_level = optimum.space.differences == settled.space.differences
        if same_level and optimum.minima.values[0] > settled.minima.values[0] - 0.01:
            minima = join(settled.minima, optimum.minima.select(np.s_[1:]))
            return Optimum(settled.space, settled.residuals, minima)
    return alternate(optimum, _complete, _descend)


def filled_by_draw(x: Array) -> Array:
    """Fill gaps by a draw from an ARFIMA(1,d,0) fit; means would be too smooth."""
    data = Regression(x, np.zeros((len(x), 0)), [], "c")
    optimum = whittle_optimum(ParameterSpace(Memory(Fractional(), p=1), len(x)), data)
    filled = regress_and_fill(optimum.residuals, optimum.space, optimum.point, seed=0)
    return (filled.x + filled.coefficients[0]) * data.scale + data.level


def search_shared_residuals(
    space: ParameterSpace, initial_fit: Optimum, hints: Array
) -> Optimum:
    """Search on another fit's residuals, differenced at least as often as there."""
    if space.with_role("integration"):
        return _choose_level(space, initial_fit.residuals, hints)
    needed = differences_for(space.integration_order(space.low))
    return _at_level(
        space, initial_fit.residuals, max(needed, initial_fit.space.differences), hints
    )


def polished(optimum: Optimum) -> Optimum:
    """Take a rough estimate to its local minimum, regression and gaps included."""
    minima = _descend(optimum.space, optimum.residuals, optimum.point[None])
    return alternate(replace(optimum, minima=minima), _complete, _descend)


def leakage(optimum: Optimum) -> float:
    """Return the factor by which the jump from last to first value inflates sigma2.

    The Fourier transform joins the ends of the series. Differencing once more
    removes that jump, so the two periodograms are compared. 1 means no sign of it.
    """
    space, residuals = optimum.space, optimum.residuals
    if space.seasons:
        return 1.0
    times = space.differences
    w = np.diff(residuals.x, times)
    sigma2 = residuals.periodogram(times).variance(space, optimum.point)
    ends_meet = (w[-1] - w[0]) ** 2 < _MIN_JUMP * len(w) * sigma2
    if ends_meet or not residuals.varies(times + 1):
        return 1.0
    ratio = sigma2 / residuals.periodogram(times + 1).variance(space, optimum.point)
    return ratio if ratio > max(_MIN_LEAKAGE, math.exp(20 / len(w))) else 1.0


def starting_points(initial_fit: Optimum) -> Array:
    """Return the points from which another estimator should start."""
    space = initial_fit.space
    points = initial_fit.minima.distinct(4, within=10).points
    if leakage(initial_fit) > 1:
        points = np.vstack([points, _leak_free_search(initial_fit, points).points[:2]])
    # Other objectives place a sharp pole a fraction of a Fourier step away.
    shifts = np.zeros((len(space.frequencies), 4, space.size))
    for row, j in enumerate(space.frequencies):
        shifts[row, :, j] = np.array([-2, -1, 1, 2]) * math.pi / space.n
    return np.vstack([points, *(points[0] + shifts)])

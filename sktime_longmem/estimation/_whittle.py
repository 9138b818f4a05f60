"""Whittle's estimator, which also gives every other one its start."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sktime_longmem._common import Array, public
from sktime_longmem.estimation._completion import (
    Completion,
    by_conditioning,
    by_frequency,
)
from sktime_longmem.estimation._estimator import (
    Estimate,
    Estimator,
    Uncertainty,
    alternate,
)
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._optimise import Minima, join, minimise
from sktime_longmem.estimation._regression import Regression
from sktime_longmem.estimation._search import search
from sktime_longmem.spectral._shape import inverse_roots

# Log-likelihood that a test of two parameters would put down to chance.
_CHANCE = 3.0


@public("sktime_longmem.estimation")
@dataclass(frozen=True)
class Whittle(Estimator):
    """Whittle's estimator, the same as ``method="whittle"``.

    It minimises ``mean(I / K)`` over the non-zero Fourier frequencies, where
    ``I`` is the periodogram and ``K`` the spectrum for unit innovations.
    Standard errors come from Fisher's information at those frequencies.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import Whittle
    >>> round(ARFIMA(method=Whittle()).fit(load_nile_minima()).d_, 3)
    0.399
    """

    def _refine(self, pilot: Estimate, seed: int) -> Estimate:
        return pilot

    def _uncertainty(self, estimate: Estimate, seed: int) -> Uncertainty:
        model, data = estimate.model, estimate.series.data
        periodogram = estimate.series.periodogram(model.differences)
        information = periodogram.information(model, estimate.point)
        information *= data.n_seen / data.n
        sigma2 = periodogram.variance(model, estimate.point)
        return Uncertainty(sigma2, 2 / data.n_seen, information, information)


def differences_for(order: float) -> int:
    """Return how many differences leave an integration order below 0.5."""
    return math.floor(max(order, 0.0) + 0.5)


def _at_level(model: Model, series: Completion, times: int, hints: Array) -> Estimate:
    # The range overlaps the next level's, so estimates do not pile up at 0.5.
    box = model.differenced(times, times - 0.5, times + 1.25)
    return Estimate(box, series, search(box, series.periodogram(times), hints))


def has_unit_ar_root(model: Model, point: Array) -> bool:
    """Return whether a unit-root test could not tell an AR root from 1."""
    gaps = np.abs(1 - inverse_roots(-model.arma(point)[0]))
    return bool(np.any(gaps < min(20 / model.n, 0.1)))


def _prefer_stationary(estimate: Estimate) -> Estimate:
    """Pass over a minimum whose extra unit of d is undone by an MA root."""
    model, minima = estimate.model, estimate.minima
    limit = model.differences + 0.5
    roots = inverse_roots(model.arma(estimate.point)[1])
    if model.integration_order(estimate.point) < limit or not np.any(roots.real > 0.5):
        return estimate
    plain = [
        model.integration_order(point) < limit and not has_unit_ar_root(model, point)
        for point in minima.points
    ]
    rivals = np.flatnonzero(plain & (minima.values < minima.values[0] + _CHANCE))
    return replace(estimate, minima=minima.select(rivals)) if rivals.size else estimate


def _leak_free_search(estimate: Estimate, hints: Array) -> Minima:
    """Search the same model on the periodogram of one more difference."""
    model = estimate.model
    return search(model, estimate.series.periodogram(model.differences + 1), hints)


def _steep_without_leakage(estimate: Estimate, j: int) -> bool:
    """Return whether leakage hides that exponent ``j`` calls for another difference."""
    if leakage(estimate) == 1:
        return False
    minima = _leak_free_search(estimate, estimate.minima.points)
    clean = _prefer_stationary(replace(estimate, minima=minima))
    return bool(clean.point[j] >= clean.model.differences + 0.5)


def _choose_level(model: Model, series: Completion, hints: Array) -> Estimate:
    """Search, differencing until the differences look stationary."""
    free = model.with_role("integration")
    times = 0 if free else differences_for(model.integration_order(model.low))
    while times and not series.varies(times):
        times -= 1
    estimate = _at_level(model, series, times, hints)
    while free and times < 2:
        estimate = _prefer_stationary(estimate)
        too_steep = estimate.point[free[0]] >= times + 0.5
        # A unit AR root and one more unit of d are the same model; prefer d.
        wanted = too_steep or has_unit_ar_root(model, estimate.point)
        wanted = wanted or _steep_without_leakage(estimate, free[0])
        if not (wanted and series.varies(times + 1)):
            break
        times += 1
        higher = _at_level(model, series, times, hints)
        if higher.point[free[0]] <= higher.model.low[free[0]] + 1e-6:
            break
        # Leakage adds power, so it shows too much differencing as well as too little.
        lower, upper = (
            series.periodogram(e.model.differences).variance(model, e.point)
            for e in (estimate, higher)
        )
        if model.n / 2 * math.log(upper / lower) > _CHANCE:
            break
        estimate = higher
    return estimate


def _complete(estimate: Estimate) -> Completion:
    if estimate.series.data.has_gaps:
        return by_conditioning(estimate.series.data, estimate.model, estimate.point)
    return by_frequency(estimate.series, estimate.model, estimate.point)


def _descend(model: Model, series: Completion, starts: Array) -> Minima:
    objective = series.periodogram(model.differences).objective(model, starts)
    return minimise(objective, model, starts)


def pilot_estimate(model: Model, data: Regression, hints: Array) -> Estimate:
    """Return Whittle's estimate; with gaps, the fixed point of its EM iteration."""
    series = Completion(data, np.zeros(len(data.names)), data.y)
    estimate = _choose_level(model, series, hints)
    if not data.has_gaps and not data.has_slopes:
        return estimate
    if model.quick:
        estimate = _choose_level(model, _complete(estimate), estimate.minima.points)
        return alternate(estimate, _complete, _descend) if data.has_gaps else estimate
    # The first search saw crude residuals, so it is repeated on the settled ones.
    for _ in range(3):
        settled = alternate(estimate, _complete, _descend)
        estimate = _choose_level(model, settled.series, settled.minima.points)
        same_level = estimate.model.differences == settled.model.differences
        if same_level and estimate.minima.values[0] > settled.minima.values[0] - 0.01:
            minima = join(settled.minima, estimate.minima.select(np.s_[1:]))
            return Estimate(settled.model, settled.series, minima)
    return alternate(estimate, _complete, _descend)


def on_shared(model: Model, pilot: Estimate, hints: Array) -> Estimate:
    """Search on another fit's residuals, differenced at least as often as there."""
    if model.with_role("integration"):
        return _choose_level(model, pilot.series, hints)
    needed = differences_for(model.integration_order(model.low))
    return _at_level(model, pilot.series, max(needed, pilot.model.differences), hints)


def polished(estimate: Estimate) -> Estimate:
    """Take a rough estimate to its local minimum, regression and gaps included."""
    minima = _descend(estimate.model, estimate.series, estimate.point[None])
    return alternate(replace(estimate, minima=minima), _complete, _descend)


def leakage(estimate: Estimate) -> float:
    """Return the factor by which the jump from last to first value inflates sigma2.

    The Fourier transform joins the ends of the series. Differencing once more
    removes that jump, so the two periodograms are compared. 1 means no sign of it.
    """
    model, series = estimate.model, estimate.series
    times = model.differences
    w = np.diff(series.x, times)
    sigma2 = series.periodogram(times).variance(model, estimate.point)
    if (w[-1] - w[0]) ** 2 < 0.02 * len(w) * sigma2 or not series.varies(times + 1):
        return 1.0
    ratio = sigma2 / series.periodogram(times + 1).variance(model, estimate.point)
    return ratio if ratio > max(1.05, math.exp(20 / len(w))) else 1.0


def candidates(pilot: Estimate) -> Array:
    """Return the points from which another estimator should start."""
    model = pilot.model
    points = pilot.minima.distinct(4, within=10).points
    if leakage(pilot) > 1:
        points = np.vstack([points, _leak_free_search(pilot, points).points[:2]])
    # Other objectives place a sharp pole a fraction of a Fourier step away.
    shifts = np.zeros((len(model.frequencies), 4, model.size))
    for row, j in enumerate(model.frequencies):
        shifts[row, :, j] = np.array([-2, -1, 1, 2]) * math.pi / model.n
    return np.vstack([points, *(points[0] + shifts)])

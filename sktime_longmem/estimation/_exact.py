"""Exact Gaussian maximum likelihood."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from sktime_longmem._common import Array, public
from sktime_longmem.estimation._completion import Completion
from sktime_longmem.estimation._estimator import Estimate, Estimator, Uncertainty
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._optimise import finite_only, minimise
from sktime_longmem.estimation._regression import Regression, Solution
from sktime_longmem.estimation._search import default_starts
from sktime_longmem.estimation._whittle import candidates, differences_for

STATIONARY_EDGE = 0.4999


def _deviance(
    data: Regression, model: Model, point: Array, near: Solution | None = None
) -> tuple[float, Solution | None]:
    """Return the negative log-likelihood, profiled and less a constant, and its fit.

    ``near`` is the fit at a point so close that only derivatives are wanted.
    """
    try:
        solution = data.solve(model.shape(point), near.sample if near else None)
        _, _, sigma2, sample = solution
        value = 0.5 * (sample.n_effective * math.log(sigma2) + sample.logdet)
    except np.linalg.LinAlgError:
        return math.inf, None
    return (value if sample.rounding < 1e-4 else math.inf), solution


def _objective(
    model: Model, series: Completion, points: Array, rows: Array
) -> tuple[Array, Array, Array]:
    deviance = partial(_deviance, series.data, model)
    periodogram = series.periodogram(model.differences)
    information = np.array([periodogram.information(model, point) for point in points])
    values, gradient = np.zeros(len(points)), np.zeros_like(points)
    for i, point in enumerate(points):
        values[i], centre = deviance(point)
        if math.isinf(values[i]):
            continue
        for j, curvature in enumerate(information[i].diagonal()):
            # A forward difference, less the error that the curvature predicts.
            step = 1e-4 / math.sqrt(curvature + 1)
            step = -step if point[j] + step > model.high[j] else step
            moved, _ = deviance(point + step * np.eye(model.size)[j], centre)
            gradient[i, j] = (moved - values[i]) / step - curvature * step / 2
    return finite_only(values, gradient, information)


def _maximise(model: Model, series: Completion, starts: Array, times: int) -> Estimate:
    """Maximise over the orders that need ``times`` differences: no others compare."""
    model = model.differenced(times, times - 0.5, times + STATIONARY_EDGE)
    free = model.with_role("integration")
    # The family's own start is there in case the others cannot be evaluated.
    for points in model.clip(starts), model.clip(default_starts(model)[:1]):
        # The likelihood has a wall where the variance becomes infinite.
        points[:, free] = np.minimum(points[:, free], times + 0.48)
        if len(points) > 1:
            values = np.array([_deviance(series.data, model, x)[0] for x in points])
            order = np.argsort(values)[:3]
            points = points[order[values[order] <= values.min() + 15]]
        objective = partial(_objective, model, series)
        minima = minimise(objective, model, points, tolerance=1e-6).distinct(3)
        if np.isfinite(minima.values[0]):
            break
    return Estimate(model, series, minima)


@public("sktime_longmem.estimation")
@dataclass(frozen=True)
class ExactLikelihood(Estimator):
    """Exact Gaussian maximum likelihood, the same as ``method="exact"``.

    It maximises ``-(log det S + u' inv(S) u) / 2``, where ``u`` holds the
    observed values less their regression and ``S`` is their covariance, in
    O(n log^2 n) a step. Standard errors come from the observed information.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import ExactLikelihood
    >>> round(ARFIMA(method=ExactLikelihood()).fit(load_nile_minima()).d_, 3)
    0.393
    """

    def _leaks(self) -> bool:
        return False

    def _refine(self, pilot: Estimate, seed: int) -> Estimate:
        series, starts = pilot.series, candidates(pilot)
        times = differences_for(pilot.model.integration_order(pilot.point))
        free = pilot.model.with_role("integration")
        times = min(times, 2) if free else times
        estimate = _maximise(pilot.model, series, starts, times)
        order = estimate.model.integration_order(estimate.point)
        if free and times and order < times - 0.4999:
            return _maximise(pilot.model, series, starts, times - 1)
        if free and times < 2 and order > times + 0.498 and series.varies(times + 1):
            higher = _maximise(pilot.model, series, starts, times + 1)
            if higher.point[free[0]] > times + 0.5001:
                return higher
        return estimate

    def _uncertainty(self, estimate: Estimate, seed: int) -> Uncertainty:
        model, point, data = estimate.model, estimate.point, estimate.series.data
        periodogram = estimate.series.periodogram(model.differences)
        expected = periodogram.information(model, point)
        hessian = expected.copy()
        room = np.minimum(point - model.low, model.high - point)
        size = 0.02 / np.sqrt(hessian.diagonal() + 1)
        # On a bound the expected information stays; that error is not reported.
        inside = np.flatnonzero(room > 0.2 * size).tolist()
        size = np.minimum(size, room / 2)
        steps = np.diag(size)
        centre, solution = _deviance(data, model, point)
        solution = solution or data.solve(model.shape(point))  # to raise its error

        def bend(step: Array) -> float:
            ends = point + step, point - step
            return sum(_deviance(data, model, x, solution)[0] - centre for x in ends)

        bends = {j: bend(steps[j]) for j in inside}
        for j in inside:
            hessian[j, j] = bends[j] / size[j] ** 2
            for i in inside[: inside.index(j)]:
                cross = bend(steps[i] + steps[j]) - bends[i] - bends[j]
                hessian[i, j] = hessian[j, i] = cross / (2 * size[i] * size[j])
        # The wall at the next half-integer, -log(room) / 2, is no information: the
        # order can lie beyond it. Counting it would make the error too small.
        for j in set(model.with_role("integration")) & set(inside):
            wall = 0.5 / (model.differences + 0.5 - point[j]) ** 2
            hessian[j, j] = max(hessian[j, j] - wall, expected[j, j] / 2)
        variance = 2 / solution.sample.n_effective
        return Uncertainty(solution.sigma2, variance, hessian, hessian, solution)

"""Exact Gaussian maximum likelihood."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.methods._estimator import Estimator, Sandwich
from sktime_longmem.estimation.search._minimise import finite_only, minimise
from sktime_longmem.estimation.search._multistart import default_starts
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.estimation.search._whittle import differences_for, starting_points
from sktime_longmem.models import Regression, Solution

STATIONARY_EDGE = 0.4999


def _deviance(
    data: Regression, space: ParameterSpace, point: Array, near: Solution | None = None
) -> tuple[float, Solution | None]:
    """Return the negative log-likelihood, profiled and less a constant, and its fit.

    ``near`` is the fit at a point so close that only derivatives are wanted.
    """
    try:
        filter = space.filter(point)
        periods = tuple(root.period for root in filter.unit_roots)
        if space.seasons and periods != data.differenced_by:
            return math.inf, None  # other differences have another likelihood
        solution = data.solve(filter, near.sample if near else None)
        _, _, sigma2, sample = solution
        assert sample is not None
        value = 0.5 * (sample.n_effective * math.log(sigma2) + sample.logdet)
    except np.linalg.LinAlgError:
        return math.inf, None
    return (value if sample.rounding < 1e-4 else math.inf), solution


def _objective(
    space: ParameterSpace, residuals: FilledResiduals, points: Array, rows: Array
) -> tuple[Array, Array, Array]:
    deviance = partial(_deviance, residuals.data, space)
    periodogram = residuals.periodogram(space.differences)
    information = np.array([periodogram.information(space, point) for point in points])
    values, gradient = np.zeros(len(points)), np.zeros_like(points)
    for i, point in enumerate(points):
        values[i], centre = deviance(point)
        if math.isinf(values[i]):
            continue
        for j, curvature in enumerate(information[i].diagonal()):
            # A forward difference, less the error that the curvature predicts.
            step = 1e-4 / math.sqrt(curvature + 1)
            step = -step if point[j] + step > space.high[j] else step
            moved, _ = deviance(point + step * np.eye(space.size)[j], centre)
            gradient[i, j] = (moved - values[i]) / step - curvature * step / 2
    return finite_only(values, gradient, information)


def _maximise(
    space: ParameterSpace, residuals: FilledResiduals, starts: Array, times: int
) -> Optimum:
    """Maximise over the orders that need ``times`` differences: no others compare."""
    space = space.differenced(times, times - 0.5, times + STATIONARY_EDGE)
    free = space.with_role("integration")
    # The family's own start is there in case the others cannot be evaluated.
    for points in space.clip(starts), space.clip(default_starts(space)[:1]):
        # The likelihood has a wall where the variance becomes infinite.
        points[:, free] = np.minimum(points[:, free], times + 0.48)
        if len(points) > 1:
            values = np.array([_deviance(residuals.data, space, x)[0] for x in points])
            order = np.argsort(values)[:3]
            points = points[order[values[order] <= values.min() + 15]]
        objective = partial(_objective, space, residuals)
        minima = minimise(objective, space, points, tolerance=1e-6).distinct(3)
        if np.isfinite(minima.values[0]):
            break
    return Optimum(space, residuals, minima)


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

    def _suffers_leakage(self) -> bool:
        return False

    def _refine(self, pilot: Optimum, seed: int) -> Optimum:
        residuals, starts = pilot.residuals, starting_points(pilot)
        times = differences_for(pilot.space.integration_order(pilot.point))
        free = pilot.space.with_role("integration")
        times = min(times, 2) if free else times
        optimum = _maximise(pilot.space, residuals, starts, times)
        order = optimum.space.integration_order(optimum.point)
        if free and times and order < times - 0.4999:
            return _maximise(pilot.space, residuals, starts, times - 1)
        if free and times < 2 and order > times + 0.498 and residuals.varies(times + 1):
            higher = _maximise(pilot.space, residuals, starts, times + 1)
            if higher.point[free[0]] > times + 0.5001:
                return higher
        return optimum

    def _sandwich(self, optimum: Optimum, seed: int) -> Sandwich:
        space, point, data = optimum.space, optimum.point, optimum.residuals.data
        periodogram = optimum.residuals.periodogram(space.differences)
        expected = periodogram.information(space, point)
        hessian = expected.copy()
        room = np.minimum(point - space.low, space.high - point)
        size = 0.02 / np.sqrt(hessian.diagonal() + 1)
        # On a bound the expected information stays; that error is not reported.
        inside = np.flatnonzero(room > 0.2 * size).tolist()
        size = np.minimum(size, room / 2)
        steps = np.diag(size)
        centre, solution = _deviance(data, space, point)
        solution = solution or data.solve(space.filter(point))  # to raise its error

        def bend(step: Array) -> float:
            ends = point + step, point - step
            return sum(_deviance(data, space, x, solution)[0] - centre for x in ends)

        bends = {j: bend(steps[j]) for j in inside}
        for j in inside:
            hessian[j, j] = bends[j] / size[j] ** 2
            for i in inside[: inside.index(j)]:
                cross = bend(steps[i] + steps[j]) - bends[i] - bends[j]
                hessian[i, j] = hessian[j, i] = cross / (2 * size[i] * size[j])
        # The wall at the next half-integer, -log(room) / 2, is no information: the
        # order can lie beyond it. Counting it would make the error too small.
        for j in set(space.with_role("integration")) & set(inside):
            wall = 0.5 / (space.differences + 0.5 - point[j]) ** 2
            hessian[j, j] = max(hessian[j, j] - wall, expected[j, j] / 2)
        variance = 2 / (data.n_seen - space.filter(point).n_diffuse)
        return Sandwich(solution.sigma2, variance, hessian, hessian, solution)

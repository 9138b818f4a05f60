"""Exact Gaussian likelihood, full or restricted."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.estimation.methods._estimator import (
    Estimator,
    Sandwich,
    information_share,
)
from sktime_longmem.estimation.search._minimise import finite_only, join, minimise
from sktime_longmem.estimation.search._multistart import default_starts
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.estimation.search._whittle import (
    differences_for,
    has_unit_ar_root,
    one_more_unit,
    starting_points,
)
from sktime_longmem.models import Regression, Solution
from sktime_longmem.spectral import (
    check_exact_gaps,
    squared_modulus,
)

STATIONARY_EDGE = 0.4999
_SMOOTH = 1e-12  # the rounding error up to which autocovariances can be differenced
_START_EDGE = 0.48  # the full likelihood has a wall where the variance becomes infinite
_START_MARGIN = 15.0  # in log-likelihood; a start further behind the best is dropped


def _log_volume(data: Regression, solution: Solution) -> tuple[float, int]:
    """Return ``log det inv(X' inv(R) X)`` for the user's columns, and their number."""
    usable = np.flatnonzero(solution.unit_cov.diagonal())
    units = np.log(data.units.diagonal()[usable] / data.scale).sum()
    logdet = np.linalg.slogdet(solution.unit_cov[np.ix_(usable, usable)])[1]
    return float(logdet + 2 * units), len(usable)


def restriction(data: Regression, solution: Solution, sigma2: float) -> float:
    """Return what the restricted log-likelihood adds to the full one."""
    volume, k = _log_volume(data, solution)
    return (volume + k * math.log(2 * math.pi * sigma2)) / 2


def deviance(
    data: Regression,
    space: ParameterSpace,
    point: Array,
    near: Solution | None = None,
    *,
    restricted: bool = False,
) -> tuple[float, Solution | None]:
    """Return the negative log-likelihood, profiled and less a constant, and its fit.

    ``near`` is the fit at a point so close that only derivatives are wanted.
    """
    try:
        spectrum = space.spectrum(point)
        periods = tuple(root.period for root in spectrum.unit_roots)
        if space.seasons and periods != data.differenced_by:
            return math.inf, None  # other differences have another likelihood
        solution = data.solve(spectrum, near.sample if near else None)
        sample = solution.sample
        assert sample is not None
        volume, k = _log_volume(data, solution) if restricted else (0.0, 0)
        n = sample.n_effective - k
        solution = solution._replace(sigma2=solution.sigma2 * sample.n_effective / n)
        value = (n * math.log(solution.sigma2) + sample.logdet - volume) / 2
    except np.linalg.LinAlgError:
        return math.inf, None
    return (value if sample.rounding < 1e-4 else math.inf), solution


def _slopes(
    data: Regression,
    space: ParameterSpace,
    point: Array,
    fit: Solution,
    *,
    restricted: bool,
) -> Array | None:
    """Return the gradient of `deviance`, if the covariance is one Toeplitz matrix.

    It is then linear in the change of each autocovariance, and needs only one solve.
    """
    sample = fit.sample
    assert sample is not None
    reduction, inverse = sample.precision.reduction, sample.precision.inverse
    if data.has_gaps or reduction.start_cov.size or sample.rounding > _SMOOTH:
        return None
    rows = data.residual(fit.coefficients)[None] / math.sqrt(fit.sigma2)
    if restricted:
        values, vectors = np.linalg.eigh(fit.unit_cov)
        rows = np.vstack([rows, (vectors * values.clip(0) ** 0.5).T @ data.design])
    solved = inverse.solve(reduction.difference(rows))
    size = fft.next_fast_len(2 * inverse.n, real=True)
    power = squared_modulus(fft.rfft(solved, size)).sum(axis=0)
    products = fft.irfft(power, size)[: inverse.n]
    products[1:] *= 2
    weights = (inverse.trace_weights - products) / 2
    gradient = np.zeros(space.size)
    for j, step in enumerate(np.diag(space.derivative_step)):
        ends = space.clip(np.array([point + step, point - step]))
        spectra = [space.spectrum(end) for end in ends]
        if any(f.n_diffuse != reduction.n_diffuse for f in spectra):
            return None
        up, down = (f.stationary.autocovariance(inverse.n) for f in spectra)
        gradient[j] = weights @ (up - down) / (ends[0, j] - ends[1, j])
    return gradient


@dataclass(frozen=True)
class ExactLikelihood(Estimator):
    r"""Exact Gaussian maximum likelihood, the same as ``method="exact"``.

    .. math::
        \ell = -\tfrac12 \bigl(\log\det S + u' S^{-1} u\bigr)

    ``u`` holds the observed values less their regression, and ``S`` is their
    covariance. A step costs O(n log^2 n). Standard errors come from the observed
    information.

    References
    ----------
    .. [1] F. Sowell, "Maximum likelihood estimation of stationary univariate
       fractionally integrated time series models", 1992.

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

    def _objective(
        self,
        space: ParameterSpace,
        residuals: FilledResiduals,
        points: Array,
        rows: Array,
    ) -> tuple[Array, Array, Array]:
        cost = partial(deviance, residuals.data, space, restricted=self._restricted)
        periodogram = residuals.periodogram(space.differences)
        information = np.array([periodogram.information(space, x) for x in points])
        values = np.zeros(len(points))
        gradient = np.zeros_like(points)
        for i, point in enumerate(points):
            values[i], centre = cost(point)
            if centre is None or math.isinf(values[i]):
                continue
            slopes = _slopes(
                residuals.data, space, point, centre, restricted=self._restricted
            )
            if slopes is not None:
                gradient[i] = slopes
                continue
            for j, curvature in enumerate(information[i].diagonal()):
                # A forward difference, less the error that the curvature predicts.
                step = 1e-4 / math.sqrt(curvature + 1)
                step = -step if point[j] + step > space.high[j] else step
                moved, _ = cost(point + step * np.eye(space.size)[j], centre)
                gradient[i, j] = (moved - values[i]) / step - curvature * step / 2
        return finite_only(values, gradient, information)

    def _maximise(
        self,
        space: ParameterSpace,
        residuals: FilledResiduals,
        starts: Array,
        fewest: int,
        most: int,
    ) -> Optimum:
        """Maximise over the orders that need these numbers of differences."""
        space = space.differenced(fewest, fewest - 0.5, most + STATIONARY_EDGE)
        cost = partial(deviance, residuals.data, space, restricted=self._restricted)
        free = space.with_role("integration")
        # The family's own start is there in case the others cannot be evaluated.
        for points in space.clip(starts), space.clip(default_starts(space)[:1]):
            points[:, free] = np.minimum(points[:, free], most + _START_EDGE)
            if len(points) > 1:
                values = np.array([cost(x)[0] for x in points])
                order = np.argsort(values)[:3]
                points = points[order[values[order] <= values.min() + _START_MARGIN]]
            objective = partial(self._objective, space, residuals)
            minima = minimise(objective, space, points, tolerance=1e-6).distinct(3)
            if np.isfinite(minima.values[0]):
                break
        if has_unit_ar_root(space, minima.points[0]):
            # Curvature that was learnt at the wall can end the search too soon.
            again = minimise(objective, space, minima.points[:1], tolerance=1e-6)
            minima = join(again, minima.select(np.s_[1:]))
        if fewest < most:
            space.differences = differences_for(
                space.integration_order(minima.points[0])
            )
        return Optimum(space, residuals, minima)

    def _levels(self, initial_fit: Optimum, times: int) -> tuple[int, int]:
        """Return the range of differences whose likelihoods compare with these."""
        return times, times

    def _starts(self, initial_fit: Optimum) -> Array:
        return starting_points(initial_fit)

    def _refine(self, initial_fit: Optimum, seed: int) -> Optimum:
        check_exact_gaps(initial_fit.residuals.data.seen)
        maximise = partial(
            self._maximise,
            initial_fit.space,
            initial_fit.residuals,
            self._starts(initial_fit),
        )
        times = differences_for(initial_fit.space.integration_order(initial_fit.point))
        if not (free := initial_fit.space.with_role("integration")):
            return maximise(times, times)
        fewest, most = self._levels(initial_fit, min(times, 2))
        optimum = maximise(fewest, most)
        allowed = initial_fit.space.parameters[free[0]]
        order = optimum.point[free[0]]
        if fewest and allowed.low < fewest - 0.5 and order < fewest - STATIONARY_EDGE:
            return maximise(*self._levels(initial_fit, fewest - 1))
        at_wall = most < 2 and allowed.high > most + 0.5 and order > most + 0.498
        if at_wall and initial_fit.residuals.varies(most + 1):
            higher = maximise(most + 1, most + 1)
            if higher.point[free[0]] > most + 0.5001:
                return higher
        return optimum

    def _sandwich(self, optimum: Optimum, seed: int) -> Sandwich:
        space, point, data = optimum.space, optimum.point, optimum.residuals.data
        cost = partial(deviance, data, space, restricted=self._restricted)
        periodogram = optimum.residuals.periodogram(space.differences)
        expected = periodogram.information(space, point)
        expected *= information_share(data)
        hessian = expected.copy()
        room = np.minimum(point - space.low, space.high - point)
        size = 0.02 / np.sqrt(hessian.diagonal() + 1)
        # On a bound the expected information stays; that error is not reported.
        inside = np.flatnonzero(room > 0.2 * size).tolist()
        if not set(space.with_role("noise")) <= set(inside):
            # A noise of 0 does get an error, and a mixed matrix could be singular.
            inside = []
        size = np.minimum(size, room / 2)
        steps = np.diag(size)
        centre, solution = cost(point)
        solution = solution or data.solve(space.spectrum(point))  # to raise its error

        def bend(step: Array) -> float:
            return sum(
                cost(x, solution)[0] - centre for x in (point + step, point - step)
            )

        bends = {j: bend(steps[j]) for j in inside}
        for j in inside:
            hessian[j, j] = bends[j] / size[j] ** 2
            for i in inside[: inside.index(j)]:
                cross = bend(steps[i] + steps[j]) - bends[i] - bends[j]
                hessian[i, j] = hessian[j, i] = cross / (2 * size[i] * size[j])
        # The wall at the next half-integer, -log(room) / 2, is no information: the
        # order can lie beyond it. Counting it would make the error too small.
        has_wall = not self._restricted or space.differences >= data.n_trend
        for j in space.with_role("integration"):
            if has_wall and j in inside:
                wall = 0.5 / (space.differences + 0.5 - point[j]) ** 2
                hessian[j, j] = max(hessian[j, j] - wall, expected[j, j] / 2)
        variance = 2 / (data.n_seen - space.spectrum(point).n_diffuse)
        return Sandwich(solution.sigma2, variance, hessian, hessian, solution)


@dataclass(frozen=True)
class RestrictedLikelihood(ExactLikelihood):
    r"""The likelihood of what the regression leaves (Patterson and Thompson, 1971).

    .. math::
        \ell_R = \ell - \tfrac12 \log\det X' S^{-1} X

    A constant is a level that differencing
    would remove, so with one the likelihood passes smoothly through d = 0.5.
    """

    _restricted: ClassVar[bool] = True

    def _levels(self, initial_fit: Optimum, times: int) -> tuple[int, int]:
        smooth = 0 if initial_fit.space.seasons else initial_fit.residuals.data.n_trend
        return (0, smooth) if times <= smooth else (times, times)

    def _starts(self, initial_fit: Optimum) -> Array:
        return np.vstack(
            [
                starting_points(initial_fit),
                *one_more_unit(initial_fit.space, initial_fit.point),
            ]
        )

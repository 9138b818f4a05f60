"""The fractionally cointegrated VAR of Johansen and Nielsen (2012, 2016)."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, signal

from sktime_longmem._common import Array
from sktime_longmem._joint._filters import fractional_weights
from sktime_longmem._joint._model import JointModel
from sktime_longmem._joint._moments import (
    Moments,
    Solution,
    Standardised,
    information,
    standard_errors,
)
from sktime_longmem._joint._reduced_rank import Restrictions, factorise, regress
from sktime_longmem._joint._trace_test import trace_pvalue
from sktime_longmem.estimation import starting_level_factor
from sktime_longmem.spectral import single_thread

LOWEST, HIGHEST = 0.01, 2.0  # of d and b; at b = 0 the model is not identified
_SCAN_POINTS = {1: 21, 2: 11}  # along each axis, by the number of axes
# Of the level's gradient, in the scan, on the way up a peak, and at its top.
_ROUGH, _FINE, _FINAL = 0.1, 1e-3, 1e-6
_MARGIN = 3.0  # of log-likelihood; a lower peak of the scan cannot win when refined
_RIVAL_MARGIN, _RIVAL_DISTANCE = 1.0, 0.2  # a peak so high and so far gets a warning
_MEMORY_STEP = 1e-4


def fcvar_filters(d: float, b: float, k: int, n: int) -> Array:
    """Return the weights of D^d, of D^(d - b) L and of D^d L^i, where L = 1 - D^b."""
    powers = fractional_weights(d + b * np.arange(-1, k + 1), n).T
    filters = [powers[1], powers[0] - powers[1]]
    lagged = powers[1:]
    for _ in range(k):
        lagged = lagged[:-1] - lagged[1:]
        filters.append(lagged[0])
    return np.array(filters)[:, :, None]


class Peak(NamedTuple):
    """A maximum of the likelihood, and the d of any rival to it."""

    point: Array
    solution: Solution
    rival: float | None = None


@dataclass(frozen=True, eq=False)
class CointegrationSearch:
    """A table and a model's settings. ``d`` or ``b`` is None if it is estimated.

    ``detrended`` says that an estimated drift has been taken out of the table.
    """

    table: Array
    k: int
    d: float | None
    b: float | None
    equal: bool
    level: bool
    skip: int
    detrended: bool = False
    _peaks: dict[int, Peak] = field(default_factory=dict, init=False)

    @cached_property
    def data(self) -> Standardised:
        """The table in standard units."""
        return Standardised.of(self.table, level=self.level)

    @property
    def limits(self) -> list[tuple[float, float]]:
        """The range of each coordinate of a point of the search."""
        if self.d is None and self.b is None:
            # The second coordinate is b's share of its range, which ends at d.
            return [(LOWEST, HIGHEST)] + ([] if self.equal else [(0.0, 1.0)])
        if self.equal or None not in (self.d, self.b):
            return []
        return [(LOWEST, self.d)] if self.d else [(self.b or LOWEST, HIGHEST)]

    def memory(self, point: Array) -> tuple[float, float]:
        """Return the d and b of a point of the search."""
        if len(point) == 2:
            return point[0], LOWEST + point[1] * (point[0] - LOWEST)
        free = point[0] if len(point) else self.d or self.b or LOWEST
        return self.d or free, self.b or free

    def moments(self, d: float, b: float) -> Moments:
        """Return the products of the data under these filters."""
        x = self.data.x
        return Moments(fcvar_filters(d, b, self.k, len(x)), x, self.skip)

    @cached_property
    def _grid(self) -> tuple[Array, list[Moments]]:
        """The points of the scan and their moments, which serve every rank."""
        axes = [
            np.linspace(*ends, _SCAN_POINTS[len(self.limits)]) for ends in self.limits
        ]
        points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        flat = points.reshape(-1, len(axes))
        return points, [self.moments(*self.memory(point)) for point in flat]

    def peak(self, rank: int) -> Peak:
        """Return the highest maximum of the likelihood at a rank."""
        if rank not in self._peaks:
            self._peaks[rank] = self.climb(rank)
        return self._peaks[rank]

    def climb(self, rank: int, restrictions: Restrictions | None = None) -> Peak:
        """Scan the likelihood, refine its highest peaks, and return the best."""
        p = self.table.shape[1]
        regression = partial(regress, p=p, rank=rank, restrictions=restrictions)
        # The mean is the better level for a small d, and the first value for a large.
        usual = [np.zeros(p), self.data.x[0]] if self.level else [np.zeros(p)]

        def solve(moments: Moments, starts: list[Array], tolerance: float) -> Solution:
            return moments.solve(regression, starts, tolerance if self.level else None)

        if not self.limits:
            point = np.zeros(0)
            return Peak(point, solve(self.moments(*self.memory(point)), usual, _FINAL))
        points, all_moments = self._grid
        scan: list[Solution] = []
        for moments in all_moments:
            scan.append(solve(moments, usual + [s.level for s in scan[-1:]], _ROUGH))
        costs = np.reshape([s.cost for s in scan], points.shape[:-1])
        is_peak = costs == ndimage.minimum_filter(costs, 3, mode="nearest")
        places = np.flatnonzero(is_peak & (costs < costs.min() + _MARGIN)).tolist()

        def refined(place: int) -> Peak:
            found = [Peak(points.reshape(len(scan), -1)[place], scan[place])]

            def cost(point: Array) -> float:
                point = np.atleast_1d(point).copy()
                start = min(found, key=lambda peak: peak.solution.cost).solution.level
                moments = self.moments(*self.memory(point))
                found.append(Peak(point, solve(moments, [start], _FINE)))
                return found[-1].solution.cost

            self._descend(cost, found[0].point)
            point, best, _ = min(found, key=lambda peak: peak.solution.cost)
            moments = self.moments(*self.memory(point))
            return Peak(point, solve(moments, [best.level], _FINAL))

        best, *others = sorted(
            map(refined, places), key=lambda peak: peak.solution.cost
        )
        for other in others:
            d = self.memory(other.point)[0]
            is_far = abs(d - self.memory(best.point)[0]) > _RIVAL_DISTANCE
            if is_far and other.solution.cost < best.solution.cost + _RIVAL_MARGIN:
                return best._replace(rival=d)
        return best

    def _descend(self, cost: Callable[[Array], float], start: Array) -> None:
        """Call ``cost`` along a way to the minimum near a point of the scan."""
        cost(start)
        if len(start) == 2:
            options = {"eps": 1e-4, "ftol": 1e-9}
            optimize.minimize(
                cost, start, method="L-BFGS-B", bounds=self.limits, options=options
            )
            return
        low, high = self.limits[0]
        step = (high - low) / (_SCAN_POINTS[1] - 1)
        ends = max(start[0] - step, low), min(start[0] + step, high)
        optimize.minimize_scalar(cost, bounds=ends, options={"xatol": 1e-4})

    def loglik(self, peak: Peak) -> float:
        """Return the log-likelihood at a peak."""
        return self.data.loglik(peak.solution.cost, len(self.table) - self.skip)

    @cached_property
    def _tested(self) -> "CointegrationSearch":
        """The search of the trace tests, whose drift must not depend on the rank."""
        if not self.detrended:
            return self
        return replace(self, table=signal.detrend(self.table, axis=0), detrended=False)

    def trace_statistic(self, rank: int) -> float:
        """Return the likelihood ratio of a rank against the full one."""
        null, full = map(self._tested.peak, (rank, self.table.shape[1]))
        return max(2 * (null.solution.cost - full.solution.cost), 0.0)

    @cached_property
    def rank_tests(self) -> Array:
        """A row for each rank: its log-likelihood, statistic, p-value, d and b."""
        p = self.table.shape[1]
        # The first row pins the level down, so it adds nothing in the limit. But with
        # lags the test then rejects too often, and the usual, wider law is the safer.
        is_level_free = self.level and bool(self.k or self.skip)
        rows = np.full((p + 1, 5), np.nan)
        for rank in range(p + 1):
            peak = self._tested.peak(rank)
            d, b = self.memory(peak.point)
            rows[rank, [0, 3, 4]] = self._tested.loglik(peak), d, b
            if rank < p:
                statistic = self.trace_statistic(rank)
                pvalue = trace_pvalue(
                    statistic,
                    p - rank,
                    d,
                    b,
                    level=is_level_free,
                    detrended=self.detrended,
                )
                rows[rank, 1:3] = statistic, pvalue
        return rows


@dataclass(frozen=True, eq=False)
class CointegrationFit:
    """The peak of a search at one rank. Its estimates are in the units of the data."""

    search: CointegrationSearch
    rank: int
    peak: Peak

    def restricted(self, beta: Array | None, alpha: Array | None) -> "CointegrationFit":
        """Return the fit in which these rows times beta, and times alpha, are 0."""
        scale = self.search.data.scale
        restrictions = Restrictions(
            None if beta is None else beta / scale,
            None if alpha is None else alpha * scale,
        )
        return replace(self, peak=self.search.climb(self.rank, restrictions))

    @single_thread()
    def bootstrap_statistic(self, seed: int) -> float:
        """Return the trace statistic of a table made from the residuals.

        Their signs are random: a wild bootstrap (Cavaliere and others, 2010).
        """
        residuals, skip = self.model.residuals(self.search.table), self.search.skip
        signs = np.random.default_rng(seed).choice([-1, 1], (self.n_rows, 1))
        residuals[skip:] = signs * (residuals[skip:] - residuals[skip:].mean(axis=0))
        table = self.model.driven_by(residuals)
        return replace(self.search, table=table).trace_statistic(self.rank)

    @property
    def n_rows(self) -> int:
        """The number of rows in the likelihood."""
        return len(self.search.table) - self.search.skip

    @property
    def loglik(self) -> float:
        """The log-likelihood."""
        return self.search.loglik(self.peak)

    @cached_property
    def model(self) -> JointModel:
        """What forecasts."""
        search, (_, coefficients, level) = self.search, self.peak.solution
        d, b = search.memory(self.peak.point)
        return JointModel(
            partial(fcvar_filters, d, b, search.k),
            coefficients,
            search.moments(d, b).covariance(coefficients, level),
            search.data.centre + search.data.scale * level,
            search.data.scale,
        )

    @cached_property
    def _standard(self) -> tuple[dict[str, Array], Array]:
        """The estimates in standard units, and the rows where beta is the identity."""
        _, coefficients, level = self.peak.solution
        p = len(level)
        alpha, beta, rows = factorise(-coefficients[:, p : 2 * p], self.rank)
        memory = np.array(self.search.memory(self.peak.point))
        gamma = -coefficients[:, 2 * p :]
        names = ["memory", "level", "alpha", "gamma", "beta"]
        return dict(zip(names, [memory, level, alpha, gamma, beta], strict=True)), rows

    def _in_units(self, parts: dict[str, Array]) -> dict[str, Array]:
        scale, rows = self.search.data.scale, self._standard[1]
        ratios = scale[:, None] / scale
        gamma = parts["gamma"].reshape(len(scale), self.search.k, len(scale))
        return {
            "memory": parts["memory"],
            "level": parts["level"] * scale,
            "alpha": parts["alpha"] * ratios[:, rows],
            "beta": parts["beta"] / ratios[:, rows],
            "gamma": gamma.transpose(1, 0, 2) * ratios,
        }

    @property
    def estimates(self) -> dict[str, Array]:
        """The memory (d and b), level, alpha, beta and gamma."""
        return self._in_units(self._standard[0]) | {"level": self.model.level}

    @property
    def on_boundary(self) -> bool:
        """Whether an estimate of d or b has reached the end of its range."""
        search = self.search
        free = np.array(search.memory(self.peak.point))[
            [search.d is None, search.b is None]
        ]
        is_extreme = (free < LOWEST + 1e-3) | (free > HIGHEST - 1e-3)
        return bool(search.limits and is_extreme.any())

    @property
    def _memory_moves(self) -> Array:
        """The directions in which d and b are free, a row each."""
        search = self.search
        d, b = search.memory(self.peak.point)
        if not search.limits or self.on_boundary:
            return np.zeros((0, 2))
        is_free = [search.d is None, search.b is None]
        if d - b < 1e-3:  # by the model, or as b has reached d
            return np.ones((1, 2)) if all(is_free) else np.zeros((0, 2))
        # Without relations or lags, b has no effect.
        is_free[1] = is_free[1] and bool(self.rank or search.k)
        return np.eye(2)[is_free]

    @cached_property
    def errors(self) -> dict[str, Array]:
        """The standard errors of the `estimates`, from the observed information.

        Those of the other parts take beta as known, since it converges faster.
        """
        parts, rows = self._standard
        p, moves = len(parts["level"]), self._memory_moves
        parts = parts | {"memory": np.zeros(len(moves))}
        cuts = np.cumsum([part.size for part in parts.values()])[:-1]
        moments = cache(self.search.moments)

        def split(vector: Array) -> dict[str, Array]:
            pieces = zip(parts.items(), np.split(vector, cuts), strict=True)
            return {name: piece.reshape(like.shape) for (name, like), piece in pieces}

        def gradient(vector: Array) -> Array:
            shift, level, alpha, gamma, beta = split(vector).values()
            memory = self._standard[0]["memory"] + shift @ moves
            coefficients = np.hstack([np.eye(p), -alpha @ beta.T, -gamma])
            by_memory = [
                moments(*memory + step).cost(coefficients, level)
                - moments(*memory - step).cost(coefficients, level)
                for step in _MEMORY_STEP * moves
            ]
            slopes, by_level = moments(*memory).slopes(coefficients, level)
            long_run = -slopes[:, p : 2 * p]
            pieces = [np.divide(by_memory, 2 * _MEMORY_STEP), by_level, long_run @ beta]
            pieces += [-slopes[:, 2 * p :], long_run.T @ alpha]
            return np.concatenate([np.ravel(piece) for piece in pieces])

        point = np.concatenate([part.ravel() for part in parts.values()])
        matrix = information(gradient, point)
        is_fixed = split(np.zeros(len(point)))
        is_fixed["beta"][rows] = 1
        is_fixed["level"][:] = not self.search.level
        fixed = np.concatenate([part.ravel() for part in is_fixed.values()]) > 0
        matrix[fixed] = matrix[:, fixed] = 0
        errors = standard_errors(matrix)
        errors[: cuts[-1]] = standard_errors(matrix[: cuts[-1], : cuts[-1]])
        found = split(errors)
        memory = np.full(2, np.nan)
        for move, error in zip(moves, found["memory"], strict=True):
            memory[move > 0] = error
        d = self._standard[0]["memory"][0]
        level = found["level"] * starting_level_factor(d, memory[0], self.n_rows)
        return self._in_units(found | {"memory": memory, "level": level})

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, without the covariance."""
        search, p = self.search, self.search.table.shape[1]
        long_run = self.rank * (2 * p - self.rank)
        levels = p if search.level else 0
        return len(search.limits) + levels + long_run + search.k * p**2

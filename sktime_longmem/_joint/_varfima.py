"""A VAR of fractional differences, by the conditional likelihood (Nielsen, 2015)."""

from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from scipy import optimize

from sktime_longmem._common import Array
from sktime_longmem._joint._filters import filter_columns, fractional_weights
from sktime_longmem._joint._model import JointModel
from sktime_longmem._joint._moments import (
    Moments,
    Solution,
    Standardised,
    information,
    standard_errors,
)
from sktime_longmem.estimation import starting_level_factor

LOWEST, HIGHEST = -0.5, 2.5  # of d, as for ARFIMA
_LEVEL_TOLERANCE = 1e-5
# An AR root near 1 can stand in for one unit of d, so the search starts at both.
_START_SHIFTS = 0.0, -0.5, -1.0
_RIVAL_MARGIN, _RIVAL_DISTANCE = 2.0, 0.3  # a peak so high and so far gets a warning


def varfima_filters(d: Array, order: int, n: int) -> Array:
    """Return the weights of each column's difference, at lags 0 to ``order``."""
    weights = np.pad(fractional_weights(d, n), [(order, 0), (0, 0)])
    return np.array([weights[order - lag :][:n] for lag in range(order + 1)])


def _regress(products: Array, p: int) -> Array:
    slopes = np.linalg.solve(products[p:, p:], products[p:, :p])
    return np.hstack([np.eye(p), -slopes.T])


def _memory_slopes(x: Array, d: Array, coefficients: Array, level: Array) -> Array:
    """Return the gradient of the cost in d: that of D^d is D^d times log D."""
    n, p = x.shape
    blocks = coefficients.reshape(p, -1, p).transpose(1, 0, 2)
    lagged = filter_columns(varfima_filters(d, len(blocks) - 1, n), x - level)
    residuals = np.hstack(list(lagged)) @ coefficients.T
    weighted = residuals @ np.linalg.inv(residuals.T @ residuals / n)
    logarithm = np.append(0, -1 / np.arange(1, n))[:, None]
    return np.sum(weighted @ blocks * filter_columns(logarithm, lagged), axis=(0, 1))


@dataclass(frozen=True, eq=False)
class VarfimaFit:
    """The estimates for a table. ``rival`` holds the d of a peak nearly as high."""

    table: Array
    d: Array
    is_free: Array
    solution: Solution
    rival: Array | None = None

    @cached_property
    def _data(self) -> Standardised:
        return Standardised.of(self.table, level=True)

    @property
    def n_rows(self) -> int:
        """The number of rows in the likelihood."""
        return len(self.table)

    @property
    def order(self) -> int:
        """The number of lags."""
        return self.solution.coefficients.shape[1] // len(self.d) - 1

    def _moments(self, *d: float) -> Moments:
        x = self._data.x
        return Moments(varfima_filters(np.array(d), self.order, len(x)), x, 0)

    @cached_property
    def model(self) -> JointModel:
        """What forecasts."""
        _, coefficients, level = self.solution
        return JointModel(
            partial(varfima_filters, self.d, self.order),
            coefficients,
            self._moments(*self.d).covariance(coefficients, level),
            self._data.centre + self._data.scale * level,
            self._data.scale,
        )

    @property
    def loglik(self) -> float:
        """The conditional log-likelihood."""
        return self._data.loglik(self.solution.cost, len(self.table))

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, without the covariance."""
        return int(self.is_free.sum()) + len(self.d) * (1 + self.order * len(self.d))

    @property
    def on_boundary(self) -> Array:
        """Which estimates of d have reached the end of their range."""
        return self.is_free & ((self.d < LOWEST + 1e-3) | (self.d > HIGHEST - 1e-3))

    def _in_units(self, d: Array, level: Array, ar: Array) -> dict[str, Array]:
        scale = self._data.scale
        ar = ar.reshape(len(d), self.order, len(d)).transpose(1, 0, 2)
        return {"d": d, "level": level * scale, "ar": ar * scale[:, None] / scale}

    @property
    def estimates(self) -> dict[str, Array]:
        """The memory, the level and the AR matrices, in the units of the data."""
        _, coefficients, level = self.solution
        found = self._in_units(self.d, level, -coefficients[:, len(level) :])
        return found | {"level": self.model.level}

    @cached_property
    def errors(self) -> dict[str, Array]:
        """The standard errors of the `estimates`, from the observed information."""
        _, coefficients, level = self.solution
        p, moments = len(level), cache(self._moments)
        point = np.concatenate([self.d, level, -coefficients[:, p:].ravel()])

        def gradient(vector: Array) -> Array:
            d, level, ar = np.split(vector, [p, 2 * p])
            moved = np.hstack([np.eye(p), -ar.reshape(p, -1)])
            slopes, by_level = moments(*d).slopes(moved, level)
            by_memory = np.zeros(p)
            if not np.array_equal(d, self.d):
                by_memory = _memory_slopes(self._data.x, d, moved, level)
            return np.concatenate([by_memory, by_level, -slopes[:, p:].ravel()])

        matrix = information(gradient, point)
        # The slope in d is dear, so its products with the rest came from one side.
        matrix[:p, p:] *= 2
        matrix[p:, :p] *= 2
        fixed = np.flatnonzero(~self.is_free | self.on_boundary)
        matrix[fixed] = matrix[:, fixed] = 0
        of_d, of_level, of_ar = np.split(standard_errors(matrix), [p, 2 * p])
        pairs = zip(self.d, of_d, strict=True)
        of_level *= [starting_level_factor(*pair, self.n_rows) for pair in pairs]
        return self._in_units(of_d, of_level, of_ar)


def _descend(
    x: Array, order: int, start: Array, is_free: Array
) -> tuple[Array, Solution]:
    """Return the nearest maximum in d, with all else profiled out."""
    n, p = x.shape
    found: list[tuple[Array, Solution]] = []

    def objective(free: Array) -> tuple[float, Array]:
        d = start.copy()
        d[is_free] = free
        levels = [np.zeros(p), x[0], *(solution.level for _, solution in found[-1:])]
        moments = Moments(varfima_filters(d, order, n), x, 0)
        solution = moments.solve(partial(_regress, p=p), levels, _LEVEL_TOLERANCE)
        found.append((d, solution))
        return solution.cost / n, _memory_slopes(x, d, *solution[1:])[is_free] / n

    if is_free.any():
        optimize.minimize(
            objective,
            start[is_free],
            jac=True,
            method="L-BFGS-B",
            bounds=[(LOWEST, HIGHEST)] * int(is_free.sum()),
            options={"ftol": 1e-11},
        )
    else:
        objective(start[is_free])
    return min(found, key=lambda pair: pair[1].cost)


def fit_varfima(table: Array, order: int, fixed: Array) -> VarfimaFit:
    """Fit a model with ``order`` lags; ``fixed`` has NaN for each d to estimate."""
    x, is_free = Standardised.of(table, level=True).x, np.isnan(fixed)
    peaks = [_descend(x, 0, np.where(is_free, 0.5, fixed), is_free)]
    if order:
        plain = peaks[0][0]
        starts = (np.maximum(plain + shift, LOWEST) for shift in _START_SHIFTS)
        peaks = [
            _descend(x, order, np.where(is_free, s, fixed), is_free) for s in starts
        ]
    (d, best), *others = sorted(peaks, key=lambda pair: pair[1].cost)
    rivals = (
        other
        for other, solution in others
        if np.abs(other - d).max() > _RIVAL_DISTANCE
        and solution.cost < best.cost + _RIVAL_MARGIN
    )
    return VarfimaFit(table, d, is_free, best, next(rivals, None))

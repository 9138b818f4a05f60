"""The Gaussian likelihood of a joint model, from the products of its filtered data."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from sktime_longmem._common import Array
from sktime_longmem._joint._filters import filter_columns

# Relative to the sharpest direction; it keeps a level that has no effect in its place.
_RIDGE = 1e-6
_STEP = 1e-4  # of the differences of a gradient, in standardised units


class Standardised(NamedTuple):
    """A table less its ``centre`` and over its ``scale``."""

    x: Array
    centre: Array
    scale: Array

    @classmethod
    def of(cls, table: Array, *, level: bool) -> "Standardised":
        """Scale a table; only a model with a level lets it be centred too."""
        centre = table.mean(axis=0) if level else np.zeros(table.shape[1])
        scale = table.std(axis=0)
        return cls((table - centre) / scale, centre, scale)

    def loglik(self, cost: float, count: int) -> float:
        """Return the log-likelihood of ``count`` original rows, from their cost."""
        constant = len(self.scale) * (1 + math.log(2 * math.pi)) / 2
        return float(-cost - count * (constant + np.log(self.scale).sum()))


class Solution(NamedTuple):
    """The best coefficients and level for some filters, and their cost."""

    cost: float
    coefficients: Array
    level: Array


class Moments:
    """The mean products of the filtered columns, as a function of the level.

    A filter is linear, so the products with a filtered constant give them all.
    """

    def __init__(self, weights: Array, x: Array, skip: int) -> None:
        filtered = filter_columns(weights, x)
        constants = np.broadcast_to(weights.cumsum(axis=1), filtered.shape)
        columns = np.hstack([*filtered, *constants])[skip:]
        self.count, self._blocks = len(columns), len(weights)
        gram = columns.T @ columns / self.count
        size = len(gram) // 2
        self._data, self._constant = gram[:size, :size], gram[size:, size:]
        self._mixed = gram[:size, size:]
        self._series = np.arange(size) % x.shape[1]  # of each filtered column

    def at(self, level: Array) -> Array:
        """Return the products of the filtered deviations from a level."""
        tiled = level[self._series]
        mixed = self._mixed * tiled
        return self._data - mixed - mixed.T + self._constant * np.outer(tiled, tiled)

    def covariance(self, coefficients: Array, level: Array) -> Array:
        """Return the covariance of the residuals."""
        return coefficients @ self.at(level) @ coefficients.T

    def cost(self, coefficients: Array, level: Array) -> float:
        """Return the negative log-likelihood, less its constant."""
        logdet = np.linalg.slogdet(self.covariance(coefficients, level))[1]
        return float(self.count * logdet / 2)

    def slopes(self, coefficients: Array, level: Array) -> tuple[Array, Array]:
        """Return the gradients of the cost in the coefficients and in the level."""
        products = coefficients @ self.at(level)
        precision = self.count * np.linalg.inv(products @ coefficients.T)
        with_constant = self._mixed - level[self._series][:, None] * self._constant
        terms = np.sum(
            precision @ coefficients * (coefficients @ with_constant), axis=0
        )
        return precision @ products, -terms.reshape(self._blocks, -1).sum(axis=0)

    def _level_steps(self, coefficients: Array, level: Array) -> Array:
        """Return directions of the level that each change the cost about as much."""
        p = len(level)
        weighted = np.linalg.solve(self.covariance(coefficients, level), coefficients)
        terms = self.count * (coefficients.T @ weighted) * self._constant
        sizes, axes = np.linalg.eigh(terms.reshape(-1, p, self._blocks, p).sum((0, 2)))
        return axes / np.sqrt(np.abs(sizes) + _RIDGE * (1 + sizes.max()))

    def solve(
        self,
        regress: Callable[[Array], Array],
        starts: list[Array],
        tolerance: float | None,
    ) -> Solution:
        """Find the level, with the coefficients that ``regress`` gives for products.

        Without a ``tolerance`` for its gradient, the level stays at its best start.
        """

        def at(level: Array) -> Solution:
            coefficients = regress(self.at(level))
            return Solution(self.cost(coefficients, level), coefficients, level)

        best = min(map(at, starts), key=lambda solution: solution.cost)
        if tolerance is None:
            return best
        steps = self._level_steps(best.coefficients, best.level)

        def objective(move: Array) -> tuple[float, Array]:
            cost, coefficients, level = at(best.level + steps @ move)
            return cost, steps.T @ self.slopes(coefficients, level)[1]

        found = optimize.minimize(
            objective, 0 * best.level, jac=True, options={"gtol": tolerance}
        )
        return at(best.level + steps @ found.x)


def information(gradient: Callable[[Array], Array], point: Array) -> Array:
    """Return the observed information, from central differences of a gradient."""
    moves = _STEP * np.eye(len(point))
    rows = np.array([gradient(point + move) - gradient(point - move) for move in moves])
    return (rows + rows.T) / (4 * _STEP)


def standard_errors(matrix: Array) -> Array:
    """Return them from the information; NaN for what it does not pin down."""
    errors = np.full(len(matrix), np.nan)
    free = np.flatnonzero(matrix.diagonal() > 1e-6)
    size = np.sqrt(matrix.diagonal()[free])
    values, axes = np.linalg.eigh(matrix[np.ix_(free, free)] / np.outer(size, size))
    is_flat = values < 1e-9
    variances = axes[:, ~is_flat] ** 2 @ (1 / values[~is_flat])
    is_pinned = np.sum(axes[:, is_flat] ** 2, axis=1) < 1e-6
    errors[free] = np.where(is_pinned, np.sqrt(variances) / size, np.nan)
    return errors

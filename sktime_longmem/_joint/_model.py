r"""A vector autoregression of infinite order, which starts with the data.

.. math::
    \sum_j C_j\, W_j(B)\, (x_t - \mu) = \varepsilon_t, \qquad
    \varepsilon_t \sim N(0, \Omega)

Each filter W is diagonal. Before the first value, x equals the level (Johansen and
Nielsen, 2016). The families differ only in their filters.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._joint._filters import (
    growing_product,
    series_inverse,
    series_product,
)

#: Gives n weights of each filter, by filter, lag and column; one column serves all.
Filters = Callable[[int], Array]


@dataclass(frozen=True, eq=False)
class JointModel:
    """The filters, their coefficients side by side, the level and the covariance.

    The coefficients and the covariance refer to the columns over their ``scale``, so
    that no column is lost in the rounding of another.
    """

    filters: Filters
    coefficients: Array
    covariance: Array
    level: Array
    scale: Array

    def _autoregression(self, n: int) -> Array:
        p = len(self.level)
        weights = self.filters(n)
        blocks = self.coefficients.reshape(p, len(weights), p)
        weights = np.broadcast_to(weights, (len(weights), n, p))
        return np.einsum("ajb,jtb->tab", blocks, weights)

    def _responses(self, n: int) -> Array:
        return series_inverse(self._autoregression(n))

    def _filtered(self, x: Array, n: int) -> Array:
        deviations = ((x - self.level) / self.scale)[:, :, None]
        return series_product(self._autoregression(n), deviations, n)

    def responses(self, n: int) -> Array:
        """Return the effects of unit innovations, by lag, response and impulse."""
        return self._responses(n) * self.scale[:, None] / self.scale

    @property
    def innovation_covariance(self) -> Array:
        """The covariance in the units of the data."""
        return self.covariance * np.outer(self.scale, self.scale)

    def residuals(self, x: Array) -> Array:
        """Return the errors of the one-step predictions."""
        return self._filtered(x, len(x))[:, :, 0] * self.scale

    def driven_by(self, innovations: Array) -> Array:
        """Return the table that has these residuals."""
        shocks = (innovations / self.scale)[:, :, None]
        deviations = growing_product(self._responses(len(shocks)), shocks)
        return self.level + self.scale * deviations[:, :, 0]

    def forecast(self, x: Array, steps: int) -> Array:
        """Return the means of the next values."""
        if not len(x):
            return np.tile(self.level, (steps, 1))
        pull = self._filtered(x, len(x) + steps)[len(x) :]
        deviations = -growing_product(self._responses(steps), pull)[:, :, 0]
        return self.level + self.scale * deviations

    def _loadings(self, steps: int) -> Array:
        """Return the effects of uncorrelated shocks of variance 1."""
        return self._responses(steps) @ np.linalg.cholesky(self.covariance)

    def variances(self, steps: int) -> Array:
        """Return the variance of each column's forecast error, by step."""
        return np.cumsum(np.sum(self._loadings(steps) ** 2, axis=2), 0) * self.scale**2

    def error_covariance(self, steps: Array) -> Array:
        """Return the covariance of the errors at these steps, by column then step."""
        loadings = self._loadings(int(steps.max())) * self.scale[:, None]
        lags = steps[:, None] - 1 - np.arange(len(loadings))
        effects = np.where(
            lags[:, :, None, None] >= 0, loadings[np.maximum(lags, 0)], 0
        )
        rows = effects.transpose(2, 0, 1, 3).reshape(len(steps) * len(self.scale), -1)
        return rows @ rows.T

    def paths(
        self, x: Array, steps: int, count: int, rng: np.random.Generator
    ) -> Array:
        """Return joint continuations of ``x``, by step, column and path."""
        shocks = rng.standard_normal((steps, len(self.scale), count))
        errors = growing_product(self._loadings(steps), shocks) * self.scale[:, None]
        return self.forecast(x, steps)[:, :, None] + errors

    def is_explosive(self, n: int) -> bool:
        """Return whether responses grow faster than any order of integration allows."""
        with np.errstate(all="ignore"):
            size = np.abs(self._loadings(4 * n)).max(axis=2)
        # Between n and 4n, memory of d <= 2.5 grows by at most 4**1.5.
        return not np.all(size[2 * n :].max(axis=0) <= 16 * size[:n].max(axis=0))

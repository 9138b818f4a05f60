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
from sktime_longmem._joint._drift import Drift, generalised_slopes
from sktime_longmem._joint._filters import (
    growing_product,
    series_inverse,
    series_product,
)
from sktime_longmem._prediction import Prediction, Simulator, TiedScores, refuse_large
from sktime_longmem.distributions import ForecastDistribution, LocationScaleDistribution
from sktime_longmem.models import History, Times

#: Gives n weights of each filter, by filter, lag and column; one column serves all.
Filters = Callable[[int], Array]


@dataclass(frozen=True, eq=False)
class JointModel(Simulator):
    """The filters, their coefficients side by side, the covariance and the level.

    The coefficients and the covariance refer to the columns over their ``scale``, so
    that no column is lost in the rounding of another. A `History` holds the table as
    ``X``, and has NaN in ``y`` where a row is empty. Predictions add any ``drift``;
    the methods that take a table expect it without.
    """

    filters: Filters
    coefficients: Array
    omega: Array
    level: Array
    scale: Array
    drift: Drift | None = None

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
        return self.omega * np.outer(self.scale, self.scale)

    def residuals(self, x: Array) -> Array:
        """Return the errors of the one-step predictions."""
        return self._filtered(x, len(x))[:, :, 0] * self.scale

    def refined(self, drift: Drift, x: Array, positions: Array, skip: int) -> Drift:
        """Return a better drift, from the table that it leaves but ``skip`` rows."""
        change, errors = generalised_slopes(
            self._autoregression(len(x)),
            self.omega,
            self.residuals(x)[skip:] / self.scale,
            positions - drift.origin,
        )
        slopes = drift.slopes + self.scale * change
        return Drift(slopes, drift.origin, self.scale * errors)

    def lines(self, positions: Array) -> Array | float:
        """Return what the drift adds at these positions."""
        return self.drift.at(positions) if self.drift else 0.0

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
        return self._responses(steps) @ np.linalg.cholesky(self.omega)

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

    def errors_from(self, shocks: Array) -> Array:
        """Return the forecast errors of standard shocks, by step, column and path."""
        return (
            growing_product(self._loadings(len(shocks)), shocks) * self.scale[:, None]
        )

    def predict(self, past: History, times: Times) -> "JointPrediction":
        """Return the law of all the columns at ``times``, given ``past``."""
        return JointPrediction(self, past, times.positions)

    def covariance(self, past: History, times: Times, variances: Array) -> Array:
        """Return the covariance of the errors, at past times too."""
        return self.predict(past, times).covariance()

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new tables at consecutive times, which start at the level."""
        nothing = History(
            times.positions[0], np.zeros(0), np.zeros((0, len(self.level)))
        )
        return self.predict(nothing, times).paths_given(size, rng, scores)

    def is_explosive(self, n: int) -> bool:
        """Return whether responses grow faster than any order of integration allows."""
        with np.errstate(all="ignore"):
            size = np.abs(self._loadings(4 * n)).max(axis=2)
        # Between n and 4n, memory of d <= 2.5 grows by at most 4**1.5.
        return not np.all(size[2 * n :].max(axis=0) <= 16 * size[:n].max(axis=0))


class JointPrediction(Prediction):
    """The law of a table. Its values stand column after column, each in time order.

    Empty rows are skipped, so the steps count from the last row that was seen.
    """

    def __init__(self, model: JointModel, past: History, positions: Array) -> None:
        is_seen = ~np.isnan(past.y)
        seen = past.positions[is_seen]
        self._model, self._table = model, past.X[is_seen] - model.lines(seen)
        self._lines = model.lines(positions)
        self._steps = positions - (seen[-1] if len(seen) else past.stop - 1)
        self._rows = np.searchsorted(seen, positions)
        refuse_large(int(self._steps[-1]) * len(model.level) ** 2)

    def _means(self) -> Array:
        model, table, steps = self._model, self._table, self._steps
        means = np.full((len(steps), len(model.level)), np.nan)
        if (ahead := steps > 0).any():
            means[ahead] = model.forecast(table, steps[-1])[steps[ahead] - 1]
        if len(table) and not ahead.all():
            means[~ahead] = (table - model.residuals(table))[self._rows[~ahead]]
        return (means + self._lines).T.ravel()

    def marginals(self) -> ForecastDistribution:
        """Return the law of each column at each time."""
        steps = np.maximum(self._steps, 1)
        variances = self._model.variances(steps[-1])[steps - 1]
        return LocationScaleDistribution.normal(self._means(), variances.T.ravel())

    def covariance(self) -> Array:
        """Return the covariance matrix."""
        steps, p = self._steps, len(self._model.level)
        refuse_large(len(steps) * max(len(steps), steps[-1]) * p**2)
        # One-step errors of the past are independent of each other, and of the rest.
        matrix = np.kron(self._model.innovation_covariance, np.diag(steps <= 0))
        if (ahead := steps > 0).any():
            block = np.ix_(np.tile(ahead, p), np.tile(ahead, p))
            matrix[block] = self._model.error_covariance(steps[ahead])
        return matrix

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return a standard normal draw for each path, column and step."""
        steps, p = int(self._steps[-1]), len(self._model.level)
        refuse_large(steps * p * size)
        return rng.standard_normal((steps, p, size)).T.reshape(size, -1)

    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""
        by_step = shocks.reshape(len(shocks), len(self._model.level), -1).T
        errors = self._model.errors_from(by_step)[self._steps - 1]
        return self._means() + errors.T.reshape(len(shocks), -1)

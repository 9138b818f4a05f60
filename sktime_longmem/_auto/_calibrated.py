"""A linear model as a member, with the spread of its own past errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_longmem._auto._backtest import BacktestHorizon
from sktime_longmem._auto._calibration import Spread, fit_spread
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._pool import widened
from sktime_longmem._common import Array
from sktime_longmem._prediction import CopulaPrediction, Predictor, mean_uncertainty
from sktime_longmem.distributions import TABLE_SCORES, TabulatedDistribution
from sktime_longmem.models import FittedModel, History, Times


@dataclass(frozen=True, eq=False)
class CalibratedModel(Predictor):
    """A model gives the centre of each law, on its own scale, and a `Spread` the rest.

    The model's own variance and law play no part.
    """

    model: FittedModel
    spread: Spread

    @classmethod
    def fit(
        cls,
        model: FittedModel,
        cleaned: CleanedSeries,
        horizons: list[BacktestHorizon],
        periods: list[float] | None,
    ) -> Self:
        """Return a model with the spread of its errors at these horizons."""
        filtered = cleaned.under(model)
        steps = np.array([horizon.step for horizon in horizons])
        psi = model.spectrum.impulse_response(int(steps[-1]))
        sd = np.sqrt(np.cumsum(psi**2))[steps - 1]
        errors = np.array([filtered.from_back(step) for step in steps]) / sd[:, None]
        errors[:, ~cleaned.seen | np.isnan(filtered.errors)] = np.nan
        return cls(model, fit_spread(errors, psi, cleaned.start, horizons, periods))

    def _forecast(self, x: Array, h: int) -> Array:
        """Return the forecasts of the next ``h`` deviations from the mean."""
        return self.model.solver.forecast(self.model.spectrum, x, h).mean

    def centres(self, cleaned: CleanedSeries, times: Times) -> Array:
        """Return the model's own predictions, on its own scale."""
        model, filtered = self.model, cleaned.under(self.model)
        z, errors = filtered.transformed, filtered.errors
        rows = times.positions - cleaned.start
        centres = (z - errors)[rows[rows < len(z)]]
        if (ahead := rows >= len(z)).any():
            forecast = self._forecast(filtered.deviations, int(rows[-1]) + 1 - len(z))
            mean = model.mean.at(times.take(ahead))
            centres = np.append(centres, forecast[rows[ahead] - len(z)] + mean)
        return centres

    def _range(self, y: Array) -> float:
        """Return the unit in which quantiles may pass the largest value."""
        return float(np.ptp(y))

    def _errors_and_deviations(
        self, cleaned: CleanedSeries, origins: Array, targets: Array
    ) -> tuple[Array, Array]:
        """Return the one-step errors, and the standard deviation of each forecast."""
        steps = targets - origins
        psi = self.model.spectrum.impulse_response(int(steps.max()))
        return cleaned.under(self.model).errors, np.sqrt(np.cumsum(psi**2))[steps - 1]

    def _on_data_scale(self, cleaned: CleanedSeries, z: Array, targets: Array) -> Array:
        """Return quantiles on the scale of the data, within reason."""
        if self.model.transform is None:
            return z
        y = cleaned.filled
        lengths = (targets - cleaned.stop).clip(0) / len(y)
        headroom = self.spread.constants.headroom * self._range(y)
        ceiling = y.max() + headroom * (1 + lengths)
        if y.min() > 0:  # growth may go on, at up to twice its rate so far
            tenth = len(y) // 10 + 1
            growth = max(np.median(y[-tenth:]) / np.median(y[:tenth]), 1)
            ceiling *= growth ** (2 * lengths)
        quantiles = self.model.untransformed(z, targets[:, None])
        return np.minimum(quantiles, ceiling[:, None])

    def _quantiles(
        self,
        cleaned: CleanedSeries,
        origins: Array,
        targets: Array,
        centres: Array,
        shapes: Array,
    ) -> Array:
        """Return quantiles on the model's scale, from the shapes of its errors."""
        errors, sd = self._errors_and_deviations(cleaned, origins, targets)
        errors = np.where(cleaned.seen, errors, np.nan)
        factors = self.spread.factors(errors, cleaned.start, origins, targets)
        return centres[:, None] + sd[:, None] * (factors @ shapes)

    def predict(self, past: History, times: Times) -> CopulaPrediction:
        """Return the law of the series at ``times``, given ``past``."""
        cleaned, targets = CleanedSeries.of(past, self.model), times.positions
        origins = np.minimum(targets, cleaned.stop) - 1
        centres = self.centres(cleaned, times)
        z = self._quantiles(cleaned, origins, targets, centres, self.spread.shapes)
        shift, variance = mean_uncertainty(self.model, cleaned, times)
        if variance.any():
            z = widened(z + shift[:, None], np.outer(np.sqrt(variance), TABLE_SCORES))
        laws = TabulatedDistribution(self._on_data_scale(cleaned, z, targets))
        return CopulaPrediction(laws, self.model.spectrum, targets - origins)

    def past_quantiles(
        self, history: History, origins: Array, targets: Array, levels: Array
    ) -> Array:
        """Return a row of quantiles for each past forecast."""
        cleaned = CleanedSeries.of(history, self.model)
        filtered = cleaned.under(self.model)
        steps, rows = targets - origins, targets - cleaned.start
        centres = filtered.transformed[rows]
        for step in np.flatnonzero(np.bincount(steps)).tolist():
            own = steps == step
            centres[own] -= filtered.from_back(step)[rows[own]]
        shapes = TabulatedDistribution(self.spread.shapes).ppf(levels[None])
        z = self._quantiles(cleaned, origins, targets, centres, shapes)
        return self._on_data_scale(cleaned, z, targets)

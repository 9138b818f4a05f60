r"""A linear model as a member, with the spread of its own past errors.

.. math::
    x_t - \hat x_{t \mid t-h} = \sum_{k=0}^{h-1} \psi_k e_{t-k}

So its forecasts of one distance, from all past origins, take one convolution of the
one-step errors (Box and Jenkins, 1970).
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._backtest import DECILES, Trial
from sktime_longmem._combination._forecaster import QuantileForecaster
from sktime_longmem._combination._record import Record
from sktime_longmem._combination._spread import Spread
from sktime_longmem._common import Array
from sktime_longmem.models import FittedModel, Times
from sktime_longmem.spectral import causal_filter


@dataclass(frozen=True, eq=False)
class LinearForecaster(QuantileForecaster):
    """A fitted model, which gives the centre of each law on the scale of its transform.

    Attributes
    ----------
    name : str
        What users see.
    model : FittedModel
        The model. Its own variance and law play no part.
    n_params : int
        The number of its estimates.
    law_period : float
        The season over which its transform changes; 0 if it does not.
    prior : float
        The weight that it begins from.
    periods : list of float or None
        The seasons that its spread follows; None if that is the same at all times.
    spread : Spread or None
        The law of its errors, once it has been backtested.
    """

    name: str
    model: FittedModel
    n_params: int
    law_period: float = 0.0
    prior: float = 1.0
    periods: list[float] | None = None
    spread: Spread | None = None

    def hindsight(self, steps: Array, n: int) -> Array:
        """Return the log of the factor by which real errors exceed a backtest's.

        With k estimates from the same n values, it is about k / n (Akaike, 1970).
        """
        count = self.n_params + tuned.LEVEL_HINDSIGHT * steps
        if self.model.mean.slope:
            count += tuned.TREND_HINDSIGHT * steps
        # A law by season is like a fixed pattern, which matters once memory has faded.
        count += np.minimum(2 * np.sqrt(steps * self.law_period), self.law_period)
        return np.minimum(count / n, 1.0)

    def centres(self, record: Record, times: Times) -> Array:
        """Return the model's own forecasts after the record, on its own scale."""
        model, steps = self.model, times.positions - record.rows.stop + 1
        x = record.errors(model)[0]
        forecast = model.solver.forecast(model.spectrum, x, int(steps[-1]))
        return forecast.mean[steps - 1] + model.mean.at(times)

    def ahead(self, record: Record, times: Times) -> Array:
        """Return the quantiles at times after the record."""
        model, rows = self.model, record.rows
        steps = times.positions - rows.stop + 1
        sd = np.sqrt(np.cumsum(model.spectrum.impulse_response(int(steps[-1])) ** 2))
        e = np.where(record.seen, record.errors(model)[1], np.nan)
        errors = cast(Spread, self.spread).ahead(e, rows.positions, steps)
        z = self.centres(record, times)[:, None] + sd[steps - 1, None] * errors
        return record.untransformed(model, z, times.positions)

    def one_step(self, record: Record, rows: Array) -> Array:
        """Return the quantiles of rows, each from the row before; NaN if it cannot."""
        positions, e = record.rows.positions, record.errors(self.model)[1]
        centre = (self.model.transformed(record.rows) - e)[rows]
        e = np.where(record.seen, e, np.nan)
        z = centre[:, None] + cast(Spread, self.spread).one_step(e, positions, rows)
        return record.untransformed(self.model, z, positions[rows])

    def backtested(
        self, record: Record, trials: list[Trial]
    ) -> tuple["LinearForecaster", list[Array]]:
        """Return it with the spread of its errors, and its deciles in each trial."""
        positions, e = record.rows.positions, record.errors(self.model)[1]
        psi = self.model.spectrum.impulse_response(trials[-1].step)
        sd = np.sqrt(np.cumsum(psi**2))[[trial.step - 1 for trial in trials]]
        errors = np.array(
            [causal_filter(psi[: t.step], np.nan_to_num(e)) for t in trials]
        )
        z = self.model.transformed(record.rows)
        centres = z - errors
        errors[:, ~record.seen | np.isnan(e)] = np.nan
        spread, factors = Spread.fit(
            errors / sd[:, None], psi, positions, trials, self.periods
        )
        tables = [
            centres[k, trial.rows, None]
            + np.outer(sd[k] * factors[k], spread.shapes[k, DECILES])
            for k, trial in enumerate(trials)
        ]
        rows = np.concatenate([trial.rows for trial in trials])
        deciles = record.untransformed(self.model, np.vstack(tables), positions[rows])
        stops = np.cumsum([len(trial.rows) for trial in trials])
        return replace(self, spread=spread), np.split(deciles, stops[:-1])

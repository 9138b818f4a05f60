"""What a combination asks of its members."""

from abc import ABC, abstractmethod

import numpy as np

from sktime_longmem._combination._backtest import Trial
from sktime_longmem._combination._record import Record
from sktime_longmem._common import Array
from sktime_longmem.models import Times


class QuantileForecaster(ABC):
    """Gives tables with a row for each time, and quantiles at `TABLE_SCORES`."""

    name: str
    #: The weight that it begins from.
    prior = 1.0

    @abstractmethod
    def ahead(self, record: Record, times: Times) -> Array:
        """Return the quantiles at times after the record."""

    @abstractmethod
    def one_step(self, record: Record, rows: Array) -> Array:
        """Return the quantiles of rows, each from the row before; NaN if it cannot."""

    @abstractmethod
    def backtested(
        self, record: Record, trials: list[Trial]
    ) -> tuple["QuantileForecaster", list[Array]]:
        """Return it with what the trials teach it, and its deciles in each trial."""

    def hindsight(self, steps: Array, n: int) -> Array:
        """Return the log of the factor by which real errors exceed a backtest's."""
        return np.zeros(len(steps))

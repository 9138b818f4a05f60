r"""The level that is passed once in so many years, and its interval.

.. math::
    P(\text{a year's maximum} > x_T) = 1 / T

The years are those of a model's new series. The interval is Student's, from the spread
of the levels that refits to such series give (Efron and Tibshirani, 1993).
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import in_batches
from sktime_longmem._prediction._predictor import Simulator
from sktime_longmem.models import History

Extreme = Literal["max", "min"]
#: How often the rarest level is to be passed in the years behind an estimate, and in
#: those behind a refit's. The chance of a level is then right to 7%, and to 18%.
PASSES, REFIT_PASSES = 200, 30
_MAX_VALUES = 25_000_000  # behind an estimate, which then takes some seconds
_MIN_PASSES = 10  # with fewer, the level would be little but chance


def longest_period(year: float) -> float:
    """Return the most years whose level can be found, if a year has so many steps."""
    return _MAX_VALUES / year / _MIN_PASSES


@dataclass(frozen=True, eq=False)
class ReturnLevels:
    """Which levels are asked for.

    Attributes
    ----------
    record : History
        New series are made at its times, and with its regressors.
    year : float
        The steps in a year.
    periods : ndarray
        The return periods, in years.
    which : {"max", "min"}
        The extreme.
    """

    record: History
    year: float
    periods: Array
    which: Extreme

    def __post_init__(self) -> None:
        if not self._starts.size:
            raise ValueError(
                "A return level needs a record of at least a year, which is "
                f"{self.year:g} steps; got {len(self.record.y)}. Use predict_extreme."
            )
        if self.periods.max() > (most := longest_period(self.year)):
            raise ValueError(
                f"With {self.year:g} steps in a year, years can be at most "
                f"{most:,.0f}; got {self.periods.max():g}. Use longer steps."
            )

    @property
    def _starts(self) -> Array:
        """The first row of each whole year."""
        count = int((len(self.record.y) + 0.5) / self.year)  # 365 days are a year
        return np.rint(np.arange(count) * self.year).astype(int)

    def new_series(
        self, model: Simulator, size: int, rng: np.random.Generator
    ) -> Array:
        """Return rows like the record, with NaN where its regressors are missing."""
        times = self.record.times
        rows = model.simulate(times._replace(X=np.nan_to_num(times.X)), size, rng)
        rows[:, np.isnan(times.X).any(axis=1)] = np.nan
        return rows

    def of(self, model: Simulator, passes: int, rng: np.random.Generator) -> Array:
        """Return a model's levels, from years that pass the rarest so many times."""
        starts, n = self._starts, len(self.record.y)
        stop, is_max = round(len(starts) * self.year), self.which == "max"
        most = _MAX_VALUES / self.year * passes / PASSES
        size = math.ceil(min(passes * self.periods.max(), most) / len(starts))

        def extremes(count: int) -> Array:
            rows = self.new_series(model, count, rng)
            pick = np.fmax if is_max else np.fmin
            return pick.reduceat(rows[:, :stop], starts, axis=1)

        chances = 1 / self.periods
        levels = 1 - chances if is_max else chances
        return np.nanquantile(in_batches(extremes, size, n), levels)

    def limits(self, estimate: Array, refits: Array, coverage: float) -> Array:
        """Return a column of lower and one of upper limits, given a row a refit."""
        y = self.record.y
        # The error of a far level grows with its distance from the ordinary values.
        centre, unit = np.nanmedian(y), np.nanstd(y) or 1.0
        at, drawn = (np.arcsinh((x - centre) / unit) for x in (estimate, refits))
        error = np.sqrt(np.mean((drawn - at) ** 2, axis=0))
        margin = special.stdtrit(len(refits), (1 + coverage) / 2) * error
        limits = centre + unit * np.sinh(np.column_stack([at - margin, at + margin]))
        # A series that has never been negative has no negative level.
        return limits if np.nanmin(y) < 0 or refits.min() < 0 else limits.clip(0)

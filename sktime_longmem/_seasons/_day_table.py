"""A series with a row for each day, and what is unusual about each row."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY, HOUR, weekday
from sktime_longmem.spectral import bridge

# The usual value of a day is a running median of this many rows, plus one of this many
# of its weekday. Both outlast a run of holidays, and follow a season of the year.
_LEVEL_ROWS, _WEEKDAY_ROWS = 13, 9


def group_means(groups: Array, x: Array, count: int) -> tuple[Array, Array]:
    """Return the mean of ``x`` in each group, NaN if it is empty, and its size."""
    seen = ~np.isnan(x)
    sizes = np.bincount(groups[seen], minlength=count)
    sums = np.bincount(groups[seen], x[seen], count)
    return np.where(sizes > 0, sums, np.nan) / np.maximum(sizes, 1), sizes


def _running_median(x: Array, rows: int) -> Array:
    return ndimage.median_filter(x, rows, mode="mirror")


@dataclass(frozen=True)
class DayTable:
    """The mean in each hour of each day; or a row for each step, if steps are longer.

    Attributes
    ----------
    days : ndarray
        The day on which each row starts.
    values : ndarray
        A column for each hour, or one column. NaN marks no value.
    """

    days: Array
    values: Array

    @classmethod
    def of(cls, times: Array, y: Array, step: float) -> "DayTable":
        """Arrange the values at these local times."""
        days, rows = np.unique(times // DAY, return_inverse=True)
        width = 24 if step < DAY else 1
        cells = rows * width + times % DAY // HOUR % width
        means = group_means(cells, y, len(days) * width)[0]
        return cls(days, means.reshape(-1, width))

    def _surprises(self, x: Array, ordinary: Array) -> Array:
        """Return one column less what the ordinary rows around lead one to expect."""
        weekdays = weekday(self.days)
        usable = ordinary & ~np.isnan(x)
        groups = [rows for day in range(7) if usable[rows := weekdays == day].any()]
        if not groups:
            return np.full(len(x), np.nan)
        filled = bridge(np.where(usable, x, 0.0), usable)
        weekly = np.zeros(len(x))
        if len(groups) > 1:
            for rows in groups:
                filled[rows] = bridge(filled[rows], usable[rows])
            rest = filled - ndimage.uniform_filter1d(filled, len(groups), mode="mirror")
            for rows in groups:
                weekly[rows] = _running_median(rest[rows], _WEEKDAY_ROWS)
        rest = bridge(filled - weekly, usable)
        return x - weekly - _running_median(rest, _LEVEL_ROWS)

    def hourly_surprises(self, ordinary: Array) -> Array:
        """Return the table less what the ``ordinary`` rows lead one to expect."""
        return np.column_stack([self._surprises(x, ordinary) for x in self.values.T])

    def daily_means(self) -> Array:
        """Return the mean of each row, allowing for the hours that it lacks."""
        rows, hours = np.indices(self.values.shape).reshape(2, -1)
        x = self.values.ravel()
        shape = group_means(hours, x, self.values.shape[1])[0]
        means, sizes = group_means(rows, x - shape[hours], len(self.days))
        return np.where(2 * sizes >= sizes.max(), means, np.nan)

    def daily_surprises(self, ordinary: Array) -> Array:
        """Return the same as `hourly_surprises`, for the mean of each row."""
        return self._surprises(self.daily_means(), ordinary)

"""Whether a daily shape jumps by an hour when some country's clocks change."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY
from sktime_longmem._seasons._day_table import DayTable, group_means

_DAYS_COMPARED = 14  # on each side of a change; whole weeks leave no weekday out
# Moving one shape by the hour must cut its squared distance from the other to this.
_BETTER = 0.6


def _slopes(table: DayTable, first: int) -> Array:
    """Return the mean change from each hour to the next, over the days from ``first``."""
    rows = (table.days >= first) & (table.days < first + _DAYS_COMPARED)
    values = table.values[rows].ravel()
    shape = group_means(np.arange(len(values)) % 24, values, 24)[0]
    return np.roll(shape, -1) - shape


def follows_summer_time(
    times: Array, y: Array, step: float, zones: list[dict[int, int]]
) -> bool:
    """Return whether the shape moves with the clocks of one of the zones, each time.

    A zone gives the hours by which its clocks go forward, by day.
    """
    table = DayTable.of(times, y, step)
    first, last = times[[0, -1]] // DAY + [_DAYS_COMPARED, -_DAYS_COMPARED]
    for changes in zones:
        ratios = []
        for day, hours in changes.items():
            if first <= day < last:
                before = _slopes(table, day - _DAYS_COMPARED)
                after = _slopes(table, day + 1)
                moved = np.sum((np.roll(after, hours) - before) ** 2)
                ratios.append(moved / (np.sum((after - before) ** 2) + 1e-300))
        if len(ratios) > 1 and np.mean(ratios) < _BETTER:
            return True
    return False

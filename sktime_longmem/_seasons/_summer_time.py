"""Whether a daily shape jumps by an hour when some country's clocks change."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY
from sktime_longmem._seasons._day_table import DayTable, group_means

_DAYS_COMPARED = 14  # on each side of a change; whole weeks leave no weekday out
# Part of a load follows the sun or fixed timers, so its shape moves by less than the
# hour. It must move by this share each time, and on average by the second over the root
# of the number of changes.
_LEAST_MOVE, _MEAN_MOVE = 0.1, 0.38
# An hour's move the wrong way must multiply the distance by this, or all is noise.
_SHARP = 2.0


def _slopes(table: DayTable, first: int) -> Array:
    """Return the mean change from each hour to the next, in the days from ``first``."""
    rows = (table.days >= first) & (table.days < first + _DAYS_COMPARED)
    values = table.values[rows].ravel()
    shape = group_means(np.arange(len(values)) % 24, values, 24)[0]
    return np.roll(shape, -1) - shape


def _share_moved(table: DayTable, day: int, hours: int) -> float:
    """Return how far the shape moves on a day, as a share of the clock's change."""
    before, after = _slopes(table, day - _DAYS_COMPARED), _slopes(table, day + 1)
    against, still, along = (
        np.sum((np.roll(after, k * hours) - before) ** 2) for k in (-1, 0, 1)
    )
    if _SHARP * along < min(still, against):
        return 1.0
    bend = against - 2 * still + along
    if not (bend > 0 and against > _SHARP * min(still, along)):
        return 0.0
    # The distance is least at the vertex of the parabola through the three.
    return float((against - along) / (2 * bend))


def follows_summer_time(
    times: Array, y: Array, step: float, zones: list[dict[int, int]]
) -> bool:
    """Return whether the shape moves with the clocks of one of the zones, each time.

    A zone gives the hours by which its clocks go forward, by day.
    """
    table = DayTable.of(times, y, step)
    first, last = times[[0, -1]] // DAY + [_DAYS_COMPARED, -_DAYS_COMPARED]
    for changes in zones:
        moves = [
            _share_moved(table, day, hours)
            for day, hours in changes.items()
            if first <= day < last
        ]
        is_regular = len(moves) > 1 and min(moves) > _LEAST_MOVE
        if is_regular and np.mean(moves) > _MEAN_MOVE / np.sqrt(len(moves)):
            return True
    return False

"""What the calendar terms need to know about the times of a series."""

from abc import ABC, abstractmethod

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.models import History

HOUR, DAY, WEEK = 3600, 86_400, 604_800  # in seconds
YEAR = 365.25 * DAY


class Clock(ABC):
    """Tells the local time at each position, and which days are holidays.

    Times are seconds, and days are whole days, since 1 January 1970 on the local clock.

    Attributes
    ----------
    step : float
        The usual length of a step, in seconds.
    shifts : bool
        Whether the local clock moves against the steps, as it does for summer time.
    has_holidays : bool
        Whether any holidays were named.
    """

    step: float
    shifts: bool
    has_holidays: bool

    @abstractmethod
    def times(self, positions: Array) -> Array:
        """Return the local times at rising positions."""

    @abstractmethod
    def holidays(self, first: int, last: int) -> dict[int, str]:
        """Return the names of the holidays by day, for at least these days."""

    @abstractmethod
    def warnings(self, data: History) -> list[FitWarning]:
        """Return the warnings about how a series sits on this clock."""

    def days_covered(self, days: Array) -> Array:
        """Return a row for each day: all the days of a step that starts then."""
        return days[:, None] + np.arange(max(round(self.step / DAY), 1))

    def local_steps(self, positions: Array) -> Array:
        """Return rising positions as the local clock counts them from position 0."""
        if not self.shifts:
            return positions
        return (self.times(positions) - self.times(np.zeros(1, dtype=int))) / self.step


def weekday(days: Array) -> Array:
    """Return 0 for a Monday, up to 6 for a Sunday."""
    return (days + 3) % 7


def is_weekend(days: Array) -> Array:
    """Return which days are a Saturday or a Sunday."""
    return weekday(days) >= 5

"""The kinds of day that may have an effect of their own.

Each kind has a code. The codes are part of the saved format.
"""

import calendar
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY, Clock, weekday

NONE = -1  # the code of a day that is no such event
_REACH = 6  # days on either side of a holiday that may belong to it
_OFFSETS = [offset for offset in range(-_REACH, _REACH + 1) if offset]
_ORDINALS = "first", "second", "third", "fourth", "last"
_MONTH_EDGES = "last day", "first working day", "last working day"


@dataclass(frozen=True)
class Events(ABC):
    """Numbers some kinds of day from 0. ``names`` are the holidays that were seen."""

    clock: Clock
    names: tuple[str, ...] = ()

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of codes."""

    @abstractmethod
    def _codes(self, days: Array) -> list[Array]:
        """Return arrays of codes in the shape of ``days``; a day may have several."""

    @abstractmethod
    def name(self, code: int) -> str:
        """Return an event's name."""

    def codes(self, days: Array) -> Array:
        """Return a row of codes for each step that starts on one of these days."""
        return np.hstack(self._codes(self.clock.days_covered(days)))

    def _holiday_numbers(self, days: Array) -> Array:
        """Return each day's place in ``names``; a new holiday comes after them all."""
        first, last = int(days.min()), int(days.max())
        numbers = np.full(last - first + 1, NONE)
        places = {name: i for i, name in enumerate(self.names)}
        for day, name in self.clock.holidays(first, last).items():
            if first <= day <= last:
                numbers[day - first] = places.get(name, len(places))
        return numbers[days - first]


class Holidays(Events):
    """Each holiday by name. The last code is for all that were never seen."""

    @property
    def count(self) -> int:
        """The number of codes."""
        return len(self.names) + 1

    def _codes(self, days: Array) -> list[Array]:
        return [self._holiday_numbers(days)]

    def name(self, code: int) -> str:
        """Return an event's name."""
        return [*self.names, "any other holiday"][code]


class AroundHolidays(Events):
    """The days before and after any holiday, and then those of each one by name."""

    @property
    def count(self) -> int:
        """The number of codes."""
        return len(_OFFSETS) * (len(self.names) + 2)

    def _codes(self, days: Array) -> list[Array]:
        shifted = np.array([days - offset for offset in [0, *_OFFSETS]])
        own, *others = self._holiday_numbers(shifted)
        codes = []
        for i, numbers in enumerate(others):
            is_near = (numbers != NONE) & (own == NONE)
            codes.append(np.where(is_near, i, NONE))
            codes.append(np.where(is_near, (numbers + 1) * len(_OFFSETS) + i, NONE))
        return codes

    def name(self, code: int) -> str:
        """Return an event's name."""
        number, i = divmod(code, len(_OFFSETS))
        holiday = ["any holiday", *self.names, "any other holiday"][number]
        days = abs(_OFFSETS[i])
        distance = "the day" if days == 1 else f"{days} days"
        return f"{distance} {'after' if _OFFSETS[i] > 0 else 'before'} {holiday}"


class Dates(Events):
    """Days of the month, its edges, dates of the year, and weekdays of a month."""

    # Where each of the last three kinds begins among the codes.
    _EDGES, _OF_YEAR = 31, 34
    _WEEKDAYS = _OF_YEAR + 12 * 31
    #: 24, 25 and 31 December and 1 January, which are the likeliest to matter.
    FAMILIAR = _OF_YEAR + np.array([11 * 31 + 23, 11 * 31 + 24, 11 * 31 + 30, 0])

    @property
    def count(self) -> int:
        """The number of codes."""
        return self._WEEKDAYS + 12 * 5 * 7

    def _codes(self, days: Array) -> list[Array]:
        dates = days.astype("M8[D]")
        months = dates.astype("M8[M]")
        first, last = months.astype("M8[D]"), (months + 1).astype("M8[D]") - 1
        day, month = (dates - first).astype(int), months.astype(int) % 12
        codes = [day, self._OF_YEAR + 31 * month + day]
        if self.clock.step > DAY:  # a week holds every weekday
            return codes
        edges = [
            last,
            np.busday_offset(first, 0, "forward"),
            np.busday_offset(last, 0, "backward"),
        ]
        for i, edge in enumerate(edges):
            codes.append(np.where(dates == edge, self._EDGES + i, NONE))
        weekdays = self._WEEKDAYS + 35 * month + weekday(days)
        codes.append(np.where(day < 28, weekdays + 7 * (day // 7), NONE))
        codes.append(np.where((last - dates).astype(int) < 7, weekdays + 28, NONE))
        return codes

    def name(self, code: int) -> str:
        """Return an event's name."""
        if code < self._EDGES:
            return f"day {code + 1} of the month"
        if code < self._OF_YEAR:
            return f"the {_MONTH_EDGES[code - self._EDGES]} of the month"
        if code < self._WEEKDAYS:
            month, day = divmod(code - self._OF_YEAR, 31)
            return f"{day + 1} {calendar.month_name[month + 1]}"
        month, rest = divmod(code - self._WEEKDAYS, 35)
        day_name = calendar.day_name[rest % 7]
        return (
            f"the {_ORDINALS[rest // 7]} {day_name} of {calendar.month_name[month + 1]}"
        )


EventKind = Literal["holidays", "around_holidays", "dates"]
KINDS: dict[EventKind, type[Events]] = {
    "holidays": Holidays,
    "around_holidays": AroundHolidays,
    "dates": Dates,
}

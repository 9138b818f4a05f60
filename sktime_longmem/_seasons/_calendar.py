"""The terms of a mean that follow the calendar and the local clock."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY, WEEK, Clock
from sktime_longmem._seasons._day_table import DayTable
from sktime_longmem._seasons._effects import Effects, fit_effects
from sktime_longmem._seasons._patterns import Pattern, clock_pattern, year_pattern
from sktime_longmem.models import Calendar, CalendarModel, History

_MIN_DAYS_FOR_DATES = 85  # three months show a day of the month more than by chance
_MAX_DAYS = 12_000  # dates are judged on the latest thirty years
_PATTERN_DAYS = 364  # the day and the week are averaged over the latest year
_MIN_YEAR = 240 * DAY  # in the steps of a calendar, which may be trading days
_LISTED = 8  # effects in a summary


@dataclass(frozen=True, eq=False)
class FittedCalendar(Calendar):
    """Fixed patterns on the local clock, and the effects of holidays and dates."""

    clock: Clock
    patterns: list[Pattern]
    effects: list[Effects]
    _latest: dict[str, Any] = field(default_factory=dict)

    def parts(self, positions: Array) -> dict[str, Array]:
        """Return the terms at rising positions, by their columns in a decomposition."""
        times = self.clock.times(positions)
        parts = {
            f"season_{pattern.length / self.clock.step:g}": pattern.at(times)
            for pattern in self.patterns
        }
        if self.effects:
            each = [effects.at(self.clock, times) for effects in self.effects]
            parts["calendar"] = np.sum(each, axis=0)
        return parts

    def at(self, positions: Array) -> Array:
        """Return the sum of the terms. The members of a combination ask in turn."""
        kept = self._latest.get("answer")
        if kept is None or not np.array_equal(kept[0], positions):
            kept = self._latest["answer"] = positions, super().at(positions)
        return kept[1]

    def without(self, periods: Sequence[float]) -> "FittedCalendar | None":
        """Return the terms less any shape of the year, if that is among the periods."""
        if max(periods, default=0) * self.clock.step < _MIN_YEAR:
            return self
        patterns = [pattern for pattern in self.patterns if pattern.length <= WEEK]
        if not (patterns or self.effects):
            return None
        return FittedCalendar(self.clock, patterns, self.effects)

    def sizes(self, *kinds: str) -> dict[str, float]:
        """Return the effects of these kinds of events, by name."""
        return {
            name: size
            for effects in self.effects
            if effects.kind in kinds
            for name, size in effects.by_name(self.clock).items()
        }

    def describe(self) -> list[str]:
        """Return sentences on the terms, with their sizes."""
        notes = []
        if self.clock.shifts and any(p.length <= WEEK for p in self.patterns):
            notes.append("The day and the week follow the local clock.")
        groups = {
            "Holidays": self.sizes("holidays", "around_holidays"),
            "Dates with an effect": self.sizes("dates"),
        }
        for title, sizes in groups.items():
            names = sorted(sizes, key=lambda name: -abs(sizes[name]))
            listed = [f"{name} {sizes[name]:+.4g}" for name in names[:_LISTED]]
            if len(names) > _LISTED:
                listed.append(f"and {len(names) - _LISTED} smaller")
            if listed:
                notes.append(f"{title}: {'; '.join(listed)}.")
        return notes

    def to_plain(self) -> dict[str, Any]:
        """Return all but the clock as plain values."""
        return {
            "patterns": [asdict(pattern) for pattern in self.patterns],
            "effects": [asdict(effects) for effects in self.effects],
        }

    @classmethod
    def from_plain(cls, clock: Clock, saved: dict[str, Any]) -> "FittedCalendar":
        """Undo `to_plain`."""
        patterns = [Pattern(**pattern) for pattern in saved["patterns"]]
        return cls(clock, patterns, [Effects(**each) for each in saved["effects"]])


@dataclass(frozen=True)
class CalendarSearch(CalendarModel):
    """Asks for the effects of the clock's holidays, and for more if it says so.

    Attributes
    ----------
    clock : Clock
        The times of the series.
    dates : bool
        Whether to look for effects that are tied to a date.
    periods : tuple of float
        Seasons in steps. If the clock shifts, a day or a week among them follows it.
    year : bool
        Whether to estimate a fixed shape of the year.
    """

    clock: Clock
    dates: bool = False
    periods: tuple[float, ...] = ()
    year: bool = False

    def _kinds(self, n_days: int) -> list[str]:
        kinds = ["holidays", "around_holidays"] if self.clock.has_holidays else []
        if self.dates and self.clock.step <= WEEK and n_days >= _MIN_DAYS_FOR_DATES:
            kinds.append("dates")
        return kinds

    @np.errstate(all="ignore")
    def fit(self, data: History) -> FittedCalendar | None:
        """Return the terms of a series without its regression; None if it has none."""
        clock = self.clock
        if clock.step > WEEK:
            return None
        times, y = clock.times(data.positions), data.y
        latest = times > times[-1] - _MAX_DAYS * DAY
        times, y = times[latest], y[latest]
        table = DayTable.of(times, y, clock.step)
        kinds = self._kinds(int(table.days[-1] - table.days[0]))
        effects = fit_effects(clock, table, kinds) if kinds else []
        patterns = [year_pattern(table)] if self.year else []
        lengths = [period * clock.step for period in self.periods if clock.shifts]
        latest = times > times[-1] - _PATTERN_DAYS * DAY
        times, y = times[latest], y[latest]
        if local := [length for length in (DAY, WEEK) if length in lengths]:
            y = y - sum(each.at(clock, times) for each in effects)
        for length in local:
            patterns.append(clock_pattern(times, y, clock.step, length))
            y = y - patterns[-1].at(times)
        return FittedCalendar(clock, patterns, effects) if patterns or effects else None

"""The local time and the holidays behind the positions of a timeline."""

from functools import cache, cached_property

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem._seasons import DAY, HOUR, WEEK, Clock, follows_summer_time
from sktime_longmem._series._holidays import HolidaySetting, holiday_lookup
from sktime_longmem._series._timeline import ZONES, Timeline
from sktime_longmem.exceptions import CalendarWarning, FitWarning
from sktime_longmem.models import History

_CHECKED_DAYS = 730  # the latest, in which a shape is checked for jumps
_SHORTEST_CHECKED = 150  # days; fewer cannot hold two changes of the clock
_MOST_CHECKED = 250_000  # values, beyond which the check would cost more than a fit


def _year_of(day: int) -> int:
    return int(np.datetime64(day, "D").astype("M8[Y]").astype(int)) + 1970


@cache
def _clock_changes(zone: str, first: int, last: int) -> dict[int, int]:
    """Return the hours by which a zone's clocks go forward, by day, in some years."""
    noons = pd.date_range(f"{first}-01-01 12:00", f"{last}-12-31", tz="UTC", unit="s")
    offsets = noons.tz_convert(zone).tz_localize(None).asi8 - noons.asi8
    return {
        int(noons.asi8[i + 1] // DAY): int(offsets[i + 1] - offsets[i]) // HOUR
        for i in np.flatnonzero(np.diff(offsets))
    }


class LocalClock(Clock):
    """The clock of a timeline that has dates, with a user's ``holidays``."""

    def __init__(self, timeline: Timeline, holidays: HolidaySetting = None) -> None:
        self.timeline = timeline
        self.given = holidays
        self.has_holidays = holidays is not None
        self._lookup = holiday_lookup([] if holidays is None else holidays)
        self.step = timeline.step_seconds()
        self._longest_run: tuple[int, Array] = 0, np.zeros(0, dtype=int)

    @classmethod
    def of(
        cls, timeline: Timeline, holidays: HolidaySetting = None
    ) -> "LocalClock | None":
        """Return the clock, or None if the index has no dates or too long a step."""
        if timeline.has_dates and timeline.step_seconds() <= WEEK:
            return cls(timeline, holidays)
        if holidays is not None:
            raise ValueError(
                "holidays needs an index of dates, with steps of at most a week. Give "
                "y such an index, or put the holidays in X."
            )
        return None

    @cached_property
    def shifts(self) -> bool:  # type: ignore[override]
        """Whether the local clock moves against the steps."""
        origin = self.timeline.origin
        zone = getattr(origin, "tz", None)
        if zone is None or self.timeline.local or self.step >= DAY:
            return False
        years = pd.date_range(origin[0], periods=60, freq="730h")
        return len({time.utcoffset() for time in years}) > 1

    def times(self, positions: Array) -> Array:
        """Return the local times at rising positions."""
        # The terms of all members ask for parts of the same run of positions.
        start, known = self._longest_run
        rows = positions - start
        if rows.size and rows[0] >= 0 and rows[-1] < len(known):
            return known[rows]
        times = self._times(positions)
        if len(rows) > len(known) and np.all(np.diff(rows) == 1):
            self._longest_run = int(positions[0]), times.copy()
        return times

    def _times(self, positions: Array) -> Array:
        labels = self.timeline.labels(positions)
        if isinstance(labels, pd.PeriodIndex):
            labels = labels.asfreq("s", how="start")
            return labels.asi8
        return labels.tz_localize(None).as_unit("s").asi8

    def holidays(self, first: int, last: int) -> dict[int, str]:
        """Return the names of the holidays by day, for at least these days."""
        return self._lookup(_year_of(first), _year_of(last))

    def warnings(self, data: History) -> list[FitWarning]:
        """Return the warnings about how a series sits on this clock."""
        found: list[FitWarning] = []
        first, last = self.times(np.array([data.start, data.stop - 1])) // DAY
        named = self.holidays(int(first), int(last))
        if self.has_holidays and not any(first <= day <= last for day in named):
            found.append(
                CalendarWarning(
                    "None of the holidays falls within the data, so they get no "
                    "effect. Give their past dates too, or use more data."
                )
            )
        if last - first >= _SHORTEST_CHECKED and self._jumps(data):
            found.append(
                CalendarWarning(
                    "The daily shape jumps by an hour twice a year, as it does when "
                    "local habits are stamped in UTC. Use y.tz_convert with the local "
                    "zone, after y.tz_localize('UTC') if the index has no zone."
                )
            )
        return found

    def _jumps(self, data: History) -> bool:
        if self.shifts or self.timeline.local or self.step > HOUR:
            return False
        count = min(int(_CHECKED_DAYS * DAY / self.step), _MOST_CHECKED)
        times = self.times(data.positions[-count:])
        years = [_year_of(int(time // DAY)) for time in times[[0, -1]]]
        zones = [_clock_changes(zone, *years) for zone in ZONES]
        return follows_summer_time(times, data.y[-count:], self.step, zones)

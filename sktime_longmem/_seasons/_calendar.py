"""The terms of a mean that follow the calendar and the local clock."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY, WEEK, Clock
from sktime_longmem._seasons._day_table import DayTable
from sktime_longmem._seasons._effects import EventEffects, fit_effects
from sktime_longmem._seasons._events import EventKind
from sktime_longmem._seasons._patterns import ClockPattern, clock_pattern, year_pattern
from sktime_longmem.models import (
    FittedMean,
    FittedTerm,
    History,
    PenalisedEstimator,
    Term,
    Times,
)

_MIN_DAYS_FOR_DATES = 85  # three months show a day of the month more than by chance
_MAX_DAYS = 12_000  # dates are judged on the latest thirty years
_PATTERN_DAYS = 364  # the day and the week are averaged over the latest year
_MIN_YEAR = 240 * DAY  # in the steps of a calendar, which may be trading days
_LISTED = 8  # effects in a summary


def is_year(term: Term) -> bool:
    """Return whether a term is a shape of the year."""
    return isinstance(term, ClockPattern) and term.length > WEEK


def follows_dates(term: Term) -> bool:
    """Return whether a term is the year, or the effects of holidays or dates."""
    return is_year(term) or isinstance(term, EventEffects)


def _event_sizes(terms: Iterable[FittedTerm], *kinds: EventKind) -> dict[str, float]:
    sizes: dict[str, float] = {}
    for each in terms:
        if isinstance(each.term, EventEffects) and each.term.kind in kinds:
            sizes |= each.term.by_name(each.coefficients)
    return sizes


def event_effects(mean: FittedMean, times: Times) -> Array:
    """Return what holidays and dates add to a mean at these times."""
    events = (each for each in mean.terms if isinstance(each.term, EventEffects))
    return replace(mean, terms=tuple(events)).at(times)


def holiday_sizes(terms: Iterable[FittedTerm]) -> dict[str, float]:
    """Return the effect of each holiday, and of the days around that have one."""
    return _event_sizes(terms, "holidays", "around_holidays")


def describe_calendar(terms: Sequence[FittedTerm]) -> list[str]:
    """Return sentences on those of the terms that follow the calendar."""
    notes = []
    patterns = [each.term for each in terms if isinstance(each.term, ClockPattern)]
    if any(pattern.clock.shifts and pattern.length <= WEEK for pattern in patterns):
        notes.append("The day and the week follow the local clock.")
    groups = {
        "Holidays": holiday_sizes(terms),
        "Dates with an effect": _event_sizes(terms, "dates"),
    }
    for title, sizes in groups.items():
        names = sorted(sizes, key=lambda name: -abs(sizes[name]))
        listed = [f"{name} {sizes[name]:+.4g}" for name in names[:_LISTED]]
        if len(names) > _LISTED:
            listed.append(f"and {len(names) - _LISTED} smaller")
        if listed:
            notes.append(f"{title}: {'; '.join(listed)}.")
    return notes


@dataclass(frozen=True)
class CalendarSearch(PenalisedEstimator):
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

    def _kinds(self, n_days: int) -> list[EventKind]:
        kinds: list[EventKind] = []
        if self.clock.has_holidays:
            kinds += ["holidays", "around_holidays"]
        if self.dates and self.clock.step <= WEEK and n_days >= _MIN_DAYS_FOR_DATES:
            kinds.append("dates")
        return kinds

    def has_year_among(self, periods: Sequence[float]) -> bool:
        """Return whether the longest of some periods, in steps, is a year."""
        return max(periods, default=0) * self.clock.step >= _MIN_YEAR

    def fit(self, data: History, residuals: Callable[[], Array]) -> list[FittedTerm]:
        """Return the terms of a series, once any regressors are allowed for."""
        if data.X.size:
            data = replace(data, y=np.where(np.isnan(data.y), np.nan, residuals()))
        return self.terms_of(data)

    @np.errstate(all="ignore")
    def terms_of(self, data: History) -> list[FittedTerm]:
        """Return the terms of a series as it is."""
        clock = self.clock
        if clock.step > WEEK:
            return []
        times = clock.times(data.positions)
        latest = times > times[-1] - _MAX_DAYS * DAY
        table = DayTable.of(times[latest], data.y[latest], clock.step)
        kinds = self._kinds(int(table.days[-1] - table.days[0]))
        effects = fit_effects(clock, table, kinds) if kinds else []
        patterns = [year_pattern(clock, table)] if self.year else []
        lengths = [period * clock.step for period in self.periods if clock.shifts]
        if local := [length for length in (DAY, WEEK) if length in lengths]:
            latest = times > times[-1] - _PATTERN_DAYS * DAY
            rows = data.times.take(latest)
            y = data.y[latest] - sum(each.at(rows, data.start) for each in effects)
            for length in local:
                patterns.append(clock_pattern(clock, times[latest], y, length))
                y = y - patterns[-1].at(rows, data.start)
        return patterns + effects

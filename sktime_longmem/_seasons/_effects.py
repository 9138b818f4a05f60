r"""The effects of holidays and dates, shrunk by empirical Bayes.

.. math::
    m_t = b_{e(t)}\; s_{\text{hour}(t)}\; w_t

Each event e has a size b. Events of one kind share a daily shape s, and a factor w for
those that fall on a weekend. Sizes are shrunk as by Efron and Morris (1973).
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY, HOUR, Clock, is_weekend
from sktime_longmem._seasons._day_table import DayTable
from sktime_longmem._seasons._events import KINDS, NONE, Dates, EventKind, Events
from sktime_longmem.models import FittedTerm, Term, Times

_FALSE_ALARMS = 0.01  # about the chance that a search finds an effect in noise
_MAX_EVENTS = 40  # that one search finds
_SCALE_ROWS = 31  # surprises are judged against those of a month around them
_FAMILIAR_BONUS = 1.001  # on the evidence, so that a familiar date wins a tie
# Before any data, holidays differ by this share of their common effect, and the factor
# for a weekend is 1 give or take this.
_HOLIDAY_SPREAD, _WEEKEND_SD = 0.3, 0.5
_MEMORY_DAYS = 1500  # habits change, so an event this old counts 1/e in a size


@dataclass(frozen=True, eq=False)
class EventEffects(Term):
    """One kind of events. Each coefficient is an event's effect over a working day.

    Attributes
    ----------
    clock : Clock
        The times of the series.
    kind : {"holidays", "around_holidays", "dates"}
        The kind.
    names : tuple of str
        The holidays that were seen.
    shape : ndarray
        A factor for each hour of the day, or just 1.
    weekend : float
        The factor on a Saturday or a Sunday.
    """

    clock: Clock
    kind: EventKind
    names: tuple[str, ...]
    shape: Array
    weekend: float
    _last_asked: list[tuple[Array, Array]] = field(default_factory=list, init=False)

    name = "calendar"
    is_penalised = True

    @property
    def _events(self) -> Events:
        return KINDS[self.kind](self.clock, self.names)

    @property
    def labels(self) -> list[str]:
        """The names of the events."""
        events = self._events
        return [events.name(code) for code in range(events.count)]

    def _codes(self, days: Array) -> Array:
        # The members of a combination share this term, and ask for the same days.
        for known, codes in self._last_asked[:]:
            if np.array_equal(known, days):
                return codes
        codes = self._events.codes(days)
        self._last_asked[:] = [(days, codes)]
        return codes

    def daily(self, sizes: Array, days: Array) -> Array:
        """Return the mean effect on the steps that start on these days."""
        totals = _totals(sizes, self._codes(days))
        return np.where(is_weekend(days), self.weekend * totals, totals)

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        """Return the effect at these times."""
        seconds = self.clock.times(times.positions)
        days, rows = np.unique(seconds // DAY, return_inverse=True)
        hours = seconds % DAY // HOUR % len(self.shape)
        return self.daily(coefficients, days)[rows] * self.shape[hours]

    def columns(self, times: Times, origin: int) -> Array:
        """Return the effect of each event, if its size is 1."""
        units = np.eye(self._events.count)
        return np.array([self.effect(sizes, times, origin) for sizes in units])

    def by_name(self, sizes: Array) -> dict[str, float]:
        """Return the size of every holiday, or of each other event that has one."""
        codes = np.flatnonzero((sizes != 0) | (self.kind == "holidays"))
        return {self._events.name(code): float(sizes[code]) for code in codes.tolist()}


def _totals(sizes: Array, codes: Array) -> Array:
    return np.where(codes == NONE, 0.0, sizes[codes]).sum(axis=1)


class _Occurrences(NamedTuple):
    """The row and the code of each event that falls on an observed day."""

    rows: Array
    codes: Array
    n_events: int

    @classmethod
    def of(cls, codes: Array, x: Array, count: int) -> Self:
        rows, columns = np.nonzero((codes != NONE) & ~np.isnan(x)[:, None])
        return cls(rows, codes[rows, columns], count)

    def means(self, x: Array) -> tuple[Array, Array]:
        """Return the mean of ``x`` over each event, or 0, and its number of rows."""
        counts = np.bincount(self.codes, minlength=self.n_events)
        sums = np.bincount(self.codes, x[self.rows], self.n_events)
        return sums / np.maximum(counts, 1), counts


def _evidence(events: _Occurrences, surprises: Array) -> Array:
    """Return each event's squared t statistic; 0 unless it was seen twice."""
    squares, is_gap = surprises**2, np.isnan(surprises)
    overall = squares[~is_gap].mean()
    local = ndimage.uniform_filter1d(np.where(is_gap, overall, squares), _SCALE_ROWS)
    z = surprises / np.sqrt((local.clip(0) + overall) / 2 + 1e-300)
    # Skewed surprises, as those of rain are, have a mean on every kind of day.
    z -= np.nanmean(z)
    means, counts = events.means(z)
    # An event that varies more than other days, as one outlier makes it, counts less.
    spread = events.means(z**2)[0] - means**2
    variances = np.maximum(spread * counts / np.maximum(counts - 1, 1), 1.0)
    return np.where(counts > 1, counts * means**2 / variances, 0.0)


def _searched_sizes(
    events: Events, codes: Array, days: Array, surprises: Array
) -> Array:
    """Take the clearest event, one at a time, while it is more than chance finds."""
    seen = _Occurrences.of(codes, surprises, events.count)
    sizes = np.zeros(events.count)
    surprises, spreads = surprises.copy(), np.ones(len(surprises))
    usual = np.nanmedian(np.abs(surprises))
    needed = 2 * math.log(events.count / _FALSE_ALARMS)
    for _ in range(_MAX_EVENTS):
        evidence = np.where(sizes == 0, _evidence(seen, surprises / spreads), 0)
        if isinstance(events, Dates):
            evidence[events.FAMILIAR] *= _FAMILIAR_BONUS
        best = evidence.argmax()
        if not evidence[best] > needed:
            break
        rows = np.unique(seen.rows[seen.codes == best])
        weights = np.exp((days[rows] - days[rows][-1]) / _MEMORY_DAYS)
        size = np.average(surprises[rows], weights=weights)
        sizes[best] = size * (1 - 1 / evidence[best])
        surprises[rows] -= surprises[rows].mean()
        # An event whose size varies would otherwise pass for more events on its days.
        if usual:
            spreads[rows] = max(np.median(np.abs(surprises[rows])) / usual, 1.0)
    return sizes


def _weekend_factor(effects: Array, surprises: Array, noise: float) -> float:
    """Return the posterior mean of a factor on these effects."""
    precision = noise / _WEEKEND_SD**2
    factor = (effects @ surprises + precision) / (effects @ effects + precision)
    return float(np.clip(factor, -1, 2))


def _on_working_days(sizes: Array, codes: Array, factors: Array) -> Array:
    """Turn mean sizes over all days of the week into those of a working day."""
    usual = _Occurrences.of(codes, factors, len(sizes)).means(factors)[0]
    return sizes / usual.clip(0.5)


def _holiday_sizes(codes: Array, surprises: Array, noise: float, count: int) -> Array:
    """Return a size for each holiday, shrunk towards their common one."""
    means, counts = _Occurrences.of(codes, surprises, count).means(surprises)
    if not counts.any():
        return means
    seen = counts > 0
    common = np.average(means, weights=counts)
    common *= common**2 / (common**2 + noise / counts.sum())
    excess = np.mean((means[seen] - common) ** 2 - noise / counts[seen])
    between = max(excess, (_HOLIDAY_SPREAD * common) ** 2)
    return common + (means - common) * counts * between / (counts * between + noise)


def _daily_shape(effects: Array, hourly: Array) -> Array:
    """Return the factor for each hour, shrunk towards an even one."""
    seen = ~np.isnan(hourly)
    hourly = np.nan_to_num(hourly)
    information = effects**2 @ seen
    hours = information > 0
    shape = np.ones(len(information))
    if hours.sum() > 1:
        excess = (effects @ hourly)[hours] / information[hours]
        excess -= excess.mean()
        noise = np.mean(hourly[effects == 0][seen[effects == 0]] ** 2)
        signal = max(excess.var() - noise / information[hours].mean(), 0)
        shape[hours] += excess * signal / (excess.var() + 1e-300)
    return shape


def fit_effects(
    clock: Clock, table: DayTable, kinds: list[EventKind]
) -> list[FittedTerm]:
    """Estimate these kinds of events in turn; leave out a search that finds none."""
    days = table.days
    observed = days[~np.isnan(table.daily_means())]
    named = clock.holidays(int(days[0]), int(days[-1]) + 7)
    seen_days = set(clock.days_covered(observed).ravel().tolist())
    names = tuple(dict.fromkeys(named[day] for day in sorted(named.keys() & seen_days)))
    ordinary: Array = np.asarray(
        ~np.isin(clock.days_covered(days), list(named)).any(axis=1)
    )
    if clock.step > DAY or not ordinary.any():  # too many weeks would be left out
        ordinary = np.ones(len(days), dtype=bool)
    surprises = table.daily_surprises(ordinary)
    if not np.nansum(surprises**2):
        return []
    noise = np.nanmean(np.append(surprises[ordinary], 0) ** 2) + 1e-12 * np.nanvar(
        surprises
    )
    weekend = is_weekend(days) & (clock.step <= DAY) & ~np.isnan(surprises)
    found, hourly = [], None
    for kind in kinds:
        events = KINDS[kind](clock, names)
        codes = events.codes(days)
        working = np.where(weekend, np.nan, surprises)
        if kind == "holidays":
            sample = working if np.isfinite(working[~ordinary]).any() else surprises
            sizes = _holiday_sizes(codes, sample, noise, events.count)
        else:
            sizes = _searched_sizes(events, codes, days, surprises)
            if not sizes.any():
                continue
        totals = _totals(sizes, codes)
        factor = 1.0
        if clock.step <= DAY:
            factor = _weekend_factor(totals[weekend], surprises[weekend], noise)
        if kind != "holidays":
            sizes = _on_working_days(sizes, codes, np.where(weekend, factor, 1.0))
        effects = EventEffects(clock, kind, names, np.ones(1), factor)
        daily = effects.daily(sizes, days)
        if table.values.shape[1] > 1 and daily.any():
            hourly = table.hourly_surprises(ordinary) if hourly is None else hourly
            effects = replace(effects, shape=_daily_shape(daily, hourly))
            hourly = hourly - np.outer(daily, effects.shape)
        surprises = surprises - daily
        found.append(FittedTerm(effects, sizes))
    return found

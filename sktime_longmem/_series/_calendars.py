"""Infer the grid of times that an index follows."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from sktime_longmem._common import Array
from sktime_longmem._series._timeline import (
    FIXED_STEPS,
    MONDAY,
    ZONES,
    Timeline,
    index_kind,
)
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import CalendarWarning

# Any times lie on a fine enough grid, so this share of them must be adjacent.
_MIN_ADJACENT = 0.5
# A time of day that this share of the days has is within the opening hours.
_OPEN_SHARE = 0.25
_MAX_STRAY = 0.02  # the share of times that may lie outside them
# A step of the clock is usual if it is this near a whole number of steps, and this
# share of them must be.
_JITTER, _USUAL = 0.25, 0.9
_SUNDAY = 6
# A weekday that is absent for this long is closed. So is a time of day, if that
# explains this many absent rows; fewer may be chance.
_WEEKS_TO_SHOW, _MIN_CLOSED = pd.Timedelta("21D"), 6
_CHANCE = 0.01  # below which a weekday is not absent by luck
_ROUND_UNITS = ["1D", "1h", "1min", "1s", "1ms", "1us"]
_YEAR_STARTS = [1, 10, 9, 11, 7, 4, 8, 12, 6, 5, 3, 2]  # water years come early
# The steps of unequal length that two times may be apart.
_CALENDAR_STEPS = [
    kind(months)
    for months in (1, 3, 12)
    for kind in (pd.offsets.MonthBegin, pd.offsets.MonthEnd)
]


def _calendar_steps(times: pd.DatetimeIndex) -> Iterator[pd.DateOffset]:
    """Yield the calendar steps that could have produced these wall-clock times."""
    shortest = (times[1:] - times[:-1]).min()
    if shortest >= pd.Timedelta(days=25):
        months = max(int(np.diff(times.year * 12 + times.month).min()), 1)
        offsets = pd.offsets
        for kind in "MonthBegin", "MonthEnd", "BMonthBegin", "BMonthEnd":
            step = getattr(offsets, kind)(months)
            if step.is_on_offset(times[0]):
                yield step
        if times[0].day <= 28:
            yield pd.DateOffset(months=months)
    elif shortest == pd.Timedelta(days=1) and times.dayofweek.max() < 5:
        yield pd.offsets.BDay()
    if shortest > pd.Timedelta(0):
        whole_days = shortest == pd.Timedelta(days=shortest.days)
        yield pd.offsets.Day(shortest.days) if whole_days else to_offset(shortest)


def _open_days(index: pd.Index) -> Timeline | None:
    """Return a calendar of some days of the week, if the others never occur."""
    if not isinstance(index, pd.DatetimeIndex) or index.freq is not None:
        return None
    days = index.tz_localize(None).normalize()
    names = days.day_name().str[:3][np.unique(days.dayofweek, return_index=True)[1]]
    is_usual = len(names) in (1, 7) or list(np.unique(days.dayofweek)) == [*range(5)]
    if is_usual or days[-1] - days[0] < _WEEKS_TO_SHOW or not days.is_unique:
        return None
    # Among few rows, a weekday can be absent by chance.
    if (len(names) / 7) ** len(days) * math.comb(7, len(names)) > _CHANCE:
        return None
    step = pd.offsets.CustomBusinessDay(weekmask=" ".join(names))
    return Timeline(index[:1], step, local=True)


def _guesses(index: pd.Index) -> Iterator[Timeline]:
    """Yield possible grids for an index, the most likely first."""
    origin = index[:1].copy(deep=True)
    if not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        periods = isinstance(index, pd.PeriodIndex)
        steps = np.diff(index.asi8 if periods else index.to_numpy(np.int64))
        # Periods know their step; only a constant multiple of it overrides that.
        declared = periods and steps.min() != steps.max()
        yield Timeline(origin, int(index.freq.n if declared else steps.min()))
        return
    freq = index.freq or index.inferred_freq
    if freq is not None:
        step = to_offset(freq)
        daily = isinstance(step, pd.offsets.Day) or not isinstance(step, FIXED_STEPS)
        yield Timeline(origin, step, local=daily)
    shortest = (index[1:] - index[:-1]).min()
    elapsed = Timeline(origin, to_offset(shortest))
    if shortest < pd.Timedelta(hours=23):
        yield elapsed
    if isinstance(index, pd.DatetimeIndex):
        for step in _calendar_steps(index.tz_localize(None)):
            yield Timeline(origin, step, local=True)
        if index.tz and shortest >= pd.Timedelta(hours=23):  # a day may lack a midnight
            yield from (
                Timeline(origin, step, local=True)
                for step in _calendar_steps(index.tz_localize(None).normalize())
            )
    yield elapsed


def _typical_step(index: pd.Index) -> pd.Timedelta:
    """Return the median step, in the coarsest unit that comes within 2% of it."""
    median = (index[1:] - index[:-1]).median()
    rounded = (median.round(unit) for unit in _ROUND_UNITS)
    return next((step for step in rounded if abs(step - median) < median / 50), median)


def _hours_on_clock(
    index: pd.DatetimeIndex, step: pd.Timedelta, zone: str | None
) -> tuple[int, Timeline] | None:
    """Return the number of rows that are misplaced, and opening hours on one clock."""
    timeline = Timeline(index[:1], to_offset(step), local=True, zone=zone)
    times = timeline._plain(index)
    days = times.normalize()
    is_long = days[-1] - days[0] >= _WEEKS_TO_SHOW
    counts = (times - days).value_counts()
    hours = counts.index[counts >= max(_OPEN_SHARE * days.nunique(), 2)]
    busy = np.bincount(times.dayofweek, minlength=7) > _MAX_STRAY * len(times) / 7
    if not is_long:
        # Then only a weekend can be closed; a week from Sunday may end on Thursday.
        busy[: 4 if busy[_SUNDAY] else 5] = True
    open_days = pd.to_timedelta(np.flatnonzero(busy), "D")
    slots = pd.TimedeltaIndex(np.add.outer(open_days.values, hours.values).ravel())
    if is_long:  # enough to show half days
        slots = slots.intersection((times - MONDAY) % pd.Timedelta("7D"))
    if len(hours) < 2:
        return None
    timeline = replace(timeline, slots=slots.sort_values().as_unit(index.unit).asi8)
    positions, on_grid = timeline.locate(index)
    absent = (times[-1] - times[0]) / step + 1 - len(index)
    unexplained = positions[-1] + 1 - on_grid.sum()
    if np.mean(~on_grid) > _MAX_STRAY or absent - unexplained < max(
        absent / 2, _MIN_CLOSED
    ):
        return None
    origin = timeline.labels(positions[:1])
    misplaced = int(unexplained + np.sum(~on_grid))
    return misplaced, replace(timeline, origin=origin, snaps=not on_grid.all())


def _opening_hours(index: pd.Index) -> Timeline | None:
    """Return a weekly calendar, if closed hours explain most of the absent rows."""
    if not isinstance(index, pd.DatetimeIndex) or index.freq is not None:
        return None
    step = _typical_step(index)
    if not pd.Timedelta("1s") <= step <= pd.Timedelta("12h"):
        return None
    if (index[-1] - index[0]) / step + 1 - len(index) < _MIN_CLOSED:
        return None
    own = _hours_on_clock(index, step, None)
    if own and not own[0]:
        return own[1]
    # Hours that are stamped in UTC move when the local clock changes.
    rivals = []
    for zone in ZONES if index.tz is None or str(index.tz) == "UTC" else ():
        found = _hours_on_clock(index, step, zone)
        if found and (not own or found[0] < own[0] - _MIN_CLOSED):
            rivals.append(found)
    best = min(rivals, key=lambda found: found[0], default=own)
    return best[1] if best else None


def _rough_guesses(index: pd.Index) -> Iterator[Timeline]:
    """Yield grids that the times only come near."""
    if not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return
    step = _typical_step(index)
    if step > pd.Timedelta("20D") and isinstance(index, pd.DatetimeIndex):
        for offset in (
            pd.offsets.MonthBegin(),
            *(pd.offsets.YearBegin(month=m) for m in _YEAR_STARTS),
        ):
            origin = pd.DatetimeIndex(
                [offset.rollback(index[0].normalize())], name=index.name
            )
            timeline = Timeline(
                origin.as_unit(index.unit), offset, local=True, snaps=True
            )
            if np.diff(timeline.locate(index)[0]).all():
                yield timeline
    ratios = np.asarray((index[1:] - index[:-1]) / step)
    if np.mean(np.abs(ratios - ratios.round().clip(1)) < _JITTER) < _USUAL:
        return
    # The grid keeps the commonest phase, or else that of the latest time.
    phases = pd.Series((index - index[0].floor("D")) % step).value_counts()
    phase = phases.index[0]
    if phases.iloc[0] <= len(index) / 2:
        phase = (index[-1] - index[0].floor("D")) % step
        if min(phase, step - phase) < _JITTER * step:
            phase = 0 * step
    shift = (index[0].floor("D") + phase - index[0] + step / 2) % step - step / 2
    yield Timeline((index[:1] + shift).as_unit(index.unit), to_offset(step), snaps=True)


def _warn_of_snapping(timeline: Timeline, positions: Array, on_grid: Array) -> None:
    message = (
        f"{np.sum(~on_grid)} of {len(positions)} times are off the grid of steps of "
        f"{timeline.step.freqstr}, and snap to it"
    )
    if shared := int(np.sum(np.diff(positions) == 0)):
        message += f"; {shared} then share a step with a later one, and are left out"
    message += ". To place them otherwise, resample the series."
    warn(CalendarWarning(message), stacklevel=8)


def _continued(index: pd.Index) -> pd.Index:
    """Return one or two labels and the next ones, which are enough to show a step."""
    if not isinstance(index, pd.DatetimeIndex):
        return index.append([index[-1:] + 1, index[-1:] + 2])
    if index.freq is None and len(index) == 1:
        raise ValueError(
            "One time does not show the step of y. Give its index a freq, as by "
            "y.asfreq('D'), or use more data."
        )
    steps = [index.freq] if index.freq else _CALENDAR_STEPS
    for step in steps:
        longer = pd.date_range(index[0], periods=4, freq=step, name=index.name)
        if longer[: len(index)].equals(index):
            return longer
    return pd.date_range(index[0], periods=4, freq=index[1] - index[0], name=index.name)


def infer_timeline(
    index: pd.Index, *, snap: bool = True, least: int = 3
) -> tuple[Timeline, Array]:
    """Return the grid of a sorted index without duplicates, and its positions.

    The index must have at ``least`` so many labels.
    """
    if len(index) < least:
        raise ValueError(f"Too few points: y has {len(index)}. Use more data.")
    if len(index) < 3:
        timeline = infer_timeline(_continued(index), snap=snap)[0]
        return timeline, timeline.positions(index)
    guesses = itertools.chain(
        filter(None, [_opening_hours(index), _open_days(index)]),
        _guesses(index),
        _rough_guesses(index) if snap else [],
    )
    for timeline in guesses:
        positions, on_grid = timeline.locate(index)
        dense = (
            isinstance(index, pd.PeriodIndex)
            or np.mean(np.diff(positions) == 1) >= _MIN_ADJACENT
        )
        if dense and (timeline.snaps or on_grid.all()):
            if timeline.snaps:
                _warn_of_snapping(timeline, positions, on_grid)
            return timeline, positions
    if index_kind(index) == "integers":
        remedy = (
            "y.reindex(range(y.index[0], y.index[-1] + 1)) to mark the absent rows as "
            "missing, or y.reset_index(drop=True) if the rows are evenly spaced"
        )
    else:
        step = _typical_step(index)
        unit = next((u for u in _ROUND_UNITS if pd.Timedelta(u) <= step), "1ns")
        count = round(step / pd.Timedelta(unit))
        remedy = f"y.resample('{count}{unit[1:]}').mean(), which is their typical step"
    raise ValueError(
        "The index of y is irregular: its times do not follow one step, even with "
        f"some rows absent. The models need a regular grid; resample with {remedy}."
    )

"""The regular grid of times behind an index."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from sktime_longmem._common import Array

_FIXED = (pd.offsets.Tick, pd.offsets.Day)


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return f"periods of {index.freqstr}"
    if isinstance(index, pd.DatetimeIndex):
        return "dates " + ("without" if index.tz is None else "with") + " a time zone"
    if isinstance(index, pd.TimedeltaIndex):
        return "durations"
    return "integers" if pd.api.types.is_integer_dtype(index) else str(index.dtype)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Numbers the times of a regular grid, from 0 at its origin.

    Attributes
    ----------
    origin : pandas.Index
        The one label at position 0.
    step : int or pandas offset
        An int for integers and periods.
    local : bool
        Whether steps follow the wall clock, so that a day can have 23 hours.
    """

    origin: pd.Index
    step: Any
    local: bool = False

    def _plain(self, index: pd.Index) -> pd.Index:
        """Return times without a zone, on the clock that the steps follow."""
        zone = getattr(self.origin, "tz", None)
        if zone is None:
            return index
        return index.tz_convert(zone if self.local else "UTC").tz_localize(None)

    def _width(self) -> int | None:
        """Return the step in the units of the origin, if all steps are equal."""
        if isinstance(self.step, int):
            return self.step
        if isinstance(self.step, _FIXED):
            return self.step.nanos // pd.Timedelta(1, self.origin.unit).value
        return None

    def seasons(self) -> list[int]:
        """Return the whole periods that the calendar suggests, in steps."""
        if _kind(self.origin) == "integers":
            return []
        start = self.labels(np.arange(2))
        start = start.to_timestamp() if isinstance(start, pd.PeriodIndex) else start
        step = start[1] - start[0]
        if isinstance(self.step, pd.offsets.BDay):
            return [len(str(getattr(self.step, "weekmask", "1 2 3 4 5")).split())]
        lengths = ["1D", "7D"] if step < pd.Timedelta("7D") else ["365.25D"]
        ratios = [pd.Timedelta(length) / step for length in lengths]
        if step > pd.Timedelta("25D"):  # months differ in length
            ratios = [12 / round(step.days / 30.4)]
        return [round(r) for r in ratios if r > 1 and abs(r - round(r)) < 1e-9]

    def _ticks(self, index: pd.Index) -> Array:
        if _kind(index) == "integers":
            return index.to_numpy(np.int64)
        if isinstance(index, pd.PeriodIndex):
            return index.asi8
        return self._plain(index).as_unit(self.origin.unit).asi8

    def _calendar_position(self, time: pd.Timestamp) -> int:
        """Bisect for the last position at or before ``time``."""
        origin = self._plain(self.origin)[0].as_unit("us")
        low, high = -1, 1
        while origin + high * self.step <= time:
            low, high = high, 2 * high
        while origin + low * self.step > time:
            low, high = 2 * low, low
        while high - low > 1:
            middle = (low + high) // 2
            before = origin + middle * self.step <= time
            low, high = (middle, high) if before else (low, middle)
        return low

    def locate(self, index: pd.Index) -> tuple[Array, Array]:
        """Return the positions of sorted labels, and which of them are on the grid."""
        if _kind(index) != _kind(self.origin):
            raise ValueError(
                f"The index holds {_kind(index)}, but the model was fitted on "
                f"{_kind(self.origin)}. Convert it to match."
            )
        width = self._width()
        if width is not None:
            ticks = self._ticks(index) - self._ticks(self.origin)
            whole = np.ones(len(ticks), dtype=bool)
            if getattr(index, "unit", None) != getattr(self.origin, "unit", None):
                whole = index.as_unit(self.origin.unit) == index
            if width == 1:
                return ticks, whole
            return ticks // width, whole & (ticks % width == 0)
        times = self._plain(index)
        first = self._calendar_position(times[0])
        start = self._plain(self.origin)[0] + first * self.step
        if index.freq == self.step and start == times[0]:
            return first + np.arange(len(index)), np.ones(len(index), dtype=bool)
        grid = pd.date_range(start, times[-1], freq=self.step, unit=self.origin.unit)
        found = grid.get_indexer(times)
        return first + found, found >= 0

    def positions(self, index: pd.Index) -> Array:
        """Return the positions of sorted labels, which must be on the grid."""
        positions, on_grid = self.locate(index)
        if not on_grid.all():
            raise ValueError(
                f"The time {index[int(on_grid.argmin())]} is off the grid of the "
                f"series, which runs from {self.origin[0]} in steps of {self.step}. "
                "Resample it to that grid."
            )
        return positions

    def labels(self, positions: Array) -> pd.Index:
        """Return the labels at increasing positions."""
        origin, width = self.origin, self._width()
        if isinstance(origin, pd.PeriodIndex):
            ordinals = origin.asi8 + self.step * positions
            return pd.PeriodIndex.from_ordinals(
                ordinals, freq=origin.freq, name=origin.name
            )
        if isinstance(self.step, int):
            return pd.Index(
                self._ticks(origin) + self.step * positions, name=origin.name
            )
        start = self._plain(origin)
        try:
            if width is not None:
                if abs(float(start.asi8[0]) + float(width) * positions[-1]) >= 2**63:
                    raise OverflowError
                index = pd.Index((start.asi8 + width * positions).view(start.dtype))
            else:
                first, count = int(positions[0]), int(positions[-1] - positions[0]) + 1
                span = pd.date_range(
                    start[0] + first * self.step,
                    periods=count,
                    freq=self.step,
                    unit=origin.unit,
                )
                index = span[positions - first]
        except (OverflowError, ValueError) as error:
            raise ValueError(
                "The horizon reaches past the last date that this index can hold. "
                "Shorten it, or use a PeriodIndex."
            ) from error
        zone = getattr(origin, "tz", None)
        if zone is not None and self.local:
            summer = np.ones(len(index), dtype=bool)
            index = index.tz_localize(
                zone, ambiguous=summer, nonexistent="shift_forward"
            )
        elif zone is not None:
            index = index.tz_localize("UTC").tz_convert(zone)
        if index.freq is None and positions[-1] - positions[0] + 1 == len(positions):
            with suppress(ValueError):  # pandas has no freq for wall-clock hours
                index.freq = self.step
        return index.rename(origin.name)


def _calendar_steps(times: pd.DatetimeIndex) -> Iterator[Any]:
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
        daily = isinstance(step, pd.offsets.Day) or not isinstance(step, _FIXED)
        yield Timeline(origin, step, local=daily)
    shortest = (index[1:] - index[:-1]).min()
    elapsed = Timeline(origin, to_offset(shortest))
    if shortest < pd.Timedelta(hours=23):
        yield elapsed
    if isinstance(index, pd.DatetimeIndex):
        for step in _calendar_steps(index.tz_localize(None)):
            yield Timeline(origin, step, local=True)
    yield elapsed


def infer_timeline(index: pd.Index) -> tuple[Timeline, Array]:
    """Return the grid of a sorted index without duplicates, and its positions."""
    if len(index) < 3:
        raise ValueError(f"Too few points: y has {len(index)}. Use more data.")
    for timeline in _guesses(index):
        positions, on_grid = timeline.locate(index)
        # Any times lie on a fine enough grid, so most rows must be neighbours.
        dense = (
            isinstance(index, pd.PeriodIndex) or np.mean(np.diff(positions) == 1) >= 0.5
        )
        if on_grid.all() and dense:
            return timeline, positions
    remedy = (
        "y.reindex(range(y.index[0], y.index[-1] + 1)) to mark the absent rows as "
        "missing, or y.reset_index(drop=True) if the rows are evenly spaced"
        if _kind(index) == "integers"
        else "y.resample('D').mean(), with the step that suits your data"
    )
    raise ValueError(
        "The index of y is irregular: its times do not follow one step, even with "
        f"some rows absent. The models need a regular grid; resample with {remedy}."
    )

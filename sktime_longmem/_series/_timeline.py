"""The regular grid of times behind an index."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import Array

FIXED_STEPS = (pd.offsets.Tick, pd.offsets.Day)
_DAYS_IN_YEAR = 365.25
_QUESTIONS_KEPT, _MAX_KEPT = 4, 100  # answers of `labels`, and their length
_WEEKDAYS = "Mon Tue Wed Thu Fri"
#: Between them, these zones have the dates on which nearly all clocks change.
ZONES = "Europe/Berlin", "America/New_York", "Australia/Melbourne", "Pacific/Auckland"
MONDAY = pd.Timestamp("1970-01-05")  # four days after tick 0


def index_kind(index: pd.Index) -> str:
    """Say in words what kind of labels an index has."""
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
    slots : ndarray or None
        For opening hours: the times of a week that are on the grid, from Monday 0:00,
        in the units of the origin.
    snaps : bool
        Whether a time off the grid takes the nearest position or, if steps are months
        or years, that of its month or year.
    zone : str or None
        The zone of that wall clock, if the labels are in UTC and the hours are not.
    """

    origin: pd.Index
    step: Any
    local: bool = False
    slots: Array | None = None
    snaps: bool = False
    zone: str | None = None

    def _plain(self, index: pd.Index) -> pd.Index:
        """Return times without a zone, on the clock that the steps follow."""
        zone = self.zone or getattr(self.origin, "tz", None)
        if zone is None:
            return index
        if index.tz is None:
            index = index.tz_localize("UTC")
        return index.tz_convert(zone if self.local else "UTC").tz_localize(None)

    def _width(self) -> int | None:
        """Return the step in the units of the origin, if all steps are equal."""
        if isinstance(self.step, int):
            return self.step
        if isinstance(self.step, FIXED_STEPS):
            return self.step.nanos // pd.Timedelta(1, self.origin.unit).value
        return None

    def seasons(self) -> list[int]:
        """Return the whole periods that the calendar suggests, in steps."""
        return [*self._seasons]

    @cached_property
    def _first_labels(self) -> pd.Index:
        return self.labels(np.arange(3))

    @cached_property
    def _seasons(self) -> list[int]:
        if index_kind(self.origin) == "integers":
            return []
        if self.slots is not None:
            days = self.slots // self._units("1D")
            return sorted({int(np.bincount(days).max()), len(self.slots)} - {1})
        if isinstance(self.step, pd.offsets.BusinessHour):
            day = int(self.labels(np.arange(100)).normalize().value_counts().max())
            return [day, 5 * day] if day > 1 else [5]
        start = self._first_labels
        start = start.to_timestamp() if isinstance(start, pd.PeriodIndex) else start
        step = start[1] - start[0]
        if isinstance(self.step, pd.offsets.BDay):
            weekmask = getattr(self.step, "weekmask", None)
            return [int(np.busdaycalendar(weekmask or "1111100").weekmask.sum())]
        lengths = ["1D", "7D"] if step < pd.Timedelta("7D") else ["365.25D"]
        ratios = [pd.Timedelta(length) / step for length in lengths]
        if step > pd.Timedelta("25D"):  # months differ in length
            ratios = [12 / round(step.days / 30.4)]
        return [round(r) for r in ratios if r > 1 and abs(r - round(r)) < 1e-9]

    @property
    def has_dates(self) -> bool:
        """Whether the labels are times of the calendar."""
        return isinstance(self.origin, pd.DatetimeIndex | pd.PeriodIndex)

    def step_seconds(self) -> float:
        """Return the shortest step between dates, leaving closed times out."""
        labels = self._first_labels
        if isinstance(labels, pd.PeriodIndex):
            return float(np.diff(labels.asfreq("us", how="start").asi8).min() / 1e6)
        times = self._plain(labels)
        return (times[1:] - times[:-1]).min().total_seconds()

    def proposed_seasons(self) -> list[float]:
        """Return the day, the week and the year in steps, as far as there are such."""
        year = self.year()
        if year is None:
            return [*self.seasons()]
        return sorted({*self.seasons(), year if year % 1 else int(year)})

    def year(self) -> float | None:
        """Return the steps in a year, if the index has dates and a year has several."""
        if not self.has_dates:
            return None
        by_business = isinstance(self.step, pd.offsets.BusinessHour | pd.offsets.BDay)
        if by_business or self.slots is not None:
            return self.seasons()[-1] * _DAYS_IN_YEAR / 7
        start = self._first_labels
        start = start.to_timestamp() if isinstance(start, pd.PeriodIndex) else start
        start = start.tz_localize(None) if self.local else start
        days = (start[1] - start[0]) / pd.Timedelta("1D")
        steps = 12 / round(days / 30.4) if days > 25 else _DAYS_IN_YEAR / days
        return steps if steps >= 2 else None

    def describe(self) -> list[str]:
        """Return a sentence on the calendar, unless it is plain."""
        if self.slots is not None:
            times = MONDAY + pd.to_timedelta(self.slots, self.origin.unit)
            days = ", ".join(times.strftime("%a").unique())
            clock = times.strftime("%H:%M")
            where = f" on the clock of {self.zone}" if self.zone else ""
            return [
                f"Calendar: opening hours on {days}, from {clock.min()} to "
                f"{clock.max()}{where}, in steps of {self.step.freqstr}."
            ]
        if isinstance(self.step, pd.offsets.BusinessHour):
            return ["Calendar: business hours."]
        if isinstance(self.step, pd.offsets.BDay):
            days = getattr(self.step, "weekmask", _WEEKDAYS)
            return [f"Calendar: {'business days' if days == _WEEKDAYS else days}."]
        if self.snaps:
            return [f"Calendar: times snap to steps of {self.step.freqstr}."]
        return []

    def _units(self, length: str) -> int:
        return pd.Timedelta(length) // pd.Timedelta(1, self.origin.unit)

    def _slot_numbers(self, slots: Array, index: pd.Index) -> tuple[Array, Array]:
        """Count the slots to the nearest of each time, and say which are on one."""
        week = self._units("7D")
        weeks, rest = np.divmod(self._ticks(index) - self._units("4D"), week)
        around = np.concatenate([[slots[-1] - week], slots, [slots[0] + week]])
        nearest = np.searchsorted((around[1:] + around[:-1]) // 2, rest)
        return weeks * len(slots) + nearest - 1, around[nearest] == rest

    def _slot_ticks(self, slots: Array, positions: Array) -> Array:
        first = self._slot_numbers(slots, self.origin)[0]
        weeks, slot = np.divmod(first + positions, len(slots))
        return self._units("4D") + weeks * self._units("7D") + slots[slot]

    def _ticks(self, index: pd.Index) -> Array:
        if index_kind(index) == "integers":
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
        positions, on_grid = self._locate(index)
        if self.local and getattr(index, "tz", None) and not on_grid.all():
            # A time that the clock has skipped is labelled by the next one.
            off = np.flatnonzero(~on_grid)
            on_grid[off] = self.labels(positions[off]) == index[off]
        return positions, on_grid

    def _locate(self, index: pd.Index) -> tuple[Array, Array]:
        if index_kind(index) != index_kind(self.origin):
            raise ValueError(
                f"The index holds {index_kind(index)}, but the model was fitted on "
                f"{index_kind(self.origin)}. Convert it to match."
            )
        if self.slots is not None:
            numbers, on_grid = self._slot_numbers(self.slots, index)
            return numbers - self._slot_numbers(self.slots, self.origin)[0], on_grid
        width = self._width()
        if width is not None:
            ticks = self._ticks(index) - self._ticks(self.origin)
            whole = np.ones(len(ticks), dtype=bool)
            if getattr(index, "unit", None) != getattr(self.origin, "unit", None):
                whole = index.as_unit(self.origin.unit) == index
            if width == 1:
                return ticks, whole
            return (ticks + width // 2) // width, whole & (ticks % width == 0)
        times = self._plain(index)
        first = self._calendar_position(times[0])
        start = self._plain(self.origin)[0] + first * self.step
        if index.freq == self.step and start == times[0]:
            return first + np.arange(len(index)), np.ones(len(index), dtype=bool)
        grid = pd.date_range(start, times[-1], freq=self.step, unit=self.origin.unit)
        found = grid.searchsorted(times, side="right") - 1
        return first + found, np.array(grid[found] == times)

    def positions(self, index: pd.Index) -> Array:
        """Return the positions of sorted labels, which must be on the grid."""
        positions, on_grid = self.locate(index)
        if not (self.snaps or on_grid.all()):
            raise ValueError(
                f"The time {index[int(on_grid.argmin())]} is off the grid of the "
                f"series, which runs from {self.origin[0]} in steps of {self.step}. "
                "Resample it to that grid."
            )
        return positions

    def _days_after_origin(self, positions: Array) -> Array | None:
        """Count weeks and business days at once; pandas would take them one by one."""
        if isinstance(self.step, pd.offsets.Week):
            return (7 * self.step.n * positions).astype("m8[D]")
        if not isinstance(self.step, pd.offsets.BDay) or self.step.offset:
            return None
        first = self._plain(self.origin).to_numpy().astype("M8[D]")
        calendar = getattr(self.step, "calendar", None) or np.busdaycalendar()
        return (
            np.busday_offset(
                first, self.step.n * positions, "forward", busdaycal=calendar
            )
            - first
        )

    def labels(self, positions: Array) -> pd.Index:
        """Return the labels at increasing positions."""
        if len(positions) > _MAX_KEPT:
            return self._labels(positions)
        # The series of a panel share a timeline, and ask for the same few times.
        key, kept = positions.astype(np.int64).tobytes(), self._kept_labels
        if (labels := kept.get(key)) is None:
            if len(kept) >= _QUESTIONS_KEPT:
                kept.clear()
            labels = kept[key] = self._labels(positions)
        return labels.copy(deep=True)

    @cached_property
    def _kept_labels(self) -> dict[bytes, pd.Index]:
        return {}

    def _labels(self, positions: Array) -> pd.Index:
        origin = self.origin
        width = self._width()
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
            if self.slots is not None:
                index = pd.Index(
                    self._slot_ticks(self.slots, positions).view(start.dtype)
                )
            elif width is not None:
                if abs(float(start.asi8[0]) + float(width) * positions[-1]) >= 2**63:
                    raise OverflowError
                index = pd.Index((start.asi8 + width * positions).view(start.dtype))
            elif (days := self._days_after_origin(positions)) is not None:
                index = start.repeat(len(days)) + days
            else:
                first = int(positions[0])
                count = int(positions[-1] - positions[0]) + 1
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
        zone = self.zone or getattr(origin, "tz", None)
        if zone is not None and self.local:
            summer = np.ones(len(index), dtype=bool)
            index = index.tz_localize(
                zone, ambiguous=summer, nonexistent="shift_forward"
            ).tz_convert(origin.tz)
        elif zone is not None:
            index = index.tz_localize("UTC").tz_convert(zone)
        whole = positions[-1] - positions[0] + 1 == len(positions)
        if index.freq is None and self.slots is None and whole:
            with suppress(ValueError):  # pandas has no freq for wall-clock hours
                index.freq = self.step
        return index.rename(origin.name)

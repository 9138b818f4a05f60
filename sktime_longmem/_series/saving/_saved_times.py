"""Indexes, timelines and calendars as plain values, which are part of the format."""

from contextlib import suppress
from typing import Any

import pandas as pd

from sktime_longmem._seasons import FittedCalendar
from sktime_longmem._series._local_clock import LocalClock
from sktime_longmem._series._timeline import Timeline


def pack_index(index: pd.Index) -> dict[str, Any]:
    """Spell out an index; pandas 2 would pickle a zone that needs pytz to open."""
    if not isinstance(index, pd.DatetimeIndex):
        return {"index": index}
    zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None)
    return {
        "times": index.values,
        "zone": zone or index.tz,
        "freq": index.freq,
        "name": index.name,
    }


def unpack_index(packed: dict[str, Any]) -> pd.Index:
    """Undo `pack_index`."""
    if "index" in packed:
        return packed["index"]
    index = pd.DatetimeIndex(packed["times"], name=packed["name"])
    if packed["zone"] is not None:
        index = index.tz_localize("UTC").tz_convert(packed["zone"])
    with suppress(ValueError):
        index.freq = packed["freq"]
    return index


def pack_timeline(timeline: Timeline) -> tuple[Any, ...]:
    """Return a timeline's fields."""
    origin = pack_index(timeline.origin)
    grid = timeline.step, timeline.local, timeline.slots, timeline.snaps, timeline.zone
    return origin, *grid


def unpack_timeline(packed: tuple[Any, ...]) -> Timeline:
    """Undo `pack_timeline`."""
    origin, *rest = packed
    return Timeline(unpack_index(origin), *rest)


def pack_calendar(calendar: Any) -> dict[str, Any] | None:
    """Return a `FittedCalendar` with its `LocalClock`."""
    if calendar is None:
        return None
    clock = calendar.clock
    times = {"timeline": pack_timeline(clock.timeline), "holidays": clock.given}
    return calendar.to_plain() | times


def unpack_calendar(packed: dict[str, Any] | None) -> FittedCalendar | None:
    """Undo `pack_calendar`."""
    if packed is None:
        return None
    clock = LocalClock(unpack_timeline(packed["timeline"]), packed["holidays"])
    return FittedCalendar.from_plain(clock, packed)

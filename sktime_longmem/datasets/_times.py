"""Find the columns that hold the time, and turn them into an index."""

import itertools
import math
import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem.datasets._dates import dates_from_text
from sktime_longmem.datasets._labels import LABEL_NAMES
from sktime_longmem.datasets._numbers import to_numbers
from sktime_longmem.datasets._table import Table

TIME_NAMES = re.compile(
    r"(?i)t|ds|yr|(year|date|time|day|week|month|period|jahr|datum|ann.e|a.o)s?\b.*"
    r"|time_?stamp|date_?time"
)
_PARTS = ["year", "month", "day", "hour", "minute"]
_PART_RANGES = [(1, 366), (1, 31), (0, 24), (0, 59)]  # of what can follow a year
_YEARS = 500, 2300
_EPOCH_SECONDS = 1e8, 4.2e9  # 1973 to 2103
_EPOCH_UNITS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_SAMPLE = 2000  # rows from which a column is judged


def _sample(table: Table, j: int) -> pd.Series:
    try:
        return to_numbers(table.cells[j][:_SAMPLE], table.delimiter, None).dropna()
    except ValueError:
        return pd.Series([], dtype=float)


def _is_sorted(values: pd.Series) -> bool:
    return len(values) > 1 and (
        values.is_monotonic_increasing or values.is_monotonic_decreasing
    )


def _is_whole(values: pd.Series, low: float, high: float) -> bool:
    return bool(
        len(values) and values.between(low, high).all() and not (values % 1).any()
    )


def holds_years(table: Table, j: int) -> bool:
    """Return whether a column is of whole years, in order."""
    return _is_whole(values := _sample(table, j), *_YEARS) and _is_sorted(values)


def _epoch_unit(values: pd.Series) -> str | None:
    units = (
        u
        for u, size in _EPOCH_UNITS.items()
        if (values / size).between(*_EPOCH_SECONDS).all()
    )
    return next(units, None)


def is_clock(table: Table, j: int) -> bool:
    """Return whether a numeric column moves one way in about equal steps."""
    values = _sample(table, j)
    steps = np.diff(values)
    if not _is_sorted(values) or not steps.any():
        return False
    # Decimal years are rounded, so their steps vary.
    rounded = values.between(*_YEARS).all() and np.abs(steps).mean() < 0.1
    ratios = steps / np.median(steps[steps != 0])
    return bool(np.mean(np.abs(ratios - 1) < (0.4 if rounded else 0.05)) > 0.45)


def _split_date(table: Table, numeric: list[int], spare: int) -> list[int]:
    """Return a year's column and those after it that tell its rows apart."""
    for first in [j for j in numeric if holds_years(table, j)]:
        parts = [first]
        key = _sample(table, first)
        for j, limits in enumerate(_PART_RANGES, first + 1):
            room = j in numeric and len(parts) + spare < len(numeric)
            if (
                key.is_unique
                or not room
                or not _is_whole(part := _sample(table, j), *limits)
            ):
                break
            if not _is_sorted(key := 1000 * key + part):
                break
            parts.append(j)
        if len(parts) > 1:
            return parts
    return []


def time_columns(table: Table, taken: list[int]) -> list[int]:
    """Return the columns that make up the time: none, one, or its parts."""
    others = [
        j
        for j, name in enumerate(table.names)
        if j not in taken and not (LABEL_NAMES.fullmatch(name) and len(table.names) > 2)
    ]
    if dates := [j for j in others if table.kinds[j] == "date"]:
        second = table.cells[dates[:2][-1]][:_SAMPLE].astype(str)
        is_time_of_day = second.str.match(r" *\d\d?:\d\d").all()
        return dates[:2] if is_time_of_day else dates[:1]
    numeric = [j for j in others if table.kinds[j] == "number"]
    spare = 0 if taken else 1  # columns that must be left for the values
    if len(numeric) <= spare:
        return []
    names = {table.names[j].casefold(): j for j in numeric}
    if {"year", "month"} <= set(names):
        return [names[part] for part in itertools.takewhile(names.__contains__, _PARTS)]
    named = [j for j in numeric if TIME_NAMES.fullmatch(table.names[j])]
    clocks = [
        j
        for j in numeric
        if (j == numeric[0] or _epoch_unit(_sample(table, j))) and is_clock(table, j)
    ]
    if parts := _split_date(table, numeric, spare):
        return parts
    for part in "quarter", "week":  # in a long table the years start again
        if {"year", part} <= set(names) and not holds_years(table, names["year"]):
            return [names["year"], names[part]]
    return (named or clocks)[:1]


def _as_dates(days: Array) -> pd.DatetimeIndex:
    """Return numpy times in the unit that pandas gives text, if they fit in it."""
    index = pd.DatetimeIndex(days.astype("M8[s]"))
    with suppress(ValueError):
        return index.as_unit(pd.to_datetime(["2000-01-01"]).unit)
    return index


def _first_days(years: Array) -> Array:
    return (years - 1970).astype("M8[Y]").astype("M8[D]")


def _from_calendar(year: Array, month: Array, *rest: Array) -> pd.Index | None:
    """Join a month and any day, hour, minute and second; None if one is impossible."""
    months = 12 * (year - 1970) + month - 1
    if ((month < 1) | (month > 12) | (year < _YEARS[0]) | (year > 3000)).any():
        return None
    if not rest:
        return pd.PeriodIndex.from_ordinals(months, freq="M")
    times = months.astype("M8[M]").astype("M8[D]") + (rest[0] - 1)
    possible = times.astype("M8[M]").astype(int) == months
    for part, unit, most in zip(rest[1:], "hms", (24, 59, 59), strict=False):
        times, possible = times + part.astype(f"m8[{unit}]"), possible & (part <= most)
    return _as_dates(times) if possible.all() else None


def _from_parts(year: Array, second: Array, *rest: Array, name: str) -> pd.Index | None:
    """Join a year with a quarter, month, week or day of the year."""
    most = second.max()
    several = np.ptp(year) > 0
    if most > 53 or name.startswith(("d", "#d", "j")):
        hours = rest[0].astype("m8[h]") if rest else 0
        return _as_dates(_first_days(year) + (second - 1) + hours)
    if most > 12 and several and not rest:  # ISO weeks, by their Mondays
        fourth = _first_days(year) + 3
        return _as_dates(fourth - (fourth.astype(int) + 3) % 7 + 7 * (second - 1))
    is_quarter = most == 4 and several and not rest and not name.startswith("m")
    if is_quarter and len(year) > 3 * np.ptp(year):
        return pd.PeriodIndex.from_ordinals(4 * (year - 1970) + second - 1, freq="Q")
    return _from_calendar(year, second, *rest)


def _from_decimal_years(values: Array, step: float) -> pd.Index | None:
    for count, freq in (12, "M"), (4, "Q"):
        if abs(step * count - 1) < 0.02:
            ordinals = np.floor((values - 1970) * count + 0.2).astype("int64")
            return pd.PeriodIndex.from_ordinals(ordinals, freq=freq)
    year = np.floor(values).astype("int64")
    if abs(step - 1) < 0.02:
        return pd.Index(year)
    if not any(abs(step * 365.25 / days - 1) < 0.1 for days in (1, 7)):
        return None
    days = (values - year) * (_first_days(year + 1) - _first_days(year)).astype(int)
    # A day is marked by its start or by its noon, and either is rounded.
    if np.cos(math.tau * days).mean() > 0:
        days = days + 0.5
    return _as_dates(_first_days(year) + np.floor(days).astype(int))


def _from_numbers(values: pd.Series) -> pd.Index:
    """Read years, counts, epoch times, or dates like 20240131 and 2024.25."""
    whole = values.to_numpy("int64") if _is_whole(values, -9e18, 9e18) else None
    if whole is not None and (digits := len(str(whole.min()))) in range(6, 15, 2):
        pairs = [whole // 100**k % 100 for k in range(digits // 2 - 3, -1, -1)]
        if (index := _from_calendar(whole // 10 ** (digits - 4), *pairs)) is not None:
            return index
    if unit := _epoch_unit(values):
        return pd.DatetimeIndex(
            pd.to_datetime(values if whole is None else whole, unit=unit)
        ).round("us")
    if whole is not None:
        return pd.Index(whole)
    gaps = np.diff(np.unique(values))
    step = float(np.mean(gaps[gaps < 1.6 * np.median(gaps)])) if len(gaps) else 1.0
    if (
        values.between(1000, 3000).all()
        and (index := _from_decimal_years(values.to_numpy(), step)) is not None
    ):
        return index
    steps = (values - values.min()) / step
    if (np.abs(steps - steps.round()) > 0.2).any():
        raise ValueError(
            "The times are not evenly spaced. Resample them to a regular step."
        )
    warnings.warn(
        f"Times are counted in steps of {step:.6g} from {values.min():.6g}.",
        stacklevel=2,
    )
    return pd.Index(steps.round().astype("int64"))


def _refuse_absent(absent: pd.Series) -> None:
    if absent.any():
        raise ValueError(
            f"Line {absent.idxmax()}: the time is missing. Add it, or delete the row."
        )


def read_times(table: Table, times: list[int], dayfirst: bool | None) -> pd.Index:
    """Return the index that these columns spell."""
    cells = table.cells
    if not times:
        return pd.RangeIndex(len(cells))
    first = cells[times[0]]
    is_typed = first.dtype.kind == "M" or isinstance(first.dtype, pd.PeriodDtype)
    if is_typed and len(times) == 1:
        _refuse_absent(first.isna())
        return pd.Index(first)
    if table.kinds[times[0]] != "number":
        text = first.astype(str)
        if len(times) > 1:  # a date, and its time of day
            # A workbook gives its dates a midnight.
            text = text.str.removesuffix(" 00:00:00") + " " + cells[times[1]]
        return dates_from_text(text.astype(str), dayfirst)
    parts = [to_numbers(cells[j], table.delimiter, None) for j in times]
    _refuse_absent(~np.isfinite(sum(parts)))
    if len(parts) > 1:
        index = _from_parts(
            *(p.to_numpy("int64") for p in parts), name=table.names[times[1]].lower()
        )
        if index is None:
            raise ValueError(
                f"Columns {[j + 1 for j in times]} look like the parts of dates, "
                "but some are impossible. Correct them, or use --time-column."
            )
        return index
    if (
        re.search("(?i)dat[eu]", table.names[times[0]])
        and parts[0].between(1e4, 8e4).all()
    ):
        # Days as a spreadsheet counts them, with the format lost.
        return pd.DatetimeIndex(
            pd.to_datetime(parts[0], unit="D", origin="1899-12-30")
        ).round("s")
    return _from_numbers(parts[0])

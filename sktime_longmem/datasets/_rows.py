"""Unfold a file with a row for each series into a long table."""

import re

import numpy as np
import pandas as pd

from sktime_longmem.datasets._dates import dates_from_text, is_date
from sktime_longmem.datasets._numbers import is_missing, is_number, tidy
from sktime_longmem.datasets._table import Table, single_lines, split_line
from sktime_longmem.datasets._times import TIME_NAMES

_MIN_TIMES = 4  # in a header; fewer could be the names of ordinary columns
_MAX_PREAMBLE = 40  # lines above the header
# The World Bank's DataBank writes 1990 [YR1990], and R makes X1990 of a year.
_YEAR = re.compile(r"[XYF]?((?:1[5-9]|20)\d\d)(?:\.0| \[YR\d{4}\])?")
_PERIODS = {"quarterly": "Q", "monthly": "M"}
# The others are spelled out, as in 10_minutes.
_STEPS = {"weekly": "7D", "daily": "1D", "hourly": "1h", "half_hourly": "30min"}
_STEPS |= {"minutely": "1min", "secondly": "1s"}


_Row = tuple[list[str], pd.Index, list[str]]


def _long_table(
    rows: dict[int, _Row],
    names: list[str],
    delimiter: str,
) -> Table:
    """Stack the labels, times and values that each numbered line holds."""
    labels, times, values = zip(*rows.values(), strict=True)
    counts = list(map(len, values))
    cells = pd.DataFrame(np.repeat(np.array(labels, dtype=object), counts, axis=0))
    width = cells.shape[1]
    cells[width] = times[0].append(list(times[1:]))
    cells[width + 1] = np.array([cell for row in values for cell in row], dtype=object)
    cells.index = np.repeat(list(rows), counts)
    time = "number" if cells[width].dtype.kind == "i" else "date"
    kinds = ["text"] * width + [time, "number"]
    return Table(cells, [*names, "time", "value"], kinds, delimiter, is_padded=True)


def _is_time(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell)) or (is_date(cell) and len(cell) > 5)


def _header_times(
    cells: list[str], line: int, dayfirst: bool | None
) -> pd.Index | None:
    years = [_YEAR.fullmatch(cell) for cell in cells]
    if all(years):
        index = pd.Index([int(year[1]) for year in years if year])
        steps = set(np.diff(index))
        return index if len(steps) == 1 and abs(steps.pop()) in (1, 2, 5, 10) else None
    if any(years) or len(set(cells)) < len(cells):
        return None
    try:
        return dates_from_text(pd.Series(cells), dayfirst)
    except ValueError as error:
        raise ValueError(re.sub(r"^Line \d+", f"Line {line}", str(error))) from None


def _below_header(
    lines: list[str], at: int, delimiter: str, dayfirst: bool | None
) -> Table | None:
    """Return the long table, if line ``at`` has names for labels and then times."""
    header = [tidy(cell) for cell in split_line(lines[at], delimiter)]
    columns = [j for j, cell in enumerate(header) if _is_time(cell)]
    if len(columns) < _MIN_TIMES or not columns[0] or np.ptp(columns) >= len(columns):
        return None
    first, stop = columns[0], columns[-1] + 1
    if any(is_number(name) or TIME_NAMES.fullmatch(name) for name in header[:first]):
        return None
    times = _header_times(header[first:stop], at + 1, dayfirst)
    if times is None:
        return None
    rows = {}
    for number, line in enumerate(lines[at + 1 :], at + 2):
        cells = split_line(line, delimiter)
        if cells and _is_time(tidy(cells[0])):
            return None  # the header names the columns of an ordinary table
        if not all(map(is_missing, cells[len(header) :])):
            raise ValueError(
                f"Line {number} has more fields than the header. Correct or quote it."
            )
        values = (cells + [""] * stop)[first:stop]
        if any(map(is_number, values)):  # or else a footnote, or a series with no data
            rows[number] = cells[:first], times, values
    return _long_table(rows, header[:first], delimiter) if rows else None


def unfold_rows(text: str, dayfirst: bool | None) -> Table | None:
    """Return a long table, if the text has a column for each year or date."""
    for at, line in enumerate(text.split("\n", _MAX_PREAMBLE)[:_MAX_PREAMBLE]):
        if line.lstrip().startswith("#"):
            continue
        for delimiter in "\t;|,":
            cells = [tidy(cell) for cell in split_line(line, delimiter)]
            if sum(map(_is_time, cells)) >= _MIN_TIMES:
                head = "\n" * at + text.split("\n", at)[-1]
                lines = single_lines(head).split("\n")
                return _below_header(lines, at, delimiter, dayfirst)
            if sum(map(is_number, cells)) >= _MIN_TIMES:
                return None
    return None


def is_tsf(text: str) -> bool:
    """Return whether a text is in the format of Monash's forecasting archive."""
    return bool(re.search(r"(?ms)^@attribute .*^@data[ \t]*$", text[:100_000]))


def _tsf_times(start: str | None, frequency: str | None, count: int) -> pd.Index:
    if start is None or frequency is None:
        return pd.Index(np.arange(count))
    day, _, clock = start.partition(" ")
    first = pd.Timestamp(f"{day} {clock.replace('-', ':')}")
    if frequency == "yearly":
        return pd.Index(first.year + np.arange(count))
    if frequency in _PERIODS:
        return pd.period_range(first, periods=count, freq=_PERIODS[frequency])
    step = pd.Timedelta(_STEPS.get(frequency, frequency.replace("_", " ")))
    return pd.date_range(first, periods=count, freq=step)


def unfold_tsf(text: str) -> Table:
    """Return a .tsf file (Godahewa and others, 2021) as a long table."""
    head, body = re.split(r"(?m)^@data[ \t]*$", text, maxsplit=1)
    attributes = re.findall(r"(?m)^@attribute +(\S+) +(\S+)", head)
    frequency = next(iter(re.findall(r"(?m)^@frequency +(\S+)", head)), None)
    names = [name for name, kind in attributes if kind != "date"]
    rows: dict[int, _Row] = {}
    for number, line in enumerate(body.split("\n"), head.count("\n") + 1):
        if not line.strip() or line.startswith("#"):
            continue
        *fields, numbers = line.strip().split(":")
        values = numbers.split(",")
        try:
            typed = list(zip(fields, attributes, strict=True))
            start = next((cell for cell, (_, kind) in typed if kind == "date"), None)
            times = _tsf_times(start, frequency, len(values))
        except ValueError:
            raise ValueError(
                f"Line {number} does not fit the @attribute and @frequency lines "
                "above it. Correct it."
            ) from None
        labels = [cell for cell, (_, kind) in typed if kind != "date"]
        rows[number] = labels or [str(len(rows) + 1)], times, values
    if not rows:
        raise ValueError("The file holds no series after its @data line. Add one.")
    return _long_table(rows, names or ["series"], ",")

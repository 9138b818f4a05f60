"""Read one series from a file as people save it."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import check_choice
from sktime_longmem.datasets._dates import dates_from_text, times_from_numbers
from sktime_longmem.datasets._numbers import to_numbers
from sktime_longmem.datasets._table import Table, find_table
from sktime_longmem.datasets._text import read_text

_TIME_NAMES = re.compile(
    r"(?i)t|yr|(year|date|time|day|week|month|period|jahr|datum|ann.e|a.o)s?\b.*|time_?stamp|date_?time"
)
_COUNTER_NAMES = re.compile(r"(?i)|index|id|n|no\.?|obs|rows?|rownames|step|unnamed.*")
_SENTINELS = [-9999.0, -999.0, -999.9, -999.99, -99.9, -99.99, -99.0, 9999.0, 99999.0]


def _describe(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(
        f"{j + 1}" + f" ({table.names[j]!r})" * bool(table.names[j])
        for j in columns[:12]
    )


def _find(table: Table, wanted: str | int, flag: str) -> int:
    """Return the column with this name or, counting from 1, this number."""
    for spelling in str, str.casefold:
        hits = [
            j
            for j, name in enumerate(table.names)
            if spelling(name) == spelling(str(wanted).strip())
        ]
        if len(hits) == 1:
            return hits[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    raise ValueError(
        f"{flag} {wanted!r} does not name one column. The columns are "
        f"{_describe(table, range(len(table.names)))}; give a name or a number."
    )


def _numbers(table: Table, j: int, decimal: str | None = None) -> pd.Series:
    return to_numbers(table.cells[j], table.delimiter, decimal)


def _is_clock(table: Table, j: int) -> bool:
    """Return whether a numeric column moves one way in about equal steps."""
    try:
        steps = np.diff(
            to_numbers(table.cells[j][:2000], table.delimiter, None).dropna()
        )
    except ValueError:
        return False
    moves = steps[steps != 0]
    if not len(moves) or not (np.all(moves > 0) or np.all(moves < 0)):
        return False
    return bool(np.mean(np.abs(steps / np.median(moves) - 1) < 0.05) > 0.45)


def _time_columns(table: Table, value: int | None) -> list[int]:
    """Return the columns that make up the time: none, one, or its parts."""
    others = [j for j in range(len(table.names)) if j != value]
    dates = [j for j in others if table.kinds[j] == "date"]
    if dates:
        clock = len(dates) > 1 and re.match(
            r" *\d\d?:\d\d", str(table.cells[dates[1]].iloc[0])
        )
        return dates[:2] if clock else dates[:1]
    numeric = [j for j in others if table.kinds[j] == "number"]
    if len(numeric) < (2 if value is None else 1):
        return []
    names = {table.names[j].casefold(): j for j in numeric}
    if {"year", "month"} <= set(names):
        return [names[part] for part in ("year", "month", "day") if part in names]
    named = [j for j in numeric if _TIME_NAMES.fullmatch(table.names[j])]
    return (named or [j for j in numeric[:1] if _is_clock(table, j)])[:1]


def _value_column(table: Table, times: list[int]) -> int:
    numeric = [
        j for j, kind in enumerate(table.kinds) if kind == "number" and j not in times
    ]
    rest = [
        j
        for j in numeric
        if not (
            j == 0 and _COUNTER_NAMES.fullmatch(table.names[j]) and _is_clock(table, j)
        )
    ]
    rest = [
        j
        for j in rest or numeric
        if not (_TIME_NAMES.fullmatch(table.names[j]) and _is_clock(table, j))
    ]
    if len(rest) == 1:
        return rest[0]
    if not rest:
        raise ValueError("The file has no column of numbers beside its times.")
    commas = " If the commas are decimal marks, pass --decimal ," * (
        table.delimiter == "," and not any(table.names)
    )
    raise ValueError(
        f"The file has several numeric columns: {_describe(table, numeric)}. Choose "
        f"one with --column (column= in Python).{commas}"
    )


def _index(table: Table, times: list[int], dayfirst: bool | None) -> pd.Index:
    cells = table.cells
    if not times:
        return pd.RangeIndex(len(cells))
    if table.kinds[times[0]] != "number":
        text = (
            cells[times[0]]
            if len(times) == 1
            else cells[times[0]] + " " + cells[times[1]]
        )
        return dates_from_text(text.astype(str), dayfirst)
    # A year, a month and a day make one number, as in 20240131.
    parts = [
        _numbers(table, j) * 100 ** (len(times) - 1 - i) for i, j in enumerate(times)
    ]
    if (
        re.search("(?i)dat[eu]", table.names[times[0]])
        and parts[0].between(1e4, 8e4).all()
    ):
        # Days as a spreadsheet counts them, with the format lost.
        return pd.DatetimeIndex(
            pd.to_datetime(parts[0], unit="D", origin="1899-12-30")
        ).round("s")
    return times_from_numbers(sum(parts))


def _in_order(y: pd.Series, lines: pd.Index, duplicates: str | None) -> pd.Series:
    repeated = y.index.duplicated()
    if repeated.any() and duplicates is None:
        at = int(repeated.argmax())
        raise ValueError(
            f"Line {lines[at]}: the time {y.index[at]} is a duplicate. Combine such "
            "rows with --duplicates mean, sum, first or last (duplicates= in Python)."
        )
    if repeated.any():
        groups = y.groupby(level=0)
        return groups.agg(duplicates).where(groups.count() > 0)
    return y.sort_index()


def read_series(
    source: Any,
    column: str | int | None = None,
    time_column: str | int | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    missing: Sequence[str] = (),
    duplicates: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    r"""Read a series from CSV, TSV, whitespace columns or xlsx, of up to 4 GiB.

    The encoding, delimiter, header, number and date formats and the order of the
    rows are detected. Titles, comments, empty rows and footnotes are left out. A
    file that can be read in two ways raises an error that names the setting needed.

    Parameters
    ----------
    source : path or file object
        The file.
    column, time_column : str or int, optional
        The columns of the values and of the times, by name or counting from 1.
        ``time_column="none"`` numbers the rows instead.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    decimal : {".", ","}, optional
        The decimal mark.
    missing : list of str, default=()
        More spellings of a missing value, such as ``["-999"]``.
    duplicates : {"mean", "sum", "first", "last"}, optional
        How to combine rows with the same time.
    encoding : str, optional
        The text encoding.
    sheet : str, optional
        The name of a workbook's sheet.

    Returns
    -------
    pandas.Series
        Floats in time order, on dates, periods or integers such as years.

    Examples
    --------
    >>> import io
    >>> from sktime_longmem.datasets import read_series
    >>> y = read_series(io.StringIO("Jahr;Pegel\n2021;1.002,5\n2020;998\n2019;n/a"))
    >>> y.to_dict()
    {2019: nan, 2020: 998.0, 2021: 1002.5}
    """
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("duplicates", duplicates, (None, "mean", "sum", "first", "last"))
    text = read_text(source, encoding, sheet)
    for word in [missing] if isinstance(missing, str) else missing:
        text = re.sub(rf'(?<![^\s,;|"]){re.escape(str(word))}(?![^\s,;|"])', "NA", text)
    table = find_table(text, decimal)

    value = None if column is None else _find(table, column, "--column")
    if time_column is None:
        times = _time_columns(table, value)
    else:
        times = (
            []
            if time_column == "none"
            else [_find(table, time_column, "--time-column")]
        )
    value = _value_column(table, times) if value is None else value
    values = _numbers(table, value, decimal)
    if np.isinf(values).any():
        raise ValueError(
            f"Line {np.isinf(values).idxmax()}: the value is infinite. Correct it."
        )
    ordinary = values[~values.isin(_SENTINELS)]
    spread = ordinary.max() - ordinary.min()
    odd = values[
        ~values.between(ordinary.min() - spread, ordinary.max() + spread)
    ].dropna()
    if len(odd) and len(ordinary):
        warnings.warn(
            f"Line {odd.index[0]}: {odd.iloc[0]:g} looks like a code for a missing "
            f"value. If so, pass --missing={odd.iloc[0]:g} (missing= in Python).",
            stacklevel=2,
        )
    name = " ".join(table.names[j] for j in times).strip()
    y = pd.Series(
        values.to_numpy(),
        _index(table, times, dayfirst).rename(name or None),
        name=table.names[value] or None,
    )
    return _in_order(y, values.index, duplicates)

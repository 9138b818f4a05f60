"""Choose the columns of values, and convert them."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem._series import describe_codes, missing_codes, repeated_minus_ones
from sktime_longmem.datasets._numbers import (
    MARK,
    MISSING,
    DecimalMark,
    is_number,
    tidy,
    to_numbers,
)
from sktime_longmem.datasets._table import Table
from sktime_longmem.datasets._times import TIME_NAMES, is_clock

_COUNTER_NAMES = re.compile(r"(?i)|index|id|n|no\.?|obs|rows?|rownames|step|unnamed.*")
_TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}
_MAX_WORDS = 10  # more different ones are text, not codes
_IDENTIFIERS = re.compile(r"(?i).*(site|station|code|\bid\b|_id|_no|number).*")


def _describe(table: Table, columns: Sequence[int]) -> str:
    def one(j: int) -> str:
        return f"{j + 1} ({table.names[j]!r})" if table.names[j] else f"{j + 1}"

    return ", ".join(map(one, columns[:12]))


def find_column(table: Table, wanted: str | int, flag: str) -> int:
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


def _is_logical(cells: pd.Series) -> bool:
    words = {tidy(str(cell)).lower() for cell in cells.unique()} - MISSING
    return bool(words) and words <= {*_TRUTH}


def is_category(table: Table, column: int) -> bool:
    """Return whether a column holds words, other than such as yes and no."""
    return table.kinds[column] == "text" and not _is_logical(table.cells[column])


def refuse_text(table: Table, columns: list[int]) -> None:
    """Raise if one of these columns holds words or dates."""
    for j in columns:
        if table.kinds[j] in ("text", "date") and not _is_logical(table.cells[j]):
            raise ValueError(
                f"Column {_describe(table, [j])} holds no numbers. Leave it out, or "
                "write it as numbers, such as 0 and 1."
            )


def _without_counters(table: Table, numeric: list[int]) -> list[int]:
    def counts_rows(j: int, names: re.Pattern[str]) -> bool:
        return bool(names.fullmatch(table.names[j])) and is_clock(table, j)

    rest = [j for j in numeric if j > 0 or not counts_rows(j, _COUNTER_NAMES)]
    rest = [j for j in rest or numeric if not counts_rows(j, TIME_NAMES)]
    if not rest:
        raise ValueError("The file has no column of numbers beside its times.")
    return rest


def value_columns(table: Table, taken: list[int]) -> list[int]:
    """Return the columns of numbers that are no time, counter or identifier."""

    def holds_values(j: int) -> bool:
        if table.kinds[j] != "number":
            return table.kinds[j] == "text" and _is_logical(table.cells[j])
        return table.cells[j].nunique() > 1 or not _IDENTIFIERS.fullmatch(
            table.names[j]
        )

    free = [j for j in range(len(table.names)) if j not in taken]
    return _without_counters(table, list(filter(holds_values, free)))


def value_column(table: Table, taken: list[int]) -> int:
    """Return the one column of numbers that varies, or the ``y`` beside a ``ds``."""
    numeric = [
        j for j, kind in enumerate(table.kinds) if kind == "number" and j not in taken
    ]
    if "ds" in table.names and (y := [j for j in numeric if table.names[j] == "y"]):
        return y[0]
    if len(table.cells) > 2:
        varying = [j for j in numeric if table.cells[j].nunique() > 1]
        numeric = varying or [
            j for j in numeric if not _IDENTIFIERS.fullmatch(table.names[j])
        ]
    rest = _without_counters(table, numeric)
    if len(rest) == 1:
        return rest[0]
    message = (
        f"The file has several numeric columns: {_describe(table, numeric)}. Choose "
        "one with --column (column= in Python), or all with --all-columns (read_table)."
    )
    if table.delimiter == "," and not any(table.names):
        message += " If the commas are decimal marks, pass --decimal ,"
    raise ValueError(message)


def _without_words(cells: pd.Series) -> pd.Series:
    """Blank words that stand for missing values: short ones, and any that recur."""
    counts = cells.value_counts()
    words = {
        cell: count
        for cell, count in counts.items()
        if re.fullmatch(r"[A-Za-z ]+", word := tidy(cell))
        and word.lower() not in MISSING
        and not is_number(word)
        and (len(word) <= 3 or count > 1)
    }
    if not words or len(words) > _MAX_WORDS or len(words) == len(counts):
        return cells
    listed = ", ".join(f"{count} of {tidy(word)!r}" for word, count in words.items())
    warnings.warn(
        f"Words among the values were read as missing: {listed}.", stacklevel=7
    )
    return cells.mask(cells.isin(list(words)), "")


def _warn_of_marks(cells: pd.Series) -> None:
    marked = [cell for cell in cells.unique() if MARK.search(tidy(cell))]
    if marked:
        warnings.warn(
            f"Marks after {cells.isin(marked).sum()} values, as in "
            f"{tidy(marked[0])!r}, were left out, and the numbers kept.",
            stacklevel=6,
        )


def _as_floats(table: Table, columns: list[int], decimal: DecimalMark | None) -> Array:
    values = np.empty((len(table.cells), len(columns)))
    texts = {}
    for i, j in enumerate(columns):
        cells = table.cells[j]
        if pd.api.types.is_numeric_dtype(cells):
            values[:, i] = cells
        elif table.kinds[j] == "text" and _is_logical(cells):
            texts[i] = cells.map(lambda cell: _TRUTH.get(tidy(str(cell)).lower(), ""))
        else:
            texts[i] = cells.astype(str)
    if texts:
        # Together, one column can settle the decimal mark of another.
        cells = pd.concat(texts.values())
        numbers = to_numbers(_without_words(cells), table.delimiter, decimal)
        _warn_of_marks(cells)
        values[:, list(texts)] = numbers.to_numpy().reshape(len(texts), -1).T
    if (is_infinite := np.isinf(values).any(axis=1)).any():
        line = table.cells.index[is_infinite.argmax()]
        raise ValueError(f"Line {line}: the value is infinite. Correct it.")
    return values


def _blank_usual_codes(values: Array, series: Array) -> None:
    """Put NaN for the codes that stand out in their own series, and warn."""
    found: Counter[float] = Counter()
    minus_ones = 0
    order = np.argsort(series, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
        for column in values.T:
            if codes := missing_codes(column[rows]):
                found.update(codes)
                column[rows[np.isin(column[rows], list(codes))]] = np.nan
            minus_ones += repeated_minus_ones(column[rows])
    if found:
        warnings.warn(
            f"{describe_codes(found)}, far from the rest, read as missing. Confirm "
            f"with --missing={next(iter(found)):g}, or keep them with --keep-codes "
            "(missing= and keep_codes= in Python).",
            stacklevel=5,
        )
    if minus_ones:
        warnings.warn(
            f"{minus_ones} values are -1, and no other is negative. If that is a code "
            "for a missing value, pass --missing=-1 (missing= in Python).",
            stacklevel=5,
        )


def read_values(
    table: Table,
    columns: list[int],
    series: Array,
    decimal: DecimalMark | None,
    codes: list[float],
    *,
    keep_codes: bool,
) -> Array:
    """Return columns as floats, with NaN for these codes and for the usual ones.

    ``series`` numbers the series that each row belongs to.
    """
    values = _as_floats(table, columns, decimal)
    values[np.isin(values, codes)] = np.nan
    if not keep_codes:
        _blank_usual_codes(values, series)
    return values

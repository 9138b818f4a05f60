"""Choose the column of values, and convert it."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sktime_longmem._series import describe_codes, missing_codes, repeated_minus_ones
from sktime_longmem.datasets._numbers import MISSING, is_number, tidy, to_numbers
from sktime_longmem.datasets._table import Table
from sktime_longmem.datasets._times import TIME_NAMES, is_clock

_COUNTER_NAMES = re.compile(r"(?i)|index|id|n|no\.?|obs|rows?|rownames|step|unnamed.*")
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


def value_column(table: Table, times: list[int]) -> int:
    """Return the one numeric column that is no time, counter or identifier."""
    numeric = [
        j for j, kind in enumerate(table.kinds) if kind == "number" and j not in times
    ]
    if len(table.cells) > 2:
        varying = [j for j in numeric if table.cells[j].nunique() > 1]
        numeric = varying or [
            j for j in numeric if not _IDENTIFIERS.fullmatch(table.names[j])
        ]

    def counts_rows(j: int, names: re.Pattern[str]) -> bool:
        return bool(names.fullmatch(table.names[j])) and is_clock(table, j)

    rest = [j for j in numeric if j > 0 or not counts_rows(j, _COUNTER_NAMES)]
    rest = [j for j in rest or numeric if not counts_rows(j, TIME_NAMES)]
    if len(rest) == 1:
        return rest[0]
    if not rest:
        raise ValueError("The file has no column of numbers beside its times.")
    message = (
        f"The file has several numeric columns: {_describe(table, numeric)}. Choose "
        "one with --column (column= in Python)."
    )
    if table.delimiter == "," and not any(table.names):
        message += " If the commas are decimal marks, pass --decimal ,"
    raise ValueError(message)


def _without_words(cells: pd.Series) -> pd.Series:
    """Blank words that stand for missing values: short ones, and any that recur."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells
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
        f"Words among the values were read as missing: {listed}.", stacklevel=4
    )
    return cells.mask(cells.isin(list(words)), "")


def read_values(
    table: Table, j: int, decimal: str | None, codes: list[float], *, keep_codes: bool
) -> pd.Series:
    """Return a column as floats, with NaN for these codes and for the usual ones."""
    values = to_numbers(_without_words(table.cells[j]), table.delimiter, decimal)
    if np.isinf(values).any():
        raise ValueError(
            f"Line {np.isinf(values).idxmax()}: the value is infinite. Correct it."
        )
    values = values.mask(values.isin(codes))
    if keep_codes:
        return values
    if found := missing_codes(values.to_numpy()):
        warnings.warn(
            f"{describe_codes(found)}, far from the rest, read as missing. Confirm "
            f"with --missing={next(iter(found)):g}, or keep them with --keep-codes "
            "(missing= and keep_codes= in Python).",
            stacklevel=3,
        )
        values = values.mask(values.isin(list(found)))
    if count := repeated_minus_ones(values.to_numpy()):
        warnings.warn(
            f"{count} values are -1, and no other is negative. If that is a code for a "
            "missing value, pass --missing=-1 (missing= in Python).",
            stacklevel=3,
        )
    return values

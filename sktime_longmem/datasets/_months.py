"""Unfold a table with one row a year and a column a month."""

import numpy as np
import pandas as pd

from sktime_longmem.datasets._table import Table
from sktime_longmem.datasets._times import holds_years

_MONTHS = [
    "jan",
    "feb",
    "mar",
    "apr",
    "may",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct",
    "nov",
    "dec",
]
_KNOWN_MONTHS = 5  # names that must match; other languages spell the rest their way
_MAX_SUMMARIES = 6  # unnamed columns after December, such as annual and seasonal means


def _first_month(table: Table, year: int) -> int | None:
    names = [name.lower() for name in table.names]
    for j in range(year + 1, len(names) - 11):
        twelve = names[j : j + 12]
        spelled = sum(a[:3] == b for a, b in zip(twelve, _MONTHS, strict=True))
        numbered = [a.lstrip("m0") for a in twelve] == [str(m + 1) for m in range(12)]
        if spelled >= _KNOWN_MONTHS or numbered or "".join(twelve) == "jfmamjjasond":
            return j
    rest = table.kinds[year + 1 :]
    unnamed = not any(names[year + 1 :]) and set(rest) <= {"number", "missing"}
    return year + 1 if unnamed and 12 <= len(rest) <= 12 + _MAX_SUMMARIES else None


def unfold_months(table: Table) -> Table | None:
    """Return a table of year, month and value, if the table has that layout."""
    if len(table.names) < 13:
        return None
    # A lone number under the rows declares the code for a missing value.
    is_row = (table.cells.iloc[:, 1:] != "").any(axis=1)
    rows = table.cells.loc[: is_row[::-1].idxmax()]
    codes = table.cells[0].iloc[len(rows) :].str.strip().tolist()
    table = table._replace(cells=rows)
    for year in range(len(table.names) - 12):
        if (
            holds_years(table, year)
            and rows[year].is_unique
            and (j := _first_month(table, year))
        ):
            values = rows.iloc[:, j : j + 12].to_numpy().ravel()
            columns = {
                0: rows[year].repeat(12),
                1: np.tile(np.arange(1, 13), len(rows)),
            }
            cells = pd.DataFrame(
                columns | {2: np.where(np.isin(values, codes), "", values)}
            )
            names, kinds = ["year", "month", ""], ["number"] * 3
            return Table(cells, names, kinds, table.delimiter, is_padded=True)
    return None

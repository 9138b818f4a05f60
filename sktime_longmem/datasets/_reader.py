"""Read one series from a file as people save it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import check_choice
from sktime_longmem.datasets._layouts import unfold_months
from sktime_longmem.datasets._table import find_table
from sktime_longmem.datasets._text import read_text
from sktime_longmem.datasets._times import read_times, time_columns
from sktime_longmem.datasets._values import find_column, read_values, value_column
from sktime_longmem.spectral import seen_span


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
    keep_codes: bool = False,
) -> pd.Series:
    r"""Read a series from CSV, TSV, columns of text, Excel or Parquet, up to 4 GiB.

    The encoding, delimiter, header, number and date formats and the order of the
    rows are detected. Titles, comments, empty rows and footnotes are left out. One
    row a year with twelve months is a monthly series, unless ``column`` picks one. A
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
        More spellings of a missing value, such as ``["-1"]``. Numbers are compared as
        numbers.
    duplicates : {"mean", "sum", "first", "last"}, optional
        How to combine rows with the same time.
    encoding : str, optional
        The text encoding.
    sheet : str, optional
        The name of a workbook's sheet.
    keep_codes : bool, default=False
        Keep usual codes such as -999 as data. By default they are missing, with a
        warning, if they lie far outside the other values.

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
    codes = []
    for word in np.ravel(missing).tolist():
        try:
            codes.append(float(word))
        except ValueError:
            text = re.sub(rf'(?<![^\s,;|"]){re.escape(word)}(?![^\s,;|"])', "NA", text)
    table = find_table(text, decimal)
    months = unfold_months(table) if column is None and time_column is None else None
    table = months or table
    value = None if column is None else find_column(table, column, "--column")
    if time_column is None:
        times = time_columns(table, value)
    elif time_column == "none":
        times = []
    else:
        times = [find_column(table, time_column, "--time-column")]
    value = value_column(table, times) if value is None else value
    values = read_values(table, value, decimal, codes, keep_codes=keep_codes)
    name = " ".join(table.names[j] for j in times).strip()
    index = read_times(table, times, dayfirst).rename(name or None)
    y = pd.Series(values.to_numpy(), index, name=table.names[value] or None)
    y = _in_order(y, values.index, duplicates)
    if months:  # those that fill up the first and the last row are no part of it
        return y.iloc[seen_span(y.to_numpy())]
    # A printed calendar runs on with codes for the values that are still to come.
    coded = len(times) > 1 and re.search(r"\d", str(table.cells[value].iloc[-1]))
    return y.loc[: y.last_valid_index()] if coded else y

"""Read one series, or several, from a file as people save it."""

from collections.abc import Sequence

import pandas as pd

from sktime_longmem.datasets._numbers import DecimalMark
from sktime_longmem.datasets._records import DuplicatesName, Records, Settings
from sktime_longmem.datasets._text import Source

Column = str | int


def read_series(
    source: Source,
    column: Column | None = None,
    time_column: Column | None = None,
    *,
    label: str | int | Sequence[str | int] | None = None,
    label_column: Column | Sequence[Column] | None = None,
    dayfirst: bool | None = None,
    decimal: DecimalMark | None = None,
    missing: Sequence[str] = (),
    duplicates: DuplicatesName | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    keep_codes: bool = False,
) -> pd.Series:
    r"""Read a series from CSV, TSV, columns of text, Excel, Parquet or .tsf.

    The encoding, delimiter, header, number and date formats and the order of the
    rows are detected. Titles, comments, empty rows and footnotes are left out. One
    row a year with twelve months is a monthly series, unless ``column`` picks one. A
    file that can be read in two ways raises an error that names the setting needed.

    Parameters
    ----------
    source : path or file object
        The file, of up to 4 GiB.
    column, time_column : str or int, optional
        The columns of the values and of the times, by name or counting from 1.
        ``time_column="none"`` numbers the rows instead. If the file holds many
        labelled series, ``column`` may be the label of one.
    label : str, int or list, optional
        The series to pick from a long table, or from a table with a row for each
        series. Give a list if it takes several labels, such as a shop and an item.
    label_column : str, int or list, optional
        The columns of those labels, if they are not detected; ``"none"`` for none.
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
    settings = Settings(
        time_column=time_column,
        label_column=label_column,
        dayfirst=dayfirst,
        decimal=decimal,
        missing=missing,
        duplicates=duplicates,
        encoding=encoding,
        sheet=sheet,
        keep_codes=keep_codes,
    )
    records, columns = Records.of_targets(
        source, settings, [] if column is None else [column], label
    )
    records.refuse_several()
    table = records.frame(columns)
    return table.iloc[:, 0].rename(records.table.names[columns[0]] or None)


def read_table(
    source: Source,
    columns: Column | Sequence[Column] | None = None,
    time_column: Column | None = None,
    *,
    label_column: Column | Sequence[Column] | None = None,
    dayfirst: bool | None = None,
    decimal: DecimalMark | None = None,
    missing: Sequence[str] = (),
    duplicates: DuplicatesName | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    keep_codes: bool = False,
) -> pd.DataFrame:
    r"""Read several columns as a wide table, or a long table as an sktime panel.

    A table is long if its times repeat, and labels such as ``unique_id`` tell its
    series apart. A table with a row for each series and a column for each year or
    date is a panel too, and so is a .tsf file. All else is as in `read_series`.

    Parameters
    ----------
    source : path or file object
        The file, of up to 4 GiB.
    columns : str, int or list, optional
        The columns of values, by name or counting from 1. By default, all that hold
        numbers, or true and false, and are no time, label or row number.
    time_column, label_column, dayfirst, decimal, missing
        As in `read_series`.
    duplicates : {"mean", "sum", "first", "last"}, optional
        How to combine rows with the same label and time.
    encoding, sheet, keep_codes
        As in `read_series`.

    Returns
    -------
    pandas.DataFrame
        Floats in time order. A panel has the sorted labels in the outer levels of its
        index, and the time in the last.

    Examples
    --------
    >>> import io
    >>> from sktime_longmem.datasets import read_table
    >>> text = "gauge,year,flow\nA,2020,5\nB,2020,70\nA,2021,6\nB,2021,80"
    >>> read_table(io.StringIO(text))["flow"].to_dict()
    {('A', 2020): 5.0, ('A', 2021): 6.0, ('B', 2020): 70.0, ('B', 2021): 80.0}
    """
    settings = Settings(
        time_column=time_column,
        label_column=label_column,
        dayfirst=dayfirst,
        decimal=decimal,
        missing=missing,
        duplicates=duplicates,
        encoding=encoding,
        sheet=sheet,
        keep_codes=keep_codes,
    )
    records, found = Records.of_table(source, settings, columns)
    return records.frame(found)

"""A file's rows, once it is known which columns hold their times and their labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, as_list, check_choice
from sktime_longmem.datasets._labels import (
    label_columns,
    label_values,
    nested_labels,
    rows_labelled,
    several_series,
)
from sktime_longmem.datasets._months import unfold_months
from sktime_longmem.datasets._numbers import DecimalMark
from sktime_longmem.datasets._rows import is_tsf, unfold_rows, unfold_tsf
from sktime_longmem.datasets._table import Table, find_table, with_late_columns
from sktime_longmem.datasets._text import Source, read_content
from sktime_longmem.datasets._times import read_times, time_columns
from sktime_longmem.datasets._typed import typed_table
from sktime_longmem.datasets._values import (
    find_column,
    is_category,
    read_values,
    refuse_text,
    value_column,
    value_columns,
)
from sktime_longmem.datasets._zones import on_named_clock

DuplicatesName = Literal["mean", "sum", "first", "last"]
#: Columns by name or number, or labels: one, several or none.
_Names = str | int | Sequence[str | int] | None


class Settings(NamedTuple):
    """The arguments of `read_series` that say how to read a file."""

    time_column: str | int | None = None
    label_column: _Names = None
    dayfirst: bool | None = None
    decimal: DecimalMark | None = None
    missing: Sequence[str] = ()
    duplicates: DuplicatesName | None = None
    encoding: str | None = None
    sheet: str | None = None
    keep_codes: bool = False

    def missing_values(self) -> tuple[list[float], list[str]]:
        """Return the numbers and the words that stand for a missing value."""
        codes, words = [], []
        for word in np.ravel(self.missing).tolist():
            try:
                codes.append(float(word))
            except ValueError:
                words.append(word)
        return codes, words


def _as_list(given: _Names) -> list[str | int]:
    return [] if given is None else as_list(given)


def _load(source: Source, settings: Settings) -> Table:
    check_choice("decimal", settings.decimal, (None, ".", ","))
    check_choice("duplicates", settings.duplicates, (None, *get_args(DuplicatesName)))
    content = read_content(source, settings.encoding, settings.sheet)
    words = settings.missing_values()[1]
    if isinstance(content, pd.DataFrame):
        return typed_table(content, words)
    for word in words:
        cell = rf'(?<![^\s,;|"]){re.escape(word)}(?![^\s,;|"])'
        content = re.sub(cell, "NA", content)
    if is_tsf(content):
        return unfold_tsf(content)
    by_rows = settings.time_column is None and unfold_rows(content, settings.dayfirst)
    return by_rows or find_table(content, settings.decimal)


def _names_a_column(table: Table, wanted: str | int) -> bool:
    try:
        find_column(table, wanted, "--column")
    except ValueError:
        return False
    return True


def _without_padding(
    frame: pd.DataFrame, series: list[Array], *, start: bool
) -> pd.DataFrame:
    """Drop the empty rows at the end of each series, and perhaps at its start."""
    is_seen = frame.notna().any(axis=1).reset_index(drop=True)
    groups = is_seen.groupby(series)
    so_far = groups.cumsum()
    keep = so_far - is_seen < groups.transform("sum")
    return frame[(keep & (so_far > 0) if start else keep).to_numpy()]


@dataclass(frozen=True, eq=False)
class Records:
    """A table, and the numbers of its columns of times and of labels."""

    table: Table
    times: list[int]
    labels: list[int]
    settings: Settings

    @classmethod
    def _of(cls, table: Table, settings: Settings, values: list[int]) -> "Records":
        """Find the times and the labels among the columns that are no ``values``."""
        named = [
            find_column(table, wanted, "--label-column")
            for wanted in _as_list(settings.label_column)
            if wanted != "none"
        ]
        if settings.time_column is None:
            times = time_columns(table, [*values, *named])
        elif settings.time_column == "none":
            times = []
        else:
            times = [find_column(table, settings.time_column, "--time-column")]
        if settings.label_column is None:
            named = label_columns(table, times, values)
        return cls(table, times, named, settings)

    @classmethod
    def of_table(
        cls, source: Source, settings: Settings, columns: _Names
    ) -> tuple["Records", list[int]]:
        """Read a file; return also its ``columns``, by default all that hold values."""
        table = with_late_columns(_load(source, settings))
        if columns is None and settings.time_column is None:
            table = unfold_months(table) or table
        found = [find_column(table, c, "--column") for c in _as_list(columns)]
        refuse_text(table, found)
        records = cls._of(table, settings, found)
        return records, found or value_columns(table, records.times + records.labels)

    @classmethod
    def of_targets(
        cls,
        source: Source,
        settings: Settings,
        columns: list[str | int] | None,
        label: _Names = None,
        regressors: Sequence[str | int] = (),
    ) -> tuple["Records", list[int]]:
        """Read a file; return also the columns of its targets, then its regressors.

        With None for ``columns`` every other column is a target, and with an empty
        list there must be one. A lone name that is no column is taken for a label.
        """
        table = _load(source, settings)
        wants_all, columns = columns is None, columns or []
        if wants_all or regressors:
            table = with_late_columns(table)
        unknown = None
        if label is None and len(columns) == 1 and not _names_a_column(table, *columns):
            unknown, columns = columns[0], []
        if not columns and settings.time_column is None:
            table = unfold_months(table) or table
        targets = [find_column(table, c, "--column") for c in columns]
        others = [find_column(table, c, "--regressors") for c in regressors]
        refuse_text(table, [j for j in others if not is_category(table, j)])
        records = cls._of(table, settings, targets + others)
        if unknown is not None and not records.labels and not table.is_padded:
            find_column(table, unknown, "--column")
        if wanted := _as_list(label if unknown is None else unknown):
            records = records._only(wanted)
        elif settings.duplicates and settings.label_column is None:
            records = replace(records, labels=[])  # all rows of a time are combined
        taken = records.times + records.labels + others
        if wants_all:
            targets = value_columns(records.table, taken)
        targets = targets or [value_column(records.table, taken)]
        return records, targets + others

    def _only(self, wanted: list[str | int]) -> "Records":
        """Return the rows that have all these labels."""
        cells = self.table.cells[rows_labelled(self.table, self.labels, wanted)]
        table = self.table._replace(cells=cells)
        if table.is_padded:  # its one column of values has no name
            name = " ".join(map(str, wanted))
            table = table._replace(names=[*table.names[:-1], name])
        labels = [j for j in self.labels if cells[j].nunique() > 1]
        return replace(self, table=table, labels=labels)

    def as_hierarchy(self, values: list[int]) -> "Records":
        """Return the same, labelled also by what groups the series that were found."""
        if not self.labels or self.settings.label_column is not None:
            return self
        taken = self.times + values
        return replace(self, labels=nested_labels(self.table, self.labels, taken))

    def refuse_several(self) -> None:
        """Raise if the rows belong to more than one series."""
        if self.labels:
            raise ValueError(
                f"{several_series(self.table, self.labels)} Pick one with --label "
                "(label= in Python), or read them all with read_table."
            )

    def _index(self) -> tuple[list[pd.Index], pd.Index]:
        """Return the labels and the time of each row, and the number of its series."""
        table = self.table
        labels = [label_values(table, j) for j in self.labels]
        series = np.zeros(len(table.cells), dtype=int)
        if labels:
            series = pd.MultiIndex.from_arrays(labels).factorize()[0]
        if not self.times and labels:
            counts = pd.Series(series).groupby(series).cumcount()
            return [*labels, pd.Index(counts)], series
        name = " ".join(table.names[j] for j in self.times).strip()
        times = read_times(table, self.times, self.settings.dayfirst)
        return [
            *labels,
            on_named_clock(times, name, series).rename(name or None),
        ], series

    def _in_order(self, frame: pd.DataFrame, lines: pd.Index) -> pd.DataFrame:
        repeated = frame.index.duplicated()
        if not repeated.any():
            return frame.sort_index()
        if self.settings.duplicates is None:
            at = int(repeated.argmax())
            *label, time = frame.index[at] if self.labels else [frame.index[at]]
            of = f" of {' '.join(map(str, label))!r}" if label else ""
            raise ValueError(
                f"Line {lines[at]}: the time {time}{of} is a duplicate. "
                "Combine such rows with --duplicates mean, sum, first or last "
                "(duplicates= in Python)."
            )
        groups = frame.groupby(level=list(range(frame.index.nlevels)))
        return groups.agg(self.settings.duplicates).where(groups.count() > 0)

    def frame_with_categories(self, columns: list[int], n_targets: int) -> pd.DataFrame:
        """Return `frame`, in which the columns after the targets may hold words."""
        cells, words = self.table.cells.copy(), {}
        for place, j in enumerate(columns):
            if place >= n_targets and is_category(self.table, j):
                # Words such as "none" are categories here, not missing values.
                codes, words[place] = pd.factorize(cells[j].mask(cells[j] == ""))
                cells[j] = np.where(codes < 0, "", codes.astype(str))
        frame = replace(self, table=self.table._replace(cells=cells)).frame(columns)
        for place, own in words.items():
            frame.isetitem(
                place, frame.iloc[:, place].map(dict(enumerate(own))).astype("category")
            )
        return frame

    def frame(self, columns: list[int]) -> pd.DataFrame:
        """Return these columns as floats, by label and time."""
        table, settings = self.table, self.settings
        levels, series = self._index()
        values = read_values(
            table,
            columns,
            series,
            settings.decimal,
            settings.missing_values()[0],
            keep_codes=settings.keep_codes,
        )
        index = pd.MultiIndex.from_arrays(levels) if self.labels else levels[0]
        names = [table.names[j] or j + 1 for j in columns]
        exists = np.asarray(levels[-1].notna())  # not so in the hour that a clock skips
        frame = pd.DataFrame(values, index, names)
        if not exists.all():
            frame = frame[exists]
        frame = self._in_order(frame, table.cells.index[exists])

        # A printed calendar runs on with codes for the values that are still to come.
        last = str(table.cells[columns[0]].iloc[-1])
        is_coded = len(self.times) > 1 and re.search(r"\d", last)
        if not (table.is_padded or is_coded) or frame.isna().all(axis=None):
            return frame
        outer = frame.index.codes[:-1] if self.labels else [np.zeros(len(frame))]
        return _without_padding(frame, list(outer), start=table.is_padded)

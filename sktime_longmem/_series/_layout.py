"""Take a panel or a wide table apart into its series, and put results together."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from typing import Any, Self

import numpy as np
import pandas as pd

from sktime_longmem._common import listed
from sktime_longmem._series._calendars import infer_timeline
from sktime_longmem._warnings import held_warnings

#: The outer labels of a series' rows, and its column; None where those are not split.
Key = tuple[Hashable, Hashable]


def joined_label(*labels: Hashable) -> Hashable:
    """Return one flat label for a series that several tell apart."""
    given = [label for label in labels if label is not None]
    if len(given) == 1:
        return given[0]
    return tuple(p for one in given for p in (one if isinstance(one, tuple) else [one]))


def _tables(frame: pd.DataFrame, count: int) -> Iterator[pd.DataFrame]:
    """Yield the ``count`` tables in a long frame, far sooner than ``groupby``."""
    *outer, times = frame.index.codes
    changes = np.any([codes[1:] != codes[:-1] for codes in outer], axis=0)
    cuts = [0, *np.flatnonzero(changes) + 1, len(frame)]
    if len(cuts) > count + 1:  # the rows of different series alternate
        numbers = pd.Series(0, range(len(frame))).groupby(outer, sort=False).ngroup()
        yield from _tables(frame.iloc[np.argsort(numbers, kind="stable")], count)
        return
    plain = frame.reset_index(drop=True)
    last = times[:0]
    for start, stop in pairwise(cuts):
        # Equal indexes stay one object, which a batch then carries only once.
        if not np.array_equal(times[start:stop], last):
            last = times[start:stop]
            index = frame.index[start:stop].get_level_values(-1)
        table = plain.iloc[start:stop]
        table.index = index
        yield table


def for_each_label(X: Any, y: Any) -> Any:
    """Return a plain table of regressors once for each series of a long table ``y``.

    sktime would refuse the two together. Any other ``X`` is returned as it is.
    """
    is_plain = isinstance(X, pd.Series | pd.DataFrame) and X.index.nlevels == 1
    if not (
        is_plain and isinstance(y, pd.DataFrame) and y.index.nlevels > 1 and len(y)
    ):
        return X
    rows = y.index.droplevel(-1).unique()
    return pd.concat([pd.DataFrame(X)] * len(rows), keys=rows, names=y.index.names)


def with_known_steps(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Return the tables. One or two dates take the step of the longest table."""
    longest = max(tables, key=len).index
    short = [each for each in tables if len(each) < 3 and each.index is not longest]
    if short and len(longest) > 1 and isinstance(longest, pd.DatetimeIndex):
        for table in short:
            with suppress(ValueError), held_warnings():  # they do not follow that step
                step = infer_timeline(longest, least=2)[0].step
                table.index = pd.DatetimeIndex(table.index, freq=step)
    return tables


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the series of a table are.

    Attributes
    ----------
    rows : pandas.Index or None
        The labels in the outer levels of a long table's index.
    columns : pandas.Index
        The header.
    by_column : bool
        Whether each column is a series of its own.
    """

    rows: pd.Index | None
    columns: pd.Index
    by_column: bool

    @classmethod
    def of(cls, data: pd.Series | pd.DataFrame, *, jointly: bool = False) -> Self:
        """Return the layout of some data. With ``jointly``, columns stay together."""
        is_long = isinstance(data.index, pd.MultiIndex)
        rows = data.index.droplevel(-1).unique() if is_long else None
        columns = data.columns if data.ndim == 2 else pd.Index([data.name])
        return cls(rows, columns, by_column=len(columns) > 1 and not jointly)

    @property
    def is_panel(self) -> bool:
        """Whether there is anything to take apart."""
        return self.rows is not None or self.by_column

    @cached_property
    def keys(self) -> list[Key]:
        """The key of each series, row by row."""
        rows = [None] if self.rows is None else self.rows
        return list(product(rows, self.columns if self.by_column else [None]))

    @property
    def labels(self) -> pd.Index:
        """The label of each series, as users see it."""
        if self.rows is None or not self.by_column:
            return self.columns if self.rows is None else self.rows
        names = [*self.rows.names, *self.columns.names]
        return pd.MultiIndex.from_tuples(
            [joined_label(*k) for k in self.keys], names=names
        )

    def including(self, other: "Layout") -> "Layout":
        """Return this layout, followed by any new series of another like it."""
        if self.rows is not None and other.rows is not None:
            if self.rows.nlevels != other.rows.nlevels:
                return self
            return replace(
                self, rows=self.rows.append(other.rows[~other.rows.isin(self.rows)])
            )
        if self.by_column and self.rows is None and other.rows is None:
            new = other.columns[~other.columns.isin(self.columns)]
            return replace(self, columns=self.columns.append(new))
        return self

    def split(self, data: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """Yield a table for each key."""
        for table in [data] if self.rows is None else _tables(data, len(self.rows)):
            if self.by_column:
                yield from (table.iloc[:, j : j + 1] for j in range(table.shape[1]))
            else:
                yield table

    def regressors(self, X: pd.DataFrame | None) -> list[pd.DataFrame | None]:
        """Return the regressors for each key; a plain table serves them all."""
        if X is None or (own := Layout.of(X, jointly=True)).rows is None:
            return [X] * len(self.keys)
        found = dict(zip(own.rows, own.split(pd.DataFrame(X)), strict=True))
        rows = [row for row, _ in self.keys]
        if absent := [row for row in dict.fromkeys(rows) if row not in found]:
            raise ValueError(
                f"X has no rows for the series {listed(absent)}. Give X the same outer "
                "index levels as y."
            )
        return [found[row] for row in rows]

    def stacked(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """Return a table for each series, one below another under their labels."""
        return pd.concat(tables, keys=self.labels, names=self.labels.names)

    def joined(self, results: list[pd.Series | pd.DataFrame]) -> pd.DataFrame:
        """Undo `split`. A Series becomes a column; a table goes under its name."""
        if self.by_column:
            width = len(self.columns)
            results = [
                pd.concat(results[i : i + width], axis=1, keys=self.columns)
                for i in range(0, len(results), width)
            ]
        elif results[0].ndim == 1:
            results = [
                each.to_frame().set_axis(self.columns, axis=1) for each in results
            ]
        if self.rows is None:
            return results[0]
        return pd.concat(results, keys=self.rows, names=self.rows.names)

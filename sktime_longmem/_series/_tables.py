"""A table whose columns are modelled together, and the checks on it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import Array
from sktime_longmem._series._calendars import infer_timeline
from sktime_longmem._series._inputs import refuse_duplicates, refuse_non_numeric
from sktime_longmem._series._observations import Observations
from sktime_longmem._series._timeline import Timeline
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import FitWarning, MissingDataWarning
from sktime_longmem.models import History, Times

_MAX_CLOSED = 0.1  # of the rows; holidays are fewer, and more would bend the time scale
_COLLINEAR = 1e-6  # of a column's standard deviation that others leave unexplained


def table_values(table: pd.DataFrame, columns: list[Hashable]) -> Array:
    """Return these columns as floats. A row may be missing, but not a part of one."""
    refuse_duplicates(table.columns, "The header of y")
    refuse_duplicates(table.index, "The index of y")
    if set(table.columns) != set(columns):
        raise ValueError(
            f"y must have the columns seen in fit, {columns}; got "
            f"{list(table.columns)}. Pass those columns, in any order."
        )
    values = table[columns].to_numpy(dtype=float, na_value=np.nan, copy=True)
    is_bad = ~np.isfinite(values) & ~np.isnan(values).all(axis=1, keepdims=True)
    if is_bad.any():
        names = [name for j, name in enumerate(columns) if is_bad[:, j].any()]
        raise ValueError(
            f"The columns {names} are missing or infinite where others have values, "
            f"first at {table.index[is_bad.any(axis=1)][0]}. A joint model needs whole "
            "rows. Fill them in, or drop such rows with y.dropna()."
        )
    return values


@dataclass(frozen=True, eq=False)
class TableObservations(Observations):
    """Several series, which have no regressors.

    The history holds the table as ``X``, and as ``y`` its first column, which marks the
    rows that were seen. ``columns`` names the series, and ``name`` their header.
    """

    @classmethod
    def before_fit(cls, timeline: Timeline, y: pd.DataFrame, X: None) -> Self:
        """Return the names of a table, without any rows yet."""
        return cls(timeline, History.empty(y.shape[1]), y.columns.name, [*y.columns])

    @property
    def header(self) -> pd.Index:
        """The names of the series."""
        return pd.Index(self.columns, name=self.name)

    def values(self, y: pd.Series | pd.DataFrame) -> Array:
        """Return a user's ``y`` as floats, with the columns in the order of the fit."""
        table = y.to_frame(self.columns[0]) if y.ndim == 1 else y
        return table_values(table, self.columns)

    def values_in(self, rows: History) -> Array:
        """Return the same of some rows of the history."""
        return rows.X

    def labelled(self, values: Array, times: pd.Index) -> pd.DataFrame:
        """Undo `values`."""
        return pd.DataFrame(values, times, self.header)

    def merged(
        self,
        index: pd.Index,
        positions: Array,
        values: Array,
        X: pd.DataFrame | None,
        now: int,
        max_history: int | None,
    ) -> Self:
        """Return a copy with more rows."""
        return replace(
            self, history=self.history.merged(positions, values[:, 0], values)
        )

    def times(
        self,
        positions: Array,
        labels: pd.Index,
        X: pd.DataFrame | None,
        now: float = np.inf,
    ) -> Times:
        """Return the positions alone."""
        return Times.of(positions)

    def lacks_regressors(self, positions: Array, X: pd.DataFrame | None) -> Array:
        """Return that no row lacks any."""
        return np.zeros(len(positions), dtype=bool)


def closed_rows_warning(count: int, length: int) -> list[FitWarning]:
    """Return a warning that empty rows are closed up, or raise if they are many."""
    if count > _MAX_CLOSED * length:
        raise ValueError(
            f"{count:,} of {length:,} times have no values, but a joint model takes "
            f"gaps in at most {_MAX_CLOSED:.0%}. Use a stretch without them, or "
            "resample to a coarser step."
        )
    warning = MissingDataWarning(
        f"{count:,} of {length:,} times have no values, and are skipped as a market "
        "skips its holidays. If the series went on then, fill them in."
    )
    return [warning] if count else []


def refuse_degenerate(values: Array, columns: list[Hashable]) -> None:
    """Name the first column that is constant, a line, or collinear with others."""
    for name, column in zip(columns, values.T, strict=True):
        if np.ptp(column) == 0:
            raise ValueError(f"The column {name!r} is constant. Leave it out.")
        is_line = np.abs(np.diff(column, 2)).max() < 1e-12 * np.ptp(column)
        if is_line and len(columns) > 1:  # alone, it can still be continued
            raise ValueError(f"The column {name!r} is a straight line. Leave it out.")
    z = (values - values.mean(axis=0)) / values.std(axis=0)
    root = np.asarray(np.linalg.qr(z / np.sqrt(len(z)), mode="r"))
    for j in np.flatnonzero(np.abs(root.diagonal()) < _COLLINEAR)[:1]:
        slopes = np.linalg.solve(root[:j, :j], root[:j, j])
        others = [columns[i] for i in np.flatnonzero(np.abs(slopes) > 1e-4)]
        raise ValueError(
            f"The column {columns[j]!r} is collinear with {others}. Leave one out."
        )


def regular_table(y: pd.DataFrame | ArrayLike, min_rows: int) -> pd.DataFrame:
    """Return the whole rows of a table, after all these checks."""
    table = pd.DataFrame(y)
    refuse_non_numeric(table, "y")
    if isinstance(table.index, pd.MultiIndex):
        raise ValueError("y must have a column for each series. Use y.unstack(0).")
    if not table.index.is_monotonic_increasing:
        raise ValueError("The index of y is not in time order. Use y.sort_index().")
    values = table_values(table, list(table.columns))
    is_seen = ~np.isnan(values[:, 0])
    if (count := int(is_seen.sum())) < max(min_rows, table.shape[1] + 2):
        raise ValueError(
            f"Too few points: {count} rows; at least {min_rows} are needed."
        )
    length = int(np.ptp(infer_timeline(table.index)[1][is_seen])) + 1
    for warning in closed_rows_warning(length - count, length):
        warn(warning, stacklevel=3)
    refuse_degenerate(values[is_seen], list(table.columns))
    return pd.DataFrame(values, table.index, table.columns)[is_seen]

"""What a forecaster has seen, and the translation between labels and positions."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem._common import Array, as_list, check_integer
from sktime_longmem._series._inputs import series_values
from sktime_longmem._series._regressors import (
    Categories,
    category_columns,
    missing_regressors_warning,
    new_category_warnings,
    regressor_values,
    require_regressors,
)
from sktime_longmem._series._timeline import Timeline
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.models import Category, History, Regressors, Times
from sktime_longmem.spectral import MAX_HORIZON, check_gaps

# Fewer changed values than this are a revision, not a window that is fed again.
_MIN_REPLAY = 10


def refuse_long_horizon(steps: int) -> None:
    """Raise if a horizon reaches further than forecasts can."""
    if steps > MAX_HORIZON:
        raise ValueError(
            f"The horizon fh reaches {steps:,} steps ahead; the limit is "
            f"{MAX_HORIZON:,}. Resample the series to a coarser step."
        )


@dataclass(frozen=True, eq=False)
class Observations:
    """A series and its regressors on a regular grid of times.

    Attributes
    ----------
    timeline : Timeline
        The grid.
    history : History
        All that was seen, even after the cutoff, which a backtest can move back.
    name : hashable
        The name of the series.
    columns : list
        The names of the regressors.
    categories : dict
        For those that hold codes, by their column: what each code stands for.
    past_only : tuple of int
        The columns whose future is not known.
    """

    timeline: Timeline
    history: History
    name: Hashable
    columns: list[Hashable]
    categories: Categories = field(default_factory=dict)
    past_only: tuple[int, ...] = ()

    @classmethod
    def before_fit(
        cls, timeline: Timeline, y: pd.Series, X: pd.DataFrame | None
    ) -> Self:
        """Return the names of a series and its regressors, without any rows yet."""
        columns = [] if X is None else list(X.columns)
        categories = {} if X is None else category_columns(X)
        return cls(timeline, History.empty(len(columns)), y.name, columns, categories)

    def with_past_only(self, names: Hashable | Sequence[Hashable] | None) -> Self:
        """Return a copy that takes the future of these regressors as unknown."""
        if names is None or not self.columns:
            return self
        # A tuple may be the name of one column.
        is_one = isinstance(names, tuple) and names in self.columns
        given: list[Hashable] = as_list([names] if is_one else names)
        if unknown := [name for name in given if name not in self.columns]:
            raise ValueError(
                f"past_only names {unknown}, but the columns of X are {self.columns}."
            )
        return replace(self, past_only=tuple(sorted({*map(self.columns.index, given)})))

    def regressors(self, rows: History) -> Regressors:
        """Return the term of the regressors, for a fit to some rows."""
        categories = []
        for j, own in self.categories.items():
            codes = rows.X[~np.isnan(rows.y), j].astype(int)
            shares = np.bincount(codes, minlength=len(own)) / max(len(codes), 1)
            categories.append(Category(j, tuple(map(str, own)), tuple(shares.tolist())))
        return Regressors(tuple(map(str, self.columns)), tuple(categories))

    def _read(
        self, X: pd.DataFrame | None, index: pd.Index
    ) -> tuple[Array, Categories]:
        """Return the regressors at some times; ``X`` may lack the past-only ones."""
        optional = [self.columns[j] for j in self.past_only]
        return regressor_values(X, self.columns, self.categories, index, optional)

    def values(self, y: pd.Series | pd.DataFrame) -> Array:
        """Return a user's ``y`` as floats, with a column for each series."""
        if y.size != len(y):
            raise ValueError(f"y must have one column, as in fit; got {y.shape[1]}.")
        return series_values(y if y.ndim == 1 else y.iloc[:, 0])[:, None]

    def values_in(self, rows: History) -> Array:
        """Return the same of some rows of the history."""
        return rows.y[:, None]

    def labelled(self, values: Array, times: pd.Index) -> pd.Series | pd.DataFrame:
        """Undo `values`."""
        return pd.Series(values[:, 0], times, name=self.name)

    def position(self, cutoff: pd.Index) -> int:
        """Return the position of an index with one label."""
        return int(self.timeline.positions(cutoff)[0])

    def label(self, position: int) -> Hashable:
        """Return the label at one position."""
        return self.timeline.labels(np.array([position]))[0]

    def cutoff_after(self, positions: Array, y: Array, now: int) -> int:
        """Return the position of the cutoff after an update with these values.

        Revising old values does not turn the clock back, but feeding them again does.
        """
        last = int(positions[-1])
        return last if last >= now or self.is_replay(positions, y) else now

    def is_replay(self, positions: Array, y: Array) -> bool:
        """Return whether old times are being fed again, as a backtest does.

        Their values are then the same or, behind a refitted transformer, all different.
        """
        old = self.history.at(positions)
        both = ~np.isnan(y + old)
        if not both.any():  # which is so if max_history has dropped them
            return bool(0 <= positions[-1] < self.history.start)
        same = np.isclose(y[both], old[both], rtol=1e-12, atol=0)
        return bool(same.all() or (len(same) >= _MIN_REPLAY and same.mean() < 0.5))

    def _with_gaps(
        self, y: Array, regressors: Array, index: pd.Index, X: pd.DataFrame | None
    ) -> Array:
        """Return ``y`` with NaN where a regressor is missing, and warn of it."""
        lacking = np.isnan(regressors) & ~np.isnan(y)[:, None]
        rows = lacking.any(axis=1)
        kept = np.where(rows, np.nan, y)
        # An X that fits none of the rows is a mistake, not a gap.
        is_given = X is not None and index.isin(X.index).any()
        has_values = self.history.n_seen or not np.isnan(kept).all()
        needed = ~np.isnan(kept if is_given and has_values else y)
        require_regressors(regressors[needed], self.columns, index[needed])
        if rows.any():
            names = [name for j, name in enumerate(self.columns) if lacking[:, j].any()]
            warn(missing_regressors_warning(names, index[rows]), stacklevel=9)
        return kept

    def merged(
        self,
        index: pd.Index,
        positions: Array,
        values: Array,
        X: pd.DataFrame | None,
        now: int,
        max_history: int | None,
    ) -> Self:
        """Return a copy with more rows, and at most ``max_history`` up to ``now``."""
        y, stop = values[:, 0], max(now + 1, self.history.stop)
        limit = None
        if max_history is not None:
            limit = check_integer("max_history", max_history, 3) + stop - (now + 1)
        regressors, categories = regressor_values(
            X, self.columns, self.categories, index
        )
        if self.columns:
            regressors = self.history.regressors(positions, regressors)
            y = self._with_gaps(y, regressors, index, X)
        history = self.history.merged(positions, y, regressors, stop, limit)
        absent = np.flatnonzero(np.isnan(history.X).any(axis=1))
        if X is not None and absent.size:  # X may have rows where y has none
            labels = self.timeline.labels(history.start + absent)
            more, categories = regressor_values(X, self.columns, categories, labels)
            history.X[absent] = history.regressors(history.start + absent, more)
        inner = history.trimmed()
        n_seen = inner.n_seen
        check_gaps(len(inner.y) - n_seen, n_seen)
        return replace(self, history=history, categories=categories)

    def targets(self, fh: ForecastingHorizon, now: int) -> Array:
        """Return the positions of a horizon, from the cutoff at ``now``."""
        values = fh.to_pandas()
        if not fh.is_relative:
            positions = self.timeline.positions(values)
        elif pd.api.types.is_integer_dtype(values):
            positions = now + values.to_numpy(np.int64)
        else:
            times = pd.Index([self.label(now) + delay for delay in values])
            positions = self.timeline.positions(times)
        refuse_long_horizon(int(positions[-1]) - now)
        first = min(self.history.start, 0)
        if positions[0] < first:
            raise ValueError(
                f"The horizon fh starts before the series does, at "
                f"{self.label(first)}. Ask for later times."
            )
        return positions

    def times(
        self,
        positions: Array,
        labels: pd.Index,
        X: pd.DataFrame | None,
        now: float = np.inf,
    ) -> Times:
        """Return positions with their regressors, from ``X`` or else the history.

        After ``now``, those that are past-only are not read. The steps that the
        positions skip are, as they may act through lags.
        """
        history = self.history
        if not self.columns:
            return Times(positions, self._read(X, labels)[0], history)
        every = np.union1d(positions, np.arange(history.stop, positions[-1]))
        is_asked = np.isin(every, positions)
        given, categories = self._read(
            X, labels if is_asked.all() else self.timeline.labels(every)
        )
        values = history.regressors(every, given)
        is_unknown = np.outer(
            every > now, np.isin(range(len(self.columns)), self.past_only)
        )
        values[is_unknown] = np.nan
        needed = np.where(is_unknown, 0.0, values)[is_asked]
        kept = positions >= history.start
        require_regressors(needed[kept], self.columns, labels[kept])
        read = {j: own for j, own in categories.items() if j not in self.past_only}
        for warning in self.new_categories(read):
            warn(warning, stacklevel=8)
        if not is_asked.all():
            later = values[every >= history.stop]
            y = np.append(history.y, np.full(len(later), np.nan))
            history = History(history.start, y, np.vstack([history.X, later]))
        return Times(positions, values[is_asked], history)

    def new_categories(self, later: Categories) -> list[FitWarning]:
        """Return the warnings about those of some categories that it has not seen."""
        return new_category_warnings(self.columns, self.categories, later)

    def lacks_regressors(self, positions: Array, X: pd.DataFrame | None) -> Array:
        """Return which rows of the history have a regressor that ``X`` lacks too."""
        given = self._read(X, self.timeline.labels(positions))[0]
        inside = (positions >= self.history.start) & (positions < self.history.stop)
        return inside & np.isnan(self.history.regressors(positions, given)).any(axis=1)

    def require_regressors(self, positions: Array) -> None:
        """Raise unless the history has every regressor at these positions."""
        if self.columns:
            X = self.history.times_at(positions).X
            require_regressors(X, self.columns, self.timeline.labels(positions))

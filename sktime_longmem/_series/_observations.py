"""What a forecaster has seen, and the translation between labels and positions."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem._common import Array, check_integer
from sktime_longmem._series._inputs import (
    missing_regressors_warning,
    regressor_values,
    require_regressors,
    series_values,
)
from sktime_longmem._series._timeline import Timeline
from sktime_longmem._warnings import warn
from sktime_longmem.models import History, Times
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
    """

    timeline: Timeline
    history: History
    name: Hashable
    columns: list[Hashable]

    @classmethod
    def before_fit(
        cls, timeline: Timeline, y: pd.Series, X: pd.DataFrame | None
    ) -> Self:
        """Return the names of a series and its regressors, without any rows yet."""
        columns = [] if X is None else list(X.columns)
        return cls(timeline, History.empty(len(columns)), y.name, columns)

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
            warn(missing_regressors_warning(names, index[rows]), stacklevel=8)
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
        regressors = regressor_values(X, self.columns, index)
        if self.columns:
            regressors = self.history.regressors(positions, regressors)
            y = self._with_gaps(y, regressors, index, X)
        history = self.history.merged(positions, y, regressors, stop, limit)
        absent = np.flatnonzero(np.isnan(history.X).any(axis=1))
        if X is not None and absent.size:  # X may have rows where y has none
            labels = self.timeline.labels(history.start + absent)
            more = regressor_values(X, self.columns, labels)
            history.X[absent] = history.regressors(history.start + absent, more)
        inner = history.trimmed()
        n_seen = inner.n_seen
        check_gaps(len(inner.y) - n_seen, n_seen)
        return replace(self, history=history)

    def targets(self, fh: ForecastingHorizon, cutoff: pd.Index) -> Array:
        """Return the positions of a horizon."""
        values = fh.to_pandas()
        now = self.position(cutoff)
        if not fh.is_relative:
            positions = self.timeline.positions(values)
        elif pd.api.types.is_integer_dtype(values):
            positions = now + values.to_numpy(np.int64)
        else:
            times = pd.Index([cutoff[0] + delay for delay in values])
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
        self, positions: Array, labels: pd.Index, X: pd.DataFrame | None
    ) -> Times:
        """Return positions with their regressors, from ``X`` or else the history."""
        given = regressor_values(X, self.columns, labels)
        values = self.history.regressors(positions, given)
        if self.columns:
            kept = positions >= self.history.start
            require_regressors(values[kept], self.columns, labels[kept])
        return Times(positions, values, self.history)

    def lacks_regressors(self, positions: Array, X: pd.DataFrame | None) -> Array:
        """Return which rows of the history have a regressor that ``X`` lacks too."""
        given = regressor_values(X, self.columns, self.timeline.labels(positions))
        inside = (positions >= self.history.start) & (positions < self.history.stop)
        return inside & np.isnan(self.history.regressors(positions, given)).any(axis=1)

    def require_regressors(self, positions: Array) -> None:
        """Raise unless the history has every regressor at these positions."""
        if self.columns:
            X = self.history.times_at(positions).X
            require_regressors(X, self.columns, self.timeline.labels(positions))

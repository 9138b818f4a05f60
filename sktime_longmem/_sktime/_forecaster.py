"""sktime's forecaster, for our own calendars and our own loop over panels.

The last four methods override private ones of sktime's, each for the reason that it
gives. They can change in any release, so pyproject.toml caps sktime's version.
"""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from operator import methodcaller
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sktime.datatypes import convert
from sktime.exceptions import NotFittedError
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.base._base import _format_moving_cutoff_predictions
from sktime.split.base import BaseSplitter

from sktime_longmem._common import Array, listed
from sktime_longmem._saving import Plain
from sktime_longmem._series import (
    Layout,
    Observations,
    for_each_label,
    refuse_long_horizon,
    refuse_non_numeric,
    with_known_steps,
)
from sktime_longmem._sktime._estimator import AdaptedEstimator
from sktime_longmem._sktime._formats import (
    PANDAS_TABLES,
    Container,
    as_table,
    continuing_labels,
    is_unlabelled_polars,
    labelled,
)
from sktime_longmem._sktime._panels import (
    empty_table,
    estimators_of,
    fitted_params,
    for_each_series,
    refuse_several,
)
from sktime_longmem.models import History

#: Steps ahead, or the times themselves.
Horizon: TypeAlias = int | ArrayLike | pd.Index | ForecastingHorizon


class AdaptedForecaster(AdaptedEstimator, BaseForecaster):
    """Given many series, it holds a forecaster for each in ``forecasters_``.

    A subclass implements `_fit_one`, `_update_one` and sktime's hooks for predictions.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "y_inner_mtype": [*PANDAS_TABLES, "pd.Series"],
        "X_inner_mtype": PANDAS_TABLES,
        "capability:multivariate": True,
    }
    _config: ClassVar[dict[str, Any]] = {"remember_data": False}

    #: Whether the columns of a table are modelled together.
    _is_joint = False
    _observations: Observations
    _cache: dict[str, Any]  # answers that are kept until the data change
    _layout: Layout  # of a panel
    _fh: ForecastingHorizon | None
    _y_metadata: dict[str, Any]
    _y_mtype_last_seen: str
    _converter_store_y: dict[str, Any]

    def __setstate__(self, state: dict[str, Plain]) -> None:
        super().__setstate__(state)
        if self._fh is not None:
            self._fh = self._as_horizon(self._fh)

    # sktime's public methods name a column of text, and undo a call that fails.

    def fit(self, y: Container, X: Container = None, fh: Horizon | None = None) -> Self:
        with self._new_data(y):
            return super().fit(y, for_each_label(X, y), fh)

    def fit_predict(
        self,
        y: Container,
        X: Container = None,
        fh: Horizon | None = None,
        X_pred: Container = None,
    ) -> Container:
        # sktime's shortcut skips the reset, and would keep the old timeline.
        with self._all_or_nothing():
            return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def update(
        self, y: Container, X: Container = None, update_params: bool = True
    ) -> Self:
        with self._new_data(y):
            values = y.to_numpy() if is_unlabelled_polars(y) else y
            if not isinstance(values, np.ndarray) or not values.size:
                return super().update(y, for_each_label(X, y), update_params)
            self.check_is_fitted()
            times = [*estimators_of(self), self][0]._labels_for(values)
            # Forecasts keep the format that they had, though sktime now sees a table.
            formats = (
                self._y_metadata,
                self._y_mtype_last_seen,
                {**self._converter_store_y},
            )
            super().update(labelled(y, times), labelled(X, times), update_params)
            self._y_metadata, self._y_mtype_last_seen, self._converter_store_y = formats
            return self

    def update_predict_single(
        self,
        y: Container = None,
        fh: Horizon | None = None,
        X: Container = None,
        update_params: bool = True,
    ) -> Container:
        unlabelled = [
            isinstance(v, np.ndarray) or is_unlabelled_polars(v) for v in (y, X)
        ]
        with self._new_data(y):
            if all(unlabelled):
                return self.update(y, X[: len(y)], update_params).predict(
                    fh, X[len(y) :]
                )
            if unlabelled[0]:
                return self.update(y, X, update_params).predict(fh, X)
            return super().update_predict_single(
                y, fh, for_each_label(X, y), update_params
            )

    def predict(self, fh: Horizon | None = None, X: Container = None) -> Container:
        with self._new_horizon():
            return super().predict(fh, X)

    def predict_quantiles(
        self,
        fh: Horizon | None = None,
        X: Container = None,
        alpha: ArrayLike | None = None,
    ) -> pd.DataFrame:
        with self._new_horizon():
            return super().predict_quantiles(fh, X, alpha)

    def predict_interval(
        self, fh: Horizon | None = None, X: Container = None, coverage: ArrayLike = 0.9
    ) -> pd.DataFrame:
        with self._new_horizon():
            return super().predict_interval(fh, X, coverage)

    def predict_var(
        self, fh: Horizon | None = None, X: Container = None, cov: bool = False
    ) -> pd.DataFrame:
        with self._new_horizon():
            return super().predict_var(fh, X, cov)

    def predict_proba(
        self, fh: Horizon | None = None, X: Container = None, marginal: bool = True
    ) -> Any:
        with self._new_horizon():
            return super().predict_proba(fh, X, marginal)

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        if self._is_panel:
            return fitted_params(self.forecasters_, "forecasters", deep=deep)
        return super().get_fitted_params(deep)

    @contextmanager
    def _new_data(self, y: Container) -> Iterator[None]:
        refuse_non_numeric(y, "y")
        with self._all_or_nothing():
            yield

    @contextmanager
    def _new_horizon(self) -> Iterator[None]:
        """Forget a horizon that fails, and no more, as other threads may predict."""
        before = [(each, each._fh) for each in (self, *estimators_of(self))]
        try:
            yield
        except BaseException:
            for each, horizon in before:
                each._fh = horizon
            raise

    # The hooks that take data loop over the series of a panel.

    def _fit_one(
        self,
        y: pd.Series | pd.DataFrame,
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
    ) -> None:
        """Fit one series or, if `_is_joint`, one table."""
        raise NotImplementedError

    def _update_one(
        self, y: pd.Series | pd.DataFrame, X: pd.DataFrame | None, update_params: bool
    ) -> None:
        """Take more values of it."""
        raise NotImplementedError

    def _one(self, y: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        """Return a lone column as a Series, which ``predict`` will turn back."""
        refuse_several(y, jointly=self._is_joint)
        if self._is_joint or y.ndim == 1:
            return y
        store = self._converter_store_y
        return convert(y, "pd.DataFrame", "pd.Series", "Series", store, "update")

    def _fit(
        self,
        y: pd.Series | pd.DataFrame,
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
    ) -> Self:
        layout = Layout.of(y, jointly=self._is_joint)
        if layout.is_panel:
            self._layout, self.forecasters_ = layout, empty_table("forecasters", layout)
            self._fit_each(y, X, fh)
        else:
            self._fit_one(self._one(y), X, fh)
        return self

    def _update(
        self,
        y: pd.Series | pd.DataFrame,
        X: pd.DataFrame | None = None,
        update_params: bool = True,
    ) -> Self:
        if self._is_panel:
            self._update_each(y, X, update_params)
        else:
            self._update_one(self._one(y), X, update_params)
        return self

    def _update_predict_single(
        self,
        y: pd.Series | pd.DataFrame,
        fh: ForecastingHorizon,
        X: pd.DataFrame | None = None,
        update_params: bool = True,
    ) -> pd.Series | pd.DataFrame:
        # sktime's calls the public update, which forgets the format of y.
        self._update(y, X, update_params)
        if not self._is_panel:
            return self._predict(fh, X)
        layout = Layout.of(y, jointly=self._is_joint)
        tables = self._call_each("predict", layout, {"X": layout.regressors(X)}, fh=fh)
        return self._stacked(layout, tables)

    def _fit_each(
        self, y: pd.DataFrame, X: pd.DataFrame | None, fh: Horizon | None
    ) -> None:
        """Fit a forecaster to each series of a panel."""
        self._feed_each(type(self).fit, y, X, fh=fh)

    def _update_each(
        self, y: pd.DataFrame, X: pd.DataFrame | None, update_params: bool
    ) -> None:
        """Give those forecasters more values."""
        self._feed_each(type(self).update, y, X, update_params=update_params)

    def _take_checked(self, y: pd.DataFrame) -> pd.Series:
        """Note the format of one column of a panel, as sktime's ``fit`` would."""
        self._y_metadata = {
            "mtype": "pd.DataFrame",
            "scitype": "Series",
            "n_features": 1,
            "feature_names": list(y.columns),
        }
        self._y_mtype_last_seen, self._is_vectorized = "pd.DataFrame", False
        self._state = "fitted"
        return self._one(y)

    @property
    def _is_panel(self) -> bool:
        return "forecasters_" in vars(self)

    def _check_single_fit(self) -> None:
        """Raise unless this is one fitted model."""
        self.check_is_fitted()
        if self._is_panel:
            raise NotFittedError(
                f"This {type(self).__name__} holds one model for each of several "
                f"{'tables' if self._is_joint else 'series'}. Ask one of them, such as "
                "forecasters_.iloc[0, 0]."
            )

    def _call_each(
        self,
        method: str,
        layout: Layout,
        own: Mapping[str, Iterable[object]],
        **shared: object,
    ) -> list[Any]:
        """Call a method for each series, with its ``own`` arguments and the rest."""
        rows = zip(layout.keys, *own.values(), strict=True)
        actions = (
            methodcaller(method, **dict(zip(own, values, strict=True)), **shared)
            for _, *values in rows
        )
        return for_each_series(self, "forecasters", layout, actions)

    def _checked_layout(self, y: pd.DataFrame) -> Layout:
        """Return the layout of new data for a panel, or raise if a column is absent."""
        layout, fitted = Layout.of(y, jointly=self._is_joint), self._layout
        absent = fitted.columns.difference(layout.columns, sort=False)
        if (
            layout.is_panel
            and fitted.by_column
            and len(layout.columns) < len(fitted.columns)
        ):
            raise ValueError(
                f"y lacks the columns {listed(absent)}, which were seen in fit. Pass "
                "every column, with NaN where there is no new value."
            )
        return layout

    def _series_of(self, layout: Layout, y: pd.DataFrame) -> list[pd.DataFrame]:
        """Return the table that each series' forecaster is to get."""
        return with_known_steps([*layout.split(y)])

    def _feed_each(
        self,
        feed: Callable[..., object],
        y: pd.DataFrame,
        X: pd.DataFrame | None,
        **shared: object,
    ) -> None:
        """Replace each forecaster by what ``feed`` makes of it and of its data."""
        layout = self._checked_layout(y)
        parts = zip(self._series_of(layout, y), layout.regressors(X), strict=True)
        actions = (partial(feed, y=table, X=own, **shared) for table, own in parts)
        for_each_series(self, "forecasters", layout, actions, changes=True)
        self._follow_latest_cutoff()

    def _follow_latest_cutoff(self) -> None:
        cutoffs = (each.cutoff for each in estimators_of(self))
        self._cutoff = max(cutoffs, key=lambda cutoff: cutoff[0])

    def _ask_each(
        self, method: str, X: pd.DataFrame | None, **shared: object
    ) -> list[Any]:
        """Return what a method gives for every series, with its own regressors."""
        own = {"X": self._layout.regressors(X)}
        return self._call_each(method, self._layout, own, **shared)

    @staticmethod
    def _stacked(
        layout: Layout, tables: list[pd.DataFrame], *, nested: bool = False
    ) -> pd.DataFrame:
        """Join tables that are headed by a series' name and, if ``nested``, by more."""
        if layout.by_column:
            tables = [
                t.droplevel(0, axis=1) if nested else t.iloc[:, 0] for t in tables
            ]
        return layout.joined(tables)

    def _by_series(self, row: Callable[[Self], pd.Series]) -> pd.Series | pd.DataFrame:
        """Return ``row(self)`` or, for a panel, a table of such rows."""
        self.check_is_fitted()
        if not self._is_panel:
            return row(self)
        rows = [row(each) for each in estimators_of(self)]
        return pd.DataFrame(rows).set_axis(self._layout.labels)

    # Times are positions on the timeline of the observations.

    def _now(self) -> int:
        """Return the position of the cutoff."""
        cutoff, now = self._cache.get("now", (None, 0))
        if cutoff is not self._cutoff:
            cutoff, now = self._cutoff, self._observations.position(self.cutoff)
            self._cache["now"] = cutoff, now
        return now

    def _past(self) -> History:
        """Return the history up to the cutoff, which a backtest can move back."""
        return self._observations.history.before(self._now() + 1)

    def _labels_for(self, y: Array) -> pd.Index:
        """Return the times of an array that continues the history."""
        return continuing_labels(y, self._observations.timeline, self._past())

    def _regressors(self, X: Container) -> pd.DataFrame | None:
        """Return ``X`` as a hook would get it, for the methods that sktime lacks."""
        table = as_table(X, "X")
        return table if self.get_tag("capability:exogenous") else None

    def _as_horizon(self, fh: Horizon) -> ForecastingHorizon:
        """Return a horizon of our own, with the frequency of the cutoff."""
        relative = None
        if isinstance(fh, int | np.integer):
            refuse_long_horizon(int(fh))
        elif isinstance(fh, range) and fh:
            refuse_long_horizon(max(fh[0], fh[-1]))
        elif isinstance(fh, ForecastingHorizon):
            fh, relative = fh.to_pandas(), fh.is_relative
        if np.size(fh) == 0:
            raise ValueError("`fh` must not be empty")
        return ForecastingHorizon(
            fh, relative, freq=None if self._is_panel else self.cutoff
        )

    # Private methods of sktime's.

    def _check_fh(
        self, fh: Horizon | None, pred_int: bool = False
    ) -> ForecastingHorizon | None:
        """Store and return a copy of the horizon.

        sktime would write a frequency into the caller's. It would also return the
        stored horizon, which another thread may just have replaced.
        """
        if fh is None:
            return super()._check_fh(fh, pred_int)
        self._fh = horizon = self._as_horizon(fh)
        return horizon

    def _set_cutoff_from_y(self, y: Container) -> None:
        """Do nothing, as sktime would take revised old values for a new cutoff."""

    def _set_cutoff(self, cutoff: pd.Index) -> None:
        """Move a panel's forecasters too, when ``update_predict`` steps back."""
        super()._set_cutoff(cutoff)
        for each in estimators_of(self):
            each._set_cutoff(cutoff)

    def _predict_moving_cutoff(
        self,
        y: pd.Series | pd.DataFrame,
        cv: BaseSplitter,
        X: pd.DataFrame | None = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> pd.Series | pd.DataFrame:
        """Step back on our own timeline, as sktime needs an index with a frequency."""
        if self._is_panel or not isinstance(y.index, pd.DatetimeIndex):
            return super()._predict_moving_cutoff(
                y, cv, X, update_params, reset_forecaster
            )
        model = copy.deepcopy(self) if reset_forecaster else self
        timeline = self._observations.timeline
        model._set_cutoff(timeline.labels(timeline.positions(y.index[:1]) - 1))
        predictions, cutoffs = [], []
        for rows, _ in cv.split(pd.RangeIndex(len(y)) if y.index.freq is None else y):
            found = model.update_predict_single(
                y.iloc[rows], cv.get_fh(), X, update_params
            )
            predictions.append(found)
            cutoffs.append(model.cutoff)
        return _format_moving_cutoff_predictions(predictions, cutoffs)

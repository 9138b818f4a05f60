"""The hooks of sktime's forecaster that loop over the series of a panel."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from operator import methodcaller
from typing import Any, ClassVar, Self, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike
from sktime.datatypes import convert
from sktime.exceptions import NotFittedError
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_longmem._common import listed
from sktime_longmem._series import (
    Layout,
    with_known_steps,
)
from sktime_longmem._sktime._estimator import AdaptedEstimator
from sktime_longmem._sktime._formats import (
    PANDAS_TABLES,
)
from sktime_longmem._sktime._panels import (
    empty_table,
    estimators_of,
    fitted_params,
    for_each_series,
    refuse_several,
)

#: Steps ahead, or the times themselves.
Horizon: TypeAlias = int | ArrayLike | pd.Index | ForecastingHorizon


class LoopingForecaster(AdaptedEstimator, BaseForecaster):
    """Given many series, it holds a forecaster for each in ``forecasters_``."""

    _tags: ClassVar[dict[str, Any]] = {
        "y_inner_mtype": [*PANDAS_TABLES, "pd.Series"],
        "X_inner_mtype": PANDAS_TABLES,
        "capability:multivariate": True,
    }

    #: Whether the columns of a table are modelled together.
    _is_joint = False
    _layout: Layout  # of a panel
    _y_metadata: dict[str, Any]
    _y_mtype_last_seen: str
    _converter_store_y: dict[str, Any]

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        if self._is_panel:
            return fitted_params(self.forecasters_, "forecasters", deep=deep)
        return super().get_fitted_params(deep)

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

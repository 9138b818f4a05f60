"""Every method of sktime's that we override, each with its reason.

The private ones can change in any release, so pyproject.toml caps sktime's version.
"""

import copy
from collections.abc import Iterable
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import VectorizedDF
from sktime.datatypes._dtypekind import DtypeKind
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.base._base import _format_moving_cutoff_predictions
from sktime.transformations.base import BaseTransformer

from sktime_longmem._pickling import PortableType
from sktime_longmem._series._arrays import (
    continuing_labels,
    is_unlabelled_polars,
    labelled,
)
from sktime_longmem._series._inputs import refuse_non_numeric
from sktime_longmem._series._observations import Observations, refuse_long_horizon
from sktime_longmem._series._rollback import all_or_nothing, keeps_horizon
from sktime_longmem._series.panels._members import (
    for_each_series,
    outline,
    refuse_fewer_columns,
)
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.models import History

_POINT_METHODS = ("predict", "update_predict_single", "predict_residuals")
_SCHEMA_ARGUMENTS = ["iterate_as", "is_scitype", "iterate_cols", "X_orig_mtype"]
_SCHEMA_ARGUMENTS += ["converter_store", "freq"]


def export_schema(schema: VectorizedDF) -> dict[str, Any]:
    """Return the layout of a panel as plain values, which outlive sktime's class."""
    rows, _ = schema.get_iter_indices()
    index = pd.RangeIndex(1)
    if rows is not None:
        index = pd.MultiIndex.from_frame(rows.to_frame().assign(_time=0))
    index = index.set_names(schema.X_mi_index_names)
    layout = {name: getattr(schema, name) for name in _SCHEMA_ARGUMENTS}
    return layout | {"X": pd.DataFrame(0.0, index, schema.X_mi_columns)}


def import_schema(layout: dict[str, Any]) -> VectorizedDF:
    """Undo `export_schema`."""
    return VectorizedDF(**layout)


def _is_plain(y: Any) -> bool:
    """Return whether sktime would accept ``y`` as it is."""
    return (
        type(y) is pd.Series
        and y.dtype == np.float64
        and type(y.index) in (pd.RangeIndex, pd.DatetimeIndex, pd.PeriodIndex)
        and len(y) > 0
        and y.index.is_monotonic_increasing
    )


def _metadata_of(y: pd.Series) -> dict[str, Any]:
    """Return what sktime's check records about a plain series."""
    return {
        "is_univariate": True,
        "n_features": 1,
        "feature_names": [0 if y.name is None else y.name],
        "feature_kind": [DtypeKind.FLOAT],
        "mtype": "pd.Series",
        "scitype": "Series",
    }


class AdaptedForecaster(BaseForecaster, metaclass=PortableType):
    """sktime's forecaster. Given many series, it holds one member for each."""

    _takes_tables = False  # whether its own methods get all columns at once
    _observations: Observations
    _y_schema: Any
    _y_metadata: dict[str, Any]
    _y_mtype_last_seen: str
    _converter_store_y: dict[str, Any]

    fit = all_or_nothing(BaseForecaster.fit)
    predict = keeps_horizon(BaseForecaster.predict)
    predict_interval = keeps_horizon(BaseForecaster.predict_interval)
    predict_quantiles = keeps_horizon(BaseForecaster.predict_quantiles)
    predict_var = keeps_horizon(BaseForecaster.predict_var)
    predict_proba = keeps_horizon(BaseForecaster.predict_proba)

    @all_or_nothing
    @wraps(BaseForecaster.update)
    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Any:
        values = y.to_numpy() if is_unlabelled_polars(y) else y
        if not isinstance(values, np.ndarray) or not values.size:
            return super().update(y, X, update_params)
        self.check_is_fitted()
        member = self.forecasters_.iloc[0, 0] if self._is_vectorized else self
        times = member._labels_for(values)
        # Forecasts keep the format that they had, though sktime now sees a table.
        formats = (
            self._y_metadata,
            self._y_mtype_last_seen,
            dict(self._converter_store_y),
        )
        super().update(labelled(y, times), labelled(X, times), update_params)
        self._y_metadata, self._y_mtype_last_seen, self._converter_store_y = formats
        return self

    @all_or_nothing
    @wraps(BaseForecaster.update_predict_single)
    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        unlabelled = [
            isinstance(v, np.ndarray) or is_unlabelled_polars(v) for v in (y, X)
        ]
        if all(unlabelled):
            return self.update(y, X[: len(y)], update_params).predict(fh, X[len(y) :])
        if unlabelled[0]:
            return self.update(y, X, update_params).predict(fh, X)
        return super().update_predict_single(y, fh, X, update_params)

    @all_or_nothing
    @wraps(BaseForecaster.fit_predict)
    def fit_predict(
        self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None
    ) -> Any:
        # sktime's shortcut skips the reset, and would keep the old timeline.
        return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def _predict_moving_cutoff(
        self,
        y: Any,
        cv: Any,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Step back on our own timeline; sktime needs an index with a frequency."""
        is_dated = isinstance(getattr(y, "index", None), pd.DatetimeIndex)
        if self._is_vectorized or not is_dated:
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

    def _warn(self, warnings: Iterable[FitWarning]) -> None:
        if self.get_config()["warnings"] == "on":
            for warning in warnings:
                warn(type(warning)(f"{type(self).__name__}: {warning}"), stacklevel=6)

    def _now(self) -> int:
        """Return the position of the cutoff."""
        return self._observations.position(self.cutoff)

    def _past(self) -> History:
        """Return the history up to the cutoff, which a backtest can move back."""
        return self._observations.history.before(self._now() + 1)

    def _labels_for(self, y: Any) -> pd.Index:
        """Return the times of an array, which sktime would number from 0."""
        return continuing_labels(y, self._observations.timeline, self._past())

    def _vectorize(self, methodname: str, **kwargs: Any) -> Any:
        """Match members to series by label; sktime pairs them by position."""
        panels: dict[str, Any] = {k: kwargs.pop(k) for k in ("y", "X") if k in kwargs}
        schema = panels["y"][1] if "y" in panels else self._y_schema
        if methodname.startswith("update") and schema is not None:
            refuse_fewer_columns(schema, self._y_schema)
        results = for_each_series(
            self, "forecasters", methodname, schema, panels, **kwargs
        )
        if methodname == "fit":
            self._y_schema = schema
        if methodname.startswith(("fit", "update")):
            cutoffs = (member.cutoff for member in self.forecasters_.to_numpy().flat)
            self._cutoff = max(cutoffs, key=lambda cutoff: cutoff[0])
        if results[0] is None:
            return self
        if not schema.iterate_cols:
            return schema.reconstruct(results)
        table = schema.reconstruct(results, col_multiindex="multiindex")
        # Each member has repeated the name of its column.
        levels = schema.X_mi_columns.nlevels
        repeats = levels if methodname in _POINT_METHODS else 1
        return table.droplevel(list(range(levels, levels + repeats)), axis=1)

    def _check_X_y(
        self, X: Any = None, y: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        """Name a column of text, and spare sktime's slow checks what we can.

        They would take a fifth of a quick fit, and read every label of a panel.
        """
        is_plain = _is_plain(y) and not self._takes_tables
        if X is None and not (args or kwargs) and is_plain:
            self._y_metadata = _metadata_of(y)
            self._y_mtype_last_seen = "pd.Series"
            self._converter_store_y.clear()
            return None, y, None, None
        refuse_non_numeric(y, "y")
        refuse_non_numeric(X, "X")
        few_X, few_y = outline(X), outline(y)
        inner_X, inner_y, *schemas = super()._check_X_y(few_X, few_y, *args, **kwargs)
        return (
            inner_X if few_X is X or inner_X is None else X,
            inner_y if few_y is y else y,
            *schemas,
        )

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon:
        """Return a horizon of our own.

        sktime would write a frequency into the caller's. It would also return the
        stored horizon, which another thread may just have replaced.
        """
        horizon = None if fh is None else self._as_horizon(fh)
        stored = super()._check_fh(horizon, pred_int)
        return stored if horizon is None else horizon

    def _set_cutoff(self, cutoff: Any) -> None:
        """Move a panel's members too, when ``update_predict`` turns the clock back."""
        super()._set_cutoff(cutoff)
        if getattr(self, "_is_vectorized", False):
            for member in self.forecasters_.to_numpy().flat:
                member._set_cutoff(cutoff)

    def _set_cutoff_from_y(self, y: Any) -> None:
        """Do nothing: the timeline sets the cutoff, and knows its frequency."""

    def _as_horizon(self, fh: Any) -> ForecastingHorizon:
        relative = None
        if isinstance(fh, int | np.integer):
            refuse_long_horizon(int(fh))
        elif isinstance(fh, range) and fh:
            refuse_long_horizon(max(fh[0], fh[-1]))
        elif isinstance(fh, ForecastingHorizon):
            fh, relative = fh.to_pandas(), fh.is_relative
        if np.size(fh) == 0:
            raise ValueError("`fh` must not be empty")
        freq = None if getattr(self, "_is_vectorized", False) else self.cutoff
        return ForecastingHorizon(fh, relative, freq=freq)

    def _panel_residuals(self, y: Any, X: Any) -> Any:
        # A clone does the checks, as they record the format of y.
        X, y, X_schema, schema = self.clone()._check_X_y(X, y)
        panels = {"X": (X, X_schema)}
        if y is not None:
            panels["y"] = y, schema
        return self._vectorize("predict_residuals", **panels)


class AdaptedTransformer(BaseTransformer):
    """sktime's transformer. Given many series, it holds one member for each."""

    def _vectorize(self, methodname: str, X: Any, y: Any = None, **kwargs: Any) -> Any:
        """Match members to series by label; sktime pairs them by position."""
        # The whole has been checked. Checking each part again would triple the time.
        squeeze = methodname in ("fit", "transform")
        method = f"_{methodname}_checked" if squeeze else methodname
        results = for_each_series(
            self, "transformers", method, X[1], {"X": X}, squeeze=squeeze, **kwargs
        )
        if results[0] is None:
            return self
        return X[1].reconstruct(results, overwrite_index=False)

    def _fit_checked(self, X: pd.Series) -> "AdaptedTransformer":
        self._is_vectorized = False
        self._fit(X)
        self._is_fitted = True
        return self

    def _transform_checked(self, X: pd.Series) -> pd.DataFrame:
        return self._transform(X).to_frame(X.name)

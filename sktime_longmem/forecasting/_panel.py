"""A forecaster that was given many series, and so holds one member for each."""

from typing import Any

from sktime.forecasting.base import BaseForecaster

from sktime_longmem._series._panel import for_each_series, refuse_fewer_columns

_POINTS = ("predict", "update_predict_single", "predict_residuals")


class PanelForecaster(BaseForecaster):
    """Passes each call on to the members in ``forecasters_``."""

    _y_schema: Any

    def _vectorize(self, methodname: str, **kwargs: Any) -> Any:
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
        repeats = levels if methodname in _POINTS else 1
        return table.droplevel(list(range(levels, levels + repeats)), axis=1)

    def _set_cutoff(self, cutoff: Any) -> None:
        super()._set_cutoff(cutoff)
        if getattr(self, "_is_vectorized", False):  # as update_predict goes back
            for member in self.forecasters_.to_numpy().flat:
                member._set_cutoff(cutoff)

    def _panel_residuals(self, y: Any, X: Any) -> Any:
        # A clone does the checks, as they record the format of y.
        X, y, X_schema, schema = self.clone()._check_X_y(X, y)
        panels = {"X": (X, X_schema)} | ({} if y is None else {"y": (y, schema)})
        return self._vectorize("predict_residuals", **panels)

"""sktime's transformer, with our own loop over panels."""

from collections.abc import Callable
from operator import methodcaller
from typing import Any, ClassVar, Self

import pandas as pd
from sktime.transformations.base import BaseTransformer

from sktime_longmem._series import Layout, refuse_non_numeric
from sktime_longmem._sktime._estimator import AdaptedEstimator
from sktime_longmem._sktime._formats import PANDAS_TABLES, Container
from sktime_longmem._sktime._panels import (
    empty_table,
    fitted_params,
    for_each_series,
    refuse_several,
)


class AdaptedTransformer(AdaptedEstimator, BaseTransformer):
    """Given many series, it holds a transformer for each in ``transformers_``.

    A subclass implements the four methods for one series.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "X_inner_mtype": [*PANDAS_TABLES, "pd.Series"],
        "capability:multivariate": True,
    }

    def _fit_one(self, y: pd.Series) -> None:
        raise NotImplementedError

    def _update_one(self, y: pd.Series, update_params: bool) -> None:
        raise NotImplementedError

    def _transform_one(self, y: pd.Series) -> pd.Series:
        raise NotImplementedError

    def _inverse_transform_one(self, y: pd.Series) -> pd.Series:
        raise NotImplementedError

    def fit(self, X: Container, y: Container = None) -> Self:
        refuse_non_numeric(X, "y")
        with self._all_or_nothing():
            return super().fit(X, y)

    def transform(self, X: Container, y: Container = None) -> Container:
        refuse_non_numeric(X, "y")
        return super().transform(X, y)

    def inverse_transform(self, X: Container, y: Container = None) -> Container:
        refuse_non_numeric(X, "y")
        return super().inverse_transform(X, y)

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        if self._is_panel:
            return fitted_params(self.transformers_, "transformers", deep=deep)
        return super().get_fitted_params(deep)

    @property
    def _is_panel(self) -> bool:
        return "transformers_" in vars(self)

    def _call_each(
        self, method: str, X: pd.DataFrame, *arguments: object, changes: bool = False
    ) -> tuple[Layout, list[Any]]:
        """Call a method with each series; return their layout and the results."""
        layout = Layout.of(X)
        actions = (methodcaller(method, y, *arguments) for y in layout.split(X))
        return layout, for_each_series(
            self, "transformers", layout, actions, changes=changes
        )

    def _fit(self, X: pd.Series | pd.DataFrame, y: None = None) -> Self:
        if (layout := Layout.of(X)).is_panel:
            self.transformers_ = empty_table("transformers", layout)
            # The whole has been checked; checking each part would triple the time.
            self._call_each("_fit", X, changes=True)
        else:
            self._fit_one(_column(X))
        self._is_fitted = True
        return self

    def _update(
        self, X: pd.DataFrame, y: None = None, update_params: bool = True
    ) -> Self:
        if self._is_panel:
            self._call_each("_update", X, None, update_params, changes=True)
        elif len(X):
            self._update_one(_column(X), update_params)
        return self

    def _apply(
        self,
        method: str,
        of_one: Callable[[pd.Series], pd.Series],
        X: pd.Series | pd.DataFrame,
    ) -> pd.Series | pd.DataFrame:
        if self._is_panel:
            layout, tables = self._call_each(method, X)
            return layout.joined([table.iloc[:, 0] for table in tables])
        found = of_one(_column(X))
        return found if X.ndim == 1 else pd.DataFrame(found).set_axis(X.columns, axis=1)

    def _transform(
        self, X: pd.Series | pd.DataFrame, y: None = None
    ) -> pd.Series | pd.DataFrame:
        return self._apply("_transform", self._transform_one, X)

    def _inverse_transform(
        self, X: pd.Series | pd.DataFrame, y: None = None
    ) -> pd.Series | pd.DataFrame:
        return self._apply("inverse_transform", self._inverse_transform_one, X)


def _column(X: pd.Series | pd.DataFrame) -> pd.Series:
    refuse_several(X)
    return X if X.ndim == 1 else X.iloc[:, 0]

"""Index handling that the transformers share."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem._series import infer_timeline, series_values
from sktime_longmem._sktime import (
    AdaptedTransformer,
    Container,
    as_table,
    continuing_labels,
    estimators_of,
    labelled,
)
from sktime_longmem.models import History


class HistoryTransformer(AdaptedTransformer):
    """A transformer that goes by the index, and remembers what it has seen.

    A subclass implements `_estimate`, `_forward` and `_backward`.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "fit_is_empty": False,
        "capability:inverse_transform": True,
        "capability:categorical_in_X": False,
        "transform-returns-same-time-index": True,
    }

    def _estimate(self) -> None:
        """Check the settings, and estimate from ``self._history``."""
        raise NotImplementedError

    def _forward(self, positions: Array, values: Array) -> Array:
        """Transform values at these positions of the timeline."""
        raise NotImplementedError

    def _backward(self, positions: Array, values: Array) -> Array:
        """Undo `_forward`."""
        raise NotImplementedError

    def _is_causal(self) -> bool:
        """Return whether, between refits, later values never touch earlier results."""
        return False

    def _fit_one(self, y: pd.Series) -> None:
        values = series_values(y)
        self._timeline, positions = infer_timeline(y.index)
        if np.count_nonzero(~np.isnan(values)) < 3:
            raise ValueError("Too few points: a transformer needs 3 observed values.")
        self._history = History.empty().merged(positions, values)
        self._estimate()

    def _update_one(self, y: pd.Series, update_params: bool) -> None:
        values = series_values(y)
        self._history = self._history.merged(self._timeline.positions(y.index), values)
        if update_params:
            self._estimate()

    def update(
        self, X: Container, y: Container = None, update_params: bool = True
    ) -> Self:
        """Add observations, which may overlap or revise those already seen.

        Parameters
        ----------
        X : time series in an sktime format
            The observations.
        y : ignored
            For sktime's interface.
        update_params : bool, default=True
            Also estimate again whatever was not fixed.

        Returns
        -------
        self
        """
        # sktime's own method does nothing at all without update_params.
        self.check_is_fitted()
        if isinstance(X, np.ndarray) and X.size:
            first = [*estimators_of(self), self][0]
            X = labelled(X, continuing_labels(X, first._timeline, first._history))
        with self._all_or_nothing():
            return self._update(as_table(X, "y"), update_params=update_params)

    def __getattr__(self, name: str) -> Any:
        """Return a fitted attribute of a table or panel, with an entry a series."""
        members = self.__dict__.get("transformers_")
        if members is None or name.startswith("_") or not name.endswith("_"):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        values = members.map(lambda member: getattr(member, name))
        if "transformers" in values.index:
            return values.iloc[0].rename(name)
        return values.iloc[:, 0].rename(name) if values.shape[1] == 1 else values

    def _by_position(
        self,
        function: Callable[[Array, Array], Array],
        y: pd.Series,
        *,
        allow_infinite: bool = False,
    ) -> pd.Series:
        values = series_values(y, allow_infinite=allow_infinite)
        if len(y):
            values = function(self._timeline.positions(y.index), values)
        return pd.Series(values, y.index, name=y.name)

    def _transform_one(self, y: pd.Series) -> pd.Series:
        return self._by_position(self._forward, y)

    def _inverse_transform_one(self, y: pd.Series) -> pd.Series:
        return self._by_position(self._backward, y, allow_infinite=True)

"""Index handling that the transformers share."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from sktime_longmem._common import Array
from sktime_longmem._series import (
    AdaptedTransformer,
    Saved,
    all_or_nothing,
    continuing_labels,
    infer_timeline,
    labelled,
    numbers_only,
    refuse_several,
    series_values,
)
from sktime_longmem.models import History


class HistoryTransformer(Saved, AdaptedTransformer):
    """A transformer that goes by the index, and remembers what it has seen.

    A subclass implements `_estimate`, `_forward` and `_backward`.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sktime-longmem developers",
        "maintainers": "sktime-longmem developers",
        "X_inner_mtype": "pd.Series",
        "fit_is_empty": False,
        "capability:multivariate": False,
        "capability:inverse_transform": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
        "transform-returns-same-time-index": True,
    }

    fit = all_or_nothing(numbers_only(BaseTransformer.fit))
    transform = numbers_only(BaseTransformer.transform)
    inverse_transform = numbers_only(BaseTransformer.inverse_transform)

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

    def _fit(self, X: pd.Series, y: Any = None) -> "HistoryTransformer":
        values = series_values(X)
        self._timeline, positions = infer_timeline(X.index)
        if np.count_nonzero(~np.isnan(values)) < 3:
            raise ValueError("Too few points: a transformer needs 3 observed values.")
        self._history = History.empty().merged(positions, values)
        self._estimate()
        return self

    @all_or_nothing
    @numbers_only
    def update(
        self, X: Any, y: Any = None, update_params: bool = True
    ) -> "HistoryTransformer":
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
            member = self.transformers_.iloc[0, 0] if self._is_vectorized else self
            X = labelled(X, continuing_labels(X, member._timeline, member._history))
        X, _, schema, _ = self._check_X_y(X=X)
        if self._is_vectorized:
            self._vectorize("update", X=(X, schema), update_params=update_params)
        elif len(X):
            refuse_several(X)
            values = series_values(X)
            self._history = self._history.merged(
                self._timeline.positions(X.index), values
            )
            if update_params:
                self._estimate()
        return self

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
        self, function: Any, X: pd.Series, *, allow_infinite: bool = False
    ) -> pd.Series:
        refuse_several(X)
        values = series_values(X, allow_infinite=allow_infinite)
        if len(X):
            values = function(self._timeline.positions(X.index), values)
        return pd.Series(values, X.index, name=X.name)

    def _transform(self, X: pd.Series, y: Any = None) -> pd.Series:
        return self._by_position(self._forward, X)

    def _inverse_transform(self, X: pd.Series, y: Any = None) -> pd.Series:
        return self._by_position(self._backward, X, allow_infinite=True)

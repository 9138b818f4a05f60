"""sktime's fit and update, on top of `Observations`."""

import copy
from typing import Any, ClassVar, get_args

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    make_rng,
)
from sktime_longmem._series import (
    Observations,
    Timeline,
    infer_timeline,
    refuse_duplicates,
    warn_of_codes,
)
from sktime_longmem._sktime import (
    AdaptedForecaster,
)
from sktime_longmem.distributions import PointName
from sktime_longmem.exceptions import MissingDataWarning
from sktime_longmem.forecasting._options import PastOnly

# What a fit leaves behind besides the estimates: ours first, then sktime's.
_DATA_ATTRIBUTES = [
    "_observations",
    "_cutoff",
    "_fh",
    "_is_vectorized",
    "_state",
    "_y_metadata",
    "_y_mtype_last_seen",
    "_converter_store_y",
]


_ABSENT_ROWS = (
    "Rows are absent from the index, and fh counts steps, not rows. Where the next row "
    "is absent too, sktime's evaluate scores the forecast for it against a later row. "
    "Use diagnostics.backtest, which matches dates, or give y a freq that skips them."
)


class ObservingForecaster(AdaptedForecaster):
    """Keeps its `Observations`, and estimates from them."""

    _observations_class: ClassVar[type[Observations]] = Observations
    _least_length: ClassVar[int] = 3

    # A subclass may take these as parameters.
    max_history: int | None = None
    random_state: Seed = None
    point: PointName = "auto"
    past_only: PastOnly = None

    def __init__(self) -> None:
        self._cache: dict[str, Any] = {}
        super().__init__()

    def _estimate(self, *, refit: bool) -> None:
        """Estimate the parameters from `_past`, and keep them in ``_fitted``."""
        raise NotImplementedError

    def _estimate_regressors(self) -> None:
        """Fit what forecasts the regressors that are past-only."""

    def _check_history(self) -> None:
        """Check the history against the estimates, after a fit or an update."""

    def _share_data_with(self, other: "ObservingForecaster") -> None:
        """Give another forecaster this one's observations, cutoff and horizon."""
        for name in _DATA_ATTRIBUTES:
            setattr(other, name, copy.copy(getattr(self, name)))
        other.set_config(**self.get_config())
        other._cache = {}

    def _seed(self) -> int:
        """Return the seed of a fit, which is repeatable even without random_state."""
        return int(make_rng(self.random_state or 0).integers(2**32))

    def _observe(
        self,
        y: pd.Series | pd.DataFrame,
        X: pd.DataFrame | None,
        timeline: Timeline | None = None,
    ) -> Array:
        """Take the first observations, on any known timeline; return positions."""
        check_choice("point", self.point, get_args(PointName))
        refuse_duplicates(y.index, "The index of y")
        if timeline is None:
            timeline, positions = infer_timeline(y.index, least=self._least_length)
        else:
            positions = timeline.positions(y.index)
        seen = self._observations_class.before_fit(timeline, y, X)
        self._observations = seen.with_past_only(self.past_only)
        self._absorb(y.index, positions, seen.values(y), X, int(positions[-1]))
        return positions

    def _observe_more(
        self, y: pd.Series | pd.DataFrame, X: pd.DataFrame | None
    ) -> None:
        """Take later observations, or revisions of earlier ones."""
        seen = self._observations
        values, positions = seen.values(y), seen.timeline.positions(y.index)
        now = seen.cutoff_after(positions, values[:, 0], self._now())
        self._absorb(y.index, positions, values, X, now)

    def _fit_one(
        self,
        y: pd.Series | pd.DataFrame,
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
    ) -> None:
        positions = self._observe(y, X)
        timeline = self._observations.timeline
        if fh is not None:  # to refuse a bad horizon before the work
            timeline.labels(self._observations.targets(fh, self._now()))
            if fh.is_relative and positions[-1] + 1 > len(positions):
                self._warn([MissingDataWarning(_ABSENT_ROWS)])
        self._estimate(refit=False)
        self._estimate_regressors()
        self._check_history()

    def _update_one(
        self, y: pd.Series | pd.DataFrame, X: pd.DataFrame | None, update_params: bool
    ) -> None:
        seen = self._observations
        self._observe_more(y, X)
        if update_params:
            self._estimate(refit=True)
            self._estimate_regressors()
        else:
            self._warn(seen.new_categories(self._observations.categories))
        self._check_history()

    def _absorb(
        self,
        index: pd.Index,
        positions: Array,
        values: Array,
        X: pd.DataFrame | None,
        now: int,
    ) -> None:
        """Merge observations into the history, and put the cutoff at ``now``."""
        seen = self._observations.merged(
            index, positions, values, X, now, self.max_history
        )
        if self._gives_warnings:
            for known, new in zip(
                seen.values_in(seen.history).T, values.T, strict=True
            ):
                warn_of_codes(known, new)
        self._observations = seen
        self._cutoff = seen.timeline.labels(np.array([now]))
        self._cache = {"now": (self._cutoff, now)}

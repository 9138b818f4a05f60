"""A panel, a wide table or a hierarchy as a whole."""

from typing import Any, ClassVar, Self

import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_longmem._common import check_choice
from sktime_longmem._series import (
    Layout,
    joined_label,
    parts_of_totals,
    with_complete_totals,
)
from sktime_longmem._sktime import (
    PANDAS_TABLES,
    Container,
    Horizon,
    about_series,
    empty_table,
    estimators_of,
    places_of,
)
from sktime_longmem._warnings import held_warnings, warn_once
from sktime_longmem.forecasting._fallback import (
    Fallback,
    refuse_all_failed,
    with_data_of,
)
from sktime_longmem.forecasting._summary import PanelSummary
from sktime_longmem.forecasting._univariate import UnivariateForecaster
from sktime_longmem.forecasting.auto._forecaster import AutoLongMemory
from sktime_longmem.forecasting.panel._answers import JointAnswers
from sktime_longmem.forecasting.panel._sharing import (
    Observer,
    can_share,
    estimate_together,
)


def _overview(model: AutoLongMemory) -> pd.Series:
    """Return the row of a series in the summary."""
    return pd.Series(
        {
            "values": model._past().n_seen,
            "seasons": ", ".join(f"{period:.5g}" for period in model.sp_),
            "main member": model.members_.index[0].split(":")[0],
        }
    )


class PanelForecaster(JointAnswers):
    """Forecast a panel, a wide table or a hierarchy as a whole.

    With `AutoLongMemory` inside, the series learn from each other as far as they are
    alike. A short or new series borrows the seasons and the spread of its siblings.

    With any of our forecasters inside, `simulate` ties the series together by their
    coherence at each time scale. Each keeps its own law.

    If ``y`` has the totals that sktime's ``Aggregator`` adds, then means and paths add
    up at every level, and ``predict`` gives those means.

    Parameters
    ----------
    forecaster : forecaster, optional
        One of ours for a single series; by default, ``AutoLongMemory()``.
    share : bool, default=True
        Whether the series pool their evidence. That needs `AutoLongMemory` with its
        default ``families``, ``combine``, ``innovations`` and ``trend``. A series of
        over 1,000 values is always fitted alone.
    progress : bool, default=True
        Show a progress bar on standard error, once a fit has taken a few seconds.

    Attributes
    ----------
    forecasters_ : pandas.DataFrame
        The fitted forecaster of each series, before any reconciliation.
    members_ : pandas.DataFrame
        With `AutoLongMemory` inside, a row for each series: its members' mean weights.
    params_ : pandas.DataFrame
        A row for each series: the ``params_`` of its forecaster.

    References
    ----------
    .. [1] P. Montero-Manso and R. J. Hyndman, "Principles and algorithms for
       forecasting groups of time series: locality and globality", 2021.
    .. [2] S. Ben Taieb, J. W. Taylor and R. J. Hyndman, "Coherent probabilistic
       forecasts for hierarchical time series", 2017.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime.datasets import load_airline
    >>> from sktime_longmem import PanelForecaster
    >>> old = load_airline()
    >>> table = pd.DataFrame({"old": old, "other": old / 2 + 50, "new": old[-3:] / 10})
    >>> forecast = PanelForecaster().fit(table).predict(range(1, 13))
    >>> forecast["new"].nlargest(2).index.month.sort_values().tolist()
    [7, 8]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "y_inner_mtype": PANDAS_TABLES,
        "capability:random_state": False,
    }

    def __init__(
        self,
        forecaster: BaseForecaster | None = None,
        share: bool = True,
        *,
        progress: bool = True,
    ) -> None:
        self.forecaster, self.share, self.progress = forecaster, share, progress
        super().__init__()
        if isinstance(forecaster, BaseForecaster):
            self.clone_tags(forecaster, ["capability:exogenous"])

    @property
    def _shows_progress(self) -> bool:
        return bool(self.progress)

    def _prototype(self) -> Self:
        inner = AutoLongMemory() if self.forecaster is None else self.forecaster
        if not isinstance(inner, UnivariateForecaster) or isinstance(
            inner, JointAnswers
        ):
            raise TypeError(
                "forecaster must be one of sktime-longmem's for a single series, such "
                f"as ARFIMA(); got {inner!r}. For a pipeline, put the PanelForecaster "
                "after the transformers."
            )
        prototype = inner.clone()
        if not self._gives_warnings:
            prototype.set_config(warnings="off")
        return prototype

    def _is_causal(self) -> bool:
        return False

    @property
    def _shares(self) -> bool:
        check_choice("share", self.share, (True, False))
        return bool(self.share) and can_share(self._prototype())

    def _series_of(self, layout: Layout, y: pd.DataFrame) -> list[pd.DataFrame]:
        return with_complete_totals(layout, super()._series_of(layout, y))

    def _fit(
        self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon | None
    ) -> Self:
        self._layout = Layout.of(y)
        self.forecasters_ = empty_table("forecasters", self._layout)
        if self._shares:
            self._feed_together(y, X, update_params=True)
            refuse_all_failed(estimators_of(self), self._layout.labels)
        else:
            self._fit_each(y, X, fh)
        return self

    def _update(
        self, y: pd.DataFrame, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        self._cache, self._layout = {}, self._layout.including(Layout.of(y))
        cells = empty_table("forecasters", self._layout)
        cells.iloc[: len(self.forecasters_), : self.forecasters_.shape[1]] = (
            self.forecasters_.to_numpy()
        )
        self.forecasters_ = cells
        if self._shares:
            self._feed_together(y, X, update_params=update_params)
        else:
            self._update_each(y, X, update_params)
        return self

    def _update_predict_single(
        self,
        y: pd.DataFrame,
        fh: ForecastingHorizon,
        X: pd.DataFrame | None = None,
        update_params: bool = True,
    ) -> pd.DataFrame:
        return self._update(y, X, update_params)._predict(fh, X)

    def _feed_together(
        self, y: pd.DataFrame, X: pd.DataFrame | None, *, update_params: bool
    ) -> None:
        """Give each series its data, then estimate the new ones, or all of them."""
        layout, prototype = self._checked_layout(y), self._prototype()
        cells, observe = self.forecasters_.to_numpy().flatten(), Observer(prototype)
        labels = [joined_label(*key) for key in self._layout.keys]
        wanted = [
            i
            for i, cell in enumerate(cells)
            if update_params or cell is None or isinstance(cell, Fallback)
        ]
        places = places_of(self.forecasters_, "forecasters", layout)
        data = zip(
            places, self._series_of(layout, y), layout.regressors(X), strict=True
        )
        warnings = {}
        for i, table, own in data:
            with about_series(labels[i]), held_warnings() as warnings[labels[i]]:
                if cells[i] is None:
                    cells[i] = observe(table, own)
                elif update_params:
                    cells[i]._observe_more(cells[i]._one(table), own)
                else:
                    cells[i].update(table, own, update_params=False)
        warn_once(warnings.items(), "Series", stacklevel=6)
        if not update_params:  # those that are still empty have warned already
            wanted = [
                i
                for i in wanted
                if cells[i]._past().n_seen or not isinstance(cells[i], Fallback)
            ]
        if wanted:
            models: list[Any] = [
                with_data_of(cell, prototype) if isinstance(cell, Fallback) else cell
                for cell in cells
            ]
            heights = [0] * len(cells)
            for total, parts in parts_of_totals(self._layout).items():
                heights[total] = 1 + max(heights[i] for i in parts)
            found = estimate_together(models, labels, heights, wanted, self._runner)
            for i, model in found.items():
                cells[i] = model
        table = self.forecasters_
        self.forecasters_ = pd.DataFrame(cells.reshape(table.shape), *table.axes)
        self._follow_latest_cutoff()

    @property
    def params_(self) -> pd.DataFrame:
        """The parameters of each series' forecaster, with a row for each series."""
        return self._by_series(lambda each: each.params_)

    @property
    def members_(self) -> pd.DataFrame:
        """The mean weight of each member, with a row for each series."""
        table = self._by_series(lambda each: each.members_.mean(axis=1))
        return table.fillna(0.0)[table.sum().sort_values(ascending=False).index]

    def decompose(self, fh: Horizon | None = None, X: Container = None) -> pd.DataFrame:
        """Split each series into its parts, as its own forecaster's ``decompose`` does.

        Parameters
        ----------
        fh : int, list or ForecastingHorizon, optional
            The times, past or future, as for ``predict``. By default, the history.
        X : pandas.DataFrame, optional
            Regressors at times where the model has not seen them.

        Returns
        -------
        pandas.DataFrame
            The parts, by series and time. In a hierarchy they add up to each series'
            own forecast, before it is reconciled.
        """
        if not hasattr(prototype := self._prototype(), "decompose"):
            raise ValueError(
                f"{type(prototype).__name__} has no parts. Use AutoLongMemory or "
                "Multiscale as the forecaster."
            )
        return self._decomposed_each(fh, X)

    def summary(self) -> PanelSummary:
        """Describe each series' fit, with every warning that it raised.

        Returns
        -------
        PanelSummary
            Its table has a row for each series: its estimates or, for
            `AutoLongMemory`, its seasons and its main member. ``summary[label]``
            describes one series.
        """
        self.check_is_fitted()
        summaries = self._call_each("_brief_summary", self._layout, {})
        prototype = self._prototype()
        table = None
        if isinstance(prototype, AutoLongMemory):
            table = self._by_series(_overview).infer_objects()
        title = f"PanelForecaster({type(prototype).__name__})"
        return PanelSummary(title, summaries, self._layout.labels, table)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        from sktime_longmem.forecasting._fractional import ARFIMA

        return [{"progress": False}, {"forecaster": ARFIMA(), "share": False}]

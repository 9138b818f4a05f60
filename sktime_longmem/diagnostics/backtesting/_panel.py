"""The backtests of many series, scored one by one and all together."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from sktime_longmem._common import listed
from sktime_longmem.diagnostics.backtesting._scores import Backtest, scores, summarise

if TYPE_CHECKING:  # matplotlib is optional
    from matplotlib.axes import Axes

_MAX_SERIES_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PanelBacktest(Backtest):
    """The result of `backtest` for many series, which describes its attributes."""

    _titles: ClassVar[dict[str, str]] = {
        "metrics": "Backtest of all series, by horizon",
        "_worst": "By series, the largest mase first",
    }

    by_series: pd.DataFrame
    failures: pd.Series
    coverage: float

    @property
    def _worst(self) -> pd.DataFrame:
        ranked = self.by_series.sort_values("mase", ascending=False, kind="stable")
        return ranked[["n", "rmse", "mae", "mase", "coverage"]].head(_MAX_SERIES_SHOWN)

    def __getitem__(self, label: Hashable) -> Backtest:
        rows = self.forecasts[self.forecasts["series"].isin([label])]
        if rows.empty:
            raise KeyError(
                f"No series {label!r} was scored. Use a label of by_series, such as "
                f"{listed(self.by_series.index)}."
            )
        rows = rows.drop(columns="series").reset_index(drop=True)
        return summarise(rows, self.coverage)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        horizon: int | None = None,
        series: Hashable = None,
    ) -> "Axes":
        """Draw the forecasts of one series over its actual values.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw.
        horizon : int, optional
            Which forecasts to draw; by default, those of the shortest horizon.
        series : label, optional
            By default, the first.

        Returns
        -------
        matplotlib Axes
        """
        from sktime_longmem.plotting import literal

        label = self.by_series.index[0] if series is None else series
        ax = self[label].plot(ax, horizon=horizon)
        ax.set_ylabel(literal(label))
        return ax


def usual_change(y: pd.Series, forecasts: pd.DataFrame) -> float:
    """Return the mean absolute change of a series up to the first cutoff."""
    return y.loc[: forecasts["cutoff"].iloc[0]].dropna().diff().abs().mean()


def _scores_with_mase(rows: pd.DataFrame) -> dict[str, float]:
    return scores(rows) | {"mase": rows["scaled"].mean()}


def pool(
    results: dict[Hashable, tuple[pd.DataFrame, float]],
    names: Sequence[Hashable],
    failures: dict[Hashable, str],
    coverage: float,
) -> PanelBacktest:
    """Score the forecasts of each label, which come with its `usual_change`."""
    tables, changes = zip(*results.values(), strict=True)
    numbers = np.repeat(np.arange(len(tables)), list(map(len, tables)))
    labels = pd.Index(list(results)).set_names(names)
    forecasts = pd.concat(tables, ignore_index=True)
    forecasts.insert(0, "series", labels.to_flat_index()[numbers])

    scales = np.where(np.array(changes) > 0, changes, np.nan)[numbers]
    errors = (forecasts["actual"] - forecasts["forecast"]).abs()
    known = forecasts.assign(scaled=errors / scales, number=numbers)
    known = known.dropna(subset="actual")

    def table(by: str) -> pd.DataFrame:
        rows = {key: _scores_with_mase(group) for key, group in known.groupby(by)}
        return pd.DataFrame.from_dict(rows, orient="index")

    by_series = table("number").reindex(range(len(labels))).set_axis(labels)
    notes = [
        f"Intervals aim at {100 * coverage:g}% coverage.",
        "Large series weigh most in rmse, mae and pinball. Each has the same weight "
        "in mase, which leaves out those that were constant before the first cutoff.",
    ]
    if len(labels) > _MAX_SERIES_SHOWN:
        notes.append(f"by_series has all {len(labels):,} series.")
    if failures:
        notes.append(f"Series {listed(failures)} could not be fitted; see failures.")
    return PanelBacktest(
        metrics=table("horizon").rename_axis("horizon"),
        forecasts=forecasts,
        by_series=by_series,
        failures=pd.Series(failures, dtype=object, name="failure"),
        coverage=coverage,
        notes=notes,
    )

"""Scores of backtest forecasts, and the comparison of two backtests."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
import pandas as pd
from scipy.special import stdtr

from sktime_longmem._common import Array, check_choice
from sktime_longmem.diagnostics._report import Report
from sktime_longmem.diagnostics.backtesting._coverage import interval_tests

if TYPE_CHECKING:  # matplotlib is optional
    from matplotlib.axes import Axes

LEVELS = [round(0.05 + 0.1 * i, 2) for i in range(10)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(Report):
    """The result of `backtest`, which describes its attributes."""

    _titles: ClassVar[dict[str, str]] = {
        "metrics": "Backtest by horizon",
        "interval_tests": "Misses of the intervals, and p-values",
    }

    metrics: pd.DataFrame
    forecasts: pd.DataFrame
    interval_tests: pd.DataFrame | None = None

    def to_frame(self) -> pd.DataFrame:
        """Return the scores by horizon; ``forecasts`` has the single forecasts."""
        return self.metrics.copy()

    def plot(self, ax: "Axes | None" = None, *, horizon: int | None = None) -> "Axes":
        """Draw the forecasts and their intervals over the actual values.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw.
        horizon : int, optional
            Which forecasts to draw; by default, those of the shortest horizon.

        Returns
        -------
        matplotlib Axes
        """
        from sktime_longmem.plotting import draw_backtest

        horizons = sorted(self.forecasts["horizon"].unique().tolist())
        horizon = horizons[0] if horizon is None else horizon
        check_choice("horizon", horizon, horizons)
        rows = self.forecasts[self.forecasts["horizon"] == horizon]
        return draw_backtest(rows, int(horizon), ax)


def pinball_losses(actual: Array, quantiles: Array) -> Array:
    """Return each row's mean pinball loss over `LEVELS`."""
    miss = actual[:, None] - quantiles
    levels = np.array(LEVELS)
    return np.mean(miss * np.where(miss < 0, levels - 1, levels), axis=1)


def scores(rows: pd.DataFrame) -> dict[str, float]:
    """Return the scores of some forecasts whose actual value is known."""
    actual, forecast = rows["actual"].to_numpy(), rows["forecast"].to_numpy()
    error = actual - forecast
    lower, upper = rows[["lower", "upper"]].to_numpy().T
    rmse, size = math.sqrt(np.mean(error**2)), math.sqrt(np.mean(actual**2))
    relative = error / actual if np.all(actual != 0) else math.nan
    inside = np.where(np.isnan(lower), np.nan, (lower <= actual) & (actual <= upper))
    return {
        "n": len(rows),
        "rmse": rmse,
        "mae": np.abs(error).mean(),
        "mape": float(np.mean(np.abs(relative))),
        "rmspe": math.sqrt(np.mean(relative**2)),
        "u1": rmse / (size + math.sqrt(np.mean(forecast**2))) if rmse else 0.0,
        "u2": rmse / size if size else math.nan,
        "pinball": rows["pinball"].mean(),
        "coverage": inside.mean(),
    }


def refuse_nan(forecasts: pd.DataFrame) -> None:
    """Raise if there is no forecast of a value that is known."""
    if (forecasts["forecast"].isna() & forecasts["actual"].notna()).any():
        raise ValueError(
            "The forecaster returned NaN, so the backtest cannot be scored."
        )


def summarise(forecasts: pd.DataFrame, coverage: float) -> Backtest:
    """Score the forecasts whose actual value is known."""
    refuse_nan(forecasts)
    known = forecasts.dropna(subset="actual")
    notes = [f"Intervals aim at {100 * coverage:g}% coverage."]
    if (known["actual"] == 0).any():
        notes.append("MAPE and RMSPE do not exist where an actual value is 0.")
    groups = list(known.groupby("horizon"))

    def by_horizon(score: Callable[[pd.DataFrame], dict[str, float]]) -> pd.DataFrame:
        table = {horizon: score(rows) for horizon, rows in groups}
        return pd.DataFrame.from_dict(table, orient="index").rename_axis("horizon")

    tests = None
    if known["lower"].notna().all():
        tests = by_horizon(partial(interval_tests, coverage=coverage))
    return Backtest(
        metrics=by_horizon(scores),
        forecasts=forecasts,
        interval_tests=tests,
        notes=notes,
    )


def _compare(rows: pd.DataFrame) -> dict[str, float]:
    gap = rows["gap"].to_numpy()
    n = len(rows)
    # Errors are correlated only while a later fold starts before this one's target.
    following = np.searchsorted(rows["cutoff"].to_numpy(), rows["time"].to_numpy())
    k = min(int((following - np.arange(n)).max()), n)
    centred = gap - gap.mean()
    gamma = np.array([centred[j:] @ centred[: n - j] / n for j in range(k)])
    variance = 2 * gamma.sum() - gamma[0]
    if variance <= 0:  # Bartlett's weights cannot go negative
        variance = 2 * gamma @ (1 - np.arange(k) / k) - gamma[0]
    statistic = math.nan
    if variance > 0 and n > k:
        statistic = gap.mean() * math.sqrt((n + 1 - 2 * k + k * (k - 1) / n) / variance)
    pvalue = 2 * stdtr(n - 1, -abs(statistic))
    return {
        "n": n,
        "mean_difference": gap.mean(),
        "statistic": statistic,
        "pvalue": pvalue,
    }


def diebold_mariano(
    first: Backtest,
    second: Backtest,
    loss: Literal["squared", "absolute", "pinball"] = "squared",
) -> pd.DataFrame:
    r"""Test whether two backtests on the same folds are equally accurate.

    .. math::
        t = \bar g \Big/ \sqrt{\frac{1}{n} \sum_{|j| < h} \hat\gamma_j}

    ``g`` is the difference of the losses, and ``gamma`` its autocovariance. This is
    Diebold and Mariano's (1995) test, with the small-sample correction of Harvey,
    Leybourne and Newbold (1997). It is not meant for nested models fitted to long
    windows, whose errors all but coincide.

    Parameters
    ----------
    first, second : Backtest
        Results of `backtest` with the same ``y`` and ``cv``. The losses of many
        series are averaged at each time.
    loss : {"squared", "absolute", "pinball"}, default="squared"
        The loss of each forecast.

    Returns
    -------
    pandas.DataFrame
        By horizon: ``n``, ``mean_difference``, ``statistic`` and the two-sided
        ``pvalue``. Negative values favour ``first``.

    Examples
    --------
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.diagnostics import backtest, diebold_mariano
    >>> y, cv = load_nile_minima(), ExpandingWindowSplitter(1, 600, step_length=3)
    >>> models = ARFIMA(), NaiveForecaster()
    >>> runs = [backtest(model, y, cv, progress=False) for model in models]
    >>> list(diebold_mariano(*runs))
    ['n', 'mean_difference', 'statistic', 'pvalue']
    """
    check_choice("loss", loss, ("squared", "absolute", "pinball"))
    if not (isinstance(first, Backtest) and isinstance(second, Backtest)):
        raise TypeError("diebold_mariano compares two results of backtest.")
    a = first.forecasts
    b = second.forecasts
    shared = ["cutoff", "time", "actual"]
    if not a[shared].equals(b[shared]):
        raise ValueError(
            "The backtests differ in their folds or data. Use the same y and cv."
        )

    def losses(rows: pd.DataFrame) -> pd.Series:
        error = (rows["forecast"] - rows["actual"]).abs()
        if loss == "pinball":
            return rows["pinball"]
        return error**2 if loss == "squared" else error

    rows = a.assign(gap=losses(a) - losses(b)).dropna(subset="gap")
    if rows.empty:
        raise ValueError(
            f"Both backtests need the {loss} loss, which takes quantile forecasts."
        )
    if "series" in rows:  # the errors of one time may be correlated across series
        rows = rows.groupby(["cutoff", "time", "horizon"], as_index=False)["gap"].mean()
    results = {horizon: _compare(group) for horizon, group in rows.groupby("horizon")}
    return pd.DataFrame.from_dict(results, orient="index").rename_axis("horizon")

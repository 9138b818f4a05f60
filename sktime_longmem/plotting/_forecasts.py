"""Forecasts and their intervals, over the data."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sktime.forecasting.base import BaseForecaster

from sktime_longmem._common import check_choice
from sktime_longmem._series import as_series
from sktime_longmem._sktime import Container, Horizon
from sktime_longmem.plotting._axes import BLUES, DATA, MODEL, Axes, axes, literal

_PATHS_DRAWN = 10  # more would hide the data


def drawable(index: pd.Index) -> pd.Index:
    """Return times that matplotlib can draw."""
    index = pd.Index(index)
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _fan(
    ax: Axes,
    times: pd.Index,
    centre: ArrayLike,
    bands: Mapping[str, tuple[ArrayLike, ArrayLike]],
) -> None:
    """Draw a line inside bands of (lower, upper), given from the widest."""
    marker = "." if len(times) < 3 else ""
    ax.plot(times, centre, color=MODEL, marker=marker, label="forecast")
    shades = BLUES(np.linspace(0.2, 0.5, len(bands)))
    for shade, (label, limits) in zip(shades, bands.items(), strict=True):
        draw, width = (ax.vlines, 6) if len(times) == 1 else (ax.fill_between, 0)
        draw(times, *limits, color=shade, linewidth=width, label=label, zorder=1)
    # Inside the axes and above the data, so that a title has its usual place.
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.15 * (high - low))
    ax.legend(frameon=False, ncols=5, loc="upper left", borderaxespad=0.1)
    date_axis(ax, times)


def date_axis(ax: Axes, times: pd.Index) -> None:
    """Label dates briefly."""
    if isinstance(times, pd.DatetimeIndex):
        from matplotlib.dates import ConciseDateFormatter

        locator = ax.xaxis.get_major_locator()
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, times.tz))


def _draw_end(y: pd.Series, horizon: int, ax: Axes) -> pd.Series:
    """Draw the last values of a series, and return them."""
    shown = y.iloc[-max(100, 5 * horizon) :]
    values = shown.to_numpy(float, na_value=np.nan)
    ax.plot(drawable(shown.index), values, color=DATA, linewidth=0.9, label="observed")
    return shown


def draw_forecast(
    y: pd.Series, table: pd.DataFrame, coverage: float, ax: Axes | None
) -> Axes:
    """Draw the end of a series, and the columns forecast, lower and upper."""
    ax = axes(ax)
    _draw_end(y, len(table), ax)
    band = {f"{100 * coverage:g}% interval": (table["lower"], table["upper"])}
    _fan(ax, drawable(table.index), table["forecast"], band)
    return ax


def plot_forecast(
    forecaster: BaseForecaster,
    y: pd.Series,
    fh: Horizon = 10,
    X: Container = None,
    *,
    coverage: float | Sequence[float] = (0.5, 0.9),
    ax: Axes | None = None,
) -> Axes:
    """Draw the end of a series, and a forecast in a fan of intervals.

    Parameters
    ----------
    forecaster : sktime forecaster
        Fitted, and able to predict intervals.
    y : pandas.Series
        The data to show; the last 100 values, or 5 horizons, are drawn. If the model is
        of a table, this is the column to draw.
    fh, X
        As for ``predict``.
    coverage : float or list of float, default=(0.5, 0.9)
        Of the intervals.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    y = as_series(y)
    point = forecaster.predict(fh, X)
    levels = sorted(set(np.ravel(coverage).tolist()), reverse=True)
    limits = forecaster.predict_interval(fh, X, levels)
    is_table = point.ndim > 1 and point.shape[1] > 1
    if is_table:
        check_choice("The name of y", y.name, list(point.columns))
        point, limits = point[y.name], limits[[y.name]]
    limits = limits.droplevel(0, axis=1)
    ax = axes(ax)
    shown = _draw_end(y, len(point), ax)
    outliers = shown[:0] if is_table else getattr(forecaster, "outliers_", shown[:0])
    if (marked := shown.index.isin(outliers.index)).any():
        ax.plot(
            drawable(shown.index[marked]),
            shown[marked].to_numpy(float, na_value=np.nan),
            "x",
            color="C3",
            label="outlier",
        )
    bands = {f"{100 * c:g}% interval": limits[c].to_numpy().T for c in levels}
    _fan(ax, drawable(point.index), np.ravel(point), bands)
    ax.set(xlabel=literal(y.index.name), ylabel=literal(y.name))
    return ax


def draw_backtest(rows: pd.DataFrame, horizon: int, ax: Axes | None) -> Axes:
    """Draw the forecasts of one horizon over the actual values."""
    ax = axes(ax)
    times = drawable(rows["time"])
    ax.plot(times, rows["actual"], ".", color=DATA, markersize=4, label="observed")
    _fan(ax, times, rows["forecast"], {"interval": (rows["lower"], rows["upper"])})
    steps = "step" if horizon == 1 else "steps"
    ax.set_xlabel(f"time, forecast from {horizon} {steps} before")
    return ax


def draw_paths(y: pd.Series, paths: pd.DataFrame, ax: Axes | None) -> Axes:
    """Draw a few simulated paths with the data that they resemble or continue."""
    ax = axes(ax)
    if paths.index[0] > y.index[-1]:
        y = y.iloc[-max(100, 5 * len(paths)) :]
    times = drawable(paths.index)
    lines = ax.plot(times, paths.iloc[:, :_PATHS_DRAWN], color=MODEL, lw=0.6, alpha=0.4)
    lines[0].set_label("simulated")
    ax.plot(drawable(y.index), y.to_numpy(), color=DATA, lw=0.8, label="observed")
    ax.legend(frameon=False, ncols=2)
    ax.set(xlabel=literal(y.index.name), ylabel=literal(y.name))
    date_axis(ax, times)
    return ax

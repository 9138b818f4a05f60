"""Pictures of forecasts, spectra and backtests. Needs the ``plot`` extra."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._series._grid import as_series, regular_values
from sktime_longmem.spectral import periodogram
from sktime_longmem.spectral._sample import bridge

try:
    from matplotlib import pyplot as plt
except ImportError as error:
    raise ImportError(
        "Plots need matplotlib: pip install 'sktime-longmem[plot]'."
    ) from error

__all__ = ["plot_backtest", "plot_forecast", "plot_spectrum"]
_DATA, _MODEL = "0.25", "C0"


def _axes(ax: Any) -> Any:
    ax = ax or plt.subplots(figsize=(8, 3.6), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _times(index: Any) -> pd.Index:
    index = pd.Index(index)
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _band(
    ax: Any, times: pd.Index, centre: Any, lower: Any, upper: Any, label: str
) -> None:
    if len(times) == 1:
        ax.vlines(
            times, lower, upper, color=_MODEL, alpha=0.3, linewidth=6, label=label
        )
    else:
        ax.fill_between(
            times, lower, upper, color=_MODEL, alpha=0.2, linewidth=0, label=label
        )
    ax.plot(
        times,
        centre,
        color=_MODEL,
        marker="." if len(times) < 3 else "",
        label="forecast",
    )
    ax.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    if isinstance(times, pd.DatetimeIndex):
        from matplotlib.dates import ConciseDateFormatter

        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))


def plot_forecast(
    forecaster: Any,
    y: pd.Series,
    fh: Any = 10,
    X: Any = None,
    *,
    coverage: float = 0.9,
    ax: Any = None,
) -> Any:
    """Draw the end of a series, and a forecast with its interval.

    Parameters
    ----------
    forecaster : sktime forecaster
        Fitted, and able to predict intervals.
    y : pandas.Series
        The data to show; the last 100 values, or 8 horizons, are drawn.
    fh, X
        As for ``predict``.
    coverage : float, default=0.9
        Of the interval.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    ax, y, point = _axes(ax), as_series(y), forecaster.predict(fh, X)
    lower, upper = forecaster.predict_interval(fh, X, coverage).to_numpy().T
    shown = y.iloc[-max(100, 8 * len(point)) :]
    ax.plot(
        _times(shown.index),
        shown.to_numpy(float, na_value=np.nan),
        color=_DATA,
        linewidth=0.9,
        label="observed",
    )
    _band(
        ax,
        _times(point.index),
        np.ravel(point),
        lower,
        upper,
        f"{100 * coverage:g}% interval",
    )
    # Names come from users' files, so a dollar sign must not start a formula.
    ax.set_xlabel(y.index.name or "", parse_math=False)
    ax.set_ylabel(y.name or "", parse_math=False)
    return ax


def plot_spectrum(
    y: Any, models: Mapping[str, Any] | None = None, *, ax: Any = None
) -> Any:
    """Draw the periodogram on log-log axes, with the spectra of fitted models.

    Long memory is a straight line of slope ``-2 d``, tempering a plateau at the
    left, and a cycle a spike.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series. Gaps are bridged by straight lines.
    models : dict, optional
        Fitted spectral forecasters by label.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    ax, x = _axes(ax), regular_values(as_series(y))
    omega, power = periodogram(bridge(x, ~np.isnan(x)))
    cycles, thin = (
        omega / (2 * np.pi),
        np.unique(np.geomspace(1, len(omega), 4000).astype(int)) - 1,
    )
    ax.loglog(
        cycles[thin],
        power[thin],
        ".",
        color="0.75",
        markersize=2.5,
        label="periodogram",
    )
    starts = np.unique(np.geomspace(1, len(omega) + 1, 45).astype(int))[:-1] - 1
    counts = np.diff(starts, append=len(omega))
    means = (np.add.reduceat(values, starts) / counts for values in (cycles, power))
    ax.loglog(*means, "o", color=_DATA, markersize=3, label="averaged")
    for label, model in (models or {}).items():
        ax.loglog(
            cycles[thin], model.process_.spectral_density(omega[thin]), label=label
        )
    ax.set(xlabel="cycles per step", ylabel="spectral density")
    ax.set_ylim(bottom=max(np.quantile(power, 0.02), 1e-14 * power.max()))
    ax.legend(frameon=False, loc="lower left")
    return ax


def plot_backtest(result: Any, horizon: int | None = None, *, ax: Any = None) -> Any:
    """Draw a backtest's forecasts and intervals over the actual values.

    Parameters
    ----------
    result : Backtest
        From `sktime_longmem.diagnostics.backtest`.
    horizon : int, optional
        Which forecasts to draw; by default, the shortest horizon.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    horizons = result.forecasts["horizon"]
    horizon = horizons.min() if horizon is None else horizon
    rows = result.forecasts[horizons == horizon]
    if rows.empty:
        raise ValueError(
            f"horizon must be one of {horizons.unique().tolist()}; got {horizon!r}."
        )
    ax, times = _axes(ax), _times(rows["time"])
    ax.plot(times, rows["actual"], ".", color=_DATA, markersize=4, label="observed")
    _band(ax, times, rows["forecast"], rows["lower"], rows["upper"], "interval")
    ax.set_xlabel(
        f"time of the forecast made {horizon} step{'s' * int(horizon > 1)} before"
    )
    return ax

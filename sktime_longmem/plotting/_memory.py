"""Estimates of d against the bandwidth and against time."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import Array, check_integer
from sktime_longmem._series import as_series, regular_values
from sktime_longmem._warnings import held_warnings
from sktime_longmem.memory import LocalWhittle, MemoryEstimator
from sktime_longmem.plotting._axes import BLUES, DATA, MODEL, Axes, axes, literal
from sktime_longmem.plotting._forecasts import date_axis, drawable

_BANDWIDTHS, _MIN_BANDWIDTH = 30, 8
_MAX_STDERR = 0.5  # an estimate as vague as this is not drawn
_REACH = 0.5  # of the axis beyond the line; a wider band would flatten it


def by_bandwidth(estimator: MemoryEstimator, x: Array, most: int) -> pd.DataFrame:
    """Return d and its standard error for some bandwidths up to ``most``."""
    counts = np.geomspace(min(_MIN_BANDWIDTH, most), most, _BANDWIDTHS)
    counts = np.unique(counts.round().astype(int))
    with held_warnings():  # the picture shows which estimates are doubtful
        fits = [
            estimator.clone().set_params(m=m)._fit_values(x, checks=False)
            for m in counts
        ]
    table = pd.DataFrame([(f.d_, f.stderr_) for f in fits], counts, ["d", "stderr"])
    # A sum of parts is not identified by its first few frequencies.
    is_vague = (table["stderr"] > _MAX_STDERR)[::-1].cummax()[::-1]
    return table if is_vague.all() else table[~is_vague]


def draw_memory(ax: Axes | None, x: pd.Index, table: pd.DataFrame) -> Axes:
    """Draw estimates of d as a line in a band."""
    ax = axes(ax)
    d, margin = table["d"].to_numpy(), 1.96 * table["stderr"].to_numpy()
    if np.isfinite(margin).any():
        ax.fill_between(x, d - margin, d + margin, color=BLUES(0.2), linewidth=0)
    ax.plot(x, d, color=MODEL)
    ax.axhline(0, color=DATA, linewidth=0.6)
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, np.nanmin(d) - _REACH), min(high, np.nanmax(d) + _REACH))
    ax.set_ylabel("d, with its 95% band" if np.isfinite(margin).any() else "d")
    return ax


def plot_memory_by_bandwidth(
    y: pd.Series | ArrayLike,
    estimator: MemoryEstimator | None = None,
    *,
    most: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the estimate of d against the number of frequencies that it reads.

    Under long memory the line is level. Level shifts or noise make it fall as the
    bandwidth grows, and a positive short memory makes it rise.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series, without its seasons.
    estimator : estimator of d with a bandwidth ``m``, optional
        By default, ``LocalWhittle()``.
    most : int, optional
        The largest bandwidth; by default, a quarter of the length.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    estimator = LocalWhittle() if estimator is None else estimator
    if not hasattr(estimator, "m") or not hasattr(estimator, "hurst"):
        raise TypeError(
            "estimator must be LocalWhittle, ExactLocalWhittle or GPH; got "
            f"{estimator!r}."
        )
    x = regular_values(as_series(y))
    usual = max(len(x) // 4, 3)
    most = check_integer("most", usual if most is None else most, 3, len(x) // 2)
    table = by_bandwidth(estimator, x, most)
    ax = draw_memory(ax, table.index, table)
    ax.set(xlabel="bandwidth", xscale="log")
    ax.xaxis.set_minor_formatter("")  # within one decade these labels would overlap
    return ax


def plot_memory_by_time(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw d through time.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `memory.rolling`.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    if not {"d", "stderr"} <= set(getattr(table, "columns", ())):
        raise TypeError("table must have d and stderr. Make it with memory.rolling.")
    times = drawable(table.index)
    ax = draw_memory(ax, times, table)
    ax.set_xlabel(f"{literal(table.index.name) or 'time'} at the end of the window")
    date_axis(ax, times)
    return ax

"""The panels of the identification and validation reports."""

from collections.abc import Mapping

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions import Law
from sktime_longmem.memory import MemoryEstimator
from sktime_longmem.plotting._axes import DATA, MODEL, Axes, panel
from sktime_longmem.plotting._dependence import plot_acf, plot_spectrum
from sktime_longmem.plotting._memory import by_bandwidth, draw_memory

_MEASURES = {
    "RescaledRange": "R/S",
    "ModifiedRescaledRange": "modified R/S",
    "MeanSquaredDisplacement": "mean square",
    "DFA": "fluctuation",
}


def _thinned(n: int) -> Array:
    """Return positions among n sorted values that keep both tails whole."""
    half = np.geomspace(1, (n + 1) // 2, 1000).astype(int) - 1
    return np.unique([half, n - 1 - half])


def _draw_line(ax: Axes, fitted: MemoryEstimator) -> None:
    """Draw an estimator's points, and the line that its estimate stands for."""
    u = fitted.log_x_
    v = fitted.log_y_
    spectral = hasattr(fitted, "m")
    slope = -2 * fitted.d_ if spectral else np.polyfit(u, v, 1)[0]
    ax.plot(u, v, ".", color=DATA, markersize=3)
    ax.plot(u, v.mean() + slope * (u - u.mean()), color=MODEL)
    ax.set_xlabel("log frequency" if spectral else "log scale")
    ax.set_ylabel(f"log {_MEASURES.get(type(fitted).__name__, 'periodogram')}")


def _draw_bandwidths(ax: Axes, fitted: MemoryEstimator, d: float) -> None:
    """Draw the local Whittle estimate by bandwidth, with any differences added."""
    table = by_bandwidth(fitted, fitted._X.to_numpy(), fitted.bandwidth_)
    table["d"] += d - fitted.d_
    draw_memory(ax, table.index, table).set_xlabel("bandwidth")


def draw_identification(
    x: Array,
    estimators: Mapping[str, MemoryEstimator],
    d: Mapping[str, float],
    ax: Axes | None,
) -> Array:
    """Draw the spectrum, the correlations and a plot for each estimator."""
    grid = panel(ax, 3, 3)
    plot_spectrum(x, ax=grid[0])
    grid[0].get_legend().remove()
    plot_acf(x, ax=grid[1])
    for one, (name, fitted) in zip(grid[2:], estimators.items(), strict=True):
        if name == "local Whittle":  # GPH's plot shows the same points
            _draw_bandwidths(one, fitted, d[name])
        else:
            _draw_line(one, fitted)
        one.set_title(f"{name}: d = {d[name]:.2f}", fontsize="medium")
    return grid


def draw_residuals(e: Array, laws: Mapping[str, Law], ax: Axes | None) -> Array:
    """Draw residuals, their quantiles against laws', and two correlograms."""
    grid = panel(ax, 2, 2)
    grid[0].plot(e, color=MODEL, linewidth=0.5)
    grid[0].set(xlabel="number", ylabel="residual")
    ranks = _thinned(len(e))
    ordered = np.sort(e)[ranks]
    grid[1].plot(ordered[[0, -1]], ordered[[0, -1]], color=DATA, linewidth=0.6)
    limits = grid[1].get_xlim()
    for name, law in laws.items():
        grid[1].plot(
            law.ppf((ranks + 1) / (len(e) + 1)), ordered, ".", ms=3, label=name
        )
    grid[1].set(xlabel="quantile of the law", ylabel="sorted residual", xlim=limits)
    grid[1].legend(frameon=False, fontsize="small", markerscale=2)
    plot_acf(e, ax=grid[2])
    plot_acf((e - e.mean()) ** 2, ax=grid[3]).set_ylabel("ACF of squares")
    return grid

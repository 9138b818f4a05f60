"""The panels of the identification and validation reports."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.plotting._axes import DATA, MODEL, panel
from sktime_longmem.plotting._dependence import plot_acf, plot_spectrum


def _thinned(n: int) -> Array:
    """Return positions among n sorted values that keep both tails whole."""
    half = np.geomspace(1, (n + 1) // 2, 1000).astype(int) - 1
    return np.unique([half, n - 1 - half])


def draw_identification(
    x: Array, estimators: Mapping[str, Any], d: Mapping[str, float], ax: Any
) -> Any:
    """Draw the spectrum, the correlations and the log-log plot of each estimator."""
    grid = panel(ax, 3, 3)
    plot_spectrum(x, ax=grid[0]).get_legend().remove()
    plot_acf(x, ax=grid[1])
    for one, (name, fitted) in zip(grid[2:], estimators.items(), strict=True):
        u, v = fitted.log_x_, fitted.log_y_
        one.plot(u, v, ".", color=DATA, markersize=3)
        one.set_title(f"{name}: d = {d[name]:.2f}", fontsize="medium")
        one.set_xlabel("log frequency" if hasattr(fitted, "m") else "log scale")
    return grid


def draw_residuals(e: Array, laws: Mapping[str, Any], ax: Any) -> Any:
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

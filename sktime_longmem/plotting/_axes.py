"""The axes and colours that all plots share."""

from typing import Any

import numpy as np

try:
    from matplotlib import pyplot as plt
except ImportError as error:
    raise ImportError("Plots need matplotlib: pip install matplotlib.") from error

DATA, FAINT, MODEL = "0.25", "0.75", "C0"
BLUES = plt.get_cmap("Blues")


def axes(ax: Any) -> Any:
    """Return ``ax``, or the axes of a new figure."""
    if ax is None:
        ax = plt.subplots(figsize=(8, 3.6), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panel(ax: Any, rows: int, columns: int) -> Any:
    """Return a flat array of axes: new ones, those given, or one split up."""
    if ax is None:
        ax = plt.subplots(
            rows, columns, figsize=(10, 2.8 * rows), layout="constrained"
        )[1]
    elif isinstance(ax, plt.Axes):
        ax.set_axis_off()
        ax = [
            ax.inset_axes(
                ((j + 0.15) / columns, 1 - (i + 0.8) / rows, 0.8 / columns, 0.65 / rows)
            )
            for i, j in np.ndindex(rows, columns)
        ]
    if np.size(ax) != rows * columns:
        raise ValueError(f"ax must be one Axes or {rows * columns}; got {np.size(ax)}.")
    return np.array([axes(one) for one in np.ravel(ax)])


def literal(text: Any) -> str:
    """Return a label in which a dollar sign from a user's file starts no formula."""
    return "" if text is None else str(text).replace("$", r"\$")

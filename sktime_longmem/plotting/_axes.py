"""The axes and colours that all plots share."""

import numpy as np

from sktime_longmem._common import Array

try:
    from matplotlib import pyplot as plt
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("Plots need matplotlib: pip install matplotlib.") from error

DATA, FAINT, MODEL = "0.25", "0.75", "C0"
BLUES = plt.get_cmap("Blues")


def axes(ax: Axes | None) -> Axes:
    """Return ``ax``, or the axes of a new figure."""
    if ax is None:
        ax = plt.subplots(figsize=(8, 3.6), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panel(ax: Axes | Array | None, rows: int, columns: int) -> Array:
    """Return a flat array of axes: new ones, those given, or one split up."""
    if ax is None:
        size = 10, 2.8 * rows
        grid = plt.subplots(rows, columns, figsize=size, layout="constrained")[1]
    elif isinstance(ax, Axes):
        ax.set_axis_off()
        grid = [
            ax.inset_axes(
                ((j + 0.15) / columns, 1 - (i + 0.8) / rows, 0.8 / columns, 0.65 / rows)
            )
            for i, j in np.ndindex(rows, columns)
        ]
    else:
        grid = ax
    if np.size(grid) != rows * columns:
        raise ValueError(
            f"ax must be one Axes or {rows * columns}; got {np.size(grid)}."
        )
    return np.array([axes(one) for one in np.ravel(grid)])


def literal(text: object) -> str:
    """Return a label in which a dollar sign from a user's file starts no formula."""
    return "" if text is None else str(text).replace("$", r"\$")

"""The components of a fitted model, one above the other."""

import numpy as np
from sktime.forecasting.base import BaseForecaster

from sktime_longmem._common import Array, check_integer
from sktime_longmem._sktime import Container, Horizon
from sktime_longmem.forecasting import AutoLongMemory, Multiscale
from sktime_longmem.plotting._axes import DATA, MODEL, Axes, literal, panel, plt
from sktime_longmem.plotting._forecasts import date_axis, drawable

_AHEAD = "C1"


def plot_components(
    model: BaseForecaster,
    fh: Horizon | None = None,
    X: Container = None,
    *,
    last: int | None = None,
    ax: Axes | None = None,
) -> Array:
    """Draw the series with its level, and below it each other component.

    Parameters
    ----------
    model : Multiscale or AutoLongMemory
        Fitted to one series.
    fh, X : optional
        As for ``predict``. With them, the components go on ahead in another colour.
    last : int, optional
        Draw only this many of the latest steps, so that a short season shows.
    ax : matplotlib Axes, or one for each component, optional
        Where to draw.

    Returns
    -------
    ndarray of matplotlib Axes
    """
    if not isinstance(model, Multiscale | AutoLongMemory):
        raise TypeError(
            f"model must be a fitted Multiscale or AutoLongMemory; got {model!r}. Fit "
            "one, or take a pipeline's forecaster_."
        )
    past = model.decompose()
    observed = past.sum(axis=1).where(~np.isnan(model._past().y)).to_numpy()
    if last is not None:
        count = check_integer("last", last, 2)
        past, observed = past.iloc[-count:], observed[-count:]
    ahead = past.iloc[:0] if fh is None else model.decompose(fh, X)
    if ax is None:
        size = 9, 1 + 1.4 * past.shape[1]
        ax = plt.subplots(
            past.shape[1], sharex=True, figsize=size, layout="constrained"
        )[1]
    grid = panel(ax, past.shape[1], 1)
    times = drawable(past.index)
    grid[0].plot(times, observed, color="0.8", linewidth=0.6, label="observed")
    for one, name in zip(grid, past.columns, strict=True):
        colour = DATA if name == "noise" else MODEL
        one.plot(times, past[name], color=colour, linewidth=0.8, label=name)
        if len(ahead):
            later = drawable(ahead.index)
            one.plot(later, ahead[name], color=_AHEAD, linewidth=0.8, label="ahead")
        one.set_ylabel(literal(name))
    grid[0].legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    grid[-1].set_xlabel(literal(past.index.name))
    date_axis(grid[-1], times)
    return grid

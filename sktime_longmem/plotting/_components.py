"""The components of a fitted model, one above the other."""

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_longmem._common import Array, check_integer
from sktime_longmem._sktime import Container, Horizon
from sktime_longmem.forecasting import AutoLongMemory, Multiscale, SpectralForecaster
from sktime_longmem.plotting._axes import DATA, MODEL, Axes, literal, panel, plt
from sktime_longmem.plotting._forecasts import date_axis, drawable

_AHEAD = "C1"


def _draw_trend(model: SpectralForecaster, index: pd.Index, ax: Axes) -> None:
    band = model.predict_trend(ForecastingHorizon(index, is_relative=False))
    rows = band.to_numpy().T
    if transform := model._fitted.model.transform:
        positions = model._observations.timeline.positions(index)
        rows = np.array([transform.forward(row, positions) for row in rows])
    times = drawable(index)
    ax.fill_between(times, *rows[1:], color=MODEL, alpha=0.2, lw=0, label="95% band")
    if isinstance(model, Multiscale):  # in other models the level is the trend
        ax.plot(times, rows[0], color=DATA, linewidth=1.2, label="trend")


def plot_components(
    model: BaseForecaster,
    fh: Horizon | None = None,
    X: Container = None,
    *,
    last: int | None = None,
    ax: Axes | None = None,
) -> Array:
    """Draw the series with its level, and below it each other component.

    The trend of a named model has its 95% band, on the scale of any transform.

    Parameters
    ----------
    model : forecaster
        Fitted to one series. The level of `Multiscale` and `AutoLongMemory` moves with
        the series. That of any other model is its trend.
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
    if not isinstance(model, SpectralForecaster | AutoLongMemory):
        raise TypeError(
            "model must be a fitted Multiscale, AutoLongMemory or other forecaster of "
            f"one series; got {model!r}. Fit one, or take a pipeline's forecaster_."
        )
    model._check_single_fit()
    past = model._decomposed(None, None, model._parts)
    observed = past.sum(axis=1).where(~np.isnan(model._past().y)).to_numpy()
    if last is not None:
        count = check_integer("last", last, 2)
        past, observed = past.iloc[-count:], observed[-count:]
    ahead = past.iloc[:0] if fh is None else model._decomposed(fh, X, model._parts)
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
    if isinstance(model, SpectralForecaster) and (
        model.trend in ("ct", "smooth") or not isinstance(model, Multiscale)
    ):
        _draw_trend(model, past.index.union(ahead.index), grid[0])
    grid[0].legend(frameon=False, ncols=5, loc="lower left", bbox_to_anchor=(0, 1))
    grid[-1].set_xlabel(literal(past.index.name))
    date_axis(grid[-1], times)
    return grid

"""How the regressors of a fitted model act."""

from collections.abc import Callable

import numpy as np
from scipy import special
from sktime.forecasting.base import BaseForecaster

from sktime_longmem._common import Array, check_number
from sktime_longmem.forecasting import UnivariateForecaster
from sktime_longmem.models import Curve, FittedModel, ResponseCurves
from sktime_longmem.plotting._axes import FAINT, MODEL, Axes, literal, panel, plt

_SUSTAINED = "C1"
_Scale = Callable[[Array], Array]


def _to_data_scale(model: FittedModel) -> _Scale:
    """Return what an effect on a model's scale does to a median value of the series."""
    if model.transform is None:
        return lambda effect: effect
    median, at = np.nanmedian(model.transformed(model.data)), np.array(model.data.start)
    usual = model.untransformed(np.array([median]), at)
    return lambda effect: model.untransformed(median + effect, at) - usual


def _draw(
    ax: Axes,
    curve: Curve,
    z: float,
    scale: _Scale,
    colour: str,
    label: str,
    *,
    joined: bool,
) -> None:
    low, middle, high = (
        scale(curve.estimate + k * z * curve.stderr) for k in (-1, 0, 1)
    )
    if joined:
        ax.fill_between(curve.x, low, high, color=colour, alpha=0.25, linewidth=0)
        ax.plot(curve.x, middle, color=colour, label=label)
    else:
        ax.vlines(curve.x, low, high, color=colour, alpha=0.5, linewidth=4)
        ax.plot(curve.x, middle, "o", color=colour, label=label)


def _draw_by_value(ax: Axes, curves: ResponseCurves, z: float, scale: _Scale) -> None:
    own, codes = curves.input, curves.at_once.x
    joined = not own.categories and len(codes) > 2
    _draw(ax, curves.at_once, z, scale, MODEL, "at once", joined=joined)
    if curves.sustained:
        _draw(ax, curves.sustained, z, scale, _SUSTAINED, "if it lasts", joined=joined)
        ax.legend(frameon=False)
    if own.categories:
        ax.set_xticks(codes, [literal(own.categories[code]) for code in codes])
    ax.set(xlabel=literal(own.name), ylabel="effect")


def _draw_by_lag(ax: Axes, curves: ResponseCurves, z: float, scale: _Scale) -> None:
    if curves.by_lag is None:
        ax.set_axis_off()
        return
    sd = curves.input.scale
    _draw(
        ax, curves.by_lag, z, lambda e: scale(sd * e) / sd, MODEL, "by lag", joined=True
    )
    ax.set(
        xlabel=f"steps after {literal(curves.input.name)} is higher by 1",
        ylabel="effect",
    )


def plot_response(
    model: BaseForecaster, *, coverage: float = 0.95, ax: Axes | None = None
) -> Array:
    """Draw the effect of each regressor by its value and, if it has lags, by lag.

    An effect is in the units of the series, at its median, and is measured from the
    average. The other regressors stand at their means, and any season is averaged out.

    Parameters
    ----------
    model : forecaster
        Fitted to one series with regressors. `AutoLongMemory` shows the member that
        has the most weight.
    coverage : float, default=0.95
        Of the bands, at each point.
    ax : matplotlib Axes, or one for each panel, optional
        Where to draw.

    Returns
    -------
    ndarray of matplotlib Axes
        A row for each regressor. A second column has the lags, if there are any.
    """
    if not isinstance(model, UnivariateForecaster):
        raise TypeError(
            f"model must be a fitted forecaster of ours; got {model!r}. Take a "
            "pipeline's forecaster_."
        )
    z = special.ndtri(0.5 + check_number("coverage", coverage, 0, 1, strict=True) / 2)
    model._check_single_fit()
    fitted, found = model._response_curves()
    if not fitted or not found:
        raise ValueError("No regressor has an effect in this model. Fit it with X.")
    shape = len(found), 2 if any(each.by_lag for each in found) else 1
    if ax is None:
        size = 4.8 * shape[1], 2.6 * shape[0]
        ax = plt.subplots(*shape, figsize=size, layout="constrained")[1]
    grid, scale = panel(ax, *shape).reshape(shape), _to_data_scale(fitted)
    for row, curves in zip(grid, found, strict=True):
        for one, draw in zip(row, (_draw_by_value, _draw_by_lag), strict=False):
            draw(one, curves, z, scale)
            if one.axison:
                one.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
    return grid

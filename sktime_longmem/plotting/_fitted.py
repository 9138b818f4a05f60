"""Pictures of a fitted spectral forecaster."""

import numpy as np
from scipy import special
from sktime.forecasting.base import BaseForecaster

from sktime_longmem._common import check_number
from sktime_longmem.forecasting import SpectralForecaster
from sktime_longmem.plotting._axes import BLUES, DATA, FAINT, MODEL, Axes, axes, literal
from sktime_longmem.plotting._forecasts import date_axis, drawable


def _checked(model: BaseForecaster) -> SpectralForecaster:
    best = getattr(model, "best_forecaster_", model)
    if not isinstance(best, SpectralForecaster):
        raise TypeError(
            f"model must be a fitted spectral forecaster; got {model!r}. Fit it, or "
            "take a pipeline's forecaster_."
        )
    return best


def plot_volatility(model: BaseForecaster, *, ax: Axes | None = None) -> Axes:
    """Draw the one-step errors between twice their conditional standard deviation.

    Parameters
    ----------
    model : forecaster
        A fitted spectral forecaster.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    model = _checked(model)
    scale = model.conditional_volatility_
    ax = axes(ax)
    times = drawable(scale.index)
    errors = model._result.model.all_errors(model._past())
    ax.plot(times, errors, color=FAINT, linewidth=0.5, label="one-step error")
    ax.plot(times, 2 * scale, color=MODEL, linewidth=1, label="twice the volatility")
    ax.plot(times, -2 * scale, color=MODEL, linewidth=1)
    ax.set(xlabel=literal(scale.index.name), ylabel="innovation")
    ax.legend(frameon=False, ncols=2, loc="upper left")
    date_axis(ax, times)
    return ax


def plot_impulse_response(
    model: BaseForecaster,
    n: int = 50,
    *,
    coverage: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw the effect of a unit innovation, in a band from the delta method.

    Parameters
    ----------
    model : forecaster
        A fitted spectral forecaster.
    n : int, default=50
        The number of lags.
    coverage : float, default=0.95
        Of the band, at each lag.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    model = _checked(model)
    coverage = check_number("coverage", coverage, 0, 1, strict=True)
    response = model.impulse_response(n)
    ax = axes(ax)
    margin = special.ndtri(0.5 + coverage / 2) * model._response_stderr(n)
    ax.axhline(0, color=DATA, linewidth=0.6)
    ax.plot(response, color=MODEL, label="response")
    if np.isfinite(margin).all():
        label = f"{100 * coverage:g}% band"
        ax.fill_between(
            response.index,
            response - margin,
            response + margin,
            color=BLUES(0.2),
            label=label,
        )
    ax.set(xlabel="lag", ylabel="effect of a unit innovation")
    ax.legend(frameon=False)
    return ax

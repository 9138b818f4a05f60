"""A series with its regimes."""

import pandas as pd

from sktime_longmem.plotting._axes import FAINT, MODEL, Axes, axes, literal
from sktime_longmem.plotting._forecasts import date_axis, drawable

_DATES = "C1"


def draw_breaks(series: pd.DataFrame, breaks: pd.DataFrame, ax: Axes | None) -> Axes:
    """Draw the columns observed and regimes, and shade the interval of each date."""
    ax, times = axes(ax), drawable(series.index)
    ax.plot(times, series["observed"], color=FAINT, linewidth=0.8, label="observed")
    ax.plot(times, series["regimes"], color=MODEL, label="regimes")
    limits = (drawable(pd.Index(breaks[name])) for name in ("lower", "upper"))
    for number, (lower, upper) in enumerate(zip(*limits, strict=True)):
        label = None if number else "interval of a date"
        ax.axvspan(lower, upper, color=_DATES, alpha=0.25, label=label)
    ax.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    ax.set_xlabel(literal(series.index.name))
    date_axis(ax, times)
    return ax

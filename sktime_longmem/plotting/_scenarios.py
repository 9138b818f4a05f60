"""A record among the scenarios of its model."""

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from sktime_longmem._common import Array, Seed, check_integer
from sktime_longmem._prediction import longest_period
from sktime_longmem.forecasting import UnivariateForecaster
from sktime_longmem.plotting._axes import BLUES, DATA, MODEL, Axes, literal, panel
from sktime_longmem.plotting._forecasts import drawable

_BLOCKS = 30  # that stand for years in a record without a calendar
_MIN_TOTALS = 8  # fewer say too little about their variance
_LONGEST_PERIOD = 100  # in years, of the return levels; it is the usual standard
_LEVELS = 200  # of the duration curve


def _draw(ax: Axes, x: Array, rows: Array) -> None:
    """Draw the first row over the median and the central 90% of the others."""
    low, middle, high = np.quantile(rows[1:], [0.05, 0.5, 0.95], axis=0)
    ax.fill_between(x, low, high, color=BLUES(0.25), label="90% of scenarios")
    ax.plot(x, middle, color=MODEL, linewidth=1, label="their median")
    ax.plot(x, rows[0], ".", color=DATA, markersize=4, label="record")


def _draw_return_levels(
    ax: Axes,
    model: UnivariateForecaster,
    year: float,
    coverage: float | None,
    shown: Array,
) -> None:
    """Draw them from the least return period that the record shows."""
    longest = min(max(shown[-1], _LONGEST_PERIOD), longest_period(year))
    periods = np.geomspace(shown[0], longest, _LEVELS // 4)
    table = model.return_level(periods, coverage, steps_per_year=year)
    if coverage is not None:
        limits, label = (
            table[["lower", "upper"]].to_numpy().T,
            f"{coverage:.0%} interval",
        )
        ax.fill_between(periods, *limits, color=BLUES(0.25), label=label)
    ax.plot(periods, table["estimate"], color=MODEL, linewidth=1, label="return level")
    ax.legend(frameon=False, fontsize="small")


def _block_totals(table: pd.DataFrame, length: int) -> pd.DataFrame:
    """Return the totals of whole blocks, with each gap at its block's mean."""
    whole = table.iloc[: len(table) // length * length]
    return length * whole.groupby(np.arange(len(whole)) // length).mean()


def plot_scenarios(
    model: BaseForecaster,
    *,
    size: int = 100,
    coverage: float | None = 0.9,
    random_state: Seed = 0,
    ax: Axes | None = None,
) -> Array:
    """Set the record among new series of its model, to see whether it stands out.

    The four panels show the monthly means, the duration curve, the yearly maxima beside
    the return levels, and the variance of totals against their length, whose slope is
    the memory. Without a calendar year in the index, equal parts of the record stand
    for months and years.

    Parameters
    ----------
    model : forecaster
        One of ours, fitted to one series.
    size : int, default=100
        The number of new series.
    coverage : float or None, default=0.9
        Of the band around the return levels, as in ``return_level``. It takes some
        refits, which None skips.
    random_state : int, Generator, RandomState or None, default=0
        Seed.
    ax : matplotlib Axes, or four of them, optional
        Where to draw.

    Returns
    -------
    ndarray of matplotlib Axes
    """
    if not isinstance(model, UnivariateForecaster):
        raise TypeError(
            f"model must be a fitted forecaster from sktime_longmem; got {model!r}. "
            "Fit one, or take a pipeline's forecaster_."
        )
    table = model.simulate(
        size=check_integer("size", size, 2), random_state=random_state
    )
    record = model._past().y
    table.insert(0, "record", record)
    table.loc[np.isnan(record)] = np.nan
    n, name = len(table), literal(model._observations.name or "value")
    year = model._observations.timeline.year()
    has_years = year is not None and n >= 2 * year
    grid = panel(ax, 2, 2)

    months = drawable(table.index).month if has_years else 12 * np.arange(n) // n + 1
    means = table.groupby(months).mean()
    _draw(grid[0], means.index, means.to_numpy().T)
    grid[0].set(xlabel="month" if has_years else "twelfth of the record")
    grid[0].set(ylabel=f"mean {name}")
    grid[0].legend(frameon=False, fontsize="small")

    exceeded = np.geomspace(1 / n, 0.5, _LEVELS // 2)
    exceeded = np.union1d(exceeded, np.linspace(0.01, 0.99, _LEVELS // 2))
    _draw(grid[1], 100 * exceeded, table.quantile(1 - exceeded).to_numpy().T)
    grid[1].set(xlabel="% of the time exceeded", ylabel=name)
    if np.nanmin(table) >= 0 and np.nanmax(record) > 10 * np.nanmedian(record):
        grid[1].set_yscale("symlog", linthresh=np.nanmin(record[record > 0]))
        grid[1].set_ylim(bottom=np.nanmin(table))

    length = year if year and has_years else max(n // _BLOCKS, 1)
    years = (np.arange(n) / length).astype(int)
    maxima = (
        table["record"].groupby(years).max().iloc[: int(n / length + 0.01)].dropna()
    )
    periods = (len(maxima) + 1) / np.arange(len(maxima), 0, -1)
    _draw_return_levels(grid[2], model, length, coverage, periods)
    grid[2].plot(periods, np.sort(maxima), ".", color=DATA, markersize=4)
    unit = "years" if has_years else f"blocks of {length} steps"
    grid[2].set(xscale="log", xlabel=f"return period in {unit}", ylabel="maximum")

    lengths = np.unique(np.geomspace(1, max(n // _MIN_TOTALS, 2), 20).astype(int))
    variances = np.array([_block_totals(table, k).var() for k in lengths])
    _draw(grid[3], lengths, variances.T)
    grid[3].set(
        xscale="log", yscale="log", xlabel="steps in a total", ylabel="variance"
    )
    return grid

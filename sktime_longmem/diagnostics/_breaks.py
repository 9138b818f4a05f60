"""The dates at which a series changes its level or its slope."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._seasons import choose_seasons
from sktime_longmem._series import Timeline, as_series, on_grid
from sktime_longmem._warnings import warn
from sktime_longmem.diagnostics._report import Report
from sktime_longmem.estimation import break_columns, date_breaks, without_seasons
from sktime_longmem.exceptions import MisspecificationWarning
from sktime_longmem.models import check_periods

if TYPE_CHECKING:  # matplotlib is optional
    from matplotlib.axes import Axes

_ORDERS = {"level": 1, "slope": 2}
_MIN_VALUES = 30
_MAX_BREAKS = 25  # each regime takes at least a fiftieth of the values


def time_text(time: Hashable) -> str:
    """Return a time as people write it, without a midnight."""
    return str(pd.Index([time]).astype(str)[0])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Breaks(Report):
    """The result of `find_breaks`, which describes its attributes."""

    _titles: ClassVar[dict[str, str]] = {"_table": "Breaks"}

    kind: Literal["level", "slope"]
    statistic: float
    pvalue: float
    d: float
    d_stderr: float
    _table: pd.DataFrame
    _timeline: Timeline
    _positions: Array
    _series: pd.DataFrame

    @property
    def times(self) -> pd.Index:
        """The first time of each new regime."""
        return self._table.index

    def to_frame(self) -> pd.DataFrame:
        """Return each break's size and its error, and the interval for its date."""
        return self._table.copy()

    def regressors(self, index: pd.Index | None = None) -> pd.DataFrame:
        """Return a column for each break, to pass to a forecaster as ``X``.

        Parameters
        ----------
        index : pandas.Index, optional
            Any times, past or future. By default, those of the series.

        Returns
        -------
        pandas.DataFrame
            A break in the level is 0, and then 1. One in the slope is 0, and then 1, 2,
            3, ...; give that model ``trend="ct"``.
        """
        index = self._series.index if index is None else pd.Index(index)
        positions = self._timeline.positions(index)
        columns = break_columns(positions, self._positions, _ORDERS[self.kind])
        names = [f"{self.kind}_{time_text(time)}" for time in self.times]
        return pd.DataFrame(columns.T, index, names)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series without its seasons, its regimes and each date's interval.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib Axes
        """
        from sktime_longmem.plotting import draw_breaks

        return draw_breaks(self._series, self._table, ax)


def find_breaks(
    y: pd.Series | ArrayLike,
    kind: Literal["level", "slope"] = "level",
    *,
    sp: float | list[float] | None = None,
    max_breaks: int = 8,
    alpha: float = 0.05,
    coverage: float = 0.9,
    n_resamples: int = 199,
    random_state: Seed = 0,
) -> Breaks:
    """Date the changes in the level or the slope of a series that may have memory.

    Every date is tried under an ARFIMA(p, d, 0), whose parameters are estimated with
    the break and without it. The same search is run on series that are simulated
    without a break, so the p-value pays for it. It is too small for memory under heavy
    noise, which that model does not describe.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series, with at least 30 values. It may have gaps.
    kind : {"level", "slope"}, default="level"
        Steps in a constant level, or bends in an unbroken line.
    sp : float or list of float, optional
        The seasonal periods to remove; 1 for none. By default, as for `Multiscale`.
    max_breaks : int, default=8
        The most to look for. A regime has at least 5 values, and 2% of all.
    alpha : float, default=0.05
        The chance of finding a break where there is none.
    coverage : float, default=0.9
        That of the interval for each date.
    n_resamples : int, default=199
        The most series to simulate. Fewer are drawn if the p-value is clearly large.
    random_state : int, Generator, RandomState or None, default=0
        Seed.

    Returns
    -------
    Breaks
        Print it, or call ``plot()``. ``times`` has the first time of each new regime.
        ``statistic`` is the likelihood ratio for one break or, if more, that for k
        breaks over k + 1. ``pvalue`` is for the hypothesis of none. ``d`` and
        ``d_stderr`` describe the memory that the breaks leave. ``to_frame()`` has each
        ``size`` with its ``stderr``, and the ``lower`` and ``upper`` date.
        ``regressors(index)`` gives columns for a model.

    References
    ----------
    .. [1] J. Bai, "Estimating multiple breaks one at a time", 1997.
    .. [2] J. Hidalgo and P. M. Robinson, "Testing for structural change in a
       long-memory environment", 1996.

    Examples
    --------
    >>> from statsmodels.datasets import nile
    >>> from sktime_longmem.diagnostics import find_breaks
    >>> table = nile.load_pandas().data
    >>> flow = table["volume"].set_axis(table["year"].astype(int))
    >>> find_breaks(flow).times.tolist()
    [1899]
    """
    check_choice("kind", kind, _ORDERS)
    most = check_integer("max_breaks", max_breaks, 1, _MAX_BREAKS)
    alpha = check_number("alpha", alpha, 0, 0.5, strict=True)
    coverage = check_number("coverage", coverage, 0, 1, strict=True)
    count = check_integer("n_resamples", n_resamples, math.ceil(1 / alpha) - 1)
    y = as_series(y)
    timeline, data = on_grid(y)
    if data.n_seen < _MIN_VALUES:
        raise ValueError(
            f"Too few points: find_breaks needs {_MIN_VALUES} values to tell a break "
            f"from memory; got {data.n_seen}."
        )
    periods = (
        choose_seasons(data.y, timeline.proposed_seasons())
        if sp is None
        else check_periods(sp)
    )
    x = without_seasons(data.y, periods)
    found = date_breaks(
        x,
        _ORDERS[kind],
        periods,
        most=most,
        alpha=alpha,
        coverage=coverage,
        n_resamples=count,
        rng=make_rng(random_state),
    )

    doubts = []
    if len(found.dates) == most > 1:
        doubts.append(
            f"All {most} breaks that were looked for are clear, so there may be more, "
            "and d may be too high. Raise max_breaks."
        )
    if found.line_fits_better:
        doubts.append(
            "A straight line fits better than these steps, which may be no more than a "
            "trend. Use kind='slope', or a model with trend='smooth'."
        )
    for text in doubts:
        warn(MisspecificationWarning(text), stacklevel=2)
    notes = [
        f"The p-value for no break in the {kind} is {found.pvalue:.3f}. "
        f"What is left has d = {found.d:.2f} (standard error {found.d_error:.2f}).",
        f"lower and upper are a {coverage:.0%} interval for the date.",
    ]
    if periods:
        notes.append(f"Seasons of {', '.join(f'{s:g}' for s in periods)} were removed.")

    labels = timeline.labels(data.positions).rename(y.index.name)
    lower, upper = (labels[rows] for rows in found.intervals.T)
    columns = {"size": found.sizes, "stderr": found.errors}
    return Breaks(
        kind=kind,
        statistic=found.statistic,
        pvalue=found.pvalue,
        d=found.d,
        d_stderr=found.d_error,
        _table=pd.DataFrame(
            columns | {"lower": lower, "upper": upper}, labels[found.dates]
        ),
        _timeline=timeline,
        _positions=data.start + found.dates,
        _series=pd.DataFrame({"observed": x, "regimes": found.regimes}, labels),
        notes=notes + doubts,
    )

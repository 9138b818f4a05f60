"""A first look at a series: its memory, tails, cycles and ARMA orders."""

import math
import textwrap
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem import memory
from sktime_longmem._common import Array, check_integer
from sktime_longmem._seasons import (
    CalendarSearch,
    covered_seasons,
    describe_calendar,
    find_seasons,
)
from sktime_longmem._series import (
    LocalClock,
    as_series,
    infer_timeline,
    on_grid,
    series_values,
)
from sktime_longmem._warnings import held_warnings
from sktime_longmem.diagnostics._level_shifts import LevelShiftTest, tested_for_shifts
from sktime_longmem.diagnostics._report import Report
from sktime_longmem.diagnostics._verdict import reach_verdict
from sktime_longmem.distributions import Stable
from sktime_longmem.estimation import (
    differences_for,
    filled_by_draw,
)
from sktime_longmem.forecasting import ARFIMA, SARFIMA
from sktime_longmem.memory import MemoryEstimator, unit_root_test
from sktime_longmem.models import History
from sktime_longmem.transformations import FractionalDifferencer, HarmonicDeseasonalizer

if TYPE_CHECKING:  # matplotlib is optional
    from matplotlib.axes import Axes

_MAX_VALUES = 50_000  # the latest, for the seasonal memory and the power
_ESTIMATORS = {
    "R/S": memory.RescaledRange,
    "modified R/S": memory.ModifiedRescaledRange,
    "MSD": memory.MeanSquaredDisplacement,
    "DFA": memory.DFA,
    "GPH": memory.GPH,
    "local Whittle": memory.LocalWhittle,
    "exact local Whittle": memory.ExactLocalWhittle,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Identification(Report):
    """The result of `identify`, which describes its attributes."""

    _titles: ClassVar[dict[str, str]] = {
        "seasons": "Seasons and their memory",
        "peaks": "Spectral peaks",
        "memory": "Memory parameter",
        "robust": "Local Whittle, allowing for",
        "stationarity": "Stationarity and short memory",
        "tails": "Tail index of the innovations",
        "orders": "AICC of ARMA(p, q) after fractional differencing",
    }

    peaks: pd.DataFrame
    memory: pd.DataFrame
    stationarity: pd.DataFrame
    tails: pd.DataFrame
    orders: pd.DataFrame
    d: float
    order: tuple[int, int]
    estimators: dict[str, MemoryEstimator]
    _values: Array
    seasons: pd.DataFrame | None = None
    box_cox: float | None = None
    level_shifts: LevelShiftTest | None = None
    robust: pd.DataFrame | None = None
    verdict: str | None = None
    advice: str | None = None
    break_times: pd.Index | None = None

    def as_text(self) -> str:
        """Return the report as plain text, which ends with the verdict."""
        if self.verdict is None:
            return super().as_text()
        closing = textwrap.fill(f"Verdict: {self.verdict}. {self.advice}", 78)
        return f"{super().as_text()}\n\n{closing}"

    def as_html(self) -> str:
        """Return the report as an HTML fragment, which ends with the verdict."""
        if self.verdict is None:
            return super().as_html()
        closing = f"<b>Verdict: {self.verdict}.</b> {escape(str(self.advice))}"
        return f"{super().as_html()}<p>{closing}</p>"

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates of d; the other tables are attributes."""
        return self.memory.rename_axis("estimator")

    def plot(self, ax: "Axes | None" = None) -> Array:
        """Draw the spectrum, the correlations and what each estimate is read from.

        Parameters
        ----------
        ax : matplotlib Axes, or nine of them, optional
            Where to draw.

        Returns
        -------
        ndarray of matplotlib Axes
        """
        from sktime_longmem.plotting import draw_identification

        return draw_identification(self._values, self.estimators, self.memory["d"], ax)


def _seasonal_table(
    x: Array, suggested: list[int]
) -> tuple[pd.DataFrame, float | None]:
    """Return each season's memory, and the likeliest power, from a conditional fit."""
    seasons = [
        s for s in find_seasons(x, suggested) if s <= np.count_nonzero(~np.isnan(x)) / 3
    ]
    model: SARFIMA | ARFIMA
    if seasons:
        model = SARFIMA(p=1, sp=seasons, box_cox="auto")
    else:
        model = ARFIMA(p=1, method="css", box_cox="auto")
    model.fit(pd.Series(x[-_MAX_VALUES:]))
    names = [f"D[{s}]" for s in seasons]
    table = pd.DataFrame({"D": model.params_[names], "stderr": model.stderr_[names]})
    return table.set_axis(pd.Index(seasons, name="period")), model.box_cox_


def _calendar_notes(y: pd.Series) -> list[str]:
    """Return sentences on the seasons that the index proposes, and on any dates."""
    timeline, positions = infer_timeline(y.index)
    data = History.empty().merged(positions, series_values(y)).trimmed()
    notes = []
    if covered := covered_seasons(timeline.proposed_seasons(), len(data.y)):
        listed = ", ".join(f"{season:g}" for season in covered)
        notes.append(f"The data cover these seasons of the calendar: {listed}.")
    if clock := LocalClock.of(timeline):
        calendar = CalendarSearch(clock, dates=True).terms_of(data)
        notes += map(str, clock.warnings(data))
        notes += describe_calendar(calendar)
    return notes


def tail_indices(e: Array) -> pd.DataFrame:
    """Return two estimates of the tail index of some innovations."""
    sizes = np.sort(np.abs(e - np.median(e)))[::-1]
    k = max(int(math.sqrt(len(e))), 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        hill = 1 / np.mean(np.log(sizes[:k] / sizes[k]))
    tied = np.ptp(np.quantile(e, [0.25, 0.75])) == 0
    alpha = math.nan if tied else Stable.fit(e, "mcculloch").alpha
    # Its inverse is the mean that is normal. Two errors reach the upper end of that
    # interval, which is the further one, and on the side of the estimate's bias.
    stderr = hill / (math.sqrt(k) - 2) if k > 4 else math.nan
    rows = {
        "McCulloch (2 is normal)": (alpha, math.nan),
        "Hill": (hill, stderr),
    }
    return pd.DataFrame(rows, ["alpha", "stderr"]).T


def _robust_table(x: Array) -> pd.DataFrame:
    estimators = {
        "short memory": memory.LocalWhittle("auto"),
        "noise": memory.LocalWhittle(noise=True),
        "level shifts": memory.LocalWhittle("auto", shifts=True),
        "a trend": memory.LocalWhittle("auto", taper=True),
    }
    fits = [estimator.fit(pd.Series(x)) for estimator in estimators.values()]
    rows = [(fit.d_, fit.stderr_, fit.m_) for fit in fits]
    return pd.DataFrame(rows, list(estimators), ["d", "stderr", "m"])


def _stationarity(x: Array) -> pd.DataFrame:
    lo = memory.ModifiedRescaledRange().fit(pd.Series(x))
    rows = {
        "ADF": ("unit root", *unit_root_test(x, "adf")[:2]),
        "KPSS": ("stationary, short memory", *unit_root_test(x, "kpss")[:2]),
        "Lo": ("short memory", lo.statistic_, lo.pvalue_),
    }
    return pd.DataFrame.from_dict(
        rows, orient="index", columns=["null", "statistic", "pvalue"]
    )


def identify(
    y: pd.Series | ArrayLike, max_p: int = 2, max_q: int = 2
) -> Identification:
    """Describe a series, to choose a model for it.

    Sinusoids are found and removed first, because they bias every later step. If
    the rest is not stationary, d is measured on its differences and added up.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series itself, with at least 30 values.
    max_p, max_q : int, default=2
        The highest orders in the AICC table, at most 10.

    Returns
    -------
    Identification
        Print it, or call ``plot()`` or ``to_frame()``. Its DataFrames are
        ``seasons``, ``peaks``, ``memory``, ``robust``, ``stationarity``, ``tails`` and
        ``orders``. ``verdict`` is "long memory", "trend", "level shifts", "both" (long
        memory and one of those), "neither" or "undecided". ``advice`` says why and what
        to fit, and ``break_times`` has any dates of shifts. ``d`` is the median
        estimate, ``order`` the best (p, q), ``estimators`` the fitted estimators of
        d by name, ``box_cox`` the likeliest power, ``level_shifts`` the result of
        `level_shift_test` (from 100 values), and ``notes`` a list of remarks.

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 3.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.diagnostics import identify
    >>> report = identify(load_nile_minima())
    >>> round(report.d, 1), report.order
    (0.4, (0, 0))
    """
    orders = (
        check_integer("max_p", max_p, 0, 10) + 1,
        check_integer("max_q", max_q, 0, 10) + 1,
    )
    y = as_series(y)
    timeline, data = on_grid(y)
    x = data.y
    missing = int(np.isnan(x).sum())
    needed = max(30, 2 * sum(orders) + 4)
    if len(x) - missing < needed or np.nanmax(x) == np.nanmin(x):
        raise ValueError(
            f"Too few points, or a constant series: identify needs {needed} values "
            f"that vary; got {len(x) - missing}."
        )
    cycles = HarmonicDeseasonalizer()
    rest = cycles.fit_transform(pd.Series(x)).to_numpy()
    if np.nanstd(np.diff(rest, 2)) < 1e-7 * np.nanstd(x):
        raise ValueError(
            "The series is a line plus sinusoids, with no noise to describe."
        )
    notes = ["KPSS p-values are cut off at 0.01 and 0.1."]
    if cycles.periods_.size:
        notes.append("The peaks were removed before the other steps.")
    if missing:
        rest = filled_by_draw(rest)
        notes.append(f"{missing} missing values were filled with simulated ones.")

    notes += _calendar_notes(y)

    # The table itself shows which estimates and fits are doubtful.
    with held_warnings():
        exact = memory.ExactLocalWhittle().fit(pd.Series(rest))
        times = min(differences_for(exact.d_), 2)
        increments = pd.Series(np.diff(rest, times))
        estimators = {name: cls().fit(increments) for name, cls in _ESTIMATORS.items()}
        estimates = pd.DataFrame(
            {name: (e.d_ + times, e.stderr_) for name, e in estimators.items()},
            ["d", "stderr"],
        ).T
        d = float(np.clip(estimates["d"].median(), -1, 2.5))
        differenced = (
            FractionalDifferencer(d).fit_transform(pd.Series(rest)).iloc[times:]
        )
        fits = {
            pq: ARFIMA(pq[0], 0, pq[1]).fit(differenced) for pq in np.ndindex(orders)
        }
        stationarity = _stationarity(rest)
        seasons, power = _seasonal_table(x, timeline.seasons())
        level_shifts, sentence = tested_for_shifts(rest)
        robust = _robust_table(rest)
        verdict = reach_verdict(
            rest, seasons.index.tolist(), timeline.labels(data.positions)
        )
    best = min(fits, key=lambda pq: fits[pq].aicc_)
    aicc = pd.Series({pq: model.aicc_ for pq, model in fits.items()}).rename_axis(
        ["p", "q"]
    )
    if times:
        notes.append(f"d was measured after {times} difference(s), and {times} added.")
    notes.append(f"The median d is {d:.3f}. AICC suggests p={best[0]}, q={best[1]}.")
    if len(seasons):
        notes.append(f"For the seasons, try SARFIMA(sp={seasons.index.tolist()}).")
    if np.nanmin(x) >= 0:
        notes.append(f"The likeliest power is box_cox={power:g}; 1 changes nothing.")
    return Identification(
        seasons=seasons,
        box_cox=power,
        level_shifts=level_shifts,
        robust=robust,
        verdict=verdict.finding,
        advice=verdict.text,
        break_times=verdict.dates,
        peaks=pd.DataFrame(
            {"period": cycles.periods_, "amplitude": cycles.amplitudes_}
        ),
        memory=estimates,
        stationarity=stationarity,
        tails=tail_indices(fits[best].predict_residuals().to_numpy()),
        orders=aicc.unstack(),
        d=d,
        order=(int(best[0]), int(best[1])),
        estimators=estimators,
        _values=x,
        notes=notes + sentence,
    )

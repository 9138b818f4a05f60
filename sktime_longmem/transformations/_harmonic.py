"""Removal of a sum of sines."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import Array, check_integer, check_number
from sktime_longmem._seasons import (
    CalendarSearch,
    covered_seasons,
    find_sinusoids,
    holiday_sizes,
)
from sktime_longmem._series import HolidaySetting, LocalClock
from sktime_longmem.models import FittedMean, History, Times, waves
from sktime_longmem.transformations._base import HistoryTransformer

MAX_WAVES = 500
# A line is a harmonic of a season of the calendar if it is among the first few, and
# the two drift apart by less than this share of a cycle over the series.
_MAX_HARMONIC, _MAX_DRIFT = 12, 0.2


class HarmonicDeseasonalizer(HistoryTransformer):
    r"""Subtract a constant and a sum of sines, fitted by least squares.

    .. math::
        S(t) = \text{level} + \sum_j A_j \sin(2 \pi t / p_j + \phi_j)

    Here t counts steps from the first time in ``fit``. With a time zone it counts
    them on the local clock, so that a daily shape keeps its hours in summer time.

    Unless periods are given, they are found one at a time in the periodogram of
    the series after whitening by an ARFIMA(1,d,1) fit, and refined between the
    Fourier frequencies. The whitening keeps red noise from passing for a cycle.

    Parameters
    ----------
    periods : float or list of float, optional
        The periods in time steps, whole or not, each at least 2.
    harmonics : int, default=1
        Also use each given period over 2, 3, and so on up to this number.
    max_periods : int, default=10
        The most periods to find.
    alpha : float, default=0.01
        The chance of finding a period in noise alone.
    holidays : str, list of dates or pandas.Series, optional
        Also subtract the effects of these holidays, given as for `ARFIMA`.

    Attributes
    ----------
    periods_, amplitudes_, phases_ : ndarray
        One entry for each sine, the longest first.
    level_ : float
        The constant.
    holiday_effects_ : pandas.Series
        What each holiday adds, by name.

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 5.1.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_longmem.spectral import Factor, Process
    >>> from sktime_longmem.transformations import HarmonicDeseasonalizer
    >>> noise = Process([Factor(0.3)]).simulate(2000, random_state=0)
    >>> y = pd.Series(noise + np.sin(2 * np.pi * np.arange(2000) / 52.2))
    >>> HarmonicDeseasonalizer().fit(y).periods_.round()
    array([52.])
    """

    # A transformer that was saved without these counts plain steps.
    _calendar = FittedMean((), 0)
    _is_local = False

    def __init__(
        self,
        periods: ArrayLike | None = None,
        harmonics: int = 1,
        max_periods: int = 10,
        alpha: float = 0.01,
        *,
        holidays: HolidaySetting = None,
    ) -> None:
        self.holidays = holidays
        self.periods = periods
        self.harmonics = harmonics
        self.max_periods = max_periods
        self.alpha = alpha
        super().__init__()

    def _is_causal(self) -> bool:
        return True

    def _time(self, positions: Array) -> Array:
        """Return the steps from the first time, on the local clock if it shifts."""
        if not self._is_local:
            return positions
        return LocalClock(self._timeline).local_steps(positions)

    def _search(self, history: History, most: int, alpha: float) -> Array:
        """Return the periods in the data; the calendar's own are taken exactly."""
        steps = self._time(history.positions).round().astype(int)
        steps, rows = np.unique(steps, return_index=True)
        local = History.empty().merged(steps, history.y[rows])
        lines = find_sinusoids(local, most, alpha)
        found = np.array([math.tau / line.omega for line in lines])
        n = len(local.y)
        for season in covered_seasons(self._timeline.proposed_seasons(), n)[::-1]:
            harmonic = np.round(season / found).clip(1)
            drift = n * np.abs(harmonic / season - 1 / found)
            is_own = (drift < _MAX_DRIFT) & (harmonic <= _MAX_HARMONIC)
            found = np.where(is_own, season / harmonic, found)
        return np.unique(found)

    def _choose_periods(self, history: History) -> Array:
        harmonics = check_integer("harmonics", self.harmonics, 1, MAX_WAVES)
        if self.periods is None:
            if harmonics > 1:
                raise ValueError(
                    "harmonics needs periods; a search finds each harmonic itself."
                )
            most = check_integer("max_periods", self.max_periods, 0, 50)
            alpha = check_number("alpha", self.alpha, 0, 1, strict=True)
            return self._search(history, most, alpha)
        given = [
            check_number("Each of periods", p, 2)
            for p in np.ravel(self.periods).tolist()
        ]
        periods = np.sort(
            np.divide.outer(given, np.arange(1, harmonics + 1)), axis=None
        )
        # Two periods can share a harmonic.
        return periods[(periods >= 2) & (np.diff(periods, prepend=0) > 1e-9 * periods)]

    def _estimate(self) -> None:
        history = self._history
        clock = LocalClock.of(self._timeline, self.holidays)
        self._is_local = bool(clock and clock.shifts)
        terms = []
        if clock and clock.has_holidays:
            terms = CalendarSearch(clock).terms_of(history)
        self._calendar = FittedMean(tuple(terms), 0)
        history = replace(history, y=history.y - self._calendar.at(history.times))
        sizes = holiday_sizes(terms)
        self.holiday_effects_ = pd.Series(sizes, dtype=float, name="effect")
        periods = np.sort(self._choose_periods(history))[::-1]
        seen = ~np.isnan(history.y)
        k = len(periods)
        if k > MAX_WAVES:
            raise ValueError(
                f"The limit is {MAX_WAVES} sines; got {k}. Lower harmonics."
            )
        y, time = history.y[seen], self._time(history.positions)[seen]
        design = np.vstack([np.ones(len(y)), waves(2 * math.pi / periods, time)])
        has_sine = periods > 2 + 1e-6
        live = np.append(np.ones(k + 1, dtype=bool), has_sine)
        coefficients = np.zeros(len(design))
        coefficients[live], _, rank, _ = np.linalg.lstsq(
            design[live].T, y - y.mean(), rcond=1e-4
        )
        if rank < live.sum() and self.periods is not None:
            raise ValueError(
                f"{len(y)} values cannot tell {k} sines and a constant apart. Use "
                "more data, or fewer, shorter or more distinct periods."
            )
        cosines, sines = coefficients[1:].reshape(2, k)
        self.periods_ = periods
        self.level_ = float(y.mean() + coefficients[0])
        self.amplitudes_ = np.hypot(cosines, sines)
        self.phases_ = np.arctan2(cosines, sines)

    def _seasonal(self, positions: Array) -> Array:
        total = self.level_ + self._calendar.at(Times.of(positions))
        time = self._time(positions)
        for period, amplitude, phase in zip(
            self.periods_, self.amplitudes_, self.phases_, strict=True
        ):
            total += amplitude * np.sin(2 * math.pi / period * time + phase)
        return total

    def _forward(self, positions: Array, values: Array) -> Array:
        return values - self._seasonal(positions)

    def _backward(self, positions: Array, values: Array) -> Array:
        return values + self._seasonal(positions)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"periods": 4.5, "harmonics": 2}]

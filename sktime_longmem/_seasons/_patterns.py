"""Fixed shapes of the day, the week and the year."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem._seasons._clock import DAY, Clock
from sktime_longmem._seasons._day_table import DayTable, group_means
from sktime_longmem.models import FittedTerm, Term, Times, waves
from sktime_longmem.spectral import bridge, squared_modulus

_YEAR_DAYS = 365.25
_YEAR_HARMONICS = 6  # finer detail than two months is left to the effects of dates
_YEAR_OMEGA = math.tau / _YEAR_DAYS * np.arange(1, _YEAR_HARMONICS + 1)


@dataclass(frozen=True, eq=False)
class ClockPattern(Term):
    """A value for each of ``count`` equal parts of a period of the local clock.

    ``length`` is the period in seconds.
    """

    clock: Clock
    length: float
    count: int

    is_penalised = True

    @property
    def name(self) -> str:
        """The component of a decomposition that it adds to."""
        return f"season_{self.length / self.clock.step:g}"

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        return [f"{self.name}[{part}]" for part in range(self.count)]

    def _parts(self, times: Times) -> Array:
        return _parts(self.clock.times(times.positions), self.length, self.count)

    def columns(self, times: Times, origin: int) -> Array:
        """Return an indicator for each part of the period."""
        return np.equal.outer(np.arange(self.count), self._parts(times)).astype(float)

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        """Return the pattern at these times."""
        return coefficients[self._parts(times)]


def _parts(times: Array, length: float, count: int) -> Array:
    return (times % length * count // length).astype(int)


def clock_pattern(clock: Clock, times: Array, y: Array, length: float) -> FittedTerm:
    """Return the mean at each step of a period, shrunk as by James and Stein (1961)."""
    count = round(length / clock.step)
    parts = _parts(times, length, count)
    cycles = ((times - times[0]) // length).astype(int)
    rest = y - group_means(cycles, y, cycles[-1] + 1)[0][cycles]
    means, sizes = group_means(parts, rest, count)
    noise = np.nansum((rest - means[parts]) ** 2) / max(sizes.sum() - count, 1)
    signal = max(np.nanvar(means) - noise / sizes[sizes > 0].mean(), 0)
    shares = sizes * signal / (sizes * signal + noise + 1e-300)
    values = np.nan_to_num(means - np.nanmean(means)) * shares
    return FittedTerm(ClockPattern(clock, length, count), values)


@cache
def _hourly_waves() -> Array:
    """Return the harmonics at each hour, which leaves no step at midnight."""
    return waves(_YEAR_OMEGA, np.arange(0, _YEAR_DAYS, 1 / 24) - 0.5)


def year_pattern(clock: Clock, table: DayTable) -> FittedTerm:
    """Return the harmonics of the year, each shrunk by the spectrum around it."""
    means = table.daily_means()
    seen = ~np.isnan(means)
    ramp = np.linspace(-1, 1, len(means))
    design = np.vstack([waves(_YEAR_OMEGA, table.days), np.ones(len(means)), ramp])
    fitted = np.linalg.lstsq(design[:, seen].T, means[seen], rcond=1e-3)[0]
    rest = bridge(np.nan_to_num(means - fitted @ design), seen)
    power = squared_modulus(fft.rfft(rest, norm="forward"))
    years = (table.days[-1] - table.days[0]) / _YEAR_DAYS
    cycles = np.arange(len(power)) / years
    # The fit has emptied the harmonics' own frequencies, so it takes a wide band.
    between = np.abs(cycles - cycles.round()) > 0.1
    bands = [between & (np.abs(cycles - j) < 1) for j in range(1, _YEAR_HARMONICS + 1)]
    background = [power[band].sum() / max(band.sum(), 1) for band in bands]
    pairs = fitted[:-2].reshape(2, -1)
    own = (pairs**2).sum(axis=0) / 4
    shrunk = pairs * np.nan_to_num(1 - np.array(background) / own).clip(0)
    hourly = shrunk.ravel() @ _hourly_waves()
    return FittedTerm(ClockPattern(clock, _YEAR_DAYS * DAY, len(hourly)), hourly)

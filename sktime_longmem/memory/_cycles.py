"""Find a season or a cycle that an estimator of d would take for memory.

Where a spectrum is monotone, the median of the ordinates on both sides of a frequency
shows its height there, whatever the memory. An ordinate of noise passes c times the
lower median of 2k others with the chance prod (2k - i) / (2k - i + c), for i < k.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from sktime_longmem._common import Array
from sktime_longmem.exceptions import SeasonalityWarning
from sktime_longmem.spectral import periodogram

_FALSE_ALARMS = 0.001  # the chance that noise shows a cycle
_NEIGHBOURS = 15  # ordinates on either side; over more, the spectrum would bend
_MIN_CYCLES = 3  # anything slower has no neighbours below it
_CANDIDATES = 5  # ordinates that are tested, as a cheaper smoother picks them
_MIN_SHARE = 0.01  # of the variance at the frequencies in use; less moves no estimate


def _chance(power: Array, row: int) -> float:
    """Return the chance that noise gives so high an ordinate among its neighbours."""
    k = min(row, _NEIGHBOURS)
    others = np.append(power[row - k : row], power[row + 1 :][:k])
    rank = len(others) // 2
    counts = len(others) - np.arange(rank)
    ratio = power[row] / max(np.sort(others)[rank - 1], 1e-300)
    return float(np.prod(counts / (counts + ratio)))


def _named_season(x: Array, period: float) -> bool:
    """Return whether a series shows a season whose period is known."""
    if (cycles := int(len(x) / period)) < _MIN_CYCLES:
        return False
    # Whole seasons leak no power into the neighbours.
    power = periodogram(x[: round(cycles * period)])[1]
    return cycles <= len(power) and _chance(power, cycles - 1) < _FALSE_ALARMS


def find_cycle(x: Array, seasons: Sequence[float], shortest: float) -> float | None:
    """Return the period of a clear cycle, no shorter than ``shortest``, if any.

    The ``seasons`` of the calendar are tried first, and need less evidence.
    """
    for period in sorted(seasons, reverse=True):
        if period >= shortest and _named_season(x, period):
            return period
    power = periodogram(x)[1]
    used = power[: math.floor(len(x) / shortest)]
    logs = np.log(power[: len(used) + _NEIGHBOURS] + 1e-300)
    excess = (logs - ndimage.uniform_filter1d(logs, 2 * _NEIGHBOURS + 1))[: len(used)]
    rows = np.flatnonzero(used > _MIN_SHARE * used.sum())
    rows = rows[rows >= _MIN_CYCLES - 1]
    for row in rows[np.argsort(-excess[rows])[:_CANDIDATES]].tolist():
        if _chance(power, row) < _FALSE_ALARMS / len(used):
            return len(x) / (row + 1)
    return None


def cycle_warning(period: float) -> SeasonalityWarning:
    """Return the warning for a series that has a cycle."""
    return SeasonalityWarning(
        f"the series has a season or a cycle with a period of about {period:.4g} "
        "steps, which biases d. Take it out first, with HarmonicDeseasonalizer."
    )

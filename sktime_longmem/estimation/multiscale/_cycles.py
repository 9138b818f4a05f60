r"""Cycles of unknown period, from peaks that the other atoms leave.

.. math::
    G = m\,(\bar R - 1 - \log \bar R)

That is the log-likelihood gained by raising the spectrum over m neighbouring
frequencies, at which the periodogram is on average R times the fit. Its maximum over
places and widths is a scan statistic (Naus, 1965).
"""

import math

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.spectral import Atom, Cycle

_MIN_CYCLES = 4  # in the series; a slower wave cannot be told from the level
_WIDTH_STEP = 3  # between the widths that are scanned, and between lifetimes
_MIN_LIFETIME = 0.25  # in periods; a wave that fades sooner shows no peak


def strongest_cycle(ratio: Array, n: int) -> tuple[float, list[Atom]]:
    """Return the gain at the clearest peak of ``ratio``, and atoms that may explain it.

    ``ratio`` is the periodogram of ``n`` values over its expectation.
    """
    sums = np.append(0.0, np.cumsum(ratio))
    best_gain, best_rows = 0.0, slice(0, 0)
    width = 1
    while 2 * width + _MIN_CYCLES < len(ratio):
        first = max(_MIN_CYCLES - 1, width // 2)
        means = (sums[first + width :] - sums[first:-width]) / width
        peak = max(means.max(), 1.0)
        if (gain := width * (peak - 1 - math.log(peak))) > best_gain:
            start = first + int(means.argmax())
            best_gain, best_rows = gain, slice(start, start + width)
        width *= _WIDTH_STEP
    if not best_gain:
        return 0.0, []
    # The neighbours of a sharp line say where it lies between two frequencies.
    rows = np.arange(best_rows.start - 1, min(best_rows.stop + 1, len(ratio)))
    period = n / np.average(rows + 1, weights=ratio[rows])
    lifetime = n / (best_rows.stop - best_rows.start)
    lifetimes = [lifetime * _WIDTH_STEP**k for k in (-2, -1, 0, 1)]
    return best_gain, [
        Cycle(float(period), steps, smooth)
        for steps in lifetimes
        for smooth in (False, True)
        if steps > _MIN_LIFETIME * period
    ]

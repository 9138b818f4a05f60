"""Say whether the mean of a series moves by steps or by a trend."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem.estimation import TrendPosterior, date_breaks, schwarz_criterion
from sktime_longmem.forecasting import ARFIMA
from sktime_longmem.models import Times, TrendSetting

_MAX_VALUES = 5000  # a longer series is averaged in blocks, to keep a first look quick
_MAX_BREAKS = 8
# Both are strict, as a verdict of memory has to pass the two of them. The second is a
# chance at one time, which must pay for the search over times.
_BREAK_LEVEL, _TREND_LEVEL = 0.01, 2e-4
_RESAMPLES = 199


class MovingMean(NamedTuple):
    """What such a mean leaves of a series, and the memory of that."""

    rest: Array
    d: float
    stderr: float
    #: The first row of each new level; none if the mean is a trend.
    dates: Array
    #: The argument that fits the trend, if there is one.
    trend: TrendSetting | None = None


def moving_mean(x: Array) -> MovingMean | None:
    """Return steps or a trend, whichever fits better; None if neither is clear."""
    block = math.ceil(len(x) / _MAX_VALUES)
    z = x[: len(x) // block * block].reshape(-1, block).mean(axis=1)
    breaks = date_breaks(
        z,
        1,
        [],
        most=_MAX_BREAKS,
        alpha=_BREAK_LEVEL,
        coverage=0.9,
        n_resamples=_RESAMPLES,
        rng=np.random.default_rng(0),
    )
    model = ARFIMA(p=1, trend="smooth").fit(pd.Series(z))
    if not model.sigma2_:
        return None
    posterior = TrendPosterior.of(model._memory(), model._fitted)
    times = Times.of(np.arange(len(z)))
    if not breaks.dates.size and posterior.least_tail_probability(times) > _TREND_LEVEL:
        return None

    def without(mean: Array) -> Array:
        return x - np.pad(np.repeat(mean, block), (0, len(x) % block), "edge")

    curve = posterior.mean(times)
    line = np.polynomial.Polynomial.fit(times.positions, z, 1)(times.positions)
    by_line = schwarz_criterion(z - line, 1)
    by_curve = schwarz_criterion(z - curve, 1 + posterior.edf)
    by_steps = schwarz_criterion(z - breaks.regimes, 2 * len(breaks.dates))
    if breaks.dates.size and by_steps < min(by_line, by_curve):
        dates = block * breaks.dates
        return MovingMean(without(breaks.regimes), breaks.d, breaks.d_error, dates)
    if by_line < by_curve:
        curve, model = line, ARFIMA(p=1, trend="ct").fit(pd.Series(z))
    d, stderr = model.params_["d"], model.stderr_["d"]
    return MovingMean(without(curve), d, stderr, breaks.dates[:0], model.trend)

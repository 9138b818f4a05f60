r"""The law of a record's values, with its ties, its bounds and its tails.

Inside the record, the quantile function joins sample quantiles by straight lines. A
value that recurs often, such as a dry day, is a step in it. Beyond a threshold u near
the top, the tail is the generalised Pareto law (Pickands, 1975):

.. math::
    P(Y > y \mid Y > u) = \bigl(1 + \xi (y - u) / \sigma\bigr)^{-1 / \xi}

The lower tail is exponential; for a positive series, in the logarithm.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sktime_longmem._common import Array

# A value is a mass of its own if it has this many of the values, and this share.
_MIN_TIES, _MIN_TIED_SHARE = 5, 0.005
_KNOT_SPACING = 0.15  # in normal scores; closer quantiles would make the density spiky
# The shape of the upper tail stays in this range. A negative one would bound the tail,
# perhaps below a value that was seen, and a larger one would leave no variance.
_SHAPES = 0.0, 0.35
_LEAST_EXCESS = 0.03  # the chance that a count in the tail is more than the least there


@dataclass(frozen=True)
class Support:
    """What a whole record says about the values that can occur.

    Attributes
    ----------
    low, high : float
        Bounds that the values pile up against, or 0 if none is negative.
    masses : tuple of float
        The values that recur often.
    is_whole : bool
        Whether all values are whole numbers, as counts are.
    """

    low: float
    high: float
    masses: tuple[float, ...]
    is_whole: bool

    @classmethod
    def of(cls, y: Array) -> "Support":
        """Read it off values without NaN."""
        values, counts = np.unique(y, return_counts=True)
        is_mass = counts >= max(_MIN_TIES, _MIN_TIED_SHARE * len(y))
        is_mass |= (values == 0) & (values[0] == 0)
        is_whole = not np.any(values % 1)
        low = 0.0 if values[0] >= 0 else -math.inf
        # The end of a coarse scale recurs too, but less often than its neighbour does.
        piles_up = is_mass[[0, -1]] & (counts[[0, -1]] >= counts[[1, -2]])
        if len(values) == 2:  # a yes or a no
            piles_up = is_mass
        return cls(
            float(values[0]) if piles_up[0] else low,
            float(values[-1]) if piles_up[1] else math.inf,
            tuple(values[is_mass].tolist()),
            is_whole,
        )

    @property
    def half_step(self) -> float:
        """Half the width of the range that rounds to one value."""
        return 0.5 if self.is_whole else 0.0


def _tail_size(n: int) -> int:
    """Return how many of ``n`` values make up each tail."""
    return min(math.isqrt(n), (n - 1) // 2)


def pareto_shape(samples: list[Array]) -> float:
    """Return one shape for the upper tails of sorted samples.

    It comes from the probability-weighted moments of their excesses, each sample's in
    units of its own mean (Hosking and Wallis, 1987).
    """
    moments = []
    for y in samples:
        k = _tail_size(len(y))
        excess = y[len(y) - k :] - y[-k - 1]
        if k > 1 and excess.any():
            above = np.arange(k - 1, -1, -1) / (k - 1)
            moments.append(np.mean(above * excess) / excess.mean())
    if not moments:
        return 0.0
    return float(np.clip(2 - 1 / max(1 - 2 * np.mean(moments), 1e-9), *_SHAPES))


@dataclass(frozen=True)
class QuantileCurve:
    """A quantile function, before any rounding. Its fields are saved.

    Attributes
    ----------
    levels, values : tuple of float
        The knots. The tails begin at the first and the last.
    lower_scale, upper_scale, shape : float
        Of the tails.
    is_positive : bool
        Whether the lower tail is that of the logarithm.
    """

    levels: tuple[float, ...]
    values: tuple[float, ...]
    lower_scale: float
    upper_scale: float
    shape: float
    is_positive: bool

    @classmethod
    def fit(cls, y: Array, support: Support, shape: float) -> "QuantileCurve":
        """Return the curve of a sorted sample. Each tail keeps the sample's mean."""
        levels, values = _knots(y, support)
        quantiles = np.interp((np.arange(len(y)) + 0.5) / len(y), levels, values)
        k = _tail_size(len(y))
        # A tail begins at the far end of a mass, never inside it.
        for rank, side in (k, -1), (-1 - k, 1):
            if y[rank] in support.masses:
                quantiles[rank] = y[rank] + side * support.half_step
        # A tail without values beyond its threshold is short, but not absent.
        least = max(1e-6 * np.ptp(y), 1e-12 * abs(y[-1]), 1e-140)
        first = 0 if y[0] == support.low else k
        last = len(y) - 1 if y[-1] == support.high else len(y) - 1 - k
        start = 0 if first == 0 else np.searchsorted(values, quantiles[first], "left")
        stop = len(values)
        if last < len(y) - 1:
            stop = np.searchsorted(values, quantiles[last], "right")
        start = min(start, stop - 1)
        levels, values = levels[start:stop], values[start:stop]
        is_positive = bool(support.low == 0 and y[0] > 0)
        under = np.log(values[0] / y) if is_positive else values[0] - y
        lower = under.clip(0).mean() / max(levels[0], 1e-9)
        upper = (y - values[-1]).clip(0).mean() / max(1 - levels[-1], 1e-9)
        if support.is_whole and values[-1] % 1 == 0.5 and upper >= 0.25:
            # Rounding raises the mean of a steep tail, which this scale allows for.
            upper = 1 / math.log((upper + 0.5) / max(upper - 0.5, _LEAST_EXCESS))
        return cls(
            tuple(levels.tolist()),
            tuple(values.tolist()),
            float(max(lower, least / y[-1] if is_positive else least)),
            float(max(upper * (1 - shape), least)),
            shape,
            is_positive,
        )

    @cached_property
    def _arrays(self) -> tuple[Array, Array]:
        return np.array(self.levels), np.array(self.values)

    def quantiles(self, z: Array) -> Array:
        """Return the values at these normal scores."""
        levels, values = self._arrays
        p = special.ndtr(z)
        y = np.interp(p, levels, values)
        if (low := p < levels[0]).any():
            fall = self.lower_scale * np.log(p[low] / levels[0])
            y[low] = values[0] * np.exp(fall) if self.is_positive else values[0] + fall
        if (high := p > levels[-1]).any():
            rarity = (1 - levels[-1]) / special.ndtr(-z[high])
            y[high] = values[-1] + self.upper_scale * special.boxcox(rarity, self.shape)
        return y

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def scores(self, y: Array, side: str) -> Array:
        """Return the scores of values; at a step, of its "left" or "right" end."""
        levels, values = self._arrays
        if side == "right":
            p = np.interp(y, values, levels)
        else:
            p = -np.interp(-y, -values[::-1], -levels[::-1])
        z = special.ndtri(p)
        if (low := y < values[0]).any():
            fall = y[low] - values[0]
            if self.is_positive:
                fall = np.log(y[low].clip(0) / values[0])
            z[low] = special.ndtri_exp(np.log(levels[0]) + fall / self.lower_scale)
        if (high := y > values[-1]).any():
            excess = (y[high] - values[-1]) / self.upper_scale
            rarity = (
                np.log1p(self.shape * excess) / self.shape if self.shape else excess
            )
            z[high] = -special.ndtri_exp(np.log1p(-levels[-1]) - rarity)
        return z


def _knots(y: Array, support: Support) -> tuple[Array, Array]:
    """Return levels and values: both ends of each mass, and some quantiles between."""
    values, counts = np.unique(y, return_counts=True)
    above = np.cumsum(counts) / len(y)
    below = np.append(0.0, above[:-1])
    middle = (above + below) / 2
    is_mass = np.isin(values, support.masses)
    cells = np.floor(special.ndtri(middle) / _KNOT_SPACING)
    single = ~is_mass & (np.diff(cells, prepend=-np.inf) > 0)
    single[-1] = not is_mass[-1]
    half = support.half_step
    levels = np.concatenate([below[is_mass], above[is_mass], middle[single]])
    ends = np.concatenate(
        [values[is_mass] - half, values[is_mass] + half, values[single]]
    )
    order = np.lexsort([ends, levels])
    return levels[order], ends[order]

"""The law of a record's values, with its ties, its bounds and its tails.

Inside the record, the quantile function joins sample quantiles by straight lines. A
value that recurs often, such as a dry day, is a step in it. Beyond a threshold near
each end lies a `Tail`. For a positive series, the lower one is that of the logarithm.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage, special

from sktime_longmem._common import Array
from sktime_longmem.distributions._tail import Tail, scale_for_mean, tail_shape

# A value is a mass of its own if it has this many of the values, and this share.
_MIN_TIES, _MIN_TIED_SHARE = 5, 0.005
_KNOT_SPACING = 0.15  # in normal scores; closer quantiles would make the density spiky
#: The score of a chance of 1e-8. No record says anything of a law so far out, so from
#: here on a quantile function is a straight line in the score.
FAR_SCORE = 5.6
_TAIL_WIDTH = (
    0.125  # of a season; the kind of weather behind a tail lasts about so long
)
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


def _is_positive(y: Array, support: Support) -> bool:
    return bool(support.low == 0 and y[0] > 0)


def tail_shapes(samples: list[Array], support: Support, n: int) -> tuple[float, float]:
    """Return a lower and an upper shape for sorted samples from a record of ``n``.

    The lower tail is never heavy, as that of a logarithm is far enough out.
    """
    lower, upper = [], []
    for y in samples:
        k = _tail_size(len(y))
        x = np.log(y[: k + 1]) if _is_positive(y, support) else y[: k + 1]
        lower.append(x[k] - x[:k][::-1])
        upper.append(y[len(y) - k :] - y[-k - 1])
    # The samples may overlap.
    count = n * sum(map(len, upper)) / sum(map(len, samples))
    return min(tail_shape(lower, count), 0.0), tail_shape(upper, count)


@dataclass(frozen=True)
class QuantileCurve:
    """A quantile function, before any rounding. Its fields are saved.

    Attributes
    ----------
    levels, values : tuple of float
        The knots. The tails begin at the first and the last.
    lower_scale, upper_scale, lower_shape, shape : float
        Of the tails; the last is that of the upper one.
    is_positive : bool
        Whether the lower tail is that of the logarithm.
    """

    levels: tuple[float, ...]
    values: tuple[float, ...]
    lower_scale: float
    upper_scale: float
    shape: float
    is_positive: bool
    lower_shape: float = 0.0

    @classmethod
    def fit(
        cls, y: Array, support: Support, shapes: tuple[float, float]
    ) -> "QuantileCurve":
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
        is_positive = _is_positive(y, support)
        under = np.log(values[0] / y) if is_positive else values[0] - y
        lower = under.clip(0).mean() / max(levels[0], 1e-9)
        upper = (y - values[-1]).clip(0).mean() / max(1 - levels[-1], 1e-9)
        # Ties hide the shape of the few counts that lie in a tail.
        lower_shape, shape = (
            max(own, 0.0) if support.is_whole and end % 1 == 0.5 else own
            for own, end in zip(shapes, values[[0, -1]], strict=True)
        )
        if support.is_whole and values[-1] % 1 == 0.5 and upper >= 0.25:
            # Rounding raises the mean of a steep tail, which this scale allows for.
            upper = 1 / math.log((upper + 0.5) / max(upper - 0.5, _LEAST_EXCESS))
        lower = scale_for_mean(lower, lower_shape, levels[0])
        return cls(
            tuple(levels.tolist()),
            tuple(values.tolist()),
            float(max(lower, least / y[-1] if is_positive else least)),
            float(max(scale_for_mean(upper, shape, 1 - levels[-1]), least)),
            shape,
            is_positive,
            lower_shape,
        )

    @cached_property
    def _arrays(self) -> tuple[Array, Array]:
        return np.array(self.levels), np.array(self.values)

    @cached_property
    def _tails(self) -> tuple[Tail, Tail]:
        return (
            Tail(self.lower_scale, self.lower_shape, self.levels[0]),
            Tail(self.upper_scale, self.shape, 1 - self.levels[-1]),
        )

    def _curved(self, z: Array) -> Array:
        """Return the values at some scores, were the tails to go on for ever."""
        (levels, values), (lower, upper) = self._arrays, self._tails
        p = special.ndtr(z)
        y = np.interp(p, levels, values)
        if (low := p < levels[0]).any():
            fall = -lower.excess(special.log_ndtr(z[low]))
            y[low] = values[0] * np.exp(fall) if self.is_positive else values[0] + fall
        if (high := p > levels[-1]).any():
            y[high] = values[-1] + upper.excess(special.log_ndtr(-z[high]))
        return y

    @cached_property
    def _far_ends(self) -> tuple[Array, Array]:
        """The values at both far scores, and the slopes beyond; 0 without a tail."""
        far = np.array([-FAR_SCORE, FAR_SCORE])
        ends = self._curved(far)
        slopes = np.abs(ends - self._curved(far - np.sign(far)))
        return ends, np.where([tail.chance > 0 for tail in self._tails], slopes, 0.0)

    def quantiles(self, z: Array) -> Array:
        """Return the values at these normal scores."""
        near = z.clip(-FAR_SCORE, FAR_SCORE)
        y = self._curved(near)
        if (is_far := np.abs(z) > FAR_SCORE).any():
            beyond = (z - near)[is_far]
            slopes = self._far_ends[1][(beyond > 0).astype(int)]
            y[is_far] += np.where(slopes > 0, beyond, 0.0) * slopes
        return y

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def scores(self, y: Array, side: str) -> Array:
        """Return the scores of values; at a step, of its "left" or "right" end."""
        (levels, values), (lower, upper) = self._arrays, self._tails
        if side == "right":
            p = np.interp(y, values, levels)
        else:
            p = -np.interp(-y, -values[::-1], -levels[::-1])
        z = special.ndtri(p)
        if lower.chance and (low := y < values[0]).any():
            x = y[low].clip(0) if self.is_positive else y[low]
            fall = np.log(values[0] / x) if self.is_positive else values[0] - x
            z[low] = special.ndtri_exp(lower.log_chance(fall))
        if upper.chance and (high := y > values[-1]).any():
            z[high] = -special.ndtri_exp(upper.log_chance(y[high] - values[-1]))
        if (is_far := np.abs(z) > FAR_SCORE).any():
            ends, slopes = (each[(z > 0).astype(int)] for each in self._far_ends)
            straight = np.sign(z) * FAR_SCORE + (y - ends) / slopes
            z = np.where(is_far & (slopes > 0), straight, z)
        return z


def with_smooth_tails(curves: list[QuantileCurve]) -> list[QuantileCurve]:
    """Return the curves of the times of a season, with tails that borrow from others.

    A few floods decide the scale of each tail, and the noise in those scales would
    raise the extremes of a whole season. So a scale over its curve's own spread is
    averaged with those of its neighbours, as in the index flood (Dalrymple, 1960).
    """
    if len(curves) == 1:
        return curves

    def smoothed(scales: Array, spreads: Array) -> list[float]:
        has_spread = spreads > 0
        sums = ndimage.gaussian_filter1d(
            [scales * has_spread, spreads.clip(0)],
            _TAIL_WIDTH * len(curves),
            mode="wrap",
        )
        return np.divide(
            spreads * sums[0], sums[1], out=scales, where=has_spread
        ).tolist()

    low, middle, high = np.transpose(
        [(c.values[0], np.interp(0.5, *c._arrays), c.values[-1]) for c in curves]
    )
    upper = smoothed(np.array([c.upper_scale for c in curves]), high - middle)
    lower = [c.lower_scale for c in curves]
    if not any(c.is_positive for c in curves):
        lower = smoothed(np.array(lower), middle - low)
    elif all(c.is_positive for c in curves):
        lower = smoothed(np.array(lower), np.log(middle / low))
    scales = zip(curves, lower, upper, strict=True)
    return [replace(c, lower_scale=a, upper_scale=b) for c, a, b in scales]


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

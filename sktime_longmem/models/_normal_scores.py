"""The transform behind a Gaussian copula."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.distributions import (
    FAR_SCORE,
    QuantileCurve,
    Support,
    Transform,
    tail_shapes,
    with_smooth_tails,
)
from sktime_longmem.models._history import History

_BINS = 73  # of a long season: five days of a year
_POOLED_SHARE = 3 / 73  # of the season on either side, whose values join a bin's own
_MIN_POOL = 20  # values; a smaller pool is widened
_NARROW = 1e-6  # a range of scores below this is a point
_SLOPE_STEP = 1e-4  # of a score, for the slope of the quantile function
_UNLIKELY_SCORE = 4.5  # passed once in 300,000 values, so a law is in doubt beyond it
_ENOUGH_SEASONS = 20  # so many show a law by season, without a check


@dataclass(frozen=True)
class NormalScoresSpec:
    """Asks for normal scores, whose law changes over any ``period`` of steps."""

    period: float | None = None
    is_capped: bool = False

    def _pools(self, data: History) -> tuple[Array, Array, list[Array]]:
        """Return the rows by their value, their bins, and which serve for each bin."""
        period = self.period or 1.0
        count = min(_BINS, int(period))
        rows = np.argsort(data.y)[: data.n_seen]
        bins = _bin_of(rows, period, count)
        sizes = np.bincount(bins, minlength=count)
        return rows, bins, [_pool(bins, sizes, own) for own in range(count)]

    def fit(self, data: History) -> "NormalScores":
        """Estimate the law in each bin of the season."""
        rows, _, pools = self._pools(data)
        y = data.y[rows]
        support, samples = Support.of(y), [y[pool] for pool in pools]
        shapes = tail_shapes(samples, support, len(y))
        own = [QuantileCurve.fit(each, support, shapes) for each in samples]
        curves = tuple(with_smooth_tails(own))
        period = self.period or 1.0
        return NormalScores(curves, support, period, data.start, self.is_capped)

    def held_out_coverage(self, data: History, coverage: float) -> float:
        """Return the share of values within the central range of the other seasons."""
        if not self.period or len(data.y) >= _ENOUGH_SEASONS * self.period:
            return coverage
        rows, bins, pools = self._pools(data)
        y, seasons = data.y[rows], rows // self.period
        ends, held = [(1 - coverage) / 2, (1 + coverage) / 2], 0
        for season in np.unique(seasons):
            is_own = seasons == season
            for own, pool in enumerate(pools):
                if (others := y[pool & ~is_own]).size:
                    low, high = np.quantile(others, ends, method="weibull")
                    values = y[is_own & (bins == own)]
                    held += int(np.sum((low <= values) & (values <= high)))
        return held / len(y)


def _bin_of(time: Array, period: float, count: int) -> Array:
    # Half a step keeps a whole period's phases off the edges of the bins.
    return ((time + 0.5) % period * (count / period)).astype(np.int16)


def _pool(bins: Array, sizes: Array, own: int) -> Array:
    """Return which values serve for the law of one bin, given the size of each."""
    count = len(sizes)
    apart = (np.arange(count) - own) % count
    distances = np.minimum(apart, count - apart)
    within = np.cumsum(np.bincount(distances, sizes))
    enough = np.searchsorted(within, min(_MIN_POOL, len(bins)))
    return (distances <= max(round(_POOLED_SHARE * count), enough))[bins]


def _log_normal_density(z: Array) -> Array:
    return -(z**2 + math.log(math.tau)) / 2


def _normal_mass(low: Array, high: Array) -> Array:
    """Return the normal law's mass between two scores, from the nearer tail."""
    flip = np.where(low > 0, -1, 1)
    return np.abs(special.ndtr(flip * high) - special.ndtr(flip * low))


@dataclass(frozen=True)
class NormalScores(Transform):
    r"""The normal quantile transform (Kelly and Krzysztofowicz, 1997).

    .. math::
        z_t = \Phi^{-1}\bigl(F_t(y_t)\bigr)

    A tied value stands for a range of scores, and gets the normal law's mean over it.

    Attributes
    ----------
    curves : tuple of QuantileCurve
        The law in each bin of the season.
    support : Support
        The values that can occur.
    period : float
        The length of the season; 1 if the law does not change.
    origin : int
        The position at which the first bin starts.
    is_capped : bool
        Whether scores end at `FAR_SCORE`, so that no value has much influence. In
        older formats they always did.
    """

    curves: tuple[QuantileCurve, ...]
    support: Support
    period: float
    origin: int
    is_capped: bool = True

    sets_marginal_law = True

    def _by_bin(
        self, function: Callable[[QuantileCurve, Array], Array], x: Array, time: Array
    ) -> Array:
        """Apply a function of each value's own curve; ``time`` is a row or a column."""
        if len(self.curves) == 1:
            return function(self.curves[0], np.broadcast_arrays(x, time)[0])
        bins = _bin_of(time - self.origin, self.period, len(self.curves))
        x = np.broadcast_arrays(x, bins)[0]
        # Whole rows or columns of paths share a bin, and are taken at once.
        by_time = x if bins.ndim > 1 else x.T
        order = np.argsort(bins, axis=None, kind="stable")
        stops = np.cumsum(np.bincount(bins.ravel(), minlength=len(self.curves)))
        groups = np.split(by_time[order], stops[:-1])
        out = np.empty(by_time.shape)
        out[order] = np.concatenate([*map(function, self.curves, groups)])
        return out if bins.ndim > 1 else out.T

    def _capped(self, z: Array) -> Array:
        return z.clip(-FAR_SCORE, FAR_SCORE) if self.is_capped else z

    def inverse(self, z: Array, time: Array) -> Array:
        """Return the values that have these scores."""
        y = self._by_bin(QuantileCurve.quantiles, self._capped(z), time)
        if self.support.is_whole:
            y = np.floor(y + 0.5)
        return y.clip(self.support.low, self.support.high)

    def cell(self, y: Array, time: Array) -> tuple[Array, Array]:
        """Return the least and the largest score that `inverse` takes to each value."""
        support = self.support
        least = most = y
        if support.is_whole:
            least, most = np.ceil(y) - 0.5, np.floor(y) + 0.5
        low = self._by_bin(lambda curve, x: curve.scores(x, "left"), least, time)
        high = low
        if support.is_whole or support.masses:
            high = self._by_bin(lambda curve, x: curve.scores(x, "right"), most, time)
        ends = [-np.inf, np.inf]
        return (
            np.select([y <= support.low, y > support.high], ends, low),
            np.select([y < support.low, y >= support.high], ends, high),
        )

    def _bounded_cell(self, y: Array, time: Array) -> tuple[Array, Array]:
        """Return `cell` for finite scores; a value beyond a bound counts as on it."""
        low, high = self.cell(y.clip(self.support.low, self.support.high), time)
        # A count that is not whole has an empty range.
        low, high = np.nan_to_num(
            [low, high], nan=np.nan, posinf=FAR_SCORE, neginf=-FAR_SCORE
        )
        return self._capped(np.minimum(low, high)), self._capped(high)

    @np.errstate(divide="ignore", invalid="ignore")
    def forward(self, y: Array, time: Array) -> Array:
        """Return the score of each value."""
        low, high = self._bounded_cell(y, time)
        drop = np.exp(_log_normal_density(low)) - np.exp(_log_normal_density(high))
        tied = high - low > _NARROW
        low[tied] = drop[tied] / _normal_mass(low[tied], high[tied])
        return low

    @np.errstate(divide="ignore", invalid="ignore")
    def log_jacobian(self, y: Array, time: Array) -> Array:
        """Return the log slope; for a tied value, its mass over the normal density."""
        low, high = self._bounded_cell(y, time)
        z = self.forward(y, time)
        rise = self._by_bin(QuantileCurve.quantiles, z + _SLOPE_STEP, time)
        rise -= self._by_bin(QuantileCurve.quantiles, z - _SLOPE_STEP, time)
        of_mass = np.log(_normal_mass(low, high)) - _log_normal_density(z)
        return np.where(high - low > _NARROW, of_mass, np.log(2 * _SLOPE_STEP / rise))

    def describe(self) -> str:
        """Return its name."""
        if len(self.curves) == 1:
            return "Normal scores of the record's own law"
        return f"Normal scores of a law that changes over {self.period:g} steps"

    def allows(self, y: Array) -> Array:
        """Return which values lie within the bounds, and within reason; gaps do."""
        low, high = self.support.low, self.support.high
        if not self.is_capped:
            far = np.array([-_UNLIKELY_SCORE, _UNLIKELY_SCORE])
            ends = np.array([curve.quantiles(far) for curve in self.curves])
            low, high = max(low, ends.min()), min(high, ends.max())
        return ~((y < low) | (y > high))

    def allowed(self, y: Array, fitted: Array) -> Array:
        """Return the values as they are, since `forward` takes any."""
        return y

    def beyond_range(self) -> str:
        """Return the warning for later values that it does not allow."""
        if not self.is_capped:
            return (
                "Some new values lie beyond what the marginal law allows for. "
                "Forecasts follow them as far as any bound, but then return to the old "
                "law. Fit again."
            )
        return (
            f"The marginal law runs from {self.support.low:g} to "
            f"{self.support.high:g}, and the new values beyond that count as on the "
            "bound. Fit again."
        )

    def tail_index(self, inner: float) -> float:
        """Return that of the scores, as the far tails are straight lines in them."""
        return math.inf if self.is_capped else inner

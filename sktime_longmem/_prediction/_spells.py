r"""Give new series the record's spells: its wet runs and its floods.

A linear process of normal scores is as smooth at one level as at any other. Records are
not: rain stays on or off for longer than its amounts persist, and a flood passes faster
than a drought. So the fast part f of a standardised series x, which is x less its
exponential mean, is scaled by the level:

.. math::
    x_t + a\, (1 - h_t)^+ f_t + b\, h_t f_t^+, \qquad h_t = (x_t - 1)^+

The gains a and b are chosen so that spells above the record's median, and above its 98%
quantile, last as long as the record's. That is the method of simulated moments
(McFadden, 1989).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, signal, special

from sktime_longmem._common import Array

_COMMON, _RARE = 0.5, 0.98  # the record's quantiles above which spells are matched
# Beyond these limits the fast part would be reversed, or would swamp the level.
_GAINS = {"gain": (-0.7, 1.0), "peak_gain": (0.0, 8.0)}
_MAX_DECAY = 0.6  # of the exponential mean: a flood rises within two or three steps
_PAUSE = 30  # steps; peaks that are nearer than a month of days belong to one flood
_MIN_SPELLS = 15  # fewer do not show how long a spell lasts
_EVIDENCE = 1.0  # standard errors by which the record must differ from the model
_GAIN_TOLERANCE = 0.03  # a finer gain changes spells by less than chance does


@dataclass(frozen=True)
class Roughness:
    """A map of series with this mean and standard deviation; by default, no change."""

    mean: float = 0.0
    sd: float = 1.0
    decay: float = 0.0
    gain: float = 0.0
    peak_gain: float = 0.0

    @property
    def is_neutral(self) -> bool:
        """Whether it leaves series as they are."""
        return not (self.gain or self.peak_gain)

    def __call__(self, rows: Array) -> Array:
        """Return the rows with their fast part scaled."""
        if self.is_neutral:
            return rows
        steps = np.diff(rows, prepend=rows[:, :1])
        fast = signal.lfilter([self.decay], [1, -self.decay], steps)
        height = np.maximum((rows - self.mean) / self.sd - 1, 0)
        common = self.gain * np.maximum(1 - height, 0) * fast
        return rows + common + self.peak_gain * height * np.maximum(fast, 0)


def _ending_rate(above: Array, seen: Array, pause: int) -> tuple[float, int]:
    """Return the chance that a spell ends at a step, and the number that ended.

    It has ended if the next ``pause`` steps are not above. This is the runs estimator
    of the extremal index (Smith and Weissman, 1994).
    """
    totals = np.cumsum(above, axis=-1)
    running = above[..., :-pause] & seen[:-pause] & seen[1:][: len(seen) - pause]
    ended = np.count_nonzero(running & (totals[..., pause:] == totals[..., :-pause]))
    return ended / max(int(np.count_nonzero(running)), 1), int(ended)


def _gain_for(miss: Callable[[float], float], low: float, high: float) -> float:
    """Return the root of a rising function, or the limit that comes nearest."""
    if miss(low) >= 0:
        return low
    if miss(high) <= 0:
        return high
    return optimize.brentq(miss, low, high, xtol=_GAIN_TOLERANCE)


def match_spells(
    y: Array, base: Array, trial: Array, score_of: Callable[[float], Array]
) -> Roughness:
    """Return the map that gives a model's series the spells of a record.

    Parameters
    ----------
    y : array
        The record, with NaN for gaps.
    base, trial : array
        The model's mean at those times, and rows of its deviations from it.
    score_of : callable
        For a value, the largest normal score that stands for it at each time.
    """
    seen = ~np.isnan(y)
    centred = trial - trial.mean()
    lag_one = np.mean(centred[:, 1:] * centred[:, :-1]) / centred.var()
    fitted = Roughness(trial.mean(), trial.std(), min(lag_one, _MAX_DECAY))
    if not lag_one > 0 or len(y) <= _PAUSE:
        return fitted

    def matched(start: Roughness, name: str, level: float, pause: int) -> Roughness:
        threshold = float(np.nanquantile(y, level, method="lower"))
        rate, count = _ending_rate(y > threshold, seen, pause)
        if count < _MIN_SPELLS:
            return start
        shares = special.ndtr(score_of(threshold))

        def miss(gain: float) -> float:
            z = base + replace(start, **{name: gain})(trial)
            cuts = np.sort(z, axis=None)[(shares * (z.size - 1)).astype(int)]
            return _ending_rate(z > cuts, seen, pause)[0] - rate

        stderr = rate * np.sqrt(max(1 - rate, 1 / count) / count)
        if abs(miss(0.0)) <= _EVIDENCE * stderr:
            return start
        return replace(start, **{name: _gain_for(miss, *_GAINS[name])})

    return matched(matched(fitted, "gain", _COMMON, 1), "peak_gain", _RARE, _PAUSE)

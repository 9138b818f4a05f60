r"""The law of a linear model's errors, as its backtests show it.

.. math::
    Q_{t+h}(p) = \sigma_h\, r_h(t)\, s_h(t + h)\, q_h(p)

Here sigma is the model's own standard deviation, r the size of its recent errors, s
their size at that time of the season, and q the quantile of what these leave
unexplained. This is filtered historical simulation (Barone-Adesi, Giannopoulos and
Vosper, 1999), with each factor shrunk.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, signal, special

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._backtest import Trial, between_rungs
from sktime_longmem._combination._pool import LEVELS, MEDIAN
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_SCORES


def _phases(positions: Array, period: float) -> Array:
    count = int(period)
    return ((positions + 0.5) % period * (count / period)).astype(int)


def _profiles(
    sizes: Array, positions: Array, period: float, inner: float, overlaps: Array
) -> Array:
    """Return the smoothed mean of each row of ``sizes`` by phase, over its own mean.

    What changes within the ``inner`` season is left to that season.
    """
    count, phases = int(period), _phases(positions, period)
    totals = np.array([np.bincount(phases, row, count) for row in np.nan_to_num(sizes)])
    counts = np.array([np.bincount(phases, row, count) for row in ~np.isnan(sizes)])
    totals *= counts.sum(axis=1, keepdims=True) / totals.sum(axis=1, keepdims=True)
    width = max(tuned.PHASE_WIDTH, inner / period / 4)
    kernel = np.exp(-2 * (np.pi * width * np.arange(count // 2 + 1)) ** 2)
    totals, counts = fft.irfft(fft.rfft([totals, counts]) * kernel, count).clip(0)
    # Sizes cluster in time, so it takes twice the overlap to count as another error.
    pooled = np.maximum(math.sqrt(math.tau) * width * count / (2 * overlaps), 1)
    prior = tuned.PHASE_ERRORS / pooled[:, None]
    profiles = (totals + prior) / (counts + prior)
    return np.nan_to_num(profiles, nan=1.0)


def _recent_size(sizes: Array, step: int) -> Array:
    """Return r after each of these sizes, whose mean is 1. A gap leaves it as it is."""
    known = ~np.isnan(sizes)
    span = tuned.SCALE_SPAN + step
    quick, slow = math.exp(-1 / span), math.exp(-1 / (tuned.SLOW_FACTOR * span))
    excess = sizes[known] - 1
    means = 1 + signal.lfilter([tuned.QUICK_SHARE * (1 - quick)], [1, -quick], excess)
    means += signal.lfilter([tuned.SLOW_SHARE * (1 - slow)], [1, -slow], excess)
    return np.append(1.0, means)[np.cumsum(known)]


def _shape(z: Array, trial: Trial, overlap: float) -> Array:
    """Return quantiles of standardised errors, shrunk towards those of a t law."""
    order = np.argsort(z)
    weights = trial.weights[order]
    sample = np.interp(LEVELS, np.cumsum(weights) - weights / 2, z[order])
    n = min(trial.n_targets / overlap, len(z))
    shown = n / (n + tuned.CENTRE_ORIGINS)
    centre = shown * sample[MEDIAN]
    # Each half of the t law is as wide as the errors on its side, as far as they show.
    size, excess = np.abs(z - centre) @ trial.weights, (z - centre) @ trial.weights
    prior = _T_QUANTILES * (size + np.sign(TABLE_SCORES) * shown * excess)
    beyond = n * np.minimum(LEVELS, 1 - LEVELS)
    trust = beyond / (beyond + tuned.TAIL_ORIGINS)
    return np.sort(centre + trust * (sample - sample[MEDIAN]) + (1 - trust) * prior)


def _t_quantiles(df: float) -> Array:
    """Return the quantiles of the t law whose mean absolute value is 1."""
    size = 2 * math.sqrt(df) / (df - 1) / special.beta(df / 2, 0.5)
    return special.stdtrit(df, LEVELS) / size


_T_QUANTILES = _t_quantiles(tuned.TAIL_DEGREES)


@dataclass(frozen=True, eq=False)
class Spread:
    """The factors at each rung of a ladder of steps, all part of the saved format.

    Attributes
    ----------
    ladder : ndarray
        The steps.
    unit : float
        The mean size of a one-step error; 0 if recent errors are not followed.
    periods, profiles : list
        Seasons, and for each a row at each rung: the size of errors by phase.
    shapes : ndarray
        A row at each rung: the quantiles q.
    """

    ladder: Array
    unit: float
    periods: list[float]
    profiles: list[Array]
    shapes: Array

    def _seasonal(self, positions: Array, rung: int) -> Array:
        """Return s at these positions."""
        factors = np.ones(len(positions))
        for period, profile in zip(self.periods, self.profiles, strict=True):
            factors *= profile[rung, _phases(positions, period)]
        return factors

    def _recent(self, errors: Array, positions: Array, steps: Array) -> Array:
        """Return a row for each of the steps: r after each of these one-step errors."""
        if not self.unit:
            return np.ones((len(steps), len(errors)))
        sizes = np.abs(errors) / self._seasonal(positions, 0) / self.unit
        return np.array([_recent_size(sizes, step) for step in steps])

    @classmethod
    def fit(
        cls,
        errors: Array,
        psi: Array,
        positions: Array,
        trials: list[Trial],
        periods: list[float] | None,
    ) -> tuple["Spread", list[Array]]:
        """Return the spread, and the factors r s at the targets of each trial.

        ``errors`` has a row for each trial, over the model's standard deviation and NaN
        where unknown, and ``psi`` holds the model's MA weights. Without ``periods``,
        the spread is the same at all times.
        """
        ladder = np.array([trial.step for trial in trials])
        overlaps = np.array([trial.overlap(psi) for trial in trials])
        spread = cls(ladder, 0.0, [], [], np.zeros(0))
        if periods is not None:
            sizes = np.abs(errors)
            for inner, period in zip([0, *periods], periods, strict=False):
                profile = _profiles(sizes, positions, period, inner, overlaps)
                sizes = sizes / profile[:, _phases(positions, period)]
                spread = replace(spread, profiles=[*spread.profiles, profile])
            spread = replace(spread, periods=periods, unit=float(np.nanmean(sizes[0])))
        recent = spread._recent(errors[0], positions, ladder)
        factors = [
            spread._seasonal(positions[trial.rows], k)
            * recent[k, trial.rows - trial.step]
            for k, trial in enumerate(trials)
        ]
        shapes = [
            _shape(
                np.nan_to_num(errors[k, trial.rows]) / factors[k], trial, overlaps[k]
            )
            for k, trial in enumerate(trials)
        ]
        return replace(spread, shapes=np.array(shapes)), factors

    def ahead(self, errors: Array, positions: Array, steps: Array) -> Array:
        """Return r s q at some steps after the one-step errors at ``positions``."""
        recent = self._recent(errors, positions, self.ladder)[:, -1]
        seasonal = [
            self._seasonal(positions[-1] + steps, k) for k in range(len(recent))
        ]
        # Beyond the backtests, recent errors say less and less.
        fading = np.minimum(self.ladder[-1] / steps, 1)[:, None]
        factors = recent**fading * np.transpose(seasonal)
        return (between_rungs(self.ladder, steps) * factors) @ self.shapes

    def one_step(self, errors: Array, positions: Array, rows: Array) -> Array:
        """Return r s q at some rows of the one-step errors, each from those before."""
        recent = np.append(1.0, self._recent(errors, positions, self.ladder[:1]))[rows]
        return np.outer(recent * self._seasonal(positions[rows], 0), self.shapes[0])

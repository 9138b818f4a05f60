r"""One-step errors, and what a shift of the values adds to them.

A shift of size w from time a up to time b adds a known pattern (Tsay, 1988), where pi
holds the AR weights:

.. math::
    e_t \to e_t + w \sum_{a \le s < b} \pi_{t-s}
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from sktime_longmem._auto.surprises._noise import NoiseLaw
from sktime_longmem._common import Array
from sktime_longmem.spectral import Spectrum, anticausal_filter, causal_filter, take

# A shift is traced through so many errors, or three seasons, and exactly through so
# many gaps. More would only cost time.
_REACH, _EXACT_GAPS = 200, 64
_REWEIGHTINGS = 3  # steps towards the robust estimate of a size
_LARGER_SCALES = np.geomspace(1.5, 6, 5)


class Errors:
    """The errors of a series, from which the effects of shifts are taken one by one.

    Parameters
    ----------
    e, sd : ndarray
        Each error over its standard deviation, and that deviation, which is larger
        after a gap. ``e`` is NaN where there is no error.
    is_gap : ndarray
        Which rows have no value.
    spectrum : Spectrum
        The process that they are the errors of.
    noise : NoiseLaw
        Their law.
    """

    def __init__(
        self, e: Array, sd: Array, is_gap: Array, spectrum: Spectrum, noise: NoiseLaw
    ) -> None:
        self.e, self.seen, self.noise = np.nan_to_num(e), ~np.isnan(e), noise
        self._sd, self._is_gap = sd, is_gap
        self.reach = max(_REACH, 3 * max(spectrum.seasons, default=0))
        self._spectrum = spectrum

    def _pi(self, n: int) -> Array:
        return self._spectrum.weights(n, inverse=True)

    def effect(self, first: int, shift: Array) -> Array:
        """Return what a shift of the values from a row on adds to their errors."""
        rows, pi = slice(first, first + len(shift)), self._pi(len(shift))
        effect = causal_filter(pi, np.nan_to_num(shift))
        # A gap stands as its own prediction, so it passes on a part of the shift.
        gaps = np.flatnonzero(self._is_gap[rows])[:_EXACT_GAPS]
        if gaps.size:
            taps = take(pi, gaps[:, None] - gaps)
            filled = solve_triangular(taps, effect[gaps], lower=True)
            effect -= causal_filter(pi, np.bincount(gaps, filled, len(shift)))
        return np.where(self.seen[rows], effect / self._sd[rows], 0.0)

    def size(
        self, first: int, pattern: Array, effect_of: Callable[[float], Array], h: float
    ) -> float:
        """Return the size whose effect leaves none of a pattern in the errors.

        It takes Newton's steps with robust weights, and slopes over a small size ``h``.
        """
        e = self.e[first : first + len(pattern)]
        size, effect, weights = np.float64(0), np.zeros(len(e)), pattern
        for _ in range(_REWEIGHTINGS):
            slope = (effect_of(size + h) - effect) / h
            size += weights @ (e - effect) / (weights @ slope)
            effect = effect_of(size)
            weights = pattern * self.noise.weights(e - effect)
        return size

    def _before(self, row: int) -> Array:
        earlier = slice(max(row - _REACH, 0), row)
        return self.e[earlier][self.seen[earlier]]

    def gain(self, first: int, effect: Array) -> float:
        """Return the gain in log-likelihood from taking an effect out of the errors."""
        rows = slice(first, first + len(effect))
        e, seen, before = self.e[rows], self.seen[rows], self._before(first)
        gain = self.noise.loglik((e - effect)[seen], before)
        return gain - self.noise.loglik(e[seen], before)

    def gain_at_end(self, first: int, effect: Array) -> float:
        """Return the same gain for the last values alone, as forecast before a row."""
        psi = self._spectrum.weights(len(effect))
        e = np.array([self.e[first:], self.e[first:] - effect])
        misses = causal_filter(psi, e * np.nan_to_num(self._sd[first:]))
        before, after = misses[:, -len(effect) // 4 :].mean(axis=1)
        return (before**2 - after**2) / (2 * self.noise.scale**2 * (psi @ psi))

    def gain_of_larger_scale(self, first: int) -> float:
        """Return the gain in log-likelihood if the last errors have a larger scale."""
        e, noise = self.e[first:][self.seen[first:]], self.noise
        e = e / noise.growth(self._before(first))
        scales = noise.scale * _LARGER_SCALES[:, None]
        return float((noise.logpdf(e, scales) - noise.logpdf(e)).sum(axis=1).max())

    def matches(self, pattern: Array, stop: int | None = None) -> Array:
        """Return how far a pattern from each row on stands out, up to ``stop``."""
        unit = pattern / np.linalg.norm(pattern)
        return np.abs(anticausal_filter(unit, self.e[:stop]))

    def hidden_sources(self, row: int) -> list[int]:
        """Return the values that echo in a row, but have no error of their own."""
        rows = (row - lag for lag in (1, *self._spectrum.seasons) if lag <= row)
        return [r for r in rows if not self.seen[r] and not self._is_gap[r]]

    def step_statistics(self, first: int) -> Array:
        """Return how far a step from each row on stands out, from the row ``first``."""
        e, seen = self.e[first:], self.seen[first:].astype(float)
        step = np.cumsum(self._pi(len(e)))
        squares = anticausal_filter(step**2, seen)
        return np.abs(anticausal_filter(step, e)) / np.sqrt(squares)

    def span_gains(self, row: int) -> tuple[Array, Array]:
        """Return nearby rows, and the normal gain of a shift between each and a row."""
        first = max(row - _REACH, 0)
        e, at = self.e[first : row + _REACH], row - first
        step = np.cumsum(self._pi(len(e)))
        own = np.append(np.zeros(at), step[: len(e) - at])
        pulls, products = anticausal_filter(step, np.array([e, own]))
        squares = np.cumsum(step**2)[::-1]
        gains = (pulls - pulls[at]) ** 2 / (squares + squares[at] - 2 * products)
        others = self.seen[first : first + len(e)] & (np.arange(len(e)) != at)
        return first + np.flatnonzero(others), gains[others] / (2 * self.noise.scale**2)

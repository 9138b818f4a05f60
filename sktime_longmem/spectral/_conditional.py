r"""Prediction with zeros before the first value, which needs no autocovariance.

.. math::
    e_t = \sum_{k=0}^{t} \pi_k x_{t-k}

This is a triangular map between values and innovations, valid for any exponents
(Hualde and Robinson, 2011), and each use of it is a convolution.
"""

from functools import cached_property

import numpy as np
from scipy import fft
from scipy.linalg import solve_triangular

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve, pad, take
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._forecast import diagonal_sums
from sktime_longmem.spectral.gaussian._gaps import GapSolver, bridge
from sktime_longmem.spectral.gaussian._sample import seen_span

_TOLERANCE = 1e-8  # of the equations for the gaps, relative to their first guess
_GAP_BLOCK = 512  # gaps at a time in a dense triangular solve
# Forecast variances allow for this many of the latest gaps. Older ones add little.
_RECENT_GAPS, _RECENT_VALUES = 256, 4096


def causal_filter(weights: Array, x: Array) -> Array:
    """Apply a filter to each row of ``x``, with zeros before it."""
    n = x.shape[-1]
    return convolve(weights[:n], x)[..., :n]


def anticausal_filter(weights: Array, x: Array) -> Array:
    """Apply the transpose of `causal_filter`."""
    return causal_filter(weights, x[..., ::-1])[..., ::-1]


class ConditionalGaps:
    """The law of the gaps when the innovations after ``burn`` are independent."""

    def __init__(self, spectrum: Spectrum, seen: Array, burn: int = 0) -> None:
        n = len(seen)
        self._size = fft.next_fast_len(2 * n, real=True)
        self._response = fft.rfft(spectrum.weights(n, inverse=True), self._size)
        # Innovations of the start count a little, so that every gap has a solution.
        self._weight = np.where(np.arange(n) < burn, 1e-6, 1.0)
        self._solver = GapSolver(self._pull, spectrum, seen)

    def _pull(self, x: Array, shocks: Array | float = 0.0) -> Array:
        """Return the gradient of half the squared distance from ``shocks``."""
        n, size = len(x), self._size
        e = fft.irfft(fft.rfft(x, size) * self._response, size)[:n] - shocks
        weighted = fft.rfft(e * self._weight, size)
        return fft.irfft(weighted * self._response.conj(), size)[:n]

    def fill(
        self, x: Array, shocks: Array | float = 0.0, tolerance: float = _TOLERANCE
    ) -> Array:
        """Put conditional means into the gaps of ``x``, which hold a first guess.

        With normal ``shocks``, one for each value, it puts in a draw from their
        conditional law (Papandreou and Yuille, 2010).
        """
        filled = x.copy()
        gaps = self._solver.gaps
        filled[gaps] -= self._solver.solve(self._pull(x, shocks)[gaps], tolerance)
        return filled


def fill_gaps(
    spectrum: Spectrum,
    x: Array,
    burn: int = 0,
    shocks: Array | float = 0.0,
    tolerance: float = _TOLERANCE,
) -> Array:
    """Return `ConditionalGaps.fill` for a series with NaN at its gaps."""
    seen = ~np.isnan(x)
    if seen.all():
        return x
    return ConditionalGaps(spectrum, seen, burn).fill(
        bridge(x, seen), shocks, tolerance
    )


def fill_gaps_from_start(spectrum: Spectrum, x: Array) -> tuple[float, Array]:
    """Return a level, and ``x`` less that level with its gaps filled.

    Zeros stand before the first value, so a non-stationary series must start at 0.
    """
    level = x[~np.isnan(x)][0] if spectrum.n_diffuse else 0.0
    return level, fill_gaps(spectrum, x - level, spectrum.n_diffuse)


def conditional_one_step(
    spectrum: Spectrum, x: Array, start: int = 0, *, burn: int = 0
) -> tuple[Array, Array]:
    """Return means and variances of ``x[start:]``, each given the values before it.

    A gap counts as its own prediction. The first ``burn`` values only start the
    filter: each stands as its own prediction, with infinite variance.
    """
    n, missing = len(x), np.isnan(x)
    first = seen_span(x).start
    pi = spectrum.weights(n, inverse=True)
    head = np.arange(n) < first + burn
    filled = np.where(missing, 0.0, x)
    if burn and not missing[head].all():
        filled[head] = bridge(x[head], ~missing[head])
    filled[:first] = 0.0
    e = causal_filter(pi, filled)
    gaps = np.flatnonzero(missing & ~head)
    for block in np.split(gaps, range(_GAP_BLOCK, len(gaps), _GAP_BLOCK)):
        if block.size:
            taps = take(pi, block[:, None] - block)
            filled[block] = -solve_triangular(taps, e[block], lower=True)
            e += causal_filter(pi, np.bincount(block, filled[block], n))
    # After a gap, the prediction is one of several steps ahead.
    last_seen = np.maximum.accumulate(np.where(missing, -1, np.arange(n)))
    steps = np.arange(n) - np.append(-1, last_seen[:-1])
    variance = np.cumsum(spectrum.weights(int(steps.max())) ** 2)[steps - 1]
    mean = np.where(head, filled, filled - e / pi[0])
    return mean[start:], np.where(head, np.inf, variance)[start:]


class ConditionalForecast:
    """The next ``h`` values after ``x``, for unit innovation variance."""

    batch_size = None  # its shocks take no more memory than its errors

    def __init__(self, spectrum: Spectrum, x: Array, h: int, *, burn: int = 0) -> None:
        span = seen_span(x)
        # Missing values at the end are simply forecast too.
        self._skip = len(x) - span.stop
        self._gaps = np.flatnonzero(np.isnan(x[span]))
        past = fill_gaps(spectrum, x[span], burn)
        self._n = len(past)
        h = h + self._skip
        self._pi = spectrum.weights(self._n + h, inverse=True)
        self._psi = spectrum.weights(h)
        # A future of zeros has these innovations. Undoing them gives the forecast.
        e = causal_filter(self._pi, pad(past, self._n + h))[self._n :]
        self.mean = -causal_filter(self._psi, e)[self._skip :]

    @cached_property
    def _left_open(self) -> Array:
        """Loadings of the errors on independent unknowns, one for each recent gap."""
        n = self._n
        gaps = self._gaps[-_RECENT_GAPS:]
        gaps = gaps[gaps >= n - _RECENT_VALUES]
        if not gaps.size:
            return np.zeros((0, len(self._psi)))
        taps = take(self._pi, np.arange(gaps[0], len(self._pi)) - gaps[:, None])
        past, future = np.hsplit(taps, [n - gaps[0]])
        root = np.linalg.qr(past.T, mode="r")
        return solve_triangular(root, causal_filter(self._psi, future), trans="T")

    @cached_property
    def variance(self) -> Array:
        """The conditional variance of each step."""
        total = np.cumsum(self._psi**2) + (self._left_open**2).sum(axis=0)
        return total[self._skip :]

    def covariance(self) -> Array:
        """Return the conditional covariance matrix of all steps."""
        total = diagonal_sums(self._psi, np.zeros(len(self._psi)))
        total += self._left_open.T @ self._left_open
        return total[self._skip :, self._skip :]

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return rows of normal draws: one for each step, then for each recent gap."""
        widths = len(self._psi), len(self._left_open)
        return np.hstack([rng.standard_normal((size, width)) for width in widths])

    def errors_from(self, shocks: Array) -> Array:
        """Return the Gaussian forecast errors that these rows of shocks give."""
        of_steps, of_gaps = np.hsplit(shocks, [len(self._psi)])
        errors = causal_filter(self._psi, of_steps) + of_gaps @ self._left_open
        return errors[:, self._skip :]

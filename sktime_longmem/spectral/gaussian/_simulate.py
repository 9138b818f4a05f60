r"""Exact Gaussian simulation, by circulant embedding (Davies and Harte, 1987).

.. math::
    x_t = \frac{1}{\sqrt{2m}} \sum_{j=0}^{2m-1} \sqrt{\lambda_j}\, z_j e^{i \pi j t / m}

The eigenvalues are the Fourier transform of m autocovariances and their mirror image.
Where one is negative, a slower method that is exact too takes over.
"""

from dataclasses import replace

import numpy as np
from scipy import fft, linalg
from scipy.signal import lfilter

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import pad
from sktime_longmem.spectral._factor import polynomial
from sktime_longmem.spectral._quadrature import Quadrature
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._schur import unwhiten

# Eigenvalues below this share of the largest are mostly rounding error.
_MIN_EIGENVALUE = 1e-9
# For many short paths, a dense factor gives the same values sooner than the lattice.
_MAX_DENSE, _DENSE_PER_PATH = 4000, 20


class GaussianSampler:
    """Makes series of ``n`` values, each from ``n_shocks`` standard normal draws."""

    def __init__(self, spectrum: Spectrum, n: int) -> None:
        self._spectrum, self._n = spectrum, n
        half = fft.next_fast_len(max(n - 1, 1), real=True)
        eigenvalues = fft.dct(spectrum.stationary.autocovariance(half + 1), type=1)
        self._variances: Array | None = None  # of the waves that a series is a sum of
        self._rule: Quadrature | None = None
        if eigenvalues.min() > _MIN_EIGENVALUE * eigenvalues.max():
            eigenvalues[1:-1] /= 2
            self._variances = eigenvalues
        elif spectrum.stationary.poles:
            # The quadrature's masses are always positive and give the same
            # autocovariances, so random waves at its frequencies are exact too.
            self._rule = Quadrature(spectrum.stationary, n)
            self._variances = self._rule.mass / 2
        self.n_shocks = n if self._variances is None else 2 * self._variances.size

    def _stationary_paths(self, shocks: Array) -> Array:
        n = self._n
        if self._variances is None:
            gamma = self._spectrum.stationary.autocovariance(n)
            if n <= min(_MAX_DENSE, _DENSE_PER_PATH * len(shocks)):
                return shocks @ linalg.cholesky(linalg.toeplitz(gamma))
            return unwhiten(gamma, shocks)
        amplitudes = np.ascontiguousarray(shocks).view(complex) * np.sqrt(
            self._variances
        )
        if self._rule:
            return self._rule.synthesise(amplitudes)
        return fft.irfft(amplitudes, norm="ortho")[:, :n].copy()

    def paths(self, shocks: Array) -> Array:
        """Return a series for each row of shocks; unit roots are summed from zero."""
        return integrate(self._spectrum, self._stationary_paths(shocks))


def simulate_gaussian(
    spectrum: Spectrum,
    n: int,
    size: int,
    rng: np.random.Generator,
    scores: Array | None = None,
) -> Array:
    """Return ``size`` rows of ``n`` values; unit roots are summed from zero.

    Any ``scores`` are their standardised one-step errors.
    """
    if scores is not None:
        gamma = spectrum.stationary.autocovariance(n)
        return integrate(spectrum, unwhiten(gamma, scores))
    sampler = GaussianSampler(spectrum, n)
    return sampler.paths(rng.standard_normal((size, sampler.n_shocks)))


def integrate(spectrum: Spectrum, differences: Array) -> Array:
    """Undo the differencing of a non-stationary process, from a past of zeros."""
    for root in spectrum.unit_roots:
        # Each season of the year is summed on its own.
        *rows, n = differences.shape
        seasons = pad(differences, -(-n // root.period) * root.period)
        seasons = seasons.reshape(*rows, -1, root.period)
        sums = lfilter([1.0], polynomial(replace(root, period=1)), seasons, axis=-2)
        differences = sums.reshape(*rows, -1)[..., :n]
    return differences

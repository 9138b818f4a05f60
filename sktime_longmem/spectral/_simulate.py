"""Exact Gaussian simulation."""

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from sktime_longmem._common import Array
from sktime_longmem.spectral._quadrature import Quadrature, autocovariance
from sktime_longmem.spectral._shape import Shape, product


def _noise(rng: np.random.Generator, rows: int, columns: int) -> Array:
    return rng.standard_normal((rows, 2 * columns)).view(complex)


def simulate(shape: Shape, n: int, size: int, rng: np.random.Generator) -> Array:
    """Return ``size`` rows of ``n`` values; unit roots are summed from zero."""
    half = fft.next_fast_len(max(n - 1, 1), real=True)
    eigenvalues = fft.dct(autocovariance(shape.stationary, half + 1), type=1)
    # Smaller eigenvalues would be mostly rounding error, whatever their sign.
    if eigenvalues.min() > 1e-9 * eigenvalues.max():
        eigenvalues[1:-1] /= 2
        amplitude = _noise(rng, size, half + 1) * np.sqrt(eigenvalues)
        paths = fft.irfft(amplitude, norm="ortho")[:, :n].copy()
    else:
        # The quadrature's masses are always positive and give the same
        # autocovariances, so random waves at its frequencies are exact too.
        rule = Quadrature(shape.stationary, n)
        paths = rule.synthesise(
            _noise(rng, size, rule.mass.size) * np.sqrt(rule.mass / 2)
        )
    return integrate(shape, paths)


def integrate(shape: Shape, differences: Array) -> Array:
    """Undo the differencing of a non-stationary shape, from a past of zeros."""
    for root in shape.unit_roots:
        differences = lfilter([1.0], product([root]), differences)
    return differences

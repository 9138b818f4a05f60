"""The periodogram."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from sktime_longmem._common import Array, check_vector


def fourier_frequencies(n: int) -> Array:
    """Return the positive Fourier frequencies of ``n`` values, up to pi."""
    return np.arange(1, n // 2 + 1) * (2 * math.pi / n)


def dft(x: Array) -> Array:
    """Return each row's unitary Fourier transform at those frequencies."""
    return fft.rfft(x, norm="ortho")[..., 1:]


def squared_modulus(z: Array) -> Array:
    """Return ``abs(z)**2``."""
    return z.real**2 + z.imag**2


def periodogram(x: ArrayLike) -> tuple[Array, Array]:
    """Return the periodogram, on the scale of `Process.spectral_density`.

    ``I(w) = |sum_t x_t exp(-i w t)|**2 / (2 pi n)``.

    Parameters
    ----------
    x : array-like of shape (n,)
        The series, without missing values. Its mean does not matter.

    Returns
    -------
    omega : ndarray of shape (n // 2,)
        The frequencies ``2 pi j / n`` for j = 1 to ``n // 2``.
    power : ndarray of shape (n // 2,)
        The periodogram at each of them.

    Examples
    --------
    >>> from sktime_longmem.spectral import periodogram
    >>> omega, power = periodogram([1, 0, -1, 0] * 5)
    >>> round(6.283185 / float(omega[power.argmax()]), 3)
    4.0
    """
    values = check_vector("x", x)
    if len(values) < 2:
        raise ValueError(f"x must have at least 2 values; got {len(values)}.")
    power = squared_modulus(dft(values - values.mean())) / (2 * math.pi)
    return fourier_frequencies(len(values)), power

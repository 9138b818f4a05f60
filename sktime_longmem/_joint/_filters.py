"""Fractional filters that start with the data, and power series of matrices."""

import numpy as np
from scipy import fft

from sktime_longmem._common import Array


def fractional_weights(d: Array | float, n: int) -> Array:
    """Return the first n weights of ``(1 - B)**d``, with a column for each d."""
    lags = np.arange(1, n)[:, None]
    ratios = (lags - 1 - np.atleast_1d(d)) / lags
    return np.cumprod(np.vstack([np.ones(ratios.shape[1]), ratios]), axis=0)


def filter_columns(weights: Array, x: Array) -> Array:
    """Filter each column of ``x`` by its own weights, or by one column of them."""
    n = x.shape[-2]
    size = fft.next_fast_len(2 * n, real=True)
    product = fft.rfft(weights, size, axis=-2) * fft.rfft(x, size, axis=-2)
    return fft.irfft(product, size, axis=-2)[..., :n, :]


def series_product(left: Array, right: Array, n: int) -> Array:
    """Return n terms of the product of two series of matrices, by lag on axis 0."""
    left, right = left[:n], right[:n]
    size = fft.next_fast_len(max(len(left) + len(right) - 1, n), real=True)
    product = fft.rfft(left, size, axis=0) @ fft.rfft(right, size, axis=0)
    return fft.irfft(product, size, axis=0)[:n]


def growing_product(left: Array, right: Array) -> Array:
    """Return `series_product`, with no rounding from large late terms in early ones."""
    out = np.empty((len(right), left.shape[1], right.shape[2]))
    done = 0
    while done < len(right):
        stop = min(max(2 * done, 16), len(right))
        out[done:stop] = series_product(left, right, stop)[done:]
        done = stop
    return out


def series_inverse(terms: Array) -> Array:
    """Invert a series that starts with the identity, by Newton's doubling."""
    inverse = np.eye(terms.shape[1])[None]
    while (done := len(inverse)) < len(terms):
        stop = min(2 * done, len(terms))
        excess = series_product(terms, inverse, stop)[done:]
        inverse = np.concatenate(
            [inverse, -series_product(inverse, excess, stop - done)]
        )
    return inverse

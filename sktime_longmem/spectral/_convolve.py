"""Convolution and padding along the last axis."""

import numpy as np
from scipy import fft

from sktime_longmem._common import Array

_DIRECT = 200_000  # multiplications below which a plain loop beats three FFTs
_SPARSE = 16  # the same, in non-zero terms of a kernel


def pad(x: Array, n: int) -> Array:
    """Cut ``x`` to length ``n``, or extend it with zeros."""
    out = np.zeros((*x.shape[:-1], n))
    out[..., : x.shape[-1]] = x[..., :n]
    return out


def sparse_product(kernel: Array, x: Array) -> Array:
    """Convolve lag by lag, so that differences of large values stay exact."""
    n = x.shape[-1]
    out = np.zeros((*x.shape[:-1], n + len(kernel) - 1))
    for lag in np.flatnonzero(kernel):
        out[..., lag : lag + n] += kernel[lag] * x
    return out


def convolve(kernel: Array, x: Array) -> Array:
    """Return the full convolution of one kernel with each row of ``x``."""
    m, n = len(kernel), x.shape[-1]
    if x.ndim == 1 and (min(m, n) <= 64 or m * n <= _DIRECT):
        return np.convolve(kernel, x)
    if np.count_nonzero(kernel) <= _SPARSE:
        return sparse_product(kernel, x)
    size = fft.next_fast_len(n + m - 1, real=True)
    return fft.irfft(fft.rfft(kernel, size) * fft.rfft(x, size), size)[..., : n + m - 1]


def symmetric_filter(kernel: Array, x: Array) -> Array:
    """Multiply ``x`` by the symmetric Toeplitz matrix of ``kernel``, row by row."""
    n = kernel.shape[-1]
    size = fft.next_fast_len(2 * n, real=True)
    response = 2 * fft.rfft(kernel, size).real - kernel[..., :1]
    return fft.irfft(response * fft.rfft(x, size), size)[..., :n]


def take(x: Array, index: Array) -> Array:
    """Return ``x[index]``, with 0 wherever the index is out of range."""
    return np.concatenate([x, [0.0]])[np.clip(index, -1, len(x))]


def lower_toeplitz(x: Array) -> Array:
    """Return a view of each row of ``x`` as a lower triangular Toeplitz matrix."""
    m = x.shape[-1]
    padded = np.zeros((*x.shape[:-1], 2 * m - 1))
    padded[..., m - 1 :] = x
    step = padded.itemsize
    strides = (*padded.strides[:-1], step, -step)
    return np.ndarray((*x.shape, m), float, padded.data, (m - 1) * step, strides)

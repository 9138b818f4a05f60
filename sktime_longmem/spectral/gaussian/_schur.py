r"""The divide-and-conquer Schur algorithm: Levinson's results in O(n log^2 n).

.. math::
    f_m(t) = f_{m-1}(t) + k_m b_{m-1}(t - 1), \qquad
    b_m(t) = b_{m-1}(t - 1) + k_m f_{m-1}(t)

The lattice filter turns a signal into forward and backward prediction errors
of growing order. Fed the autocovariance, it reveals its own coefficients; data
fed beside it come out as exact one-step errors. Any m stages amount to two
polynomials (p, q) of degree m - 1, so halves can be joined by FFT (Ammar and
Gragg, 1988).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg.blas import dsyrk, dtrsv
from scipy.linalg.lapack import dpotrf, dtrtrs

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import (
    lower_toeplitz,
    pad,
    symmetric_filter,
)
from sktime_longmem.spectral._threads import single_thread

_BLOCK = 96  # stages done at once by a dense Cholesky factorisation


class Lattice(NamedTuple):
    """The results for n lags."""

    predictor: Array  #: the prediction-error filter of order n - 1
    variances: Array  #: the one-step variances, given 0 to n - 1 values
    errors: Array  #: the one-step errors of each row of data


def schur(gamma: Array, data: Array | None = None) -> Lattice:
    """Run the lattice of the autocovariance ``gamma`` over the rows of ``data``."""
    signals = gamma[None] if data is None else np.vstack([gamma, data])
    # Row 0 ends up holding the variances, the other rows the errors.
    out = signals.copy()
    predictor = np.zeros(len(gamma))
    predictor[0] = 1.0
    if len(gamma) > 1:
        with single_thread():
            p, q = _stages(np.stack([signals[:, 1:], signals[:, :-1]]), out[:, 1:])
        predictor[:-1] = p
        predictor[1:] += q
    return Lattice(predictor, out[0], out[1:])


def rounding_error(predictor: Array, variances: Array) -> float:
    """Estimate the relative error that rounding the autocovariance leads to."""
    return 1e-16 * variances[0] / variances[-1] * np.abs(predictor).sum() ** 2


def _stages(signals: Array, out: Array) -> Array:
    """Run m stages on forward and delayed backward errors, shape (2, rows, m)."""
    m = signals.shape[-1]
    if m <= _BLOCK:
        return _dense_stages(signals, out)
    half = m // 2
    size = fft.next_fast_len(m, real=True)
    head = _stages(signals[..., :half], out[:, :half])

    # The transfer matrix [[p, q], [z q~, z p~]], where ~ reverses a polynomial.
    matrix = np.zeros((2, 2, size))
    matrix[0, :, :half] = head
    matrix[1, :, 1 : half + 1] = head[::-1, ::-1]
    transfer = fft.rfft(matrix)
    spectra = fft.rfft(signals, size)
    moved = transfer[:, 0, None] * spectra[0] + transfer[:, 1, None] * spectra[1]
    tail = _stages(fft.irfft(moved, size)[..., half:m], out[:, half:])

    p, q = fft.rfft(tail, size)
    return fft.irfft(p * transfer[0] + q * transfer[1], size)[:, :m]


def _dense_stages(signals: Array, out: Array) -> Array:
    """Run a few stages by factorising the covariance of the next m values."""
    m = signals.shape[-1]
    variance = signals[1, 0, 0]
    forward, backward = np.ascontiguousarray(lower_toeplitz(signals[:, 0]))
    cov = dsyrk(1 / variance, backward.T, trans=1, lower=1)
    cov = dsyrk(-1 / variance, forward.T, 1.0, cov, trans=1, lower=1, overwrite_c=1)
    root, info = dpotrf(cov, lower=1, overwrite_a=1, clean=0)
    if info:
        raise np.linalg.LinAlgError("the covariance matrix is numerically singular")
    sd = root.diagonal()
    out[0] = sd**2
    if len(out) > 1:
        errors = (backward @ signals[0, 1:].T - forward @ signals[1, 1:].T) / variance
        out[1:] = dtrtrs(root, errors, lower=1)[0].T * sd
    last = np.zeros(m)
    last[-1] = sd[-1] / variance
    weights = dtrsv(root, last, lower=1, trans=1)
    return np.stack([weights @ backward, -weights @ forward])[:, ::-1]


def unwhiten(gamma: Array, shocks: Array) -> Array:
    r"""Return the series whose standardised one-step errors are the rows of ``shocks``.

    .. math::
        x = T \sum_m z_m b_m / \sqrt{v_m}

    ``T`` is the covariance matrix, and ``b_m`` the backward prediction-error filter of
    order m, whose errors have the variance ``v_m``.
    """
    n = len(gamma)
    # The one-step errors of an impulse are the lattice's own coefficients.
    _, variances, (reflections,) = schur(gamma, np.eye(1, n))
    size = 2 ** (n - 1).bit_length()
    k = pad(reflections, size)
    zero = np.zeros(size)
    one = np.ones(size)
    # For each stage, the matrix [[1, k z], [k, z]], with powers of z on the last axis.
    stages = np.array([[[one, zero], [zero, k]], [[k, zero], [zero, one]]])
    stages = np.moveaxis(stages, -1, 0)
    stages[0] = [[[1, 0], [0, 0]], [[1, 0], [0, 0]]]  # both filters of order 0 are 1
    weights = pad(shocks / np.sqrt(variances), size).T
    sums = weights[:, :, None, None] * stages[:, None, 1]
    while len(stages) > 1:  # join neighbouring runs of stages
        terms = 2 * stages.shape[-1] - 1
        length = fft.next_fast_len(terms, real=True)
        first = fft.rfft(stages[::2], length)
        later = _after(first, fft.rfft(sums[1::2], length))
        sums = pad(sums[::2], terms) + fft.irfft(later, length)[..., :terms]
        joined = _after(first, fft.rfft(stages[1::2], length))
        stages = fft.irfft(joined, length)[..., :terms]
    return symmetric_filter(gamma, sums[0, :, 0, :n])


def _after(first: Array, rows: Array) -> Array:
    """Multiply rows of two polynomials by a matrix of them, frequency by frequency."""
    return rows[:, :, :1] * first[:, None, 0] + rows[:, :, 1:] * first[:, None, 1]

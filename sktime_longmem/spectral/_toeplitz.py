"""The inverse of a Toeplitz covariance matrix, in O(n) memory."""

from functools import cached_property

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import pad
from sktime_longmem.spectral._schur import rounding_error, schur


class ToeplitzInverse:
    """The Gohberg-Semencul form ``(A A' - B B') / variance``.

    ``A`` and ``B`` are the lower triangular Toeplitz matrices of ``forward``,
    the prediction-error filter, and of ``backward``, its delayed mirror image.

    Parameters
    ----------
    gamma : ndarray
        The autocovariance at lags 0 to n - 1.
    memory : float
        The order past which the filter has converged to rounding error.
    """

    def __init__(self, gamma: Array, memory: float) -> None:
        self.n = n = len(gamma)
        predictor, variances, _ = schur(gamma[: int(min(n, memory + 1))])
        self.forward = pad(predictor, n + 1)
        self.backward = self.forward[::-1]
        self.variance = float(variances[-1])
        logs = np.log(variances)
        self.logdet = float(logs.sum() + (n - len(logs)) * logs[-1])
        self.rounding = rounding_error(predictor, variances)
        self._size = fft.next_fast_len(2 * n, real=True)

    @cached_property
    def _spectra(self) -> Array:
        return fft.rfft(np.stack([self.forward[:-1], self.backward[:-1]]), self._size)

    def solve(self, x: Array) -> Array:
        """Multiply each row of ``x`` by the inverse."""
        size, n = self._size, self.n
        spectrum = fft.rfft(x, size)
        a, b = (
            kernel * fft.rfft(fft.irfft(kernel.conj() * spectrum, size)[..., :n], size)
            for kernel in self._spectra
        )
        return fft.irfft(a - b, size)[..., :n] / self.variance

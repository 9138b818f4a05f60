"""The inverse of a Toeplitz covariance matrix, in O(n) memory."""

from functools import cached_property

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import pad
from sktime_longmem.spectral.gaussian._schur import rounding_error, schur

_WORTH_REFINING = 200  # orders below which the Schur algorithm is as quick
_MAX_TERM_RATIO = 0.02  # a series whose terms shrink more slowly is not worth summing


class ToeplitzInverse:
    r"""The inverse in the form of Gohberg and Semencul (1972).

    .. math::
        T^{-1} = (A A' - B B') / v

    ``A`` and ``B`` are the lower triangular Toeplitz matrices of ``forward``,
    the prediction-error filter, and of ``backward``, its delayed mirror image.

    Parameters
    ----------
    gamma : ndarray
        The autocovariance at lags 0 to n - 1.
    forecast_memory : float
        The order past which the filter has converged to rounding error.
    near : ToeplitzInverse, optional
        The inverse of almost the same matrix, which saves most of the work. The
        log-determinant is then good to second order in the difference: enough
        for numerical derivatives, and meant for nothing else.
    """

    def __init__(
        self,
        gamma: Array,
        forecast_memory: float,
        near: "ToeplitzInverse | None" = None,
    ) -> None:
        self.n = n = len(gamma)
        self._gamma = gamma
        self._size = fft.next_fast_len(2 * n, real=True)
        order = int(min(n, forecast_memory + 1))
        if near and near.n == n and order > max(_WORTH_REFINING, n / 4):
            column = near._refine(gamma)
            if column is not None:
                self._set_filter(column / column[0], 1 / column[0])
                # The trapezoid rule on d log det T = trace(inv(T) dT).
                slope = (near.trace_weights + self.trace_weights) / 2
                self.logdet: float = near.logdet + slope @ (gamma - near._gamma)
                self.rounding: float = near.rounding
                return
        predictor, variances, _ = schur(gamma[:order])
        self._set_filter(predictor, variances[-1])
        logs = np.log(variances)
        self.logdet = float(logs.sum() + (n - len(logs)) * logs[-1])
        self.rounding = rounding_error(predictor, variances)

    def _set_filter(self, predictor: Array, variance: float) -> None:
        self.forward = pad(predictor, self.n + 1)
        self.backward = self.forward[::-1]
        self.variance = float(variance)

    @cached_property
    def _spectra(self) -> Array:
        return fft.rfft(np.stack([self.forward[:-1], self.backward[:-1]]), self._size)

    @cached_property
    def trace_weights(self) -> Array:
        """The sum of the inverse's entries at each distance from the diagonal."""
        lags = np.arange(self.n)
        spectrum = self._spectra[0]
        ramp = fft.rfft(lags * self.forward[:-1], self._size)
        plain, ramped = fft.irfft(np.conj([spectrum, ramp]) * spectrum, self._size)
        sums = (self.n - lags) * plain[: self.n] - 2 * ramped[: self.n]
        sums[1:] *= 2
        return sums / self.variance

    def _refine(self, gamma: Array) -> Array | None:
        """Return the first column of the inverse for ``gamma``, if that is near."""
        change = gamma - self._gamma
        kernel = 2 * fft.rfft(change, self._size).real - change[0]
        column = term = self.forward[:-1] / self.variance
        norm = scale = np.abs(column).sum()
        for _ in range(8):  # the Neumann series
            product = fft.irfft(kernel * fft.rfft(term, self._size), self._size)
            term = -self.solve(product[: self.n])
            column = column + term
            before = norm
            norm = np.abs(term).sum()
            if not norm <= _MAX_TERM_RATIO * before:
                return None
            if norm**2 <= 1e-13 * scale * before:  # the next term would not count
                break
        return column

    def solve(self, x: Array) -> Array:
        """Multiply each row of ``x`` by the inverse."""
        size, n = self._size, self.n
        spectrum = fft.rfft(x, size)
        a, b = (
            kernel * fft.rfft(fft.irfft(kernel.conj() * spectrum, size)[..., :n], size)
            for kernel in self._spectra
        )
        return fft.irfft(a - b, size)[..., :n] / self.variance

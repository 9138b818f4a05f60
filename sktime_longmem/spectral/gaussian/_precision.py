"""The precision matrix of consecutive values of a process."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve, take
from sktime_longmem.spectral.gaussian._reduction import Reduction
from sktime_longmem.spectral.gaussian._toeplitz import ToeplitzInverse

_FFT_COST = 25  # of one column by FFT, in multiplications for each value of the series
_MAX_CELLS = 1e7  # of the matrices that are multiplied, which bounds the memory
_FEW_COLUMNS = 32  # up to this many, every column comes from FFTs


class Precision:
    r"""The inverse covariance of the first ``n`` values of a `Reduction`.

    .. math::
        Q = D' T^{-1} D + U' U

    Here ``D`` differences, ``T`` is the covariance of
    the differences, and ``U`` (``loadings``) gives the standardised errors of
    the starts when they are predicted from the differences.
    """

    def __init__(
        self, reduction: Reduction, n: int, near: ToeplitzInverse | None = None
    ) -> None:
        self.reduction, self.n = reduction, n
        length = n - reduction.order
        self.inverse = ToeplitzInverse(
            reduction.gamma[:length], reduction.core.forecast_memory, near
        )
        self.logdet = self.inverse.logdet
        self.start_root: Array = reduction.start_cov
        self.loadings: Array = np.zeros((0, n))
        if reduction.start_cov.size:
            cross = reduction.cross_cov[:, :length]
            self._slopes = self.inverse.solve(cross)
            self.start_root = cholesky(
                reduction.start_cov - self._slopes @ cross.T, lower=True
            )
            self.logdet += 2 * np.log(self.start_root.diagonal()).sum()
            errors = -convolve(reduction.delta[::-1], self._slopes)
            errors[:, : reduction.order] += reduction.start_map
            self.loadings = solve_triangular(self.start_root, errors, lower=True)

    def start_errors(self, x: Array) -> Array:
        """Return ``x @ loadings.T`` without its cancellation."""
        starts = self.reduction.starts(x)
        if not starts.size:
            return starts
        errors = starts - self.reduction.difference(x) @ self._slopes.T
        return solve_triangular(self.start_root, errors.T, lower=True).T

    def apply(self, x: Array) -> Array:
        """Multiply each row of ``x`` by the precision."""
        solved = self.inverse.solve(self.reduction.difference(x))
        out = convolve(self.reduction.delta[::-1], solved)
        return out + self.start_errors(x) @ self.loadings

    def gram(self, x: Array) -> Array:
        """Return ``x @ precision @ x.T``."""
        differences = self.reduction.difference(x)
        errors = self.start_errors(x)
        return differences @ self.inverse.solve(differences).T + errors @ errors.T

    def block(self, index: Array) -> Array:
        """Return the rows and columns at the increasing positions ``index``.

        Neighbours on a diagonal of an inverse Toeplitz matrix differ by two products
        (Trench, 1964). So a few columns come from FFTs, and the columns just after
        them from a matrix product.
        """
        m = len(index)
        inverse = self.inverse
        back = self.reduction.delta[::-1]
        # The stride at which the FFTs and the products cost about the same.
        even = min(_FFT_COST * self.n, _MAX_CELLS) / m
        stride = int(even) + 1 if m > _FEW_COLUMNS else 1
        anchors = [int(index[0])]
        shift = np.zeros(m, dtype=int)
        for j, position in enumerate(index):
            if position - anchors[-1] >= stride:
                anchors.append(int(position))
            shift[j] = position - anchors[-1]

        out = np.zeros((m, m))
        lags = np.arange(shift.max())
        for sign, taps in (1, inverse.forward), (-1, inverse.backward):
            recent = take(convolve(back, taps), index[:, None] - lags)
            out += recent @ np.where(lags < shift[:, None], sign * recent, 0.0).T
        out /= inverse.variance
        for anchor in anchors:
            unit = np.eye(1, self.n, anchor)[0]
            column = convolve(back, inverse.solve(self.reduction.difference(unit)))
            served = np.flatnonzero(index - shift == anchor)
            out[:, served] += take(column, index[:, None] - shift[served])
        if self.loadings.size:
            out += self.loadings[:, index].T @ self.loadings[:, index]
        return out

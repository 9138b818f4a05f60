r"""The conditional likelihood of a series with breaks, at each d of a grid.

.. math::
    \Phi(B) (1 - B)^d \Bigl(y_t - m_t - \sum_k \delta_k\, s_{t - \tau_k}\Bigr) = e_t

``s`` is a step or a ramp, and ``m`` a constant or a line, for which the likelihood is
restricted (Harville, 1974). A filtered step has the same shape at every date, so one
Fourier transform scores all dates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, interpolate

from sktime_longmem._common import Array
from sktime_longmem.spectral import Factor, Filter, bridge

#: The likelihood is smooth enough in d for a spline to fill in between these.
MEMORY = np.arange(-4, 15) / 10
FINE_MEMORY = np.linspace(MEMORY[0], MEMORY[-1], 901)
_ROUNDS = 3  # of the regression and the autoregression in turn
_RIDGE = 1e-12  # of a diagonal, so that columns which a gap makes equal can be solved


def on_fine_grid(values: Array) -> Array:
    """Return values at each d of `FINE_MEMORY`, from rows for each of `MEMORY`."""
    return interpolate.CubicSpline(MEMORY, values)(FINE_MEMORY)


def _solved(products: Array) -> Array:
    """Return weights, the first of them 1, that minimise each quadratic form."""
    inner = products[:, 1:, 1:] * (1 + _RIDGE * np.eye(products.shape[1] - 1))
    rest = np.linalg.solve(inner, -products[:, 1:, :1])[:, :, 0]
    return np.column_stack([np.ones(len(rest)), rest])


def _delayed(x: Array, steps: int) -> Array:
    """Return rows that start ``steps`` later, after zeros."""
    out = np.zeros(x.shape)
    out[..., steps:] = x[..., : x.shape[-1] - steps]
    return out


class Profile(NamedTuple):
    """The fit with breaks at some ``dates``. Each array has a row for each d."""

    dates: tuple[int, ...]
    logliks: Array
    ar: Array  #: the polynomial's coefficient at each lag
    weights: Array  #: of the series, which is 1, and of each column
    products: Array  #: of the whitened series and columns

    @property
    def row(self) -> int:
        """The row of the likeliest d."""
        return int(self.logliks.argmax())

    @property
    def loglik(self) -> float:
        """The highest log-likelihood, from a parabola through three rows."""
        if not 0 < self.row < len(MEMORY) - 1:
            return float(self.logliks.max())
        low, top, high = self.logliks[self.row - 1 : self.row + 2]
        return float(top + (high - low) ** 2 / (8 * (2 * top - low - high) + 1e-300))


class BreakModel:
    """The filtered columns, which serve every series with the same gaps.

    Parameters
    ----------
    seen : ndarray of bool
        Which values are observed. Gaps are bridged, and their residuals left out.
    order : int
        1 for breaks in the level, and 2 for breaks in the slope.
    lags : sequence of int
        Those of the autoregression.
    """

    def __init__(self, seen: Array, order: int, lags: Sequence[int]) -> None:
        self.seen, self.order, self.lags = seen, order, [0, *lags]
        self.n, self.n_seen = len(seen), int(seen.sum())
        self._size = fft.next_fast_len(2 * self.n, real=True)
        weights = np.array([Filter([Factor(-d)]).weights(self.n) for d in MEMORY])
        self._transfer = fft.rfft(weights, self._size)
        step = weights.cumsum(axis=1)
        self._base = [step, step.cumsum(axis=1)][:order]
        self._seen_transform = fft.rfft(seen, self._size)

    def differenced(self, y: Array) -> Array:
        """Return the fractional differences of a series, with a row for each d."""
        transform = fft.rfft(bridge(y, self.seen), self._size)
        return fft.irfft(self._transfer * transform, self._size)[:, : self.n]

    def _stacked(self, u: Array, dates: Sequence[int], rows: Array | slice) -> Array:
        """Return the series and its columns, by d, column and time."""
        breaks = [_delayed(self._base[-1][rows], date) for date in dates]
        return np.stack([u[rows], *(each[rows] for each in self._base), *breaks], 1)

    def _whitened(self, x: Array, ar: Array) -> Array:
        """Return ``x``, by d, column and time, after each d's autoregression."""
        out = x.copy()
        for j, lag in enumerate(self.lags[1:], 1):
            out[..., lag:] += ar[:, j, None, None] * x[..., :-lag]
        return out

    def profile(self, u: Array, dates: Sequence[int]) -> Profile:
        """Fit breaks at given dates, as Cochrane and Orcutt (1949) do."""
        dates = sorted(dates)
        stacked = self._stacked(u, dates, slice(None))
        shape = len(self.lags), stacked.shape[1]
        gram = np.empty((len(MEMORY), *shape, *shape))
        lagged = np.zeros((*shape, self.n))
        flat = lagged.reshape(-1, self.n)
        for row, columns in enumerate(stacked):
            for j, lag in enumerate(self.lags):
                lagged[j, :, lag:] = columns[:, : self.n - lag]
            if self.n_seen < self.n:
                lagged *= self.seen
            gram[row] = (flat @ flat.T).reshape(*shape, *shape)
        products = gram[:, 0, :, 0]
        for _ in range(_ROUNDS):
            weights = _solved(products)
            ar = _solved(np.einsum("dm,dimjk,dk->dij", weights, gram, weights))
            products = np.einsum("di,dimjk,dj->dmk", ar, gram, ar)
        weights = _solved(products)
        squares = np.einsum("dm,dmk,dk->d", weights, products, weights)
        base = slice(1, 1 + self.order)
        volume = np.linalg.slogdet(products[:, base, base])[1]
        logliks = -((self.n_seen - self.order) * np.log(squares) + volume) / 2
        return Profile(tuple(dates), logliks, ar, weights, products)

    def scan(self, u: Array, dates: Sequence[int], fit: Profile, rows: Array) -> Array:
        """Return the likelihood ratio of one more break at each date, for some d.

        The autoregression is held at that of ``fit``.
        """
        white = self._whitened(self._stacked(u, dates, rows), fit.ar[rows])
        shape = white[:, self.order].copy()
        # With the series last, the last orthonormal column is its residual.
        basis = np.linalg.qr(np.roll(white * self.seen, -1, axis=1).swapaxes(1, 2))[0]
        transforms = fft.rfft(basis.swapaxes(1, 2), self._size)
        transforms *= fft.rfft(shape, self._size).conj()[:, None]
        explained = fft.irfft(transforms, self._size)[..., : self.n] ** 2
        norms = self._seen_transform * fft.rfft(shape**2, self._size).conj()
        norms = fft.irfft(norms, self._size)[:, : self.n]
        left = np.maximum(norms - explained[:, :-1].sum(axis=1), _RIDGE * norms[:, :1])
        return -self.n_seen * np.log(np.maximum(1 - explained[:, -1] / left, _RIDGE))

    def residuals(self, u: Array, fit: Profile) -> Array:
        """Return the innovations at the observed times, under the likeliest d."""
        rows = np.array([fit.row])
        white = self._whitened(self._stacked(u, fit.dates, rows), fit.ar[rows])
        return (fit.weights[fit.row] @ white[0])[self.seen]

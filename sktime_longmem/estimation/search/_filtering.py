r"""Conditional residuals and their derivatives, each by one inverse FFT.

.. math::
    \rho^t e_t = \mathcal F^{-1}\bigl[\pi(\rho e^{-i\omega})\,
    \mathcal F[\rho^t x_t]\bigr]

The series is damped, so the filter is evaluated on a circle of radius rho below 1
(Lyness and Moler, 1967). There it has a closed form and no pole, and a season is one
term, whatever its length.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._box import ExtendedBox
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.estimation.search._log_spectra import LogSpectra, to_polynomial
from sktime_longmem.estimation.search._parameter_space import ParameterSpace

# What the damping leaves after one turn of the FFT: the error from wrapping around.
# Undoing the damping raises the rounding error by about the root of its inverse.
_WRAP_AROUND = 1e-10


class _Circle:
    """The transforms for series of one length."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.size = fft.next_fast_len(2 * n, real=True)
        log_radius = math.log(_WRAP_AROUND) / self.size
        self._damping = np.exp(log_radius * np.arange(n))
        turns = np.arange(self.size // 2 + 1)
        self._log_z = log_radius - 2j * math.pi / self.size * turns
        self.power = lru_cache(maxsize=None)(lambda k: np.exp(k * self._log_z))
        self.fixed_log = lru_cache(maxsize=64)(
            lambda w, k: np.log(1 - w * self.power(k))
        )

    def forward(self, x: Array) -> Array:
        return fft.rfft(x * self._damping, self.size)

    def back(self, spectra: Array) -> Array:
        return fft.irfft(spectra, self.size)[..., : self.n] / self._damping

    @cached_property
    def grid(self) -> FrequencyGrid:
        """Frequencies that lie midway between those of a cosine transform."""
        count = self.size // 2
        return FrequencyGrid((np.arange(count) + 0.5) * (math.pi / count))

    def causal_factor(self, log_gain: Array) -> Array:
        """Return the log of the monic MA filter with this shape on `grid`."""
        cepstrum = fft.dct(log_gain)[..., : self.n] / (2 * log_gain.shape[-1])
        cepstrum[..., 0] = 0.0
        return self.forward(cepstrum)


class ConditionalResiduals:
    """The innovations of one or more series, as functions of a *vector*.

    A vector is a point of ``space``, followed by the regression coefficients.

    Parameters
    ----------
    space : ParameterSpace
        The model.
    y : ndarray of shape (n,) or (series, n)
        Without gaps.
    design : ndarray of shape (terms, n)
        The columns of the regression.
    burn : int
        The first innovations, which are left out.
    """

    def __init__(
        self, space: ParameterSpace, y: Array, design: Array, burn: int
    ) -> None:
        self.space = space
        self._burn = burn
        self._circle = _Circle(y.shape[-1])
        self._y = self._circle.forward(np.atleast_2d(y))
        self._design = self._circle.forward(design)
        self.size, self.n = space.size + len(design), y.shape[-1] - burn
        free = np.full(len(design), np.inf)
        self.box = ExtendedBox(space, -free, free, free)
        # Whatever depends on a free parameter comes back as an array.
        roots = space.family.roots(space.values(space.high[None]))
        self._moves = [bool(np.ndim(r.angle) or np.ndim(r.lam)) for r in roots]

    def _filter(self, points: Array, slopes: Array) -> Array:
        """Return the AR filter on the circle, and add its log slopes to ``slopes``."""
        space, circle = self.space, self._circle
        inward = np.where(points + space.derivative_step > space.high, -1, 1)
        step = inward * space.derivative_step
        # The first probe is the point itself, and each other moves one coordinate.
        moves = np.eye(space.size + 1, space.size, -1)
        probes = points[:, None] + step[:, None] * moves

        def add(values: Array, term: Array) -> None:
            """Add ``term`` times the derivative of the values at the probes."""
            change = (values[:, 1:] - values[:, :1]) / step
            for j in np.flatnonzero(change.any(axis=0)):
                slopes[:, j] += change[:, j, None] * term

        d, angle, lam = space.roots(probes)
        w = np.exp(1j * angle - lam)
        logs = np.zeros(slopes[:, 0].shape, complex)
        rational: Array | float = 1.0
        for r, period in enumerate(space.periods):
            if self._moves[r]:
                base = 1 - w[:, :1, r] * circle.power(period)
                add(w[..., r], -d[:, :1, r] * circle.power(period) / base)
                if (np.abs(d[..., r]) == 1).all() and np.ptp(d[..., r]) == 0:
                    rational = rational * base if d[0, 0, r] > 0 else rational / base
                    continue
                log = np.log(base)
            else:
                log = circle.fixed_log(w[0, 0, r], period)
            logs += d[:, :1, r] * log
            add(d[..., r], log)
        for sign, where in (1, space.ar), (-1, space.ma):
            if where.stop > where.start:
                taps = to_polynomial(probes[..., where])
                lags = range(1, taps.shape[-1])
                value = 1 + sum(taps[:, :1, k] * circle.power(k) for k in lags)
                for k in lags:
                    add(taps[..., k], sign * circle.power(k) / value)
                rational = rational * value if sign > 0 else rational / value
        if not space.is_filter:
            extra, extra_slopes = LogSpectra(space, points).beyond_filter(circle.grid)
            logs -= circle.causal_factor(extra)
            slopes[:, : extra_slopes.shape[1]] -= circle.causal_factor(extra_slopes)
        return np.exp(logs) * rational

    @np.errstate(all="ignore")
    def at(self, vectors: Array, series: Array | None = None) -> tuple[Array, Array]:
        """Return the innovations, shape (S, n), and their slopes, (S, size, n).

        ``series`` says which series each vector is for, if there are several.
        """
        k = self.space.size
        spectra = np.zeros((len(vectors), 1 + self.size, self._y.shape[1]), complex)
        gain = self._filter(vectors[:, :k], spectra[:, 1:] if self.size else spectra)
        y = self._y if series is None else self._y[series]
        spectra[:, 0] = gain * (y - vectors[:, k:] @ self._design)
        spectra[:, 1 : k + 1] *= spectra[:, :1]
        spectra[:, k + 1 :] = -gain[:, None] * self._design
        out = self._circle.back(spectra)[..., self._burn :]
        return out[:, 0], out[:, 1:]


def burn_in(space: ParameterSpace) -> int:
    """Return how many values only start the filter.

    They are one longest season or, if that is more, what fixed differences use up;
    and then the AR order.
    """
    roots = space.family.roots(space.values(space.high[None]))
    fixed = [r for r in roots if not np.ndim(r.d) and not np.ndim(r.lam) and r.lam == 0]
    used = sum(math.floor(max(r.d, 0) + 0.5) * r.period for r in fixed)
    return max([used, *space.seasons]) + space.p

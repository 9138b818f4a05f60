"""Find fixed sinusoids in noise that has memory of its own."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem._seasons._periods import seasonal_lines
from sktime_longmem.estimation import ParameterSpace, whittle_optimum
from sktime_longmem.models import Fractional, History, Memory, Regression, waves
from sktime_longmem.spectral import bridge, convolve, single_thread, squared_modulus

_PADDING = 4  # the search grid is this much finer than the Fourier frequencies
_MIN_CYCLES = 2.5  # anything slower cannot be told from a trend
_LOOK_AHEAD = 2
_MULTIPLES = np.array([1 / 3, 1 / 2, 2, 3, 4])


class Sinusoid(NamedTuple):
    """A sinusoid, and the log-likelihood that adding it gained."""

    omega: float
    gain: float


class _Search:
    """A trend, sinusoids and ARFIMA(1,d,1) noise, fitted to a series of order 1."""

    def __init__(self, y: Array) -> None:
        self.n, self.seen = len(y), ~np.isnan(y)
        self.y = bridge(y, self.seen)
        self.time = np.linspace(-0.5, 0.5, self.n) * (self.n - 1)
        self.omega = np.zeros(0)
        self._filter = np.ones(1)
        self._first = 0
        self._settle()

    def _whiten(self, rows: Array) -> Array:
        # Bridging every row alike makes the gaps cancel from the residuals.
        return convolve(self._filter, bridge(rows, self.seen))[
            ..., self._first : self.n
        ]

    def _regress(self, *, move: bool) -> float:
        """Update the residuals and, by one Gauss-Newton step, the frequencies."""
        k, ramp = len(self.omega), self.time / self.n
        design = np.vstack([waves(self.omega, self.time), np.ones(self.n), ramp])
        white = self._whiten(np.vstack([self.y, design]))
        coefficients = _least_squares(white[1:], white[0])
        self.residual = bridge(self.y - coefficients @ design, self.seen)
        if not (move and k):
            return 0.0
        a, b = coefficients[:k, None], coefficients[k : 2 * k, None]
        slopes = (
            (b * design[:k] - a * design[k : 2 * k]) * ramp / (np.hypot(a, b) + 1e-300)
        )
        steps = _least_squares(np.vstack([self._whiten(slopes), white[1:]]), white[0])[
            :k
        ]
        steps = np.clip(steps / (np.hypot(a, b)[:, 0] + 1e-300), -1, 1)
        self.omega = np.clip(self.omega + steps / self.n, math.pi / self.n, math.pi)
        return float(np.abs(steps).max())

    def _settle(self) -> None:
        """Fit the sinusoids under the present noise, then the noise to what is left."""
        for _ in range(8):
            if self._regress(move=True) < 0.003:
                break
        self._regress(move=False)
        self.is_exact = np.ptp(self.residual) < 1e-7
        self.white = self.residual
        if not self.is_exact:
            order = int(self.n >= 60)
            data = Regression(self.residual, np.zeros((self.n, 0)), [], "c")
            space = ParameterSpace(
                Memory(Fractional(), order, order), self.n, quick=True
            )
            optimum = whittle_optimum(space, data)
            self._filter = optimum.space.spectrum(optimum.point).weights(
                self.n, inverse=True
            )
            self._first = 2  # the start of the filter is no innovation
            self._regress(move=False)
            self.white = self._whiten(self.residual)
        self.log_variance = math.log(np.mean(self.white**2) + 1e-300)

    def candidate(
        self, level: float, preferred: list[float]
    ) -> tuple[float, float, float]:
        """Return the next frequency, the gain that it must bring, and the local excess.

        It is the first of ``preferred`` that stands out, or else the sharpest line.
        """
        size = fft.next_fast_len(_PADDING * self.n, real=True)
        omega = np.arange(size // 2 + 1) * (2 * math.pi / size)
        ratio = squared_modulus(fft.rfft(self.white, size)) / (self.white @ self.white)
        # Rice's (1945) formula for the highest of all peaks. Multiples of a known
        # frequency are few, so they cost less; each kind gets half the level.
        threshold = math.log(self.n / level)
        thresholds = np.full(
            len(omega), threshold + 0.5 * math.log(math.pi * threshold / 3)
        )
        step = 2 * math.pi / self.n

        def near(centres: Array, steps: float) -> Array:
            cells = np.rint(centres[:, None] / omega[1] + np.arange(-steps, steps + 1))
            return cells[(cells >= 0) & (cells < len(omega))].astype(int)

        if self.omega.size:
            multiples = np.outer(self.omega, _MULTIPLES).ravel()
            thresholds[near(multiples, 1)] = math.log(8 * len(multiples) / level)
            thresholds[near(self.omega, _PADDING)] = np.inf
        thresholds[omega < _MIN_CYCLES * step] = np.inf
        cells = np.minimum(
            np.rint(np.array(preferred) / omega[1]).astype(int), len(omega) - 1
        )
        clear = cells[ratio[cells] > thresholds[cells]]
        best = int(clear[0] if clear.size else np.argmax(ratio - thresholds))
        # A broad hump that the noise model missed is no line.
        around = ratio[max(best - 30 * _PADDING, 1) : best + 30 * _PADDING]
        return omega[best], thresholds[best], max(np.median(around) / math.log(2), 1.0)

    def add(self, omega: float) -> float:
        """Add a sinusoid, and return the log-likelihood gained."""
        before = self.log_variance
        self.omega = np.append(self.omega, omega)
        self._settle()
        # As in an F test, the parameters fitted so far use up values.
        return (
            (self.seen.sum() - 3 * len(self.omega) - 7)
            / 2
            * (before - self.log_variance)
        )


def _least_squares(rows: Array, target: Array) -> Array:
    norms = np.linalg.norm(rows, axis=1)
    live = norms > 1e-9 * norms.max()  # a sine at pi, or a differenced constant
    unit = rows[live] / norms[live, None]
    out = np.zeros(len(rows))
    out[live] = (
        np.linalg.lstsq(unit @ unit.T, unit @ target, rcond=1e-12)[0] / norms[live]
    )
    return out


def find_sinusoids(rows: History, most: int, level: float) -> list[Sinusoid]:
    """Return up to ``most`` sinusoids; noise alone gives one with chance ``level``.

    Each is kept if a likelihood ratio, with the noise refitted on both sides,
    is more than a search would find by chance. The harmonics of the seasons come
    first, ranked by the variance that they explain.
    """
    y = rows.trimmed().y
    spread = np.nanmax(y) - np.nanmin(y)
    most = min(most, (int(np.count_nonzero(~np.isnan(y))) - 12) // 6)
    if most < 1 or not spread:
        return []
    with single_thread():
        search = _Search((y - np.nanmean(y)) / spread)
        gains: list[float] = []
        preferred = seasonal_lines(y)
        kept, credit = search.omega, 0.0
        # A strong line can hide in the noise model, so a miss is not yet the end.
        while len(gains) < min(most, len(kept) + _LOOK_AHEAD) and not search.is_exact:
            omega, threshold, excess = search.candidate(level, preferred)
            if math.isinf(threshold):
                break
            gains.append(search.add(omega))
            credit += gains[-1] / excess - threshold
            if credit > 0:
                kept, credit = search.omega, 0.0
    return [Sinusoid(float(w), gain) for w, gain in zip(kept, gains, strict=False)]

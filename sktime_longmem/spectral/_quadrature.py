r"""Fourier integrals of a spectrum with poles, by one FFT.

.. math::
    \gamma_k = 2 \int_0^\pi f(\omega) \cos(k \omega)\, d\omega
    = 2 \sum_j m_j \cos(k \omega_j)

A smooth window is cut out around each pole or sharp peak. What is left is
smooth, so the trapezoidal rule is exact to rounding. Each window is integrated
on a graded Gauss mesh, whose masses are then spread onto the FFT's grid by
band-limited interpolation (Dutt and Rokhlin, 1993). Every mass is positive.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import fft, sparse
from scipy.special import erfc

from sktime_longmem._common import Array
from sktime_longmem.spectral._factor import degree, peak_frequencies, root_count
from sktime_longmem.spectral._spectrum import Spectrum

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_MAX_PEAKS = 1100  # each takes about 1 MB
_FLANK = 12.0  # a window's flank in units of its erfc scale; erfc(6) is 2e-17
_STENCIL = 44  # half-width of the interpolation kernel; its error is exp(-44 pi / 4)
_MAX_LOG_GAIN = 600  # sums of anything larger could overflow, which starts at 709


class Quadrature:
    """The spectral measure of a stationary process on [0, pi], as point masses.

    It integrates ``exp(i k w)`` exactly for ``|k| < n``.

    Attributes
    ----------
    centre, offset : ndarray
        The frequencies, in two parts: the uniform grid, then the Gauss nodes.
    mass : ndarray
        The masses, which add up to half the variance.
    """

    def __init__(self, spectrum: Spectrum, n: int) -> None:
        self.n = n
        # A seasonal MA factor is a polynomial. It needs a fine grid, but no windows.
        smooth = [f for f in spectrum.poles if f.period > 1 and f.d == -1]
        poles = [f for f in spectrum.poles if f not in smooth]
        reach = 4 * sum(degree(f) for f in spectrum.poles if f.period > 1)
        self._half = fft.next_fast_len(max(2 * n, 512, reach), real=True)
        self._step = math.pi / self._half
        alias = 2 * self._half - n  # the first lag that folds back onto a wanted one
        self._scale = 12.0 / alias
        self._power = sum(abs(f.d) * root_count(f) for f in spectrum.poles)
        rows = [(w, f.lam / f.period, f.d) for f in poles for w in peak_frequencies(f)]
        self._peaks = np.reshape(rows, (-1, 3)).T
        omega, width, _ = self._peaks
        # A wider peak's correlations fall by exp(-60) before they fold back.
        sharp = np.unique(omega[width * alias < 60 + 4 * self._power])
        if len(sharp) > _MAX_PEAKS:
            raise ValueError(
                f"Exact computations allow {_MAX_PEAKS:,} spectral peaks, about half "
                f"the longest season; got {len(sharp):,}. Use method='css'."
            )

        grid = np.arange(self._half + 1) * self._step
        weight = np.full(grid.size, self._step)
        weight[[0, -1]] /= 2
        parts = [(np.zeros(grid.size), grid, weight)]
        for cluster in self._clusters(sharp.tolist()):
            parts += self._cut_window(cluster, grid, weight)
        self.centre, self.offset, weight = map(np.concatenate, zip(*parts, strict=True))
        log_gain = spectrum.log_gain(self.offset, self.centre)
        log_gain[weight == 0] = 0.0
        if log_gain.max() > _MAX_LOG_GAIN:
            raise np.linalg.LinAlgError("the variance of the process overflows")
        self.mass = np.exp(log_gain) * weight / (2 * math.pi)

    def _clusters(self, peaks: list[float]) -> list[list[float]]:
        """Group the peaks whose windows would overlap."""
        clusters: list[list[float]] = []
        for peak in peaks:
            if clusters and peak - clusters[-1][-1] < 2 * _FLANK * self._scale:
                clusters[-1].append(peak)
            else:
                clusters.append([peak])
        return clusters

    def _cut_window(
        self, peaks: list[float], grid: Array, weight: Array
    ) -> list[tuple[Array, Array, Array]]:
        """Take one window out of ``weight``, and return the nodes that replace it."""
        flank = _FLANK * self._scale
        # A window that would meet its mirror image stays flat up to 0 or pi.
        left = peaks[0] if peaks[0] > flank else -math.inf
        right = peaks[-1] if peaks[-1] < math.pi - flank else math.inf
        start = max(left - flank, 0.0)
        stop = min(right + flank, math.pi)

        def outside(w: Array) -> Array:
            return np.maximum(left - w, w - right) / self._scale

        first, last = np.searchsorted(grid, [start - self._step, stop + self._step])
        distance = outside(grid[first:last])
        weight[first:last] *= np.where(
            distance < 0.1, 0.0, 0.5 * erfc(_FLANK / 2 - distance)
        )

        arms = [(peaks[0], start - peaks[0]), (peaks[-1], stop - peaks[-1])]
        for a, b in pairwise(peaks):
            arms += [(a, (b - a) / 2), (b, (a - b) / 2)]
        parts = []
        for peak, reach in arms:
            if reach != 0:
                x, w = self._graded_rule(peak, abs(reach))
                x *= np.sign(reach)
                w *= 0.5 * erfc(outside(peak + x) - _FLANK / 2)
                parts.append((np.full(x.size, peak), x, w))
        return parts

    def _graded_rule(self, peak: float, length: float) -> tuple[Array, Array]:
        """Return nodes and weights on (0, length), crowded towards the peak at 0."""
        clear = min(length, self._scale, 2 * peak or math.inf)
        clear = min(clear, 2 * (math.pi - peak) or math.inf)
        omega, width, exponents = self._peaks
        distances = np.hypot(omega - peak, width)
        d = exponents[distances == 0].sum()
        clear = distances[distances > 0].min(initial=clear)
        ratio = 4.0 if self._power <= 2 else 1 + 2 / math.sqrt(self._power)
        inner = clear * (1e-7 if d else 0.25)
        edges = [inner] if d else [0.0, inner]
        while edges[-1] < length:
            edges.append(min(edges[-1] * ratio, edges[-1] + 2 * self._scale, length))
        half = np.diff(edges)[:, None] / 2
        x = (np.array(edges[:-1])[:, None] + half * (1 + _NODES)).ravel()
        w = (half * _WEIGHTS).ravel()
        if d:
            # The one-point Gauss rule for the weight x**(-2 d) on (0, inner).
            mean = (1 - 2 * d) / (2 - 2 * d)
            x = np.append(x, inner * mean)
            w = np.append(w, inner / (1 - 2 * d) * mean ** (2 * d))
        return x, w

    @cached_property
    def _stencils(self) -> tuple[Array, Array, Array]:
        """For each Gauss node: grid cells, their weights, and -1 where mirrored."""
        nodes = slice(self._half + 1, None)
        position = (self.centre[nodes] + self.offset[nodes]) / self._step
        nearest = np.rint(position)
        fraction = (position - nearest)[:, None]
        taps = np.arange(-_STENCIL, _STENCIL + 1)
        distance = fraction - taps
        distance[:, _STENCIL] = 1.0
        kernel = np.sin(np.pi * fraction) * ((-1.0) ** taps / np.pi) / distance
        distance[:, _STENCIL] = fraction[:, 0]
        kernel[:, _STENCIL] = np.sinc(fraction[:, 0])
        kernel *= np.exp(distance**2 * (-np.pi / (4 * _STENCIL)))
        cells = nearest.astype(int)[:, None] + taps
        folded = self._half - np.abs(self._half - np.abs(cells))
        return folded, kernel, np.where(folded == cells, 1.0, -1.0)

    def synthesise(self, amplitude: Array) -> Array:
        """Return ``2 Re sum(amplitude exp(i k w))`` for k = 0 to n - 1, by row."""
        size = self._half + 1
        spectrum = amplitude[..., :size].astype(complex)
        if amplitude.shape[-1] > size:
            cells, kernel, sign = self._stencils
            rows = np.arange(0, cells.size + 1, cells.shape[1])

            def spread(values: Array, weights: Array) -> Array:
                data = (weights.ravel(), cells.ravel(), rows)
                return (sparse.csc_array(data, (size, len(cells))) @ values.T).T

            spectrum.real += spread(amplitude.real[..., size:], kernel)
            if np.iscomplexobj(amplitude):
                spectrum.imag += spread(amplitude.imag[..., size:], kernel * sign)
        spectrum[..., [0, -1]] = 2 * spectrum[..., [0, -1]].real
        return fft.irfft(spectrum, norm="forward")[..., : self.n].copy()

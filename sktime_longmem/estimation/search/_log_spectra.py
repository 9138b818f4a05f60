r"""The log spectrum and its derivatives, for many points at once.

.. math::
    \log K(\omega) = \log |\Theta|^2 - \log |\Phi|^2
    - \sum_r d_r \log \bigl|1 - e^{-\lambda_r + i (a_r - s_r \omega)}\bigr|^2
"""

from collections.abc import Collection
from functools import cache, cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._coordinates import Coordinates
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid, root_power
from sktime_longmem.models import to_coefficients

_MAX_LOG = 600  # exp of anything larger, times a noise ratio, could overflow


def to_polynomial(partial: Array) -> Array:
    """Turn partial autocorrelations into a lag polynomial, with its leading 1."""
    out = np.empty((*partial.shape[:-1], partial.shape[-1] + 1))
    out[..., 0], out[..., 1:] = 1.0, -to_coefficients(partial)
    return out


@cache
def _nudged(size: int) -> Array:
    """Return which coordinate each probe moves; the first probe moves none."""
    return np.eye(size + 1, size, -1)


def _product(left: Array, right: Array, out: Array | None = None) -> Array:
    # matmul has no fast loop for an inner size of 1, which is the commonest.
    return (np.multiply if left.shape[-1] == 1 else np.matmul)(left, right, out=out)


class LogSpectra:
    """``log K`` at S points, where ``K`` is 2 pi times the spectrum over sigma2.

    Derivatives come from tiny steps in the family's map, so a family states
    none. Only the roots that a step moves are evaluated again.
    """

    def __init__(
        self,
        space: Coordinates,
        points: Array,
        zeroed: Collection[str] = (),
        *,
        slopes: bool = True,
    ) -> None:
        self._space = space
        self._slopes = slopes and space.size > 0
        probes = points[:, None]
        if self._slopes:
            inward = np.where(points + space.derivative_step > space.high, -1.0, 1.0)
            self._step = (inward * space.derivative_step)[:, :, None]
            probes = probes + self._step.swapaxes(1, 2) * _nudged(space.size)
        self._probes = probes
        self._d, self._angle, self._lam = space.roots(probes, zeroed)
        self._polynomials = [
            (sign, where, to_polynomial(probes[..., where]))
            for sign, where in [(-1.0, space.ar), (1.0, space.ma)]
            if where.stop > where.start
        ]

    def _logs(self, grid: FrequencyGrid, probe: int, roots: Array | slice) -> Array:
        angle, lam = self._angle[:, probe, roots], self._lam[:, probe, roots]
        return np.log(
            root_power(grid, angle, lam, self._space.n, self._space.periods[roots])
        )

    def _fractional(self, grid: FrequencyGrid, slopes: Array) -> Array:
        """Return the roots' share of ``log K``, and fill in their ``slopes``."""
        space, d, angle, lam = self._space, self._d, self._angle, self._lam
        if space.has_fixed_roots:
            logs = grid.fixed_root_logs(angle[0, 0], lam[0, 0], space.periods, space.n)
        else:
            logs = self._logs(grid, 0, slice(None))
        if slopes.size:
            own = slice(1, space.n_family + 1)
            step = self._step[:, : space.n_family]
            _product((d[:, :1] - d[:, own]) / step, logs, slopes)
        if slopes.size and not space.has_fixed_roots:
            moved = (angle[:, own] != angle[:, :1]) | (lam[:, own] != lam[:, :1])
            for j, roots in enumerate(moved.any(axis=0)):
                if roots.any():
                    change = self._logs(grid, j + 1, roots) - logs[:, roots]
                    slopes[:, j] -= _product(d[:, :1, roots], change)[:, 0] / step[:, j]
        return _product(-d[:, :1], logs)[:, 0]

    def _of_filter(self, grid: FrequencyGrid) -> tuple[Array, Array]:
        """Return the share of the roots and the ARMA part, and its derivatives."""
        space = self._space
        n_slopes = space.size if self._slopes else 0
        slopes = np.empty((len(self._d), n_slopes, grid.sin.shape[1]))
        log_gain = self._fractional(grid, slopes[:, : space.n_family])
        for sign, where, coefficients in self._polynomials:
            basis = grid.delays(max(space.p, space.q))[:, : coefficients.shape[-1]]
            base = coefficients[:, :1]
            value = (base @ basis.view(float)).view(complex)
            mirror = value.conj()
            power = (value * mirror).real + 1e-30
            log_gain += sign * np.log(power[:, 0])
            if self._slopes:
                change = coefficients[:, 1:, 1:][:, where] - base[..., 1:]
                change *= 2 * sign / self._step[:, where]
                _product(change, (basis[:, 1:] * mirror).real / power, slopes[:, where])
        return log_gain, slopes

    def _beyond_filter(
        self, grid: FrequencyGrid, log_gain: Array, slopes: Array
    ) -> tuple[Array, Array]:
        """Return what the family's correction and the noise add to `_of_filter`."""
        space = self._space
        extra, extra_slopes = np.zeros(log_gain.shape), np.zeros(slopes.shape)
        if not space.family.is_filter:
            values = space.values(self._probes[:, :, None])
            shape = *self._probes.shape[:2], log_gain.shape[1]
            corrections = space.family.log_correction(values, grid.omega[:, None])
            corrections = np.broadcast_to(corrections, shape)
            extra += corrections[:, 0]
            if self._slopes:
                extra_slopes += (corrections[:, 1:] - corrections[:, :1]) / self._step
        for j in space.with_role("noise"):
            ratio = np.expm1(self._probes[:, :1, j]).clip(0)
            inverse = np.exp(-(log_gain + extra).clip(-_MAX_LOG))
            extra += np.log1p(ratio * inverse)
            if self._slopes:
                signal_share = 1 / (1 + ratio * inverse)
                extra_slopes = (slopes + extra_slopes) * signal_share[:, None] - slopes
                extra_slopes[:, j] = (1 + ratio) * inverse * signal_share
        return extra, extra_slopes

    def beyond_filter(self, grid: FrequencyGrid) -> tuple[Array, Array]:
        """Return the log of the spectrum over its filter's, and the derivatives."""
        return self._beyond_filter(grid, *self._of_filter(grid))

    @cached_property
    def log_scale(self) -> tuple[Array, Array]:
        r"""The log innovation variance of a spectrum that is no filter, and its slopes.

        .. math::
            \log \sigma^2 = \frac{1}{\pi} \int_0^\pi \log 2 \pi f(\omega)\, d\omega

        That is Kolmogorov's (1941) formula. It is taken as a mean over the Fourier
        frequencies, as in Whittle's likelihood. The integral itself would bias d
        downwards by ``log n`` times its variance, which under noise is large.
        """
        grid, weights = self._space.averaging_rule
        log_gain, slopes = self._of_filter(grid)
        extra, extra_slopes = self._beyond_filter(grid, log_gain, slopes)
        return (log_gain + extra) @ weights, (slopes + extra_slopes) @ weights

    def on(self, grid: FrequencyGrid) -> tuple[Array, Array]:
        """Return ``log K``, shape (S, B), and its derivatives, shape (S, P, B)."""
        log_gain, slopes = self._of_filter(grid)
        if self._space.is_filter:
            return log_gain, slopes
        extra, extra_slopes = self._beyond_filter(grid, log_gain, slopes)
        scale, scale_slopes = self.log_scale
        log_gain += extra - scale[:, None]
        slopes += extra_slopes - scale_slopes[:, :, None]
        return log_gain, slopes


def centred_gram(slopes: Array, weight: Array | float = 1.0) -> Array:
    """Return the weighted sum of squares of the slopes about their mean."""
    weight = np.broadcast_to(weight, slopes.shape[-1])
    centred = slopes - (slopes @ weight)[..., None] / weight.sum()
    return (centred * weight) @ centred.swapaxes(-1, -2)

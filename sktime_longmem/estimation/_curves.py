"""The log spectrum and its derivatives, for many points at once."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._model import Model

# A sample cannot resolve a cycle more finely than about 1 / n, and the
# periodogram is finite even on a pole. So cycles are blurred by this, over n.
BLUR = 0.5


class Grid:
    """Frequencies, shape (1, B) for all points or (S, B) for each its own."""

    def __init__(self, omega: Array) -> None:
        half = np.atleast_2d(omega) / 2
        self.sin, self.cos = np.sin(half), np.cos(half)

    @cached_property
    def delay(self) -> Array:
        """``exp(-i omega)``."""
        return (self.cos - 1j * self.sin) ** 2

    def shifted(self, by: float, count: int) -> "Grid":
        """Return the first ``count`` frequencies plus ``by``, with no new sines."""
        grid, c, s = object.__new__(Grid), np.cos(by / 2), np.sin(by / 2)
        sin, cos = self.sin[:, :count], self.cos[:, :count]
        grid.sin, grid.cos = c * sin + s * cos, c * cos - s * sin
        return grid

    def __getitem__(self, rows: Array) -> "Grid":
        if len(self.sin) == 1:
            return self
        grid = object.__new__(Grid)
        grid.__dict__ = {name: array[rows] for name, array in self.__dict__.items()}
        return grid


def root_power(grid: Grid, angle: Array, lam: Array, n: int) -> Array:
    """Return ``|1 - exp(-lam + i (angle - omega))|**2``, shape (S, roots, B)."""
    floor = np.expm1(-lam) ** 2 + (angle != 0) * (BLUR / n) ** 2
    scale = 2 * np.exp(-lam / 2)
    out = (scale * np.cos(angle / 2))[..., None] * grid.sin[:, None]
    if angle.any():
        out -= (scale * np.sin(angle / 2))[..., None] * grid.cos[:, None]
    out *= out
    out += floor[..., None]
    return out


class Curves:
    """``log K`` at S points, where ``K`` is 2 pi times the spectrum over sigma2.

    Derivatives come from tiny steps in the family's map, so a family states
    none. Only the roots that a step moves are evaluated again.
    """

    def __init__(
        self,
        model: Model,
        points: Array,
        mute: Collection[str] = (),
        *,
        slopes: bool = True,
    ) -> None:
        self._model = model
        probes = points[:, None]
        if slopes:
            step = np.full(model.size, 3e-5 / model.n**0.5)  # far below any error
            step[model.frequencies] = 1e-5 / model.n
            self._step = np.where(points + step > model.high, -step, step)
            nudges = self._step[:, None] * np.eye(model.size + 1, model.size, -1)
            probes = probes + nudges
        self._d, self._angle, self._lam = model.roots(probes, mute)
        ar, ma = model.arma(probes)
        self._polynomials = [
            (sign, where, coefficients)
            for sign, where, coefficients in [(-1, model.ar, -ar), (1, model.ma, ma)]
            if coefficients.size
        ]

    def _logs(self, grid: Grid, probe: int, roots: Array | slice) -> Array:
        angle, lam = self._angle[:, probe, roots], self._lam[:, probe, roots]
        return np.log(root_power(grid, angle, lam, self._model.n))

    def on(self, grid: Grid) -> tuple[Array, Array]:
        """Return ``log K``, shape (S, B), and its derivatives, shape (S, P, B)."""
        model, d = self._model, self._d
        size = d.shape[1] - 1
        logs = self._logs(grid, 0, slice(None))
        log_shape = -(d[:, :1] @ logs)[:, 0]
        slopes = np.empty((len(d), size, logs.shape[-1]))
        if size and model.own:
            own = slice(1, model.own + 1)
            np.matmul(d[:, :1] - d[:, own], logs, out=slopes[:, : model.own])
            moved = (self._angle[:, own] != self._angle[:, :1]) | (
                self._lam[:, own] != self._lam[:, :1]
            )
            for j, roots in enumerate(moved.any(axis=0)):
                if roots.any():
                    change = self._logs(grid, j + 1, roots) - logs[:, roots]
                    slopes[:, j] -= (d[:, :1, roots] @ change)[:, 0]
        if self._polynomials:
            powers = np.empty(
                (len(grid.sin), max(model.p, model.q), logs.shape[-1]), complex
            )
            powers[:, 0] = grid.delay
            for k in range(1, powers.shape[1]):
                np.multiply(powers[:, k - 1], grid.delay, out=powers[:, k])
        for sign, where, coefficients in self._polynomials:
            basis = powers[:, : coefficients.shape[-1]]
            value = 1 + (coefficients[:, :1] @ basis.view(float)).view(complex)
            power = value.real**2 + value.imag**2 + 1e-30
            log_shape += sign * np.log(power[:, 0])
            if size:
                change = coefficients[:, 1:][:, where] - coefficients[:, :1]
                terms = (basis * value.conj()).real * (2 * sign / power)
                slopes[:, where] = change @ terms
        if size:
            slopes /= self._step[:, :, None]
        return log_shape, slopes


def centred_gram(slopes: Array, weight: Array | float = 1.0) -> Array:
    """Return the weighted sum of squares of the slopes about their mean."""
    weight = np.broadcast_to(weight, slopes.shape[-1])
    centred = slopes - (slopes @ weight)[..., None] / weight.sum()
    return (centred * weight) @ centred.swapaxes(-1, -2)

"""Whittle's objective on a periodogram, in full or averaged in bins."""

import math
from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._curves import Curves, Grid
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._optimise import Objective, finite_only
from sktime_longmem.spectral._periodogram import fourier_frequencies

_CHUNK = 8192  # frequencies at a time, which keeps the work in cache
_UNIFORM_BINS = 80
_GROWTH = 1.2  # of the bins' distance from a pole


def _moments(curves: Curves, parts: Iterable[tuple[Grid, Array]]) -> list[Array]:
    """Sum ``mass / K`` times 1, the slopes, and their outer products."""
    totals: list[Array] = []
    for grid, mass in parts:
        log_shape, slopes = curves.on(grid)
        ratio = mass * np.exp(-log_shape)
        weighted = slopes * ratio[:, None]
        terms = [ratio.sum(1), weighted.sum(2), weighted @ slopes.swapaxes(1, 2)]
        totals = (
            [a + b for a, b in zip(totals, terms, strict=True)] if totals else terms
        )
    return totals


class Periodogram:
    """``I = |DFT|**2 / n`` at the positive Fourier frequencies of ``n`` values.

    For differenced data, ``power`` has been divided by the gain of the
    differences, so that it is compared with the spectrum of the levels.
    """

    def __init__(self, power: Array, n: int) -> None:
        self.power, self.n = power, n
        self.omega = fourier_frequencies(n)
        #: Each frequency stands for itself and its mirror image, except pi.
        self.weight = np.full(len(power), 2 / (n - 1))
        self.weight[-1] /= 2 - n % 2
        self.mass = power * self.weight

    @cached_property
    def _parts(self) -> list[tuple[Grid, Array]]:
        cuts = range(0, len(self.power), _CHUNK)
        return [
            (Grid(self.omega[i : i + _CHUNK]), self.mass[i : i + _CHUNK]) for i in cuts
        ]

    def _profile(self, moments: list[Array]) -> tuple[Array, Array, Array]:
        """Return ``(n - 1) / 2 log mean(I / K)``, its gradient and curvature."""
        total, first, second = moments
        half, mean = (self.n - 1) / 2, first / total[:, None]
        spread = second / total[:, None, None] - mean[:, None] * mean[:, :, None]
        return finite_only(half * np.log(total), -half * mean, half * spread)

    @np.errstate(all="ignore")
    def values(self, model: Model, points: Array, mute: Collection[str] = ()) -> Array:
        """Return the objective at each point."""
        curves = Curves(model, points, mute, slopes=False)
        return self._profile(_moments(curves, self._parts))[0]

    def variance(self, model: Model, point: Array) -> float:
        """Return ``mean(I / K)``, which estimates the innovation variance."""
        return math.exp(self.values(model, point[None])[0] * 2 / (self.n - 1))

    def inverse_shape(
        self, model: Model, point: Array, mute: Collection[str] = ()
    ) -> Array:
        """Return ``1 / K``, up to a constant factor."""
        curves = Curves(model, point[None], mute, slopes=False)
        logs = np.concatenate([curves.on(grid)[0][0] for grid, _ in self._parts])
        return np.exp(logs.min() - logs)

    def whitened(self, model: Model, point: Array, mute: Collection[str] = ()) -> Array:
        """Return ``I / K``, scaled to mean 1."""
        ratio = self.power * self.inverse_shape(model, point, mute)
        return ratio / (ratio @ self.weight)

    def information(self, model: Model, point: Array) -> Array:
        """Return Fisher's information, with the variance profiled out."""
        curves = Curves(model, point[None])
        first, second = np.zeros(model.size), np.zeros((model.size, model.size))
        for i, (grid, _) in enumerate(self._parts):
            slopes = curves.on(grid)[1][0]
            weight = self.weight[i * _CHUNK : (i + 1) * _CHUNK]
            first += slopes @ weight
            second += (slopes * weight) @ slopes.T
        return (self.n - 1) / 2 * (second - np.outer(first, first))

    def objective(self, model: Model, mute: Collection[str] = ()) -> Objective:
        """Return the objective over every frequency."""

        @np.errstate(all="ignore")
        def evaluate(points: Array, rows: Array) -> tuple[Array, Array, Array]:
            return self._profile(_moments(Curves(model, points, mute), self._parts))

        return evaluate

    def binned(
        self, model: Model, poles: Array, mute: Collection[str] = ()
    ) -> Objective:
        """Return a cheap stand-in for the objective, accurate near ``poles``.

        ``poles`` has one row of frequencies for all starts, or one for each.
        """
        count = len(self.power)
        steps = np.arange(math.log(count / 15 + 1, _GROWTH) + 1)
        graded = np.unique(np.ceil(_GROWTH**steps)).astype(int)
        offsets = np.concatenate([-graded, [0], graded])
        uniform = np.linspace(0, count, _UNIFORM_BINS + 1).astype(int)
        shared = np.concatenate([uniform, graded, count - graded[::3]])
        cells = np.rint(poles * (self.n / (2 * math.pi))).astype(int) - 1
        edges = [
            np.unique(np.append(shared, row[:, None] + offsets).clip(0, count))[:-1]
            for row in cells
        ]
        width = max(map(len, edges))
        if 1.5 * width > count:
            return self.objective(model, mute)
        mass, omega = np.zeros((len(edges), width)), np.ones((len(edges), width))
        moment = self.mass * self.omega
        for row, cuts in enumerate(edges):
            total = np.add.reduceat(self.mass, cuts)
            mass[row, : len(cuts)] = total
            # At the centre of mass, the first-order error of a bin vanishes.
            centre = np.add.reduceat(moment, cuts) / np.maximum(total, 1e-300)
            omega[row, : len(cuts)] = np.maximum(centre, self.omega[cuts])
        grid = Grid(omega)

        @np.errstate(all="ignore")
        def evaluate(points: Array, rows: Array) -> tuple[Array, Array, Array]:
            part = grid[rows], mass[rows] if len(mass) > 1 else mass
            return self._profile(_moments(Curves(model, points, mute), [part]))

        return evaluate

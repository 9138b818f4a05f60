r"""Whittle's (1953) objective on a periodogram, in full or averaged in bins.

.. math::
    Q(\theta) = \frac{n - 1}{2} \log \frac{1}{n - 1}
    \sum_{j=1}^{n-1} \frac{I(\omega_j)}{K(\omega_j; \theta)}
"""

import math
from collections.abc import Collection, Iterator
from functools import cached_property, lru_cache

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.estimation.search._log_spectra import LogSpectra, centred_gram
from sktime_longmem.estimation.search._minimise import Objective, finite_only
from sktime_longmem.estimation.search._parameter_space import ParameterSpace

_CHUNK = 8192  # frequencies at a time, which keeps the work in cache
# The number of uniform bins, and the growth of their distance from a pole. Fine
# bins move an estimate by about 1e-6, which no standard error comes near.
COARSE, FINE = (48, 1.3), (1024, 1.02)
# Far from a minimum one bin outweighs the rest, so the curvature vanishes and steps
# go wild. Coarse bins therefore add this share of Fisher's information. It leads to
# worse minima where a frequency is searched for, and is left out there.
_FISHER = 0.1


@lru_cache(maxsize=16)
def _bin_pattern(count: int, uniform: int, growth: float) -> tuple[Array, Array]:
    """Return where bins start when there is no pole, and their offsets from one."""
    reach = count / uniform / (growth - 1)  # from here, uniform bins are finer
    graded = np.ceil(growth ** np.arange(math.log(reach, growth) + 1)).astype(int)
    even = np.arange(uniform) * count // uniform
    shared = np.concatenate([even, graded, count - graded[::3]]).clip(0, count - 1)
    return np.unique(shared), np.unique([*-graded, 0, *graded])


class Periodogram:
    """``I = |DFT|**2 / n`` at the positive Fourier frequencies of ``n`` values.

    For differenced data, ``power`` has been divided by the gain of the
    differences, so that it is compared with the spectrum of the levels.
    """

    def __init__(self, power: Array, n: int) -> None:
        self.power = power
        self.n = n
        self.step = 2 * math.pi / n
        #: Each frequency stands for itself and its mirror image, except pi.
        self.mass = power * (2 / (n - 1))
        if n % 2 == 0:
            self.mass[-1] /= 2
        self._variances: dict[bytes, float] = {}

    @cached_property
    def _moment(self) -> Array:
        """The masses times their numbers, from 1."""
        return self.mass * np.arange(1.0, len(self.mass) + 1)

    @cached_property
    def _first_part(self) -> FrequencyGrid:
        return FrequencyGrid(self.step * np.arange(1, min(len(self.mass), _CHUNK) + 1))

    def _parts(self) -> Iterator[tuple[FrequencyGrid, Array]]:
        first = self._first_part
        for i in range(0, len(self.mass), _CHUNK):
            mass = self.mass[i : i + _CHUNK]
            yield (first.shifted(i * self.step, len(mass)) if i else first), mass

    @np.errstate(all="ignore")
    def values(
        self, space: ParameterSpace, points: Array, zeroed: Collection[str] = ()
    ) -> Array:
        """Return the objective at each point, over every frequency."""
        curves = LogSpectra(space, points, zeroed, slopes=False)
        total = sum(np.exp(-curves.on(grid)[0]) @ mass for grid, mass in self._parts())
        values = (self.n - 1) / 2 * np.log(total)
        return np.where(np.isfinite(values), values, np.inf)

    def variance(self, space: ParameterSpace, point: Array) -> float:
        """Return ``mean(I / K)``, which estimates the innovation variance."""
        key = space.roots(point).tobytes() + point.tobytes() + bytes([space.p])
        if key not in self._variances:
            self._variances[key] = math.exp(
                self.values(space, point[None])[0] * 2 / (self.n - 1)
            )
        return self._variances[key]

    def inverse_gain(
        self, space: ParameterSpace, point: Array, zeroed: Collection[str] = ()
    ) -> Array:
        """Return ``1 / K``, up to a constant factor."""
        curves = LogSpectra(space, point[None], zeroed, slopes=False)
        logs = np.concatenate([curves.on(grid)[0][0] for grid, _ in self._parts()])
        return np.exp(logs.min() - logs)

    def whitened(
        self, space: ParameterSpace, point: Array, zeroed: Collection[str] = ()
    ) -> Array:
        """Return ``I / K``, scaled to mean 1."""
        inverse = self.inverse_gain(space, point, zeroed)
        return self.power * inverse / (inverse @ self.mass)

    def _edges(
        self, space: ParameterSpace, poles: Array, bins: tuple[int, float]
    ) -> list[Array]:
        """Return where the bins start, for each row of poles."""
        count = len(self.mass)
        uniform, growth = bins
        if count < 3 * uniform or space.seasons:  # which have peaks everywhere
            return [np.arange(count)]
        shared, offsets = _bin_pattern(count, uniform, growth)
        if not poles.size:
            return [shared]
        cells = np.rint(poles / self.step).astype(int) - 1
        return [
            np.unique(np.append(shared, row[:, None] + offsets).clip(0, count - 1))
            for row in cells
        ]

    def information(self, space: ParameterSpace, point: Array) -> Array:
        """Return Fisher's information, with the variance profiled out."""
        (starts,) = self._edges(space, space.peaks(point[None]), FINE)
        sizes = np.diff(starts, append=len(self.mass)).astype(float)
        grid = FrequencyGrid(self.step * (starts + (sizes + 1) / 2))
        if self.n % 2 == 0:  # pi counts half
            sizes[-1] -= 0.5
        return centred_gram(LogSpectra(space, point[None]).on(grid)[1][0], sizes)

    def objective(
        self,
        space: ParameterSpace,
        starts: Array,
        bins: tuple[int, float] = FINE,
        zeroed: Collection[str] = (),
    ) -> Objective:
        """Return ``(n - 1) / 2 log mean(I / K)``, with its gradient and curvature.

        It is summed in bins that are finest at the peaks of each start.
        """
        edges = self._edges(space, space.peaks(starts, arma=bins == FINE), bins)
        width = max(map(len, edges))
        mass = np.zeros((len(edges), width))
        number = np.ones((len(edges), width))
        share = _FISHER if bins == COARSE and not space.frequencies else 0.0
        even = np.zeros(mass.shape)
        count = len(self.mass)
        for row, cuts in enumerate(edges):
            total = np.add.reduceat(self.mass, cuts)
            mass[row, : len(cuts)] = total
            # At the centre of mass, the first-order error of a bin vanishes.
            centre = np.add.reduceat(self._moment, cuts) / np.maximum(total, 1e-300)
            number[row, : len(cuts)] = np.maximum(centre, cuts + 1)
            if share:
                even[row, : len(cuts)] = np.diff(cuts, append=count) * (share / count)
        grid = FrequencyGrid(self.step * number)

        @np.errstate(all="ignore")
        def evaluate(points: Array, rows: Array) -> tuple[Array, Array, Array]:
            log_gain, slopes = LogSpectra(space, points, zeroed).on(grid[rows])
            own = rows if len(mass) > 1 else slice(None)
            weight = mass[own] * np.exp(-log_gain)
            total = weight.sum(axis=1)
            weight /= total[:, None]
            mean = slopes @ weight[:, :, None]
            half = (self.n - 1) / 2
            gradient = -half * mean[:, :, 0]
            if share:
                weight = (1 - share) * weight + even[own]
                mean = slopes @ weight[:, :, None]
            spread = (slopes * weight[:, None]) @ slopes.swapaxes(1, 2)
            spread -= mean * mean.swapaxes(1, 2)
            return finite_only(half * np.log(total), gradient, half * spread)

        return evaluate

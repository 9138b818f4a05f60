"""The spectra among which the series of a panel choose.

Each is a sum of the atoms of `Multiscale`. The level, any slope and the seasonal shape
are random parts of it, as in Harvey (1989), so a prediction learns them as it goes. Its
past errors are therefore those of real forecasts.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy import linalg, stats

from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._common import Array
from sktime_longmem.spectral import Atom, AtomSum, Noise, Relaxation, Season

# A level that never moves, with this many times the variance of an innovation, stands
# for an unknown mean.
_MEAN, _MEAN_VARIANCE = Relaxation(1e15), 1e4
# White noise of this share of the variance keeps the covariance matrix invertible.
_NOISE_FLOOR = 1e-9
_LEVEL_COORDINATES, _SEASON_COORDINATES = 8, 4
_LONG_SEASON = 30  # from here, the finest detail of a shape is wider than a step

_Parts = Iterator[tuple[Atom, float]]


def _between(u: float, low: float, high: float) -> float:
    """Return the value at a share of a range, on a logarithmic scale."""
    return float(low * (high / low) ** u)


def _level(u: Array, n: int) -> _Parts:
    """Yield noise and a wandering level, and maybe short memory, swings or a slope."""
    yield Noise(), _between(u[0], 0.03, 3)
    lifetime = _between(u[1], 1, 10 * n)
    yield Relaxation(lifetime), _between(u[2], 0.003, 3) * (1 + lifetime / 2)
    if u[3] < 0.5:
        yield Relaxation(_between(u[3] / 0.5, 0.7, 8)), _between(u[4], 0.1, 3)
    if u[5] < 0.6:
        lifetime = _between(u[5] / 0.6, 2, n)
        yield Relaxation(lifetime, smooth=True), _between(u[6], 0.01, 3) * lifetime
    if u[7] < 0.6:  # within n values, a smooth level this slow is a straight line
        lifetime = 30.0 * n
        slope_variance = _between(u[7] / 0.6, 0.1, 30) / n
        yield Relaxation(lifetime, smooth=True), slope_variance * lifetime**2


def _season(u: Array, period: float, periods: tuple[float, ...]) -> _Parts:
    """Yield nothing, or a fixed seasonal shape and perhaps one that drifts."""
    if u[0] >= (0.8 if period == periods[0] else 0.6):
        return
    inner = [s for s in (1, *periods) if s < period and not period % s]
    n_inner = round(period / max(inner)) if inner else 0
    finest = 0.25 if period < _LONG_SEASON else period / 200
    width, variance = _between(u[2], finest, period / 4), _between(u[1], 0.1, 30)
    yield Season(period, width, 300.0 * period, n_inner), variance
    if u[3] < 0.7:
        drifting = Season(period, width, _between(u[0], 2, 20) * period, n_inner)
        yield drifting, _between(u[3] / 0.7, 0.03, 1) * math.sqrt(variance)


def with_unknown_mean(spectrum: AtomSum, n: int) -> AtomSum:
    """Return a sum with an unknown mean, and innovations of variance 1 at ``n`` values.

    Its first part is white noise.
    """
    variances = np.array(spectrum.variances)
    variances[0] = max(variances[0], _NOISE_FLOOR * variances.sum())
    gamma = AtomSum(spectrum.parts, variances.tolist(), n).autocovariance(n)
    variances *= linalg.solve_toeplitz(gamma, np.eye(1, n)[0], check_finite=False)[0]
    return AtomSum([*spectrum.parts, _MEAN], [*variances.tolist(), _MEAN_VARIANCE], n)


@lru_cache(maxsize=4)
def spread_spectra(periods: tuple[float, ...], n: int) -> tuple[AtomSum, ...]:
    """Return spectra for series of ``n`` values, spread evenly by Sobol's sequence."""
    count = _LEVEL_COORDINATES + _SEASON_COORDINATES * len(periods)
    size = tuned.N_SPREAD // (2 if n >= tuned.FEWER_SPREAD_FROM else 1)
    points = stats.qmc.Sobol(count, scramble=False).random(2 * size)
    found = []
    # The sequence starts in a corner, and its second half has the same balance.
    for u in points[size:]:
        parts = [*_level(u, n)]
        of_seasons = u[_LEVEL_COORDINATES:].reshape(-1, _SEASON_COORDINATES)
        for own, period in zip(of_seasons, periods, strict=True):
            parts += _season(own, period, periods)
        atoms, variances = zip(*parts, strict=True)
        found.append(with_unknown_mean(AtomSum(atoms, variances, n), n))
    return tuple(found)


class CholeskyFactor:
    r"""The exact past errors of many series under one spectrum.

    .. math::
        x = L e, \qquad
        x_t - \hat x_{t \mid t-h} = \sum_{k=0}^{h-1} L_{t,t-k}\, e_{t-k}

    A shorter series reads only the leading rows of L, so one factor serves them all.
    """

    def __init__(self, spectrum: AtomSum, n: int) -> None:
        covariance = linalg.toeplitz(spectrum.autocovariance(n))
        self._root = linalg.cholesky(
            covariance.T, lower=True, overwrite_a=True, check_finite=False
        )

    def errors(self, x: Array, steps: Array) -> Iterator[Array]:
        """Yield the errors of the rows of ``x``, for each of some rising steps."""
        n = len(self._root)
        e = linalg.solve_triangular(self._root, x.T, lower=True, check_finite=False)
        e = np.ascontiguousarray(e, np.float32)  # which is ample, and twice as quick
        total = np.zeros(e.shape, np.float32)
        for lag in range(steps[-1]):
            if lag < n:
                weights = self._root.diagonal(-lag).astype(np.float32)
                total[lag:] += weights[:, None] * e[: n - lag]
            if lag + 1 in steps:
                yield total.T.copy()

    def deviations(self, steps: Array) -> Array:
        """Return the standard deviations of those errors, in a row for each step."""
        n = len(self._root)
        columns = np.arange(n) - np.arange(steps[-1])[:, None]
        band = np.where(columns < 0, 0.0, self._root[np.arange(n), columns.clip(0)])
        return np.sqrt(np.cumsum(band**2, axis=0))[steps - 1]

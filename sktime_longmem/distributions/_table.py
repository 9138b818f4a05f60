"""A whole law from its log density, by piecewise Chebyshev interpolation.

The coordinate is ``y = asinh((x - centre) / width)``, in which a power tail is a
straight line. Each tail probability is summed from its own end, so that both
keep their relative accuracy.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from sktime_longmem._common import Array

_ORDER = 16  # terms in each panel; a panel that needs more is halved
_POINTS = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _ORDER - 1)).T
_NODES, _WEIGHTS = legendre.leggauss(8)
_MAX_PANELS = 600  # a density that needs more is rounding noise

#: Returns log densities and an estimate of their absolute error.
LogDensity = Callable[[Array], tuple[Array, Array | float]]


class Table:
    """A unimodal law, interpolated wherever its log density is above ``floor``.

    Parameters
    ----------
    log_density : callable
        Exact but slow.
    centre, width : float
        Roughly where the peak is, and how wide.
    ends : tuple of float
        The range to cover. Beyond it the tails are taken to be power laws.
    support : tuple of float
        The quantiles at 0 and 1.
    floor, tolerance : float
        The lowest log density that matters, and the error allowed in it.
    """

    def __init__(
        self,
        log_density: LogDensity,
        centre: float,
        width: float,
        ends: tuple[float, float],
        *,
        support: tuple[float, float] = (-math.inf, math.inf),
        floor: float = -745.0,
        tolerance: float = 1e-9,
    ) -> None:
        self._centre = centre
        self._width = width
        self._support = support
        low, high = self._coordinate(np.array(ends))
        cuts = np.array([0.8, 1.8, 3.5, 7, 14, 28, 56, 112, 224])
        cuts = np.concatenate([-cuts[::-1], [0.0], cuts])
        edges = np.array([low, *cuts[(cuts > low + 0.1) & (cuts < high - 0.1)], high])
        todo = np.stack([edges[:-1], edges[1:]], axis=1)
        panels, series, count = [], [], 0
        while len(todo):
            count += len(todo)
            if count > _MAX_PANELS:
                raise ValueError(
                    "The density of this law cannot be resolved in double precision. "
                    "Move its parameters away from the ends of their ranges."
                )
            middle = todo.mean(axis=1)
            half = np.diff(todo)[:, 0] / 2
            y = middle[:, None] + half[:, None] * _POINTS
            values, noise = log_density(self._position(y).ravel())
            values = np.maximum(values.reshape(y.shape), 3 * floor)
            noise = np.broadcast_to(noise, y.size).reshape(y.shape).max(axis=1)
            fitted = values @ _TO_SERIES
            smooth = np.abs(fitted[:, -2:]).max(axis=1) < tolerance + 2 * noise
            smooth &= values.min(axis=1) > 3 * floor
            # Mass can hide at the end of a panel that lies towards the peak.
            slack = np.abs(values[:, [0, -1]] - values[:, [1, -2]]).max(axis=1)
            matters = values.max(axis=1) + np.minimum(slack, -floor) > floor
            keep = matters & (smooth | (half < 1e-9))
            panels.append(todo[keep])
            series.append(fitted[keep])
            split = matters & ~keep
            left, right = todo[split].T
            todo = np.array([[*left, *middle[split]], [*middle[split], *right]]).T
        kept = np.vstack(panels)
        order = np.argsort(kept[:, 0])
        self._left, self._right = kept[order].T
        self._series = np.vstack(series)[order].T.copy()
        self._ends = np.array([self._left[0], self._right[-1]])
        inward = (
            self._ends + np.array([1, -1]) * 0.1 * (self._right - self._left)[[0, -1]]
        )
        self._end_values = self._interpolate(self._ends)
        self._end_slopes = (self._end_values - self._interpolate(inward)) / (
            self._ends - inward
        )

    def _coordinate(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.arcsinh((x - self._centre) / self._width)

    def _position(self, y: Array) -> Array:
        with np.errstate(over="ignore"):
            return self._centre + self._width * np.sinh(y)

    def _interpolate(self, y: Array) -> Array:
        panel = np.searchsorted(self._left[1:], y, side="right")
        left, right = self._left[panel], self._right[panel]
        t = 2 * np.minimum((2 * y - left - right) / (right - left), 1.0)
        ahead, further = np.zeros(y.shape), np.zeros(y.shape)
        for row in self._series[:0:-1]:  # Clenshaw's (1955) recurrence
            ahead, further = row[panel] + t * ahead - further, ahead
        return self._series[0][panel] + t / 2 * ahead - further

    def _log_density(self, y: Array) -> Array:
        inside = np.clip(y, *self._ends)
        slope = self._end_slopes[(y > inside).astype(int)]
        return self._interpolate(inside) - np.abs(slope * (y - inside))

    def logpdf(self, z: Array) -> Array:
        """Return the log density."""
        out = self._log_density(self._coordinate(z))
        out[(z <= self._support[0]) | (z >= self._support[1])] = -np.inf
        return out

    def _log_mass_rate(self, y: Array) -> Array:
        """Return the log density of the coordinate."""
        return self._interpolate(y) + np.logaddexp(y, -y) + math.log(self._width / 2)

    def _mass(self, start: Array, stop: Array) -> Array:
        half = (stop - start)[:, None] / 2
        rates = np.exp(self._log_mass_rate(start[:, None] + half * (1 + _NODES)))
        return np.abs(half[:, 0]) * (rates @ _WEIGHTS)

    @cached_property
    def _cells(self) -> tuple[Array, Array, Array]:
        """Edges of cells that one Gauss rule can integrate, both tails, their decay."""
        probes = self._log_mass_rate(np.linspace(self._left, self._right, 9))
        counts = 8 * np.ceil(np.abs(np.diff(probes, axis=0)).max(axis=0) / 2 + 0.01)
        spans = zip(self._left, self._right, counts.astype(int), strict=True)
        edges = np.concatenate(
            [*(np.linspace(*s, endpoint=False) for s in spans), self._ends[1:]]
        )
        masses = self._mass(edges[:-1], edges[1:])
        decay = np.maximum(np.abs(self._end_slopes) - 1, 1e-3)
        beyond = np.exp(self._log_mass_rate(self._ends)) / decay
        lower = np.cumsum([beyond[0], *masses])
        upper = np.cumsum([beyond[1], *masses[::-1]])
        if not abs(lower[-1] + beyond[1] - 1) < 1e-5:
            raise ValueError(
                "The density of this law does not integrate to 1 in double precision. "
                "Move its parameters away from the ends of their ranges."
            )
        return edges, np.stack([lower, upper]) / (lower[-1] + beyond[1]), decay

    def _tail(self, y: Array, side: int) -> Array:
        """Return the mass between ``y`` and the lower (0) or upper (1) end."""
        edges, tails, decay = self._cells
        inside = np.clip(y, *self._ends)
        sign = 1 - 2 * side
        edges = edges[::sign]
        cell = np.searchsorted(sign * edges, sign * inside, side="right") - 1
        mass = tails[side, cell] + self._mass(edges[cell], inside)
        return mass * np.exp(decay[side] * np.minimum(sign * (y - inside), 0))

    def _probability(self, z: Array, side: int) -> Array:
        y = self._coordinate(z)
        # Each probability is summed from the nearer end.
        far = y <= self._median if side else y > self._median
        out = np.empty(len(z))
        out[~far] = self._tail(y[~far], side)
        out[far] = 1 - self._tail(y[far], 1 - side)
        out[z <= self._support[0]] = side
        out[z >= self._support[1]] = 1 - side
        return out

    @cached_property
    def _median(self) -> float:
        return float(np.interp(0.5, self._cells[1][0], self._cells[0]))

    def cdf(self, z: Array) -> Array:
        """Return the lower tail."""
        return self._probability(z, 0)

    def sf(self, z: Array) -> Array:
        """Return the upper tail."""
        return self._probability(z, 1)

    def _invert(self, mass: Array, side: int) -> Array:
        """Return the coordinate with this much mass towards one end."""
        edges, tails, decay = self._cells
        sign = 1 - 2 * side
        target = np.log(mass)
        known = np.log(np.maximum(tails[side], 1e-320))
        y = np.interp(target, known, edges[::sign])
        inside = target > max(known[0], -700)
        y += sign * np.minimum(target - known[0], 0) / decay[side]
        near, target = y[inside], target[inside]
        for _ in range(3):  # Newton's method on the logarithm of the tail
            log_tail = np.log(self._tail(near, side))
            step = (target - log_tail) * np.exp(log_tail - self._log_mass_rate(near))
            near = np.clip(near + sign * step, *self._ends)
        y[inside] = near
        return y

    def ppf(self, q: Array) -> Array:
        """Return the quantiles."""
        out = np.where(q == 0, *self._support)
        for side, mass in enumerate((q, 1 - q)):
            rows = (mass > 0) & (q > 0.5 if side else q <= 0.5)
            out[rows] = self._position(self._invert(mass[rows], side))
        return np.clip(out, *self._support)

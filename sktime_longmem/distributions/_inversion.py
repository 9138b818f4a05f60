r"""A density from its cumulant function K, by contour integration (Daniels, 1954).

.. math::
    p(x) = \frac{1}{2 \pi i} \int e^{K(s) - s x}\, ds

The path starts on the real axis near the saddle point of ``K(s) - s x``, which
takes out the exponential decay of a tail, and leaves along a ray on which the
integrand dies without much oscillation.
"""

import math
from collections.abc import Callable

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions._table import Table

Cumulant = Callable[[Array], Array]

_PROBES = np.exp(np.arange(-20.0, 90.0, 2.0))  # radii at which a ray's decay is seen
_STEPS = np.linspace(0, 1, 161)  # of the trapezoidal rule; odd, so it can be halved
# The directions of the rays, in the order in which they are tried.
_ANGLES = np.array([0.36, 0.22, 0.64, 0.78, 0.44, 0.5, 0.56]) * math.pi


def _slope(cumulant: Cumulant, s: Array) -> Array:
    # The complex step of Squire and Trapp (1998) has no cancellation.
    return cumulant(s + 1e-100j).imag * 1e100


class _Inverter:
    """The log density for one cumulant function."""

    def __init__(
        self,
        cumulant: Cumulant,
        strip: tuple[float, float],
        centre: float,
        width: float,
    ) -> None:
        self.cumulant = cumulant
        self.strip = strip
        self.centre = centre
        self.width = width
        self._unit = 0.1 * min(1 / width, -strip[0], strip[1])
        reach = math.log(1 / (width * self._unit)) + 90
        self._t = np.linspace(-reach, reach, 3001)
        self._slopes = np.maximum.accumulate(
            _slope(cumulant, self.real_points(self._t))
        )

    def real_points(self, t: Array) -> Array:
        """Map the real line into the strip, with even steps in every logarithm."""
        end = np.where(t < 0, *self.strip)
        free = self._unit * np.sinh(t)
        return free / np.hypot(1, free / end) * (1 - 1e-15)

    def chernoff(self, floor: float) -> tuple[float, float]:
        """Return where ``P(X > x) < exp(K(s) - s x)`` shows that the tails end."""
        s = self.real_points(self._t[self._t != 0])
        limits = (self.cumulant(s + 0j).real - floor) / s
        # Past this, the limit is lost in the rounding of K.
        sound = np.abs(s * limits) < 1e12
        return limits[sound & (s < 0)].max(), limits[sound & (s > 0)].min()

    def _along_ray(self, x: Array, saddle: Array, angle: Array) -> tuple[Array, Array]:
        """Return the integral along one ray for each x, and its relative error."""
        x, saddle, turn = x[:, None], saddle[:, None], np.exp(1j * angle)[:, None]
        at_saddle = self.cumulant(saddle + 0j).real
        rows = np.arange(len(x))

        radii = _PROBES / (self.width + np.abs(x - self.centre))
        size = (
            self.cumulant(saddle + turn * radii) - at_saddle - turn * radii * x
        ).real
        # Stop at the first radius where nothing is left, or else at the lowest point.
        weighted = np.nan_to_num(size, nan=np.inf) + np.log(radii)
        fallen = weighted - np.maximum.accumulate(weighted, axis=1)
        last = np.maximum(np.nan_to_num(fallen), -34).argmin(axis=1)
        first = (np.abs(size) > 0.02).argmax(axis=1)
        start = radii[rows, np.minimum(first, last).clip(1) - 1]
        span = (np.log(radii[rows, last] / start) + 3.3)[:, None]
        u = span * _STEPS - 3.3
        step = turn * start[:, None] * np.exp(u - np.exp(-u))  # crowded towards 0

        moved = self.cumulant(saddle + step) - at_saddle
        terms = np.exp(moved - step * x)
        # Beyond the last saddle point the integrand is mostly an exponential whose
        # integral is real. Taking that out leaves the faint tail alone.
        slope = _slope(self.cumulant, saddle)
        far = (x - slope) * turn.real > 20 * self.width
        far = (far & (np.abs(slope - self.centre) < 0.02 * np.abs(x - slope)))[:, 0]
        straight = np.exp(step[far] * (slope - x)[far])
        terms[far] = straight * np.expm1(moved[far] - step[far] * slope[far])
        terms *= step * (1 + np.exp(-u)) * (span * _STEPS[1] / math.pi)

        total, bulk = terms.sum(axis=1), np.abs(terms).sum(axis=1)
        # Halving the step squares the error of the trapezoidal rule.
        error = (np.abs(total - 2 * terms[:, ::2].sum(axis=1)) / bulk) ** 2
        error = (error + np.exp(fallen[rows, last]) + 1e-15) * bulk / total.imag
        return total.imag, np.where((error > 0) & np.isfinite(error), error, np.inf)

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """Return the log density at ``x`` and an estimate of its error."""
        saddle = self.real_points(np.interp(x, self._slopes, self._t))
        at_saddle = self.cumulant(saddle + 0j).real
        rounding = 1e-15 * (np.abs(at_saddle) + np.abs(saddle * x))
        total = np.zeros(len(x))
        error = np.full(len(x), np.inf)
        # The path of steepest descent bends towards the nearer end of the strip.
        leftward = saddle - self.strip[0] < self.strip[1] - saddle
        for angle in _ANGLES:
            rows = np.flatnonzero(error > 1e-9 + 10 * rounding)
            if not rows.size:
                break
            angles = np.where(leftward[rows], math.pi - angle, angle)
            value, estimate = self._along_ray(x[rows], saddle[rows], angles)
            better = estimate < error[rows]
            total[rows[better]], error[rows[better]] = value[better], estimate[better]
        log_density = at_saddle - saddle * x + np.log(total)
        return log_density, np.minimum(10 * error + rounding, 0.1)


@np.errstate(all="ignore")
def tabulate(
    cumulant: Cumulant,
    strip: tuple[float, float],
    centre: float,
    width: float,
    *,
    support: tuple[float, float] = (-math.inf, math.inf),
    reach: float = math.inf,
    tolerance: float = 1e-8,
) -> Table:
    """Tabulate a law down to densities of about 1e-40 of its peak."""
    floor = -92 - max(math.log(width), 0)
    inverter = _Inverter(cumulant, strip, centre, width)
    low, high = inverter.chernoff(floor)
    if centre == 0 and 0 in support:  # the coordinate becomes a plain logarithm
        width = min(abs(low), abs(high))
    ends = (max(low, centre - reach), min(high, centre + reach))
    return Table(
        inverter, centre, width, ends, support=support, floor=floor, tolerance=tolerance
    )

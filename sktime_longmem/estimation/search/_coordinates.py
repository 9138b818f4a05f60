"""A family with ARMA orders, laid out as a box for the optimiser."""

import copy
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._box import Box
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.models import Memory, Parameter, Values, to_coefficients
from sktime_longmem.spectral import inverse_roots

# A bound that is no wall of the box costs this much for each value of the series and
# squared unit beyond it. The estimate then passes it by about 1e-6.
_STIFFNESS = 1e5
# The noise's variance over the signal's sigma2 is searched as log(1 + ratio), which
# can reach 0. It starts from little noise and from much.
_NOISE = Parameter(
    "log_noise",
    0.0,
    math.log1p(1e6),
    (0.1, 2.0),
    role="noise",
    advice="its range, where the series is nearly all noise. Use noise=False",
)
# A mean over the Fourier frequencies takes the lowest one by one, and then bins that
# grow by this factor, up to this share of them all.
_BIN_GROWTH, _MAX_BIN = 1.02, 1 / 400


class Coordinates(Box):
    """The free parameters of a family and its ARMA part, as a *point*.

    A point holds the family's free parameters, then the partial autocorrelations
    of the AR and of the MA polynomial, so that every point of the box is
    stationary and invertible (Monahan, 1984). A tempering rate enters as
    ``log(lam + 1 / n)``.

    Parameters
    ----------
    memory : Memory
        The family and the ARMA orders.
    n : int
        The length of the series, which sets the resolution.
    """

    def __init__(self, memory: Memory, n: int, *, quick: bool = False) -> None:
        family, p, q = memory.family, memory.p, memory.q
        self.family = family
        self.p = p
        self.q = q
        self.n = n
        own = [a for a in family.parameters if a.fixed is None]
        if memory.noise:
            own.append(_NOISE)
        #: Whether the spectrum is that of its roots and its ARMA part alone.
        self.is_filter = family.is_filter and not memory.noise
        edge = 1 - min(1e-4, 0.1 / n)
        self.parameters = own + [
            Parameter(f"{side}{lag + 1}", -edge, edge, (0.0,))
            for side, order in (("ar", p), ("ma", q))
            for lag in range(order)
        ]
        self.names = [a.name for a in self.parameters]
        self._soft_bounds = self._take_bounds(memory.bounds, len(own))
        self.size = len(self.parameters)
        self.n_family = len(own)
        self.ar = slice(self.n_family, self.n_family + p)
        self.ma = slice(self.n_family + p, self.size)
        self._logged = self.with_role("tempering")
        self.frequencies = self.with_role("frequency")

        low, high = (
            [getattr(a, end) for a in self.parameters] for end in ("low", "high")
        )
        self.low, self.high = self.encode(np.array([low, high]))
        # The very ends would change the kind of factor.
        self.low[self._logged] += 1e-3
        for j in self.frequencies + self.with_role("radius"):
            self.low[j] += 0.5 / n
            self.high[j] -= 0.5 / n
        #: The longest step in each coordinate.
        self.max_step = np.full(self.size, 0.5)
        self.max_step[self._logged + self.with_role("noise")] = 1.5
        self.max_step[self.frequencies] = 0.2
        #: The step of a numerical derivative, far below any standard error.
        self.derivative_step = np.full(self.size, 3e-5 / n**0.5)
        self.derivative_step[self.frequencies] = 1e-5 / n
        #: The number of differences behind the data that this box is for.
        self.differences = 0
        #: Whether a search may be rough, because many models are being compared.
        self.quick = quick
        self.cautious = np.arange(self.size) >= self.n_family
        #: The period of each root.
        self.periods = np.array(
            [r.period for r in family.roots(self.values(self.high))]
        )
        self.seasons = sorted(set(self.periods.tolist()) - {1})

    def _take_bounds(
        self, bounds: Iterable[tuple[str, float, float]], n_family: int
    ) -> dict[str, tuple[float, float]]:
        """Narrow the ranges of coordinates; return the bounds on anything else."""
        others = {}
        for name, low, high in bounds:
            if name not in self.names[:n_family] or name.startswith(("sar", "sma")):
                others[name] = low, high
                continue
            j = self.names.index(name)
            a = self.parameters[j]
            # An order of exactly one half would need one more difference.
            if a.role == "integration" and high % 1 == 0.5:
                high -= 1e-4
            if max(low, a.low) >= min(high, a.high):
                raise ValueError(
                    f"The bounds of {name} leave nothing of its range, {a.low:.3g} to "
                    f"{a.high:.3g}. Widen them, or fix {name}."
                )
            self.parameters[j] = replace(a, low=max(low, a.low), high=min(high, a.high))
        return others

    def beyond_bounds(self, point: Array) -> dict[str, float]:
        """Return how far each parameter with a bound but no wall has passed it."""
        values = self.report(point) if self._soft_bounds else {}
        return {
            name: values[name] - min(max(values[name], low), high)
            for name, (low, high) in self._soft_bounds.items()
        }

    def penalty(self, points: Array) -> tuple[Array, Array, Array] | None:
        """Return the cost of passing those bounds, with its slope and curvature."""
        if not self._soft_bounds:
            return None
        steps = np.vstack([np.zeros(self.size), np.diag(self.derivative_step)])
        names = list(self._soft_bounds)

        def excesses(point: Array) -> list[float]:
            beyond = self.beyond_bounds(point)
            return [beyond[name] for name in names]

        excess = np.array(
            [[excesses(x) for x in p + steps] for p in points]
        ) * math.sqrt(_STIFFNESS * self.n)
        slopes = (excess[:, 1:] - excess[:, :1]) / self.derivative_step[:, None]
        gradient = (slopes * excess[:, :1]).sum(axis=2)
        return (
            (excess[:, 0] ** 2).sum(axis=1) / 2,
            gradient,
            slopes @ slopes.swapaxes(1, 2),
        )

    @cached_property
    def names_reported(self) -> list[str]:
        """The names that users see, in the order of `report_values`."""
        return list(self.report(self.high))

    @cached_property
    def has_fixed_roots(self) -> bool:
        """Whether the free parameters change only the exponents of the roots."""
        # Whatever is computed from a free parameter comes back as an array.
        roots = self.family.roots(self.values(self.high[None]))
        return not any(np.ndim(root.angle) or np.ndim(root.lam) for root in roots)

    def with_role(self, role: str) -> list[int]:
        """Return the coordinates whose parameter has this role."""
        return [j for j, a in enumerate(self.parameters) if a.role == role]

    @property
    def order_at_zero(self) -> int | None:
        """The coordinate of the exponent of ``1 - B``, if that is free."""
        if self.seasons and "d" in self.names:  # which then decides no differencing
            return self.names.index("d")
        return next(iter(self.with_role("integration")), None)

    def confined(self, j: int, low: float, high: float) -> Self:
        """Return a copy in which exponent ``j`` also keeps within these limits."""
        space = copy.copy(self)
        space.low, space.high = self.low.copy(), self.high.copy()
        space.low[j] = max(low, self.parameters[j].low)
        space.high[j] = min(high, self.parameters[j].high)
        return space

    def differenced(self, times: int, low: float, high: float) -> Self:
        """Return a copy for differenced data, with the integration order confined."""
        free = self.with_role("integration")
        space = self.confined(free[0], low, high) if free else copy.copy(self)
        space.differences = times
        return space

    def encode(self, natural: Array) -> Array:
        """Turn parameter values into points."""
        points = np.array(natural, dtype=float)
        points[..., self._logged] = np.log(points[..., self._logged] + 1 / self.n)
        return points

    def decode(self, points: Array) -> Array:
        """Turn points into parameter values."""
        natural = points.copy()
        for j in self._logged:
            natural[..., j] = np.exp(points[..., j]) - 1 / self.n
        return natural

    def values(self, points: Array) -> Values:
        """Return all the family's parameters by name, in the family's order."""
        natural = self.decode(points)
        columns = iter(range(self.n_family))
        return {
            a.name: natural[..., next(columns)] if a.fixed is None else a.fixed
            for a in self.family.parameters
        }

    def roots(self, points: Array, zeroed: Collection[str] = ()) -> Array:
        """Return d, angle and lam of each root, shape (3, ..., roots).

        The exponents named in ``zeroed`` count as 0.
        """
        roots = self.family.roots({**self.values(points), **dict.fromkeys(zeroed, 0.0)})
        out = np.empty((3, *points.shape[:-1], len(roots)))
        for r, root in enumerate(roots):
            out[0, ..., r], out[1, ..., r], out[2, ..., r] = root[:3]
        return out

    def arma(self, points: Array) -> tuple[Array, Array]:
        """Return the AR and MA coefficients."""
        ar, ma = points[..., self.ar], points[..., self.ma]
        return to_coefficients(ar), -to_coefficients(ma)

    def peaks(self, points: Array, *, arma: bool = True) -> Array:
        """Return where each point's spectrum may be sharp; one row if all agree."""
        angles = self.roots(points)[1]
        angles = np.abs(angles[:, (angles > 0).any(axis=0)])
        if arma and max(self.p, self.q) > 1:
            roots = np.concatenate(
                [
                    inverse_roots(c)
                    for ar, ma in zip(*self.arma(points), strict=True)
                    for c in (-ar, ma)
                ]
            )
            sharp = np.angle(roots[(roots.imag > 0) & (np.abs(roots) > 0.9)])
            angles = np.hstack([angles, np.tile(sharp, (len(angles), 1))])
        return angles[:1] if (angles == angles[0]).all() else angles

    @cached_property
    def averaging_rule(self) -> tuple[FrequencyGrid, Array]:
        """Frequencies and weights that stand for all the Fourier frequencies."""
        count = max(self.n // 2, 1)
        starts = np.arange(count)
        has_peaks = self.seasons or self.roots(self.high)[1].any()
        if not has_peaks:
            graded = _BIN_GROWTH ** np.arange(math.log(count, _BIN_GROWTH))
            even = np.arange(0, count, max(int(_MAX_BIN * count), 1))
            starts = np.union1d(even, graded.astype(int).clip(0, count - 1))
        sizes = np.diff(starts, append=count).astype(float)
        omega = (starts + (sizes + 1) / 2) * (math.tau / self.n)
        if self.n % 2 == 0:  # pi counts half
            sizes[-1] -= 0.5
        return FrequencyGrid(omega), sizes / sizes.sum()

    def noise_ratio(self, point: Array) -> float:
        """Return the variance of the noise, over the ``sigma2`` of the signal."""
        return math.expm1(point[self.with_role("noise")].sum())

    def integration_order(self, point: Array) -> float:
        """Return the exponent that differencing lowers; -inf if there is none."""
        values = self.values(point)
        names = [a.name for a in self.family.parameters if a.role == "integration"]
        return float(values[names[0]]) if names else -math.inf

    def report_slopes(self, point: Array) -> Array:
        """Return the Jacobian of `report`, with a row for each of `names_reported`."""
        slopes = np.zeros((len(self.names_reported), self.size))
        for j, step in enumerate(np.eye(self.size) * 1e-4 / self.n):
            up = self.report_values(point + step)
            down = self.report_values(point - step)
            moves = up != down  # a fixed period can be infinite
            slopes[moves, j] = (up[moves] - down[moves]) / (2 * step[j])
        return slopes

    def point_of(self, values: Mapping[str, float]) -> Array:
        """Return the point with these free parameters; 0 for any that is absent."""
        return self.encode(np.array([values.get(name, 0.0) for name in self.names]))

    def free_values(self, point: Array) -> dict[str, float]:
        """Undo `point_of`."""
        return dict(zip(self.names, self.decode(point).tolist(), strict=True))

    def report(self, point: Array) -> dict[str, float]:
        """Return the parameters at one point as users see them."""
        out = self.family.report({k: float(v) for k, v in self.values(point).items()})
        arma = np.concatenate(self.arma(point)).tolist()
        out |= dict(zip(self.names[self.n_family :], arma, strict=True))
        if self.with_role("noise"):
            out["noise_ratio"] = self.noise_ratio(point)
        return out

    def report_values(self, point: Array) -> Array:
        """Return the value of each of `names_reported`."""
        values = self.report(point)
        return np.array([values[name] for name in self.names_reported])

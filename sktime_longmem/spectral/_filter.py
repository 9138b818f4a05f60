"""The second-order structure of a process with unit innovation variance."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve, pad, sparse_product
from sktime_longmem.spectral._factor import (
    Factor,
    degree,
    log_power,
    polynomial,
    power_series,
    root_count,
)


def merge(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    """Add up the exponents of equal factors, and drop those that come to 0."""
    merged: dict[tuple[float, float, int], Factor] = {}
    for f in factors:
        key = f.omega, f.lam, f.period
        merged[key] = replace(f, d=merged[key].d + f.d) if key in merged else f
    return tuple(f for f in merged.values() if f.d != 0)


def inverse_roots(coefficients: Array) -> Array:
    """Return the reciprocals of the roots of ``1 + c[0] z + c[1] z**2 + ...``."""
    roots = -np.asarray(coefficients)
    if len(roots) > 1:
        roots = np.roots(np.concatenate([[1.0], coefficients]))
    return roots[roots != 0].astype(complex)


def product_polynomial(factors: Iterable[Factor]) -> Array:
    """Return the coefficients of the product of each factor's ``F``."""
    result = np.ones(1)
    for factor in factors:
        result = sparse_product(polynomial(factor), result)
    return result


class Filter:
    """A filter ``Theta(B) / (Phi(B) prod F(B)**d)`` driven by unit white noise.

    This is `Process` without its scale and its checks: what the numerical
    modules work on.
    """

    def __init__(
        self,
        factors: Iterable[Factor] = (),
        ar: Iterable[float] = (),
        ma: Iterable[float] = (),
    ) -> None:
        self.factors = merge(factors)
        self.ar = np.array(list(ar), dtype=float)
        self.ma = np.array(list(ma), dtype=float)
        self._weights = {False: np.zeros(0), True: np.zeros(0)}

    @cached_property
    def poles(self) -> tuple[Factor, ...]:
        """The factors, with each AR root as one more factor of exponent 1."""
        roots = inverse_roots(-self.ar)
        roots = roots[roots.imag >= 0]
        if np.any(np.abs(roots) >= 1):
            raise np.linalg.LinAlgError("an AR root lies on or inside the unit circle")
        extra = [Factor(1.0, abs(np.angle(z)), -math.log(abs(z))) for z in roots]
        return merge([*self.factors, *extra])

    @cached_property
    def unit_roots(self) -> tuple[Factor, ...]:
        """The differences, one entry each, that make the process stationary."""
        untempered = [f for f in self.factors if f.lam == 0]
        found = [
            replace(f, d=1.0)
            for f in untempered
            if f.omega
            for _ in range(math.floor(f.d + 0.5))
        ]
        # Seasons share the poles of their common divisors, where their orders add up.
        orders = [(f.period, f.d) for f in untempered if not f.omega]
        periods = {period for period, _ in orders}
        for _ in orders:
            periods |= {math.gcd(a, b) for a in periods for b in periods}
        for period in sorted(periods, reverse=True):
            order = sum(d for multiple, d in orders if multiple % period == 0)
            count = max(math.floor(order + 0.5), 0)
            orders.append((period, -count))
            found += [Factor(1.0, period=period)] * count
        return tuple(found)

    @property
    def seasons(self) -> list[int]:
        """The periods of the seasonal factors."""
        return sorted({f.period for f in self.factors} - {1})

    def difference(self, x: Array) -> Array:
        """Return the stationary differences of each row of ``x``."""
        delta = product_polynomial(self.unit_roots)
        return sparse_product(delta, x)[..., self.n_diffuse : x.shape[-1]]

    @cached_property
    def n_diffuse(self) -> int:
        """The number of values that differencing uses up."""
        return sum(map(degree, self.unit_roots))

    @cached_property
    def stationary(self) -> "Filter":
        """The process after those differences."""
        return self.filtered(self.unit_roots) if self.unit_roots else self

    def filtered(self, by: Iterable[Factor]) -> "Filter":
        """Return the process after each ``F(B)`` has been applied once."""
        undo = [replace(f, d=-1.0) for f in by]
        if all(replace(f, d=1.0) in self.unit_roots for f in undo):
            return Filter([*self.factors, *undo], self.ar, self.ma)
        return Filter([*self.poles, *undo], (), self.ma)

    @np.errstate(invalid="ignore")  # a pole of one season on a zero of another
    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the spectrum at ``centre + offset``."""
        total = np.zeros(np.shape(offset))
        for factor in self.poles:
            total -= factor.d * log_power(factor, centre, offset)
        if self.ma.size:
            theta = np.polyval([*self.ma[::-1], 1.0], np.exp(-1j * (centre + offset)))
            with np.errstate(divide="ignore"):
                total += np.log(theta.real**2 + theta.imag**2)
        return total

    def weights(self, n: int, *, inverse: bool = False) -> Array:
        """Return ``n`` weights of the filter, or of its inverse."""
        if len(self._weights[inverse]) < n:
            self._weights[inverse] = self._power_series(n, inverse)
        return self._weights[inverse][:n].copy()

    def _power_series(self, n: int, inverse: bool) -> Array:
        series = np.ones(1)
        for f in self.factors:
            series = convolve(series, power_series(f, f.d if inverse else -f.d, n))[:n]
        top, bottom = [1.0, *self.ma], [1.0, *-self.ar]
        if inverse:
            top, bottom = bottom, top
        return lfilter(top, bottom, pad(series, n))

    def _fading_length(self, rates: list[float]) -> float:
        """Return the lag past which ``k**power exp(-rate k)`` is rounding error."""
        power = sum(abs(f.d) * root_count(f) for f in self.poles) + self.ma.size
        rate = min(rates, default=math.inf)
        if rate == 0:
            return math.inf
        return math.ceil(
            (45 + 4 * power) / rate + 2 * power * max(self.seasons, default=1)
        )

    @cached_property
    def correlation_length(self) -> float:
        """The lag past which autocovariances are below rounding error."""
        return self._fading_length([f.lam / f.period for f in self.poles])

    @cached_property
    def forecast_memory(self) -> float:
        """The lag past which a value's weight in a forecast is rounding error."""
        # A whole positive exponent is a polynomial: its weights end.
        rates = [f.lam / f.period for f in self.poles if f.d < 0 or f.d != int(f.d)]
        rates += list(np.abs(np.log(np.abs(inverse_roots(self.ma)))))
        return self._fading_length(rates)

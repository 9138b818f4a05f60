"""The spectrum of the ARFIMA family: white noise through one filter."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.signal import lfilter
from scipy.special import gammaln

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import pad
from sktime_longmem.spectral._factor import (
    Factor,
    log_power,
    merge,
    product_polynomial,
    product_series,
    root_count,
)
from sktime_longmem.spectral._quadrature import Quadrature
from sktime_longmem.spectral._spectrum import Spectrum

_MAX_CLOSED_FORM_RADIUS = 0.99  # larger ARMA roots would lose digits in the recursion


def inverse_roots(coefficients: Array) -> Array:
    """Return the reciprocals of the roots of ``1 + c[0] z + c[1] z**2 + ...``."""
    roots = -np.asarray(coefficients)
    if len(roots) > 1:
        roots = np.roots(np.concatenate([[1.0], coefficients]))
    return roots[roots != 0].astype(complex)


def _radius(coefficients: Array) -> float:
    """Return the modulus of the largest of the `inverse_roots`."""
    return np.abs(inverse_roots(coefficients)).max(initial=0)


class Filter(Spectrum):
    r"""Unit white noise through an ARMA filter and fractional factors.

    .. math::
        \Phi(B) \prod_j F_j(B)^{d_j} u_t = \Theta(B) e_t

    This is `Process` without its scale and its checks (Woodward, Cheng and Gray, 1998).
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

    def __repr__(self) -> str:
        return f"Filter({self.factors}, ar={self.ar.tolist()}, ma={self.ma.tolist()})"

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

    def autocovariance(self, n: int) -> Array:
        """Return lags 0 to ``n - 1`` of a stationary filter."""
        if self._has_closed_form():
            return self._arfima_autocovariance(n)
        rule = Quadrature(self, int(min(n, self.correlation_length + 1)))
        return pad(rule.synthesise(rule.mass), n)

    def _has_closed_form(self) -> bool:
        """Return whether this is an ARFIMA whose ARMA roots are well damped."""
        if [(f.omega, f.lam, f.period) for f in self.factors] != [(0, 0, 1)]:
            return False
        return max(_radius(-self.ar), _radius(self.ma)) <= _MAX_CLOSED_FORM_RADIUS

    def _arfima_autocovariance(self, n: int) -> Array:
        r"""Run the ARMA filter both ways over Hosking's (1981) closed form.

        .. math::
            \gamma_0 = \frac{\Gamma(1 - 2d)}{\Gamma(1 - d)^2}, \qquad
            \gamma_k = \gamma_{k-1} \frac{k - 1 + d}{k - d}
        """
        # Beyond this many lags the ARMA weights are rounding error.
        reach = len(self.ma)
        if radius := _radius(-self.ar):
            reach += math.ceil(-(40 + 4 * len(self.ar)) / math.log(radius))
        d = self.factors[0].d
        k = np.arange(1.0, n + reach)
        variance = math.exp(gammaln(1 - 2 * d) - 2 * gammaln(1 - d))
        gamma = np.cumprod(np.concatenate([[variance], (k - 1 + d) / (k - d)]))
        if not reach:
            return gamma
        gamma = np.concatenate([gamma[reach:0:-1], gamma])
        for _ in range(2):
            gamma = lfilter([1.0, *self.ma], [1.0, *-self.ar], gamma)[::-1]
        return gamma[reach : reach + n]

    def short_autoregression(self, n: int) -> Array:
        """Return the first AR weights without the seasons, and with the unit roots."""
        plain = Filter([f for f in self.factors if f.period == 1], self.ar, self.ma)
        taps = plain.stationary.weights(n, inverse=True)
        return np.convolve(taps, product_polynomial(plain.unit_roots))

    def _power_series(self, n: int, *, inverse: bool) -> Array:
        series = pad(product_series(self.factors, n, inverse=inverse), n)
        ar_polynomial = [1.0, *-self.ar]
        ma_polynomial = [1.0, *self.ma]
        if inverse:
            return lfilter(ar_polynomial, ma_polynomial, series)
        return lfilter(ma_polynomial, ar_polynomial, series)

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

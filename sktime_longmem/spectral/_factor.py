r"""One fractional factor of a process, and its algebra.

.. math::
    F(B)^d = (1 - 2 r \cos(\omega) B + r^2 B^2)^d, \qquad r = e^{-\lambda}

At frequency 0 or pi it has a single root (Granger and Joyeux, 1980; Hosking, 1981),
and between them a pair (Gray, Zhang and Woodward, 1989).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dtbtrs

from sktime_longmem._common import Array, check_integer, check_number
from sktime_longmem._pickling import Portable
from sktime_longmem.spectral._convolve import convolve, sparse_product

MAX_EXPONENT = 50.0
_TINY = 1e-100  # the square of a smaller lam or omega would underflow
_ON_ROOT = 1e-10  # an angle this near a seasonal root is on it, but for rounding


# exp(-700) is about the smallest float, so weights end at this many time scales.
_UNDERFLOW = 700


@dataclass(frozen=True)
class Factor(Portable):
    """The fractional lag operator ``F(B)**d``.

    With ``r = exp(-lam)``, ``F`` is ``1 - r B`` at ``omega = 0``, ``1 + r B``
    at ``omega = pi`` and ``1 - 2 r cos(omega) B + r**2 B**2`` between.

    Parameters
    ----------
    d : float
        Exponent, from -50 to 50. Positive makes a spectral peak, negative a
        trough.
    omega : float, default=0.0
        Angular frequency of the peak in radians per step, from 0 to pi.
    lam : float, default=0.0
        Tempering rate. Memory fades after about ``1 / lam`` steps.
    period : int, default=1
        Put ``B**period`` for ``B``, so that ``Factor(d, period=12)`` is the seasonal
        difference ``(1 - B**12)**d``. ``omega`` and ``lam`` are then per season.

    Examples
    --------
    >>> from sktime_longmem.spectral import Factor
    >>> Factor(d=0.4, lam=0.01)
    Factor(d=0.4, omega=0.0, lam=0.01)
    """

    d: float
    omega: float = 0.0
    lam: float = 0.0
    period: int = 1

    def __repr__(self) -> str:
        season = f", period={self.period}" if self.period > 1 else ""
        return f"Factor(d={self.d}, omega={self.omega}, lam={self.lam}{season})"

    def __post_init__(self) -> None:
        object.__setattr__(self, "period", check_integer("period", self.period, 1))
        limits = {
            "d": (-MAX_EXPONENT, MAX_EXPONENT),
            "omega": (0.0, math.pi),
            "lam": (0.0, math.inf),
        }
        for name, (low, high) in limits.items():
            value = check_number(name, getattr(self, name), low, high)
            if name != "d" and 0 < value < _TINY:
                raise ValueError(f"{name} must be 0 or above {_TINY}; got {value!r}.")
            object.__setattr__(self, name, value)


def root_count(factor: Factor) -> int:
    """Return the degree of ``F`` in ``B**period``."""
    return 1 if factor.omega in (0.0, math.pi) else 2


def degree(factor: Factor) -> int:
    """Return the degree of ``F`` in ``B``."""
    return root_count(factor) * factor.period


def _spread(coefficients: Array, period: int) -> Array:
    """Turn a series in ``B**period`` into one in ``B``."""
    out = np.zeros((len(coefficients) - 1) * period + 1)
    out[::period] = coefficients
    return out


def _coefficients(factor: Factor) -> Array:
    r = math.exp(-factor.lam)
    u = math.cos(factor.omega)
    if root_count(factor) == 1:
        return np.array([1, -r * u])
    return np.array([1, -2 * r * u, r * r])


def polynomial(factor: Factor) -> Array:
    """Return the coefficients of ``F``."""
    return _spread(_coefficients(factor), factor.period)


def peak_frequencies(factor: Factor) -> Array:
    """Return the angles of the roots of ``F``, from 0 to pi."""
    if factor.period == 1:
        return np.array([factor.omega])
    turns = np.arange(factor.period) + np.array([[1], [-1]]) * factor.omega / math.tau
    turns = np.unique(turns / factor.period)
    return math.tau * turns[(turns >= 0) & (turns <= 0.5)]


def _angles(factor: Factor, centre: Array | float, offset: Array) -> list[Array]:
    """Return the angles from each root of ``F`` to ``centre + offset``.

    The frequency comes in two parts, because beside a pole the offset can be
    far below the rounding error of the sum.
    """
    omega, period = factor.omega, factor.period
    if period > 1:
        roots = (omega, -omega)[: root_count(factor)]
        gaps = [(period * centre - w + math.pi) % math.tau - math.pi for w in roots]
        return [
            np.where(np.abs(gap) > _ON_ROOT, gap, 0) + period * offset for gap in gaps
        ]
    angles = [(centre - omega) + offset]
    if root_count(factor) == 2:
        if omega > math.pi / 2:
            angles.append((centre - math.pi) + (omega - math.pi) + offset)
        else:
            angles.append((centre + omega) + offset)
    return angles


def log_power(factor: Factor, centre: Array | float, offset: Array) -> Array:
    """Return ``log |F|**2`` at the frequencies ``centre + offset``."""
    floor, slope = math.expm1(-factor.lam) ** 2, 4 * math.exp(-factor.lam)
    total = np.zeros(np.shape(offset))
    with np.errstate(divide="ignore"):
        for angle in _angles(factor, centre, offset):
            total += np.log(floor + slope * np.sin(0.5 * angle) ** 2)
    return total


def response(factor: Factor, centre: Array, offset: Array) -> Array:
    """Return ``F(exp(-i w))`` at the frequencies ``w = centre + offset``."""
    angles = np.array(_angles(factor, centre, offset))
    return np.prod(-np.expm1(-factor.lam - 1j * angles), axis=0)


def power_series(factor: Factor, exponent: float, n: int) -> Array:
    """Return up to ``n`` coefficients of ``F**exponent``; the rest underflow."""
    if factor.period > 1:
        seasons = power_series(
            replace(factor, period=1), exponent, -(-n // factor.period)
        )
        return _spread(seasons, factor.period)
    if factor.lam * n > _UNDERFLOW:
        n = min(n, int(_UNDERFLOW / factor.lam) + 2)
    k = np.arange(1.0, n)
    c = polynomial(factor)
    # Comparing powers in F g' = exponent F' g gives a short recurrence for g.
    first = c[1] * (k - 1 - exponent) / k
    if degree(factor) == 1:
        return np.concatenate([[1.0], np.cumprod(-first)])
    bands = np.ones((3, n), order="F")
    bands[1, :-1] = first
    bands[2, : max(n - 2, 0)] = c[2] * (k[1:] - 2 - 2 * exponent) / k[1:]
    return dtbtrs(bands, np.eye(n, 1), uplo="L", diag="U")[0][:, 0]


def merge(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    """Add up the exponents of equal factors, and drop those that come to 0."""
    merged: dict[tuple[float, float, int], Factor] = {}
    for f in factors:
        key = f.omega, f.lam, f.period
        merged[key] = replace(f, d=merged[key].d + f.d) if key in merged else f
    return tuple(f for f in merged.values() if f.d != 0)


def product_polynomial(factors: Iterable[Factor]) -> Array:
    """Return the coefficients of the product of each factor's ``F``."""
    result = np.ones(1)
    for factor in factors:
        result = sparse_product(polynomial(factor), result)
    return result


def product_series(factors: Iterable[Factor], n: int, *, inverse: bool) -> Array:
    """Return up to ``n`` coefficients of ``prod F**-d``, or of its inverse."""
    series = np.ones(1)
    for f in factors:
        series = convolve(series, power_series(f, f.d if inverse else -f.d, n))[:n]
    return series

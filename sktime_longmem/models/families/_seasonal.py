"""The family of SARFIMA."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import Array, as_list, check_integer, check_number
from sktime_longmem.models.families._family import (
    EDGE,
    Family,
    Numbers,
    Parameter,
    Root,
    Value,
    Values,
    optional,
    to_coefficients,
)

MAX_SEASONS, MAX_PERIOD, MAX_SEASONAL_ORDER = 4, 10_080, 5
_AR_EDGE = 0.999  # the largest seasonal partial autocorrelation tried


_T = TypeVar("_T")


def check_seasons(sp: ArrayLike) -> list[int]:
    """Return ``sp`` as a list of whole periods."""
    given = np.ravel(sp).tolist()
    if not 1 <= len(given) <= MAX_SEASONS or len(set(given)) < len(given):
        raise ValueError(
            f"sp must be 1 to {MAX_SEASONS} different periods; got {sp!r}."
        )
    periods = [check_number("Each of sp", s, 2, MAX_PERIOD) for s in given]
    if any(period % 1 for period in periods):
        raise ValueError(
            f"Each of sp must be a whole number of steps; got {sp!r}. Pass other "
            "periods as sinusoids."
        )
    return [int(period) for period in periods]


def _for_each_season(name: str, value: _T | Sequence[_T], count: int) -> list[_T]:
    values = as_list(value, count)
    if len(values) != count:
        raise ValueError(
            f"{name} must be one value for all seasons, or a list with one for each of "
            f"the {count}; got {value!r}."
        )
    return values


def _inverse_roots(partials: list[Value]) -> Array:
    """Return the reciprocal roots of a lag polynomial, along the first axis."""
    coefficients = to_coefficients(np.stack(partials, axis=-1).astype(float))
    order = len(partials)
    if order == 1:
        return np.moveaxis(coefficients, -1, 0)
    companion = np.zeros((*coefficients.shape, order)) + np.eye(order, k=-1)
    companion[..., 0, :] = coefficients
    return np.moveaxis(np.linalg.eigvals(companion), -1, 0)


class Seasonal(Family):
    r"""Fractional differences and ARMA parts for each season (Porter-Hudak, 1990).

    .. math::
        (1 - B)^d \prod_s (1 - B^s)^{D_s}\, \Phi_s(B^s) / \Theta_s(B^s)

    The seasonal polynomials are searched as partial autocorrelations, and enter as
    roots with the exponent 1 or -1.
    """

    def __init__(
        self,
        d: float | None,
        sp: ArrayLike,
        P: int | Sequence[int] = 0,
        D: Numbers = None,
        Q: int | Sequence[int] = 0,
    ) -> None:
        self.periods = check_seasons(sp)
        count = len(self.periods)
        # Orders add up at frequency 0, so no single one decides the differencing.
        self.parameters = [
            replace(Parameter.integration_order("d", d), role="plain", low=-1.0)
        ]
        for s, value in zip(self.periods, _for_each_season("D", D, count), strict=True):
            fixed = optional("D", value, -1.0, 2.0)
            self.parameters.append(Parameter(f"D[{s}]", -EDGE, 2.0, (0.3, 0.9), fixed))
        #: The exponent, period and parameter names of each seasonal polynomial.
        self._polynomials = []
        for symbol, stem, sign, orders in ("P", "sar", 1, P), ("Q", "sma", -1, Q):
            each = _for_each_season(symbol, orders, count)
            for s, order in zip(self.periods, each, strict=True):
                order = check_integer(symbol, order, 0, MAX_SEASONAL_ORDER)
                if names := [f"{stem}{lag + 1}[{s}]" for lag in range(order)]:
                    self._polynomials.append((sign, s, names))
                # At exactly 0, repeated roots would have no derivative.
                starts = (0.05, 0.05) if sign > 0 else (0.1, 0.6)
                self.parameters += [
                    Parameter(a, -_AR_EDGE, _AR_EDGE, starts) for a in names
                ]

    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""
        roots = [Root(v["d"]), *(Root(v[f"D[{s}]"], period=s) for s in self.periods)]
        for sign, s, names in self._polynomials:
            for w in _inverse_roots([v[name] for name in names]):
                lam = -np.log(np.maximum(np.abs(w), 1e-100))
                roots.append(Root(sign, np.angle(w), lam, s))
        return roots

    def report(self, v: Mapping[str, float]) -> dict[str, float]:
        """Give the seasonal coefficients, with the signs of ``ar`` and ``ma``."""
        out = dict(v)
        for sign, _, names in self._polynomials:
            coefficients = sign * to_coefficients(np.array([v[name] for name in names]))
            out |= dict(zip(names, coefficients.tolist(), strict=True))
        return out

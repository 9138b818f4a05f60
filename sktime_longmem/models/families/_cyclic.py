"""The family of GARMA, GARTFIMA, ARUMA and tempered ARUMA."""

import math
from collections.abc import Mapping
from dataclasses import replace

from sktime_longmem._common import as_list, check_choice, check_integer, check_number
from sktime_longmem.models.families._family import (
    MAX_D,
    Family,
    Numbers,
    Parameter,
    Root,
    Value,
    Values,
    cycle,
)

MAX_CYCLES = 200
MAX_SEARCHED = 10


def _periods(
    k: int, periods: Numbers, sp: float | None, ends: bool
) -> list[float | None]:
    """Return one period for each cycle; None where it is to be searched for."""
    k = check_integer("k", k, 0 if ends else 1, MAX_CYCLES)
    given: list[float | None]
    if sp is not None:
        if periods is not None:
            raise ValueError(
                "Pass sp for all harmonics of a season or periods, not both."
            )
        sp = check_number("sp", sp, 2, 2 * MAX_CYCLES)
        given = [sp / j for j in range(1, math.ceil(sp / 2))]
    elif periods is None:
        given = [None] * k
    else:
        given = as_list(periods)
    if k not in (1, len(given)) or not (given or ends):
        raise ValueError(
            f"k={k} disagrees with the {len(given)} periods given. Leave k out, or "
            "write None in periods for each cycle to be searched for."
        )
    if len(given) > MAX_CYCLES or given.count(None) > MAX_SEARCHED:
        raise ValueError(
            f"The limits are {MAX_CYCLES} cycles, {MAX_SEARCHED} of them with a period "
            f"to search for; got {len(given)} and {given.count(None)}. Lower k."
        )

    def check(period: float | None) -> float | None:
        # With factors of its own at 0 and pi, a model has no use for cycles there.
        if period is None or (period == math.inf and not ends):
            return period
        return check_number("Each of periods", period, 2, strict=ends)

    checked = [check(period) for period in given]
    fixed = [period for period in checked if period is not None]
    if len(set(fixed)) < len(fixed):
        raise ValueError(f"periods must differ from each other; got {periods!r}.")
    return checked


def _fixed_exponents(
    d: Numbers, count: int, *, ends: bool, pooled: bool
) -> list[float | None]:
    """Return the user's value, or None, for each of ``count`` exponents."""
    fixed: list[float | None] = as_list(d, count)
    if len(fixed) == count:
        return fixed
    order = "each cycle"
    if pooled:
        order = "frequency 0 and the rest"
    elif ends:
        order = "frequency 0, each cycle and pi"
    raise ValueError(
        f"d must be None, a number, or {count} values for {order}; got {d!r}."
    )


def _exponent(
    name: str, value: float | None, multiplicity: int, *, tempered: bool
) -> Parameter:
    """Return the exponent of a factor that has each root this many times."""
    if name == "d0" and not tempered:
        return Parameter.integration_order(name, value)
    kind = Parameter.tempered_exponent if tempered else Parameter.stationary_exponent
    parameter = kind(name, value, multiplicity)
    # Huge exponents of opposite sign would only cancel each other.
    high = parameter.high if multiplicity == 2 else min(parameter.high, MAX_D)
    return replace(parameter, low=-high, high=high, starts=parameter.starts[:1])


class Cyclic(Family):
    r"""Gegenbauer factors (Gray, Zhang and Woodward, 1989), tempered or not.

    .. math::
        (1 - r B)^{d_0} \prod_{j=1}^k (1 - 2 r \cos(\omega_j) B + r^2 B^2)^{d_j}
        (1 + r B)^{d_{k+1}}, \qquad r = e^{-\lambda}

    Only a family with ``ends`` has the factors at frequencies 0 and pi.
    """

    def __init__(
        self,
        d: Numbers,
        k: int,
        periods: Numbers,
        *,
        sp: float | None = None,
        lam: float | None = None,
        pooled: bool = False,
        tempered: bool = False,
        ends: bool = False,
    ) -> None:
        check_choice("pooled", pooled, (False, True))
        self.periods = _periods(k, periods, sp, ends)
        self.ends = ends
        self._factors = [f"d{j + 1}" for j in range(len(self.periods))]
        # At frequency 0 or pi the two roots of a cycle coincide.
        multiplicities = [2 if p in (2, math.inf) else 1 for p in self.periods]
        if ends:
            self._factors = ["d0", *self._factors, f"d{len(self.periods) + 1}"]
            multiplicities = [1, *multiplicities, 1]
        #: The exponent that serves each factor.
        self.exponents = {
            name: "d1" if pooled and name != "d0" else name for name in self._factors
        }
        if pooled and sp is not None and sp % 2:  # pi is no harmonic of this season
            del self.exponents[self._factors[-1]]

        names = self._factors[:2] if pooled else self._factors
        fixed = _fixed_exponents(d, len(names), ends=ends, pooled=pooled)
        rates = [Parameter.tempering(lam, needs=tuple(names))] if tempered else []
        fades = tempered and rates[0].fixed != 0
        exponents = [
            _exponent(*row, tempered=fades)
            for row in zip(names, fixed, multiplicities, strict=False)
        ]
        frequencies = [
            Parameter.frequency(
                f"omega{j}",
                None if period is None else 2 * math.pi / period,
                exponent=self.exponents[f"d{j}"],
            )
            for j, period in enumerate(self.periods, 1)
        ]
        self.parameters = [*exponents, *frequencies, *rates]

    def _spread(self, v: Values) -> dict[str, Value]:
        """Return the values with an exponent for every factor."""
        served = {name: v[exponent] for name, exponent in self.exponents.items()}
        return dict.fromkeys(self._factors, 0.0) | served | dict(v)

    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""
        k = len(self.periods)
        lam = v.get("lam", 0.0)
        v = self._spread(v)
        roots = [
            r for j in range(1, k + 1) for r in cycle(v[f"d{j}"], v[f"omega{j}"], lam)
        ]
        if self.ends:
            roots += [Root(v["d0"], 0.0, lam), Root(v[f"d{k + 1}"], math.pi, lam)]
        return roots

    def report(self, v: Mapping[str, float]) -> dict[str, float]:
        """Rank the cycles from the longest, and give each its u and period."""
        v = {name: float(value) for name, value in self._spread(v).items()}
        out = {name: value for name, value in v.items() if not name.startswith("omega")}
        order = sorted(range(1, len(self.periods) + 1), key=lambda j: v[f"omega{j}"])
        for rank, j in enumerate(order, 1):
            omega = v[f"omega{j}"]
            out[f"d{rank}"] = v[f"d{j}"]
            out[f"u{rank}"] = math.cos(omega)
            out[f"period{rank}"] = self.periods[j - 1] or 2 * math.pi / omega
        return out

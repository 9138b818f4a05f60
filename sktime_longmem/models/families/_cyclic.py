"""The family of GARMA, GARTFIMA, ARUMA and tempered ARUMA."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sktime_longmem._common import check_choice, check_integer, check_number
from sktime_longmem.models.families._family import (
    MAX_D,
    Family,
    Parameter,
    Root,
    Values,
    cycle,
)

MAX_CYCLES = 200
MAX_SEARCHED = 10


def _periods(k: Any, periods: Any, sp: Any, ends: bool) -> list[float | None]:
    """Return one period for each cycle; None where it is to be searched for."""
    k = check_integer("k", k, 0 if ends else 1, MAX_CYCLES)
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
        given = [periods] if np.ndim(periods) == 0 else list(periods)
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
    # With factors of its own at 0 and pi, a model has no use for cycles there.
    checked = [
        period
        if period is None or (period == math.inf and not ends)
        else check_number("Each of periods", period, 2, strict=ends)
        for period in given
    ]
    fixed = [period for period in checked if period is not None]
    if len(set(fixed)) < len(fixed):
        raise ValueError(f"periods must differ from each other; got {periods!r}.")
    return checked


class Cyclic(Family):
    """Gegenbauer factors; with ``ends``, also factors at frequencies 0 and pi."""

    def __init__(
        self,
        d: Any,
        k: int,
        periods: Any,
        *,
        sp: float | None = None,
        lam: float | None = None,
        pooled: bool = False,
        tempered: bool,
        ends: bool,
    ) -> None:
        self.periods, self.ends = _periods(k, periods, sp, ends), ends
        names = [f"d{j + 1 - ends}" for j in range(len(self.periods) + 2 * ends)]
        check_choice("pooled", pooled, (False, True))
        #: The exponent that serves each factor.
        self.exponents = {
            name: "d1" if pooled and name != "d0" else name for name in names
        }
        if pooled and sp is not None and sp % 2:  # pi is no harmonic of this season
            del self.exponents[names[-1]]
        names = names[:2] if pooled else names
        fixed = [d] * len(names) if np.ndim(d) == 0 else list(d)
        if len(fixed) != len(names):
            order = "frequency 0, each cycle and pi" if ends else "each cycle"
            order = "frequency 0 and the rest" if pooled else order
            raise ValueError(
                f"d must be None, a number, or {len(names)} values for {order}; "
                f"got {d!r}."
            )
        rate = [Parameter.tempering(lam, needs=tuple(names))] if tempered else []
        untempered = not rate or rate[0].fixed == 0
        exponent = (
            Parameter.stationary_exponent if untempered else Parameter.tempered_exponent
        )
        # At frequency 0 or pi the two roots of a cycle coincide.
        counts = [2 if period in (2, math.inf) else 1 for period in self.periods]
        counts = [1, *counts, 1] if ends else counts
        self.parameters: list[Parameter] = []
        for name, value, count in zip(names, fixed, counts, strict=False):
            if name == "d0" and untempered:
                self.parameters.append(Parameter.integration_order(name, value))
            else:
                a = exponent(name, value, count)
                # Huge exponents of opposite sign would only cancel each other.
                high = a.high if count == 2 else min(a.high, MAX_D)
                self.parameters.append(
                    replace(a, low=-high, high=high, starts=a.starts[:1])
                )
        for j, period in enumerate(self.periods, 1):
            omega = None if period is None else 2 * math.pi / period
            self.parameters.append(
                Parameter.frequency(
                    f"omega{j}", omega, exponent=self.exponents[f"d{j}"]
                )
            )
        self.parameters += rate

    def _spread(self, v: Values) -> dict[str, Any]:
        """Return the values with an exponent for every factor."""
        count = len(self.periods) + 2 * self.ends
        names = (f"d{j + 1 - self.ends}" for j in range(count))
        return {
            name: v.get(self.exponents.get(name, ""), 0.0) for name in names
        } | dict(v)

    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""
        k, lam, v = len(self.periods), v.get("lam", 0.0), self._spread(v)
        roots = [
            r for j in range(1, k + 1) for r in cycle(v[f"d{j}"], v[f"omega{j}"], lam)
        ]
        if self.ends:
            roots += [Root(v["d0"], 0.0, lam), Root(v[f"d{k + 1}"], math.pi, lam)]
        return roots

    def report(self, v: Values) -> dict[str, float]:
        """Rank the cycles from the longest, and give each its u and period."""
        v = self._spread(v)
        out = {name: value for name, value in v.items() if not name.startswith("omega")}
        order = sorted(range(1, len(self.periods) + 1), key=lambda j: v[f"omega{j}"])
        for rank, j in enumerate(order, 1):
            omega = v[f"omega{j}"]
            out[f"d{rank}"] = v[f"d{j}"]
            out[f"u{rank}"] = math.cos(omega)
            out[f"period{rank}"] = self.periods[j - 1] or 2 * math.pi / omega
        return out

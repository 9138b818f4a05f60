"""The Humbert family, with its Horadam, Horadam-Pethe and Pincherle cases."""

import math
from collections.abc import Mapping

import numpy as np

from sktime_longmem._common import check_choice, check_integer
from sktime_longmem.models.families._family import (
    Family,
    Parameter,
    Root,
    Values,
    cycle,
    optional,
)

MAX_DEGREE = 50
# Roots reach the unit circle at both ends, so the starts crowd there.
_STARTS = (0.3, 0.7, 0.003, 0.03, 0.15, 0.42, 0.58, 0.85, 0.97, 0.997)


class Humbert(Family):
    r"""A Humbert polynomial as the fractional factor (Bhootna, 2024).

    .. math::
        (1 - c u B + B^m)^d

    Here c is m for kind 1, and 2 for kind 2.

    For m >= 3 some roots lie inside the unit circle, where the power series
    diverges. They are reflected outward, which keeps the shape of the spectrum.
    """

    def __init__(self, d: float | None, u: float | None, m: int, kind: int) -> None:
        self.m = m = check_integer("m", m, 1, MAX_DEGREE)
        check_choice("kind", kind, (1, 2))
        self.c = m if kind == 1 else 2
        top = 2 / self.c
        u = optional("u", u, -1.0 if m == 2 else 0.0, top)
        if m == 2:  # a Gegenbauer factor, whose pole needs the scan
            omega = None if u is None else math.acos(u)
            exponent = Parameter.stationary_exponent("d", d, 2 if u in (-1, 1) else 1)
            self.parameters = [
                exponent,
                Parameter.frequency("omega", omega, exponent="d"),
            ]
            return
        # From m = 7 a root also crosses the circle at these values of c u / 2.
        crossings = [
            math.cos(2 * math.pi * j / (m - 2)) for j in range(1, (m + 1) // 4)
        ]
        beside = [x + side for x in crossings for side in (-0.003, 0.003)]
        starts = tuple(top * x for x in (*_STARTS, *beside))
        self.parameters = [
            Parameter.stationary_exponent("d", d),
            Parameter("u", 0.0, top, starts, u, "radius", needs=("d",)),
        ]

    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""
        if self.m == 2:
            return cycle(v["d"], v["omega"])
        # The reciprocal roots solve w**m - c u w**(m - 1) + 1 = 0.
        companion = np.zeros((*np.shape(v["u"]), self.m, self.m)) + np.eye(self.m, k=-1)
        companion[..., 0, 0] = self.c * v["u"]
        companion[..., 0, -1] -= 1
        w = np.moveaxis(np.linalg.eigvals(companion), -1, 0)
        lam = np.abs(np.log(np.maximum(np.abs(w), 1e-100)))
        lam = np.where(lam < 1e-13, 0.0, lam)  # on the circle, but for rounding
        return [Root(v["d"], *root) for root in zip(np.angle(w), lam, strict=True)]

    def report(self, v: Mapping[str, float]) -> dict[str, float]:
        """Return d and u."""
        return {"d": v["d"], "u": math.cos(v["omega"]) if self.m == 2 else v["u"]}

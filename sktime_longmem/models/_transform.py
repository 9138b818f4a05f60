"""The power transform of Box and Cox (1964)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sktime_longmem._common import Array, check_number
from sktime_longmem._pickling import Portable

MAX_POWER = 2.0


@dataclass(frozen=True)
class BoxCox(Portable):
    """``(y**power - 1) / power``, or ``log y`` at power 0.

    Power 1 only shifts the series, so it alone takes negative values.
    """

    power: float

    def allows(self, y: Array) -> Array:
        """Return which values can be transformed; gaps can."""
        if self.power == 1:
            return np.ones(len(y), dtype=bool)
        return ~(y < 0 if self.power > 0 else y <= 0)

    def forward(self, y: Array) -> Array:
        """Transform values."""
        return y - 1 if self.power == 1 else special.boxcox(y, self.power)

    @np.errstate(divide="ignore", over="ignore")
    def inverse(self, z: Array) -> Array:
        """Undo `forward`. Values beyond its range go to the end of that range."""
        if self.power == 1:
            return z + 1
        if self.power == 0:
            return np.exp(z)
        return np.exp(np.log1p(np.maximum(self.power * z, -1)) / self.power)

    def log_jacobian(self, y: Array) -> Array:
        """Return the log slope at each value; 0 counts as half the least other."""
        if self.power == 1:
            return 0 * y
        return (self.power - 1) * np.log(np.maximum(y, least_positive(y) / 2))


def least_positive(y: Array) -> float:
    """Return the smallest value above 0, or 1 if there is none."""
    positive = y[y > 0]
    return float(positive.min()) if positive.size else 1.0


def check_box_cox(value: Any) -> float | str | None:
    """Return a user's ``box_cox`` as a power, "auto" or None."""
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    return check_number("box_cox (unless None or 'auto')", value, -MAX_POWER, MAX_POWER)

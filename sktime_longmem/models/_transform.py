"""Power transforms from the scale of the data to that of the model."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from sktime_longmem._common import Array, check_number
from sktime_longmem.distributions import Transform

MAX_POWER = 2.0
#: A power, "auto" to choose one, or None for no transform.
BoxCoxSetting = float | Literal["auto"] | None


@dataclass(frozen=True)
class BoxCox(Transform):
    r"""The power transform of Box and Cox (1964), which is the same at all times.

    .. math::
        g(y) = (y^p - 1) / p, \qquad g(y) = \log y \text{ at } p = 0

    Power 1 only shifts the series, so it alone takes negative values.
    """

    power: float

    def forward(self, y: Array, time: Array | None = None) -> Array:
        """Return the values on the scale of the model."""
        return y - 1 if self.power == 1 else special.boxcox(y, self.power)

    @np.errstate(divide="ignore", over="ignore")
    def inverse(self, z: Array, time: Array | None = None) -> Array:
        """Undo `forward`. Values beyond its range go to the end of that range."""
        if self.power == 1:
            return z + 1
        if self.power == 0:
            return np.exp(z)
        return np.exp(np.log1p(np.maximum(self.power * z, -1)) / self.power)

    def log_jacobian(self, y: Array, time: Array | None = None) -> Array:
        """Return the log slope at each value; 0 counts as half the least other."""
        if self.power == 1:
            return np.where(np.isnan(y), np.nan, 0.0)
        return (self.power - 1) * np.log(np.maximum(y, least_positive(y) / 2))

    def describe(self) -> str:
        """Return its name, with its power."""
        return f"Box-Cox power {self.power:g}"

    def allows(self, y: Array) -> Array:
        """Return which values can be transformed; gaps can."""
        if self.power == 1:
            return super().allows(y)
        return ~(y < 0 if self.power > 0 else y <= 0)

    def beyond_range(self) -> str:
        """Return the warning for later values that it does not allow."""
        return (
            f"The power {self.power:g} that was chosen cannot take the new values, "
            "which count as the least that was fitted. Fit again."
        )

    def floor(self, y: Array) -> float:
        """Return 0, unless the series has been below it."""
        return -math.inf if self.power == 1 and np.any(y < 0) else 0.0

    def tail_index(self, inner: float) -> float:
        """Return the tail index of the data, given that on the scale of the model."""
        return inner if math.isinf(inner) else inner * self.power

    @property
    def box_cox(self) -> float:
        """The power."""
        return self.power


def least_positive(y: Array) -> float:
    """Return the smallest value above 0, or 1 if there is none."""
    positive = y[y > 0]
    return float(positive.min()) if positive.size else 1.0


def usual_powers(y: Array) -> list[float | None]:
    """Return None and, unless a value is negative, the logarithm or the square root."""
    least = np.nanmin(y)
    if least < 0:
        return [None]
    return [None, 0.0 if least > 0 else 0.5]


def check_box_cox(value: BoxCoxSetting) -> BoxCoxSetting:
    """Return a user's ``box_cox`` as a power, "auto" or None."""
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    return check_number("box_cox (unless None or 'auto')", value, -MAX_POWER, MAX_POWER)

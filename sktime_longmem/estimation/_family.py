"""What a model family must say: its parameters, and how they map to roots."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from sktime_longmem._common import check_number
from sktime_longmem.spectral._factor import MAX_EXPONENT

#: Parameter values by name: floats, or arrays that hold many trials at once.
Values = Mapping[str, Any]

EDGE = 0.499  # the largest stationary, and invertible, untempered exponent tried
MAX_D = 2.5


class Root(NamedTuple):
    """The operator ``(1 - exp(-lam + i angle) B)**d``, for an angle in [-pi, pi].

    Complex roots must come with their conjugates.
    """

    d: Any
    angle: Any = 0.0
    lam: Any = 0.0


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family.

    Attributes
    ----------
    name : str
        Its key in `Values`.
    low, high : float
        The range that is searched.
    starts : tuple of float
        Values that the search starts from.
    fixed : float or None
        Its value, if the user has fixed it.
    role : str
        A "tempering" is searched on a log scale and a "frequency" by a scan. An
        "integration" order is reached by differencing where it is 0.5 or more.
        A "radius" puts roots on the unit circle at the ends of its range.
    needs : tuple of str
        Exponents without which this parameter has no effect.
    """

    name: str
    low: float
    high: float
    starts: tuple[float, ...]
    fixed: float | None = None
    role: Literal["plain", "integration", "tempering", "frequency", "radius"] = "plain"
    needs: tuple[str, ...] = ()


class Family(ABC):
    """A parametrised set of fractional factors; the ARMA part is added to it."""

    parameters: list[Parameter]

    @abstractmethod
    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""

    def report(self, v: Values) -> dict[str, float]:
        """Return the values as users see them."""
        return dict(v)


def optional(
    name: str, value: Any, low: float, high: float, *, strict: bool = False
) -> float | None:
    """Check a parameter that the user may leave at None."""
    if value is None:
        return None
    return check_number(name, value, low, high, strict=strict)


def integration_order(name: str, value: Any) -> Parameter:
    """Return an untempered exponent at frequency 0, stationary or not."""
    fixed = optional(name, value, -1.0, MAX_D)
    return Parameter(name, -EDGE, MAX_D, (0.3, -0.35), fixed, "integration")


def stationary_exponent(name: str, value: Any, multiplicity: int = 1) -> Parameter:
    """Return the exponent of untempered roots that must stay stationary."""
    fixed = optional(name, value, -1.0 / multiplicity, 0.5 / multiplicity, strict=True)
    edge = EDGE / multiplicity
    return Parameter(name, -edge, edge, (0.4 * edge, -0.4 * edge), fixed)


def tempered_exponent(name: str, value: Any, multiplicity: int = 1) -> Parameter:
    """Return the exponent of tempered roots, which are stationary at any value."""
    limit = MAX_EXPONENT / multiplicity
    fixed = optional(name, value, -limit, limit)
    return Parameter(name, -limit / 5, limit / 5, (0.4, -0.4), fixed)


def tempering(value: Any, needs: tuple[str, ...]) -> Parameter:
    """Return the tempering rate ``lam``."""
    fixed = optional("lam", value, 0.0, math.inf)
    return Parameter("lam", 0.0, 3.0, (0.02, 0.4, 0.001), fixed, "tempering", needs)


def frequency(name: str, fixed: float | None, exponent: str) -> Parameter:
    """Return the frequency of a cycle, which is found by a scan unless fixed."""
    return Parameter(name, 0.0, math.pi, (1.0,), fixed, "frequency", (exponent,))


def cycle(d: Any, omega: Any, lam: Any = 0.0) -> list[Root]:
    """Return the roots of ``(1 - 2 r cos(omega) B + r**2 B**2)**d``."""
    return [Root(d, omega, lam), Root(d, -omega, lam)]

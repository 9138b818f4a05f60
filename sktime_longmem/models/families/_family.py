"""What a model family must say: its parameters, and how they map to roots."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from sktime_longmem._common import Array, check_number
from sktime_longmem.spectral import MAX_EXPONENT, Filter, Spectrum

#: Parameter values by name: floats, or arrays that hold many trials at once.
#: A search evaluates a family at many points at once.
Value = float | Array
Values = Mapping[str, Value]
#: One number for all, or one for each, with None for those to estimate.
Numbers = float | Sequence[float | None] | None

Role = Literal["plain", "integration", "tempering", "frequency", "radius", "noise"]

EDGE = 0.499  # the largest stationary, and invertible, untempered exponent tried
MAX_D = 2.5


class Root(NamedTuple):
    """The operator ``(1 - exp(-lam + i angle) B**period)**d``.

    The angle lies in [-pi, pi].
    Complex roots must come with their conjugates.

    Examples
    --------
    >>> from sktime_longmem.models import Root
    >>> cycle = [Root(0.3, angle=0.52), Root(0.3, angle=-0.52)]
    """

    d: Value
    angle: Value = 0.0
    lam: Value = 0.0
    period: int = 1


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
        For "noise", the lower end is an ordinary estimate.
    needs : tuple of str
        Exponents without which this parameter has no effect.
    advice : str, optional
        How a warning names its range and a remedy, if users see another scale.

    Examples
    --------
    >>> from sktime_longmem.models import Parameter
    >>> Parameter.integration_order("d", None).high
    2.5
    """

    name: str
    low: float
    high: float
    starts: tuple[float, ...]
    fixed: float | None = None
    role: Role = "plain"
    needs: tuple[str, ...] = ()
    advice: str | None = None

    @classmethod
    def integration_order(cls, name: str, value: float | None) -> Self:
        """Return an untempered exponent at frequency 0, stationary or not."""
        fixed = optional(name, value, -1.0, MAX_D)
        return cls(name, -EDGE, MAX_D, (0.3, -0.35), fixed, "integration")

    @classmethod
    def stationary_exponent(
        cls, name: str, value: float | None, multiplicity: int = 1
    ) -> Self:
        """Return the exponent of untempered roots that must stay stationary."""
        fixed = optional(
            name, value, -1.0 / multiplicity, 0.5 / multiplicity, strict=True
        )
        edge = EDGE / multiplicity
        return cls(name, -edge, edge, (0.4 * edge, -0.4 * edge), fixed)

    @classmethod
    def tempered_exponent(
        cls, name: str, value: float | None, multiplicity: int = 1
    ) -> Self:
        """Return the exponent of tempered roots, which are stationary at any value."""
        limit = MAX_EXPONENT / multiplicity
        fixed = optional(name, value, -limit, limit)
        return cls(name, -limit / 5, limit / 5, (0.4, -0.4), fixed)

    @classmethod
    def tempering(cls, value: float | None, needs: tuple[str, ...]) -> Self:
        """Return the tempering rate ``lam``."""
        fixed = optional("lam", value, 0.0, math.inf)
        return cls("lam", 0.0, 3.0, (0.02, 0.4, 0.001), fixed, "tempering", needs)

    @classmethod
    def frequency(cls, name: str, fixed: float | None, exponent: str) -> Self:
        """Return the frequency of a cycle, which is found by a scan unless fixed."""
        return cls(name, 0.0, math.pi, (1.0,), fixed, "frequency", (exponent,))


class Family(ABC):
    """A parametrised set of fractional factors; the ARMA part is added to it.

    A subclass lists its `Parameter` objects in ``parameters`` and implements
    `roots`. Estimation, standard errors and forecasts follow from those two.

    Examples
    --------
    >>> from sktime_longmem.models import Family, Parameter, Root
    >>> class Alternating(Family):
    ...     parameters = [Parameter.stationary_exponent("d", None)]
    ...     def roots(self, v):
    ...         return [Root(v["d"], angle=3.141592653589793)]
    >>> Alternating().roots({"d": 0.2})[0].d
    0.2
    """

    parameters: list[Parameter]
    #: Whether the roots say all. If not, `log_correction` and `spectrum` say the rest.
    is_filter = True

    @abstractmethod
    def roots(self, v: Values) -> list[Root]:
        """Map parameter values, which may be arrays of many trials, to roots."""

    def report(self, v: Mapping[str, float]) -> dict[str, float]:
        """Return the values as users see them."""
        return dict(v)

    def known_periods(self) -> list[float]:
        """Return the periods of its seasons and of any cycles that are fixed."""
        periods = getattr(self, "periods", [])
        return [period for period in periods if period and math.isfinite(period)]

    def log_correction(self, v: Values, omega: Array) -> Array:
        """Return the log of the density over that of the roots."""
        return np.zeros(omega.shape)

    def spectrum(self, v: Values, of_roots: Filter) -> Spectrum:
        """Return the process at one set of values, given the filter of its roots."""
        return of_roots


def optional(
    name: str, value: float | None, low: float, high: float, *, strict: bool = False
) -> float | None:
    """Check a parameter that the user may leave at None."""
    if value is None:
        return None
    return check_number(name, value, low, high, strict=strict)


def cycle(d: Value, omega: Value, lam: Value = 0.0) -> list[Root]:
    """Return the roots of ``(1 - 2 r cos(omega) B + r**2 B**2)**d``."""
    return [Root(d, omega, lam), Root(d, -omega, lam)]


def to_coefficients(partial: Array) -> Array:
    """Turn partial autocorrelations, along the last axis, into AR coefficients."""
    out = partial.copy()
    for k in range(1, partial.shape[-1]):
        out[..., :k] -= partial[..., k, None] * out[..., k - 1 :: -1]
    return out

"""A model before it has met any data."""

from dataclasses import dataclass, field, replace
from typing import Any

from sktime_longmem.models._mean import Mean
from sktime_longmem.models.families._family import Family

Bounds = tuple[tuple[str, float, float], ...]


@dataclass(frozen=True)
class Memory:
    """``Phi(B) prod_j F_j(B)**d_j u_t = Theta(B) e_t``: a family and ARMA orders."""

    family: Family
    p: int = 0
    q: int = 0
    #: Ranges that the search keeps to, by the names that users see.
    bounds: Bounds = ()


@dataclass(frozen=True)
class Specification:
    """The parts of a model.

    Attributes
    ----------
    memory : Memory
        The dependence in ``u_t``.
    mean : Mean
        The terms of ``g(y_t) = x_t'b + u_t``.
    transform : float, "auto" or None
        The Box-Cox power of ``g``.
    outliers : bool
        Whether some ``y_t`` may be additive outliers.
    volatility : str, volatility process or None
        The scale in ``e_t = sigma_t z_t``: None if it is constant, "adaptive" for
        a `Volatility`, and otherwise the kind of a `Garch`.
    law : str
        The law of ``z_t``: a key of `LAWS`, or "auto".
    bounds : tuple
        Ranges for any parameters, by name.
    """

    memory: Memory
    mean: Mean = field(default_factory=Mean)
    transform: float | str | None = None
    outliers: bool = False
    volatility: Any = None
    law: str = "normal"
    bounds: Bounds = ()

    def bounded(self, name: str, low: float, high: float) -> "Specification":
        """Return a copy in which one parameter also keeps within these limits."""
        ranges = {key: (a, b) for key, a, b in self.bounds}
        a, b = ranges.get(name, (low, high))
        ranges[name] = max(a, low), min(b, high)
        return replace(self, bounds=tuple((key, *pair) for key, pair in ranges.items()))

    @property
    def has_garch(self) -> bool:
        """Whether the volatility is estimated by its likelihood."""
        return self.volatility not in (None, "adaptive")

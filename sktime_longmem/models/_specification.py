"""A model before it has met any data."""

from dataclasses import dataclass, field
from typing import Any

from sktime_longmem.models._mean import Mean
from sktime_longmem.models.families._family import Family


@dataclass(frozen=True)
class Memory:
    """``Phi(B) prod_j F_j(B)**d_j u_t = Theta(B) e_t``: a family and ARMA orders."""

    family: Family
    p: int = 0
    q: int = 0
    #: Ranges that the search keeps to, by the names that users see.
    bounds: tuple[tuple[str, float, float], ...] = ()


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
    volatility : str or None
        The scale in ``e_t = sigma_t z_t``; None if it is constant.
    law : str
        The law of ``z_t``: a key of `LAWS`, or "auto".
    """

    memory: Memory
    mean: Mean = field(default_factory=Mean)
    transform: float | str | None = None
    outliers: bool = False
    volatility: Any = None
    law: str = "normal"

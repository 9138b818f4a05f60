"""A model before it has met any data."""

from dataclasses import dataclass, field, replace
from typing import Literal

from sktime_longmem.distributions import LawName
from sktime_longmem.models._normal_scores import NormalScoresSpec
from sktime_longmem.models._transform import BoxCoxSetting
from sktime_longmem.models.families._family import Family
from sktime_longmem.models.mean._mean import Mean
from sktime_longmem.models.mean.response._response import ResponseSpec
from sktime_longmem.models.volatility._interface import VolatilityModel

Bounds = tuple[tuple[str, float, float], ...]


@dataclass(frozen=True)
class Memory:
    r"""A family of fractional factors, and ARMA orders.

    .. math::
        \Phi(B) \prod_j F_j(B)^{d_j} u_t = \Theta(B) e_t
    """

    family: Family
    p: int = 0
    q: int = 0
    #: Ranges that the search keeps to, by the names that users see.
    bounds: Bounds = ()
    #: Whether white measurement noise is added to the process.
    noise: bool = False


@dataclass(frozen=True)
class NormalPrior:
    """Independent normal priors of one width on the free parameters of the memory."""

    #: The centre for each parameter, by name.
    centres: tuple[tuple[str, float], ...]
    sd: float


@dataclass(frozen=True)
class Specification:
    r"""The parts of a model.

    .. math::
        g_t(y_t) = m_t + u_t, \qquad u_t = \sum_k \psi_k e_{t-k}, \qquad
        e_t = \sigma_t z_t

    Attributes
    ----------
    memory : Memory
        The dependence in ``u_t``.
    mean : Mean
        The terms of ``m_t``.
    transform : float, "auto" or None
        The Box-Cox power of ``g``.
    outliers : bool
        Whether some ``y_t`` may be additive outliers.
    volatility : VolatilityModel or None
        The scale ``sigma_t``, unless it is constant.
    law : str
        The law of ``z_t``: a key of `LAWS`, or "auto".
    bounds : tuple
        Ranges for any parameters, by name.
    prior : NormalPrior or None
        With one, the estimate is a rough posterior mode under Huber's loss, whatever
        the method.
    marginal : NormalScoresSpec or None
        With one, ``g`` gives normal scores, and there is no power.
    response : ResponseSpec or None
        With one, the regressors act through it, and not as terms of ``mean``.
    smooth_trend : bool
        Whether a penalised curve is added to the line in ``mean``.
    """

    memory: Memory
    mean: Mean = field(default_factory=Mean)
    transform: BoxCoxSetting = None
    outliers: bool = False
    volatility: VolatilityModel | None = None
    law: LawName | Literal["auto"] = "normal"
    bounds: Bounds = ()
    prior: NormalPrior | None = None
    marginal: NormalScoresSpec | None = None
    response: ResponseSpec | None = None
    smooth_trend: bool = False

    def bounded(self, name: str, low: float, high: float) -> "Specification":
        """Return a copy in which one parameter also keeps within these limits."""
        ranges = {key: (a, b) for key, a, b in self.bounds}
        a, b = ranges.get(name, (low, high))
        ranges[name] = max(a, low), min(b, high)
        return replace(self, bounds=tuple((key, *pair) for key, pair in ranges.items()))

    @property
    def power(self) -> float | None:
        """The Box-Cox power, if one is given."""
        return None if isinstance(self.transform, str) else self.transform

    @property
    def has_garch(self) -> bool:
        """Whether the volatility is estimated by its likelihood."""
        return self.volatility is not None and self.volatility.has_likelihood

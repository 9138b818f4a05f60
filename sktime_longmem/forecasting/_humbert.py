"""The Humbert models."""

from typing import Any

from sktime_longmem._common import Seed
from sktime_longmem.estimation._estimator import Estimator
from sktime_longmem.estimation._humbert import Humbert
from sktime_longmem.forecasting._docs import documented
from sktime_longmem.forecasting._spectral import SpectralForecaster


class _HumbertForecaster(SpectralForecaster):
    d: float | None
    u: float | None
    m: int
    kind: int

    def _family(self) -> Humbert:
        return Humbert(self.d, self.u, self.m, self.kind)

    @property
    def d_(self) -> float:
        """The exponent."""
        return self._result.params["d"]

    @property
    def u_(self) -> float:
        """The parameter of the polynomial."""
        return self._result.params["u"]


@documented
class HumbertARMA(_HumbertForecaster):
    """Humbert ARMA of either kind.

    The spectrum is an ARMA spectrum times ``|1 - c u z + z**m|**(-2 d)`` at
    ``z = exp(-i omega)``, where c is m for kind 1 and 2 for kind 2. ``m = 2`` is
    `GARMA`. For ``m >= 3`` the polynomial has roots inside the unit circle. They
    are reflected outward to make the process causal, so ``sigma2_`` is the true
    innovation variance: a constant multiple of the one in the literature.

    Parameters
    ----------
    {p}
    {humbert}
    u : float, optional
        Fix u, from 0 to ``2 / c``; from -1 to 1 if ``m = 2``.
    {q}
    m : int, default=3
        Degree of the polynomial, from 1 to 50.
    kind : {1, 2}, default=2
        Kind 1 at u is kind 2 at ``m u / 2``.
    {options}

    Attributes
    ----------
    d_, u_ : float
        The exponent and the parameter of the polynomial.
    {attributes}

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import math
    >>> import pandas as pd
    >>> from sktime_longmem import HumbertARMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.4, 0.856, 0.0903), Factor(0.4, math.pi, 0.1805)])
    >>> y = pd.Series(process.simulate(20_000, random_state=0))
    >>> model = HumbertARMA(m=3).fit(y)
    >>> round(model.d_, 1), round(model.u_, 1)
    (0.4, 0.3)
    """

    def __init__(
        self,
        p: int = 0,
        d: float | None = None,
        u: float | None = None,
        q: int = 0,
        m: int = 3,
        kind: int = 2,
        *,
        method: str | Estimator = "whittle",
        trend: str = "c",
        sinusoids: Any = None,
        innovations: str = "normal",
        heteroscedastic: bool = False,
        parameter_uncertainty: bool = False,
        max_history: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self._store(locals())

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"m": 4, "kind": 1, "u": 0.2, "method": "exact"}]


@documented
class HoradamARMA(_HumbertForecaster):
    """Horadam ARMA: `HumbertARMA` of kind 2 with ``m = 1``.

    ``Phi(B) (1 - (2 u - 1) B)**d (y_t - x_t'b) = Theta(B) e_t``

    This is one tempered factor, at frequency pi for ``u < 0.5`` and at 0 above.

    Parameters
    ----------
    {p}
    {humbert}
    u : float, optional
        Fix u, from 0 to 1.
    {q}
    {options}

    Attributes
    ----------
    d_, u_ : float
        The exponent and the parameter of the polynomial.
    {attributes}

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import math
    >>> import pandas as pd
    >>> from sktime_longmem import HoradamARMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.4, math.pi, lam=0.2231)])
    >>> y = pd.Series(process.simulate(5000, random_state=0))
    >>> model = HoradamARMA().fit(y)
    >>> round(model.d_, 1), round(model.u_, 1)
    (0.4, 0.1)
    """

    m, kind = 1, 2

    def __init__(
        self,
        p: int = 0,
        d: float | None = None,
        u: float | None = None,
        q: int = 0,
        *,
        method: str | Estimator = "whittle",
        trend: str = "c",
        sinusoids: Any = None,
        innovations: str = "normal",
        heteroscedastic: bool = False,
        parameter_uncertainty: bool = False,
        max_history: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self._store(locals())

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"u": 0.1, "p": 1}]


@documented
class HoradamPetheARMA(_HumbertForecaster):
    """Horadam-Pethe ARMA: `HumbertARMA` of kind 2 with ``m = 3``.

    The spectrum is an ARMA spectrum times ``|1 - 2 u z + z**3|**(-2 d)``.

    Parameters
    ----------
    {p}
    {humbert}
    u : float, optional
        Fix u, from 0 to 1.
    {q}
    {options}

    Attributes
    ----------
    d_, u_ : float
        The exponent and the parameter of the polynomial.
    {attributes}

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import math
    >>> import pandas as pd
    >>> from sktime_longmem import HoradamPetheARMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.4, 0.856, 0.0903), Factor(0.4, math.pi, 0.1805)])
    >>> y = pd.Series(process.simulate(20_000, random_state=0))
    >>> model = HoradamPetheARMA().fit(y)
    >>> round(model.d_, 1), round(model.u_, 1)
    (0.4, 0.3)
    """

    m, kind = 3, 2

    def __init__(
        self,
        p: int = 0,
        d: float | None = None,
        u: float | None = None,
        q: int = 0,
        *,
        method: str | Estimator = "whittle",
        trend: str = "c",
        sinusoids: Any = None,
        innovations: str = "normal",
        heteroscedastic: bool = False,
        parameter_uncertainty: bool = False,
        max_history: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self._store(locals())

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"u": 0.1, "p": 1}]


@documented
class PincherleARMA(_HumbertForecaster):
    """Pincherle ARMA: `HumbertARMA` of kind 1 with ``m = 3``.

    The spectrum is an ARMA spectrum times ``|1 - 3 u z + z**3|**(-2 d)``.

    Parameters
    ----------
    {p}
    {humbert}
    u : float, optional
        Fix u, from 0 to 2/3.
    {q}
    {options}

    Attributes
    ----------
    d_, u_ : float
        The exponent and the parameter of the polynomial.
    {attributes}

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import math
    >>> import pandas as pd
    >>> from sktime_longmem import PincherleARMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.4, 0.856, 0.0903), Factor(0.4, math.pi, 0.1805)])
    >>> y = pd.Series(process.simulate(20_000, random_state=0))
    >>> model = PincherleARMA().fit(y)
    >>> round(model.d_, 1), round(model.u_, 1)
    (0.4, 0.2)
    """

    m, kind = 3, 1

    def __init__(
        self,
        p: int = 0,
        d: float | None = None,
        u: float | None = None,
        q: int = 0,
        *,
        method: str | Estimator = "whittle",
        trend: str = "c",
        sinusoids: Any = None,
        innovations: str = "normal",
        heteroscedastic: bool = False,
        parameter_uncertainty: bool = False,
        max_history: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self._store(locals())

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"u": 0.1, "p": 1}]

"""GARMA, GARTFIMA, ARUMA and tempered ARUMA."""

import re
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.forecasting._results import estimate
from sktime_longmem.forecasting._spectral import Options, SpectralForecaster
from sktime_longmem.models import Cyclic

Numbers = float | Sequence[float | None] | None


class _CyclicForecaster(SpectralForecaster):
    d: Numbers
    k: int
    periods: Numbers

    def build_family(self) -> Cyclic:
        """Return the family that the arguments describe."""
        # The tempered models have lam; those with factors at 0 and pi have sp.
        own = {a: getattr(self, a) for a in ("lam", "sp", "pooled") if hasattr(self, a)}
        return Cyclic(
            self.d, self.k, self.periods, tempered="lam" in own, ends="sp" in own, **own
        )

    def _numbered(self, stem: str) -> Array:
        # Regressors come after the model's own names, and may look like them.
        own = list(self._result.params.items())[: 1 - len(self._result.coefficients)]
        return np.array([v for name, v in own if re.fullmatch(rf"{stem}\d+", name)])

    @property
    def d_(self) -> Array:
        """The exponents, in order of rising frequency."""
        return self._numbered("d")

    @property
    def u_(self) -> Array:
        """The cosine of each cycle's frequency."""
        return self._numbered("u")

    @property
    def periods_(self) -> Array:
        """The period of each cycle in time steps, the longest first."""
        return self._numbered("period")


class GARMA(_CyclicForecaster):
    r"""Gegenbauer ARMA: cycles with long memory.

    .. math::
        \Phi(B) \prod_j (1 - 2 u_j B + B^{2})^{d_j} (y_t - x_t'b) = \Theta(B) e_t

    Each factor puts a pole in the spectrum at the period ``2 pi / arccos(u_j)``,
    and is stationary for ``d_j < 0.5``. The location of a pole has no ordinary
    standard error.

    Parameters
    ----------
    {p}
    d : float or list, optional
        Fix the exponents: one for all, or one for each cycle, with None to estimate.
    {q}
    {cycles}
    {options}

    Attributes
    ----------
    d_, u_, periods_ : ndarray
        One entry for each cycle, the longest first.
    {attributes}

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_longmem import GARMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.35, omega=0.5236)])
    >>> y = pd.Series(process.simulate(2000, random_state=0))
    >>> model = GARMA().fit(y)
    >>> model.periods_.round()
    array([12.])
    """

    def __init__(
        self,
        p: int = 0,
        d: Numbers = None,
        q: int = 0,
        k: int = 1,
        periods: Numbers = None,
        **options: Unpack[Options],
    ) -> None:
        self.p, self.d, self.q = p, d, q
        self.k, self.periods = k, periods
        super().__init__(**options)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"periods": [4, 7.5], "d": [0.2, None], "method": "nls"}]


class GARTFIMA(_CyclicForecaster):
    r"""Tempered GARMA: cycles whose memory fades.

    .. math::
        \Phi(B) \prod_j (1 - 2 u_j r B + r^{2} B^{2})^{d_j} (y_t - x_t'b) = \Theta(B)
        e_t

    With ``r = exp(-lam)`` below 1, each pole becomes a peak of width ``lam``, and
    the process is stationary for every ``d_j``. ``periods=numpy.inf`` is
    ``u = 1``, which is `ARTFIMA` with twice the exponent.

    Parameters
    ----------
    {p}
    d : float or list, optional
        Fix the exponents: one for all, or one for each cycle, with None to estimate.
    {q}
    {cycles}
    {lam}
    {options}

    Attributes
    ----------
    d_, u_, periods_ : ndarray
        One entry for each cycle, the longest first.
    lam_ : float
        The tempering rate.
    {attributes}

    References
    ----------
    .. [1] N. Bhootna and A. Kumar, "GARTFIMA process and its empirical spectral
       density based estimation", 2024.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_longmem import GARTFIMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.8, omega=0.5236, lam=0.1)])
    >>> y = pd.Series(process.simulate(2000, random_state=0))
    >>> model = GARTFIMA().fit(y)
    >>> model.periods_.round(), round(model.lam_, 1)
    (array([12.]), 0.1)
    """

    def __init__(
        self,
        p: int = 0,
        d: Numbers = None,
        q: int = 0,
        k: int = 1,
        periods: Numbers = None,
        lam: float | None = None,
        **options: Unpack[Options],
    ) -> None:
        self.p, self.d, self.q = p, d, q
        self.k, self.periods, self.lam = k, periods, lam
        super().__init__(**options)

    lam_ = estimate("lam", "The tempering rate.")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"periods": 6, "lam": 0.2, "method": "debiased_whittle"}]


class ARUMA(_CyclicForecaster):
    r"""Fractional ARUMA: long memory in the level and in cycles at once.

    .. math::
        \Phi(B) (1 - B)^{d_0} \prod_j (1 - 2 u_j B + B^{2})^{d_j} (1 + B)^{d_{k+1}}
        (y_t - x_t'b) = \Theta(B) e_t

    As in `ARFIMA`, ``d_0`` may reach 2.5. The other exponents stay below 0.5.

    Parameters
    ----------
    {p}
    d : float or list, optional
        Fix the exponents: one for all, or one each for frequency 0, the cycles and
        pi, with None to estimate.
    {q}
    {cycles}
    {sp}
    {options}

    Attributes
    ----------
    d_ : ndarray
        From frequency 0 through the cycles to pi.
    u_, periods_ : ndarray
        One entry for each cycle, the longest first.
    {attributes}

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_longmem import ARUMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.3), Factor(0.2, omega=1.5708)])
    >>> y = pd.Series(process.simulate(2000, random_state=0))
    >>> model = ARUMA(sp=4).fit(y)
    >>> model.d_.round(1)[:2]
    array([0.3, 0.2])
    """

    def __init__(
        self,
        p: int = 0,
        d: Numbers = None,
        q: int = 0,
        k: int = 1,
        periods: Numbers = None,
        sp: float | None = None,
        pooled: bool = False,
        **options: Unpack[Options],
    ) -> None:
        self.p, self.d, self.q = p, d, q
        self.k, self.periods, self.sp, self.pooled = k, periods, sp, pooled
        super().__init__(**options)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{"sp": 4}, {"d": [None, None, 0]}]


class TemperedARUMA(_CyclicForecaster):
    r"""ARUMA with every factor tempered at one rate.

    .. math::
        \Phi(B) (1 - r B)^{d_0} \prod_j (1 - 2 u_j r B + r^{2} B^{2})^{d_j} (1 + r
        B)^{d_{k+1}} (y_t - x_t'b) = \Theta(B) e_t

    Here ``r = exp(-lam)``.

    Parameters
    ----------
    {p}
    d : float or list, optional
        Fix the exponents: one for all, or one each for frequency 0, the cycles and
        pi, with None to estimate.
    {q}
    {cycles}
    {lam}
    {sp}
    {options}

    Attributes
    ----------
    d_ : ndarray
        From frequency 0 through the cycles to pi.
    u_, periods_ : ndarray
        One entry for each cycle, the longest first.
    lam_ : float
        The tempering rate.
    {attributes}

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_longmem import TemperedARUMA
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process([Factor(0.6, lam=0.05), Factor(0.5, 1.5708, 0.05)])
    >>> y = pd.Series(process.simulate(2000, random_state=0))
    >>> model = TemperedARUMA(sp=4).fit(y)
    >>> model.d_.round(1)[:2]
    array([0.6, 0.5])
    """

    def __init__(
        self,
        p: int = 0,
        d: Numbers = None,
        q: int = 0,
        k: int = 1,
        periods: Numbers = None,
        lam: float | None = None,
        sp: float | None = None,
        pooled: bool = False,
        **options: Unpack[Options],
    ) -> None:
        self.p, self.d, self.q = p, d, q
        self.k, self.periods, self.lam, self.sp, self.pooled = (
            k,
            periods,
            lam,
            sp,
            pooled,
        )
        super().__init__(**options)

    lam_ = estimate("lam", "The tempering rate.")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{"sp": 4}, {"d": [None, None, 0], "lam": 0.1}]

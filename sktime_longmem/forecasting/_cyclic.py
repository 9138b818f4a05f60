"""GARMA, GARTFIMA, ARUMA and tempered ARUMA."""

from typing import Any, Unpack

from sktime_longmem.forecasting._attributes import estimate, numbered
from sktime_longmem.forecasting._options import Options
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.models import Cyclic, Numbers


class _CyclicForecaster(SpectralForecaster):
    """The fitted attributes of the models that have cycles."""

    d_ = numbered("d", "The exponents, in order of rising frequency.")
    u_ = numbered("u", "The cosine of each cycle's frequency.")
    periods_ = numbered("period", "Each cycle's period in steps, the longest first.")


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
    {cyclic_d}
    {q}
    {cycles}
    {options}

    Attributes
    ----------
    {cycles_}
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

    def build_family(self) -> Cyclic:
        """Return the family that the arguments describe."""
        return Cyclic(self.d, self.k, self.periods)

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
    {cyclic_d}
    {q}
    {cycles}
    {lam}
    {options}

    Attributes
    ----------
    {cycles_}
    {lam_}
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
        self.k = k
        self.periods = periods
        self.lam = lam
        super().__init__(**options)

    def build_family(self) -> Cyclic:
        """Return the family that the arguments describe."""
        return Cyclic(self.d, self.k, self.periods, lam=self.lam, tempered=True)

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
    {aruma_d}
    {q}
    {cycles}
    {sp}
    {options}

    Attributes
    ----------
    {aruma_}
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
        self.k = k
        self.periods = periods
        self.sp = sp
        self.pooled = pooled
        super().__init__(**options)

    def build_family(self) -> Cyclic:
        """Return the family that the arguments describe."""
        return Cyclic(
            self.d, self.k, self.periods, sp=self.sp, pooled=self.pooled, ends=True
        )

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
    {aruma_d}
    {q}
    {cycles}
    {lam}
    {sp}
    {options}

    Attributes
    ----------
    {aruma_}
    {lam_}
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
        self.k = k
        self.periods = periods
        self.lam = lam
        self.sp = sp
        self.pooled = pooled
        super().__init__(**options)

    def build_family(self) -> Cyclic:
        """Return the family that the arguments describe."""
        return Cyclic(
            self.d,
            self.k,
            self.periods,
            sp=self.sp,
            lam=self.lam,
            pooled=self.pooled,
            tempered=True,
            ends=True,
        )

    lam_ = estimate("lam", "The tempering rate.")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{"sp": 2}, {"d": [None, None, 0], "lam": 0.1}]

"""ARFIMA and ARTFIMA."""

from typing import Any, Unpack

from sktime_longmem.forecasting._attributes import estimate
from sktime_longmem.forecasting._options import Options
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.models import Fractional


class ARFIMA(SpectralForecaster):
    r"""Autoregressive fractionally integrated moving average.

    .. math::
        \Phi(B) (1 - B)^{d} (y_t - x_t'b) = \Theta(B) e_t

    For ``0 < d < 0.5`` correlations fall as ``k**(2 d - 1)``. From ``d = 0.5``
    the series is not stationary: it is differenced once, or from 1.5 twice,
    and ``d_`` is the total.

    Parameters
    ----------
    {p}
    d : float, optional
        Fix the memory parameter, from -1 to 2.5. By default it is estimated
        between -0.5 and 2.5.
    {q}
    {options}

    Attributes
    ----------
    d_ : float
        The memory parameter.
    {attributes}

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> model = ARFIMA(method="exact").fit(load_nile_minima())
    >>> round(model.d_, 3)
    0.393
    >>> model.predict(fh=[1, 2]).round(2).tolist()
    [11.35, 11.45]
    """

    def __init__(
        self, p: int = 0, d: float | None = None, q: int = 0, **options: Unpack[Options]
    ) -> None:
        self.p, self.d, self.q = p, d, q
        super().__init__(**options)

    def build_family(self) -> Fractional:
        """Return the family that the arguments describe."""
        return Fractional(self.d, tempered=False)

    d_ = estimate("d", "The memory parameter.")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"p": 1, "d": 1.2, "method": "exact", "trend": "ct"}]


class ARTFIMA(SpectralForecaster):
    r"""ARFIMA with tempered memory.

    .. math::
        \Phi(B) (1 - e^{-\lambda} B)^{d} (y_t - x_t'b) = \Theta(B) e_t

    Correlations follow a power law for about ``1 / lam`` steps and then die
    out, so the process is stationary for every ``d``.

    Parameters
    ----------
    {p}
    d : float, optional
        Fix the memory parameter, from -50 to 50. By default it is estimated
        between -10 and 10.
    {lam}
    {q}
    {options}

    Attributes
    ----------
    d_, lam_ : float
        The memory parameter and the tempering rate.
    {attributes}

    References
    ----------
    .. [1] F. Sabzikar, A. I. McLeod and M. M. Meerschaert, "Parameter
       estimation for ARTFIMA time series", 2019.

    Examples
    --------
    >>> from sktime_longmem import ARTFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> model = ARTFIMA(method="exact").fit(load_nile_minima())
    >>> round(model.d_, 3), round(model.lam_, 3)
    (0.404, 0.008)
    """

    def __init__(
        self,
        p: int = 0,
        d: float | None = None,
        lam: float | None = None,
        q: int = 0,
        **options: Unpack[Options],
    ) -> None:
        self.p = p
        self.d = d
        self.lam = lam
        self.q = q
        super().__init__(**options)

    def build_family(self) -> Fractional:
        """Return the family that the arguments describe."""
        return Fractional(self.d, self.lam, tempered=True)

    d_ = estimate("d", "The memory parameter.")
    lam_ = estimate("lam", "The tempering rate.")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"lam": 0.1, "q": 1, "method": "exact", "max_history": 40}]

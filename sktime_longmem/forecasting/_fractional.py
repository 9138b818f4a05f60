"""ARFIMA, ARTFIMA and fractional Gaussian noise."""

from typing import Any, Unpack

from sktime_longmem.forecasting._attributes import estimate
from sktime_longmem.forecasting._options import Options
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.models import Fractional, Hurst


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


class FGN(SpectralForecaster):
    r"""Fractional Gaussian noise or, integrated, fractional Brownian motion.

    .. math::
        \gamma_k = \frac{\sigma^{2}}{2}
        \bigl(|k + 1|^{2H} - 2 |k|^{2H} + |k - 1|^{2H}\bigr)

    It is the one Gaussian process whose totals are exactly self-similar: the variance
    of a total over m steps is ``sigma2 * m**(2 H)``. So ``sigma2_`` is the variance
    of the noise itself, not of its innovations. At low frequencies it is `ARFIMA`
    with ``d = H - 0.5``.

    Parameters
    ----------
    H : float, optional
        Fix the Hurst exponent, between 0 and 1. By default it is estimated.
    integrated : bool, default=False
        Model the increments as that noise, as is usual for log volatility.
    {options}

    Attributes
    ----------
    H_ : float
        The Hurst exponent.
    {attributes}

    References
    ----------
    .. [1] B. B. Mandelbrot and J. W. Van Ness, "Fractional Brownian motions,
       fractional noises and applications", 1968.

    Examples
    --------
    >>> from sktime_longmem import FGN
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> round(FGN(method="exact").fit(load_nile_minima()).H_, 2)
    0.83
    """

    p = q = 0

    def __init__(
        self,
        H: float | None = None,
        integrated: bool = False,
        **options: Unpack[Options],
    ) -> None:
        self.H, self.integrated = H, integrated
        super().__init__(**options)

    def build_family(self) -> Hurst:
        """Return the family that the arguments describe."""
        return Hurst(self.H, integrated=self.integrated)

    H_ = estimate("H", "The Hurst exponent.")

    def _title(self) -> str:
        return f"FGN(integrated={self.integrated})"

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"H": 0.1, "integrated": True, "noise": True}]

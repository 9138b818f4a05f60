"""SARFIMA."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation import Estimator, MethodName
from sktime_longmem.forecasting._attributes import estimate
from sktime_longmem.forecasting._options import OptionsButMethod
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.models import Numbers, Seasonal, check_seasons


class SARFIMA(SpectralForecaster):
    r"""Seasonal ARFIMA, with up to four seasons.

    .. math::
        \Phi(B) (1 - B)^{d} \prod_s \Phi_s(B^{s}) (1 - B^{s})^{D_s} (y_t - x_t'b) \\
        = \Theta(B) \prod_s \Theta_s(B^{s}) e_t

    A fractional ``D_s`` is a seasonal pattern that drifts, between a fixed one and
    the seasonal random walk of SARIMA. The model need not be stationary. The default
    ``method`` is ``"css"``, whose cost does not grow with the length of a season.

    Parameters
    ----------
    {p}
    d : float, optional
        Fix the memory parameter, from -1 to 2.5.
    {q}
    sp : int or list of int, default=12
        The seasonal periods, from 2 to 10,080. Other periods go in ``sinusoids``.
    P : int or list of int, default=0
        Seasonal AR order, at most 5: one for all seasons, or one for each.
    D : float or list, optional
        Fix the seasonal memory, from -1 to 2. None in a list is estimated.
    Q : int or list of int, default=0
        Seasonal MA order, likewise.
    {options}

    Attributes
    ----------
    d_ : float
        The memory parameter.
    D_ : ndarray
        The seasonal memory, in the order of ``sp``. In ``params_`` it is named
        ``D[12]``, and the seasonal coefficients ``sar1[12]`` and ``sma1[12]``.
    {attributes}

    References
    ----------
    .. [1] J. R. M. Hosking, "Fractional differencing", 1981.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_longmem import SARFIMA
    >>> model = SARFIMA(d=1, q=1, D=1, Q=1, box_cox=0, method="exact")
    >>> model.fit(load_airline()).params_[["ma1", "sma1[12]"]].round(3).tolist()
    [-0.402, -0.557]
    """

    def __init__(
        self,
        p: int = 0,
        d: float | None = None,
        q: int = 0,
        sp: int | Sequence[int] = 12,
        P: int | Sequence[int] = 0,
        D: Numbers = None,
        Q: int | Sequence[int] = 0,
        *,
        method: MethodName | Estimator = "css",
        **options: Unpack[OptionsButMethod],
    ) -> None:
        self.p, self.d, self.q = p, d, q
        self.sp = sp
        self.P = P
        self.D = D
        self.Q = Q
        super().__init__(method=method, **options)

    def build_family(self) -> Seasonal:
        """Return the family that the arguments describe."""
        return Seasonal(self.d, self.sp, self.P, self.D, self.Q)

    d_ = estimate("d", "The memory parameter.")

    @property
    def D_(self) -> Array:
        """The seasonal memory parameters, in the order of ``sp``."""
        return np.array(
            [self._result.params[f"D[{s}]"] for s in check_seasons(self.sp)]
        )

    def _title(self) -> str:
        return f"SARFIMA(p={self.p}, q={self.q}, sp={self.sp}, P={self.P}, Q={self.Q})"

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [
            {"sp": 2, "D": 0.2},
            {"sp": [2, 3], "d": 0.3, "D": [0.2, None], "trend": "n"},
        ]

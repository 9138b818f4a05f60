"""The Humbert models."""

from typing import Any, Unpack

from sktime_longmem.forecasting._attributes import estimate
from sktime_longmem.forecasting._options import Options
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.models import Humbert


class _HumbertForecaster(SpectralForecaster):
    """A Humbert model whose degree ``m`` and ``kind`` the subclass sets."""

    m: int
    kind: int

    def __init__(
        self,
        p: int = 0,
        d: float | None = None,
        u: float | None = None,
        q: int = 0,
        **options: Unpack[Options],
    ) -> None:
        self.p = p
        self.d = d
        self.u = u
        self.q = q
        super().__init__(**options)

    def build_family(self) -> Humbert:
        """Return the family that the arguments describe."""
        return Humbert(self.d, self.u, self.m, self.kind)

    d_ = estimate("d", "The exponent.")
    u_ = estimate("u", "The parameter of the polynomial.")

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"u": 0.1, "p": 1}]


class HumbertARMA(_HumbertForecaster):
    r"""Humbert ARMA of either kind.

    .. math::
        f(\omega) \propto \frac{|\Theta(z)|^2}{|\Phi(z)|^2}\, |1 - c u z + z^{m}|^{-2d},
        \qquad z = e^{-i \omega}

    Here c is m for kind 1 and 2 for kind 2. ``m = 2`` is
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
    {humbert_}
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
        **options: Unpack[Options],
    ) -> None:
        self.m, self.kind = m, kind
        super().__init__(p, d, u, q, **options)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"m": 4, "kind": 1, "u": 0.2, "method": "exact"}]


class HoradamARMA(_HumbertForecaster):
    r"""Horadam ARMA: `HumbertARMA` of kind 2 with ``m = 1``.

    .. math::
        \Phi(B) (1 - (2 u - 1) B)^{d} (y_t - x_t'b) = \Theta(B) e_t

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
    {humbert_}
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


class HoradamPetheARMA(_HumbertForecaster):
    r"""Horadam-Pethe ARMA: `HumbertARMA` of kind 2 with ``m = 3``.

    .. math::
        f(\omega) \propto \frac{|\Theta(z)|^2}{|\Phi(z)|^2}\, |1 - 2 u z + z^{3}|^{-2d},
        \qquad z = e^{-i \omega}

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
    {humbert_}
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


class PincherleARMA(_HumbertForecaster):
    r"""Pincherle ARMA: `HumbertARMA` of kind 1 with ``m = 3``.

    .. math::
        f(\omega) \propto \frac{|\Theta(z)|^2}{|\Phi(z)|^2}\, |1 - 3 u z + z^{3}|^{-2d},
        \qquad z = e^{-i \omega}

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
    {humbert_}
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

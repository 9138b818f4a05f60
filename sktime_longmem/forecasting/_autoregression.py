"""The tempered stable autoregressions."""

import math
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, Seed
from sktime_longmem._prediction import Simulator
from sktime_longmem._tempered_ar import (
    AutoregressionKind,
    AutoregressionMethod,
    AutoregressivePredictor,
    TemperedAutoregression,
    fit_autoregression,
)
from sktime_longmem.distributions import Law
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.forecasting._univariate import UnivariateForecaster
from sktime_longmem.spectral import fourier_frequencies


class TemperedStableAR(UnivariateForecaster):
    r"""An autoregression of order 1 for positive series with sharp upward jumps.

    .. math::
        y_t = \rho\, y_{t-1} + e_t

    Either ``y_t`` or ``e_t`` follows
    `PositiveTemperedStable`:
    ``E exp(-s X / scale) = exp(lam**beta - (s + lam)**beta)``.

    Predictive quantiles are exact for the fitted parameters. Point forecasts
    are means, or medians if ``lam = 0``, where the mean is infinite.

    Parameters
    ----------
    kind : {"marginal", "innovations"}, default="marginal"
        Which has that law: the series, as in the TAR(1) model, or its innovations.
    beta : float, optional
        Fix the stability index, from 0.1 to 0.99.
    lam : float, optional
        Fix the tempering rate, 0 or more.
    scale : float, optional
        Fix the scale. 1 gives the published model, whose results depend on the
        unit of measurement.
    method : {"auto", "moments", "tail_index"}, default="auto"
        ``"moments"``: conditional least squares for rho, and as many cumulants of
        the residuals as there are free parameters. ``"tail_index"``, for
        ``lam = 0``: the least ratio of neighbours for rho, and the slope of the
        residuals' tail for beta. ``"auto"`` goes by ``lam``.
    tail_fraction : float, default=0.1
        The share of the residuals that counts as their tail.
    {history}

    Attributes
    ----------
    rho_, beta_, lam_, scale_ : float
        The parameters.
    params_ : pandas.Series
        The same, by name.
    innovations_ : law
        The law of ``e_t``, with ``pdf``, ``cdf``, ``sf``, ``ppf`` and exact ``rvs``.

    References
    ----------
    {thesis}

    Examples
    --------
    >>> import pandas as pd
    >>> from scipy.signal import lfilter
    >>> from sktime_longmem import TemperedStableAR
    >>> from sktime_longmem.distributions import PositiveTemperedStable
    >>> e = PositiveTemperedStable(beta=0.7, lam=2.0).rvs(10_000, random_state=0)
    >>> y = pd.Series(lfilter([1], [1, -0.8], e))
    >>> model = TemperedStableAR(kind="innovations", scale=1).fit(y)
    >>> round(model.rho_, 1), round(model.beta_, 1), round(model.lam_)
    (0.8, 0.7, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:exogenous": False}
    _fitted: TemperedAutoregression

    def __init__(
        self,
        kind: AutoregressionKind = "marginal",
        beta: float | None = None,
        lam: float | None = None,
        scale: float | None = None,
        method: AutoregressionMethod = "auto",
        *,
        tail_fraction: float = 0.1,
        max_history: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.kind, self.method = kind, method
        self.beta, self.lam, self.scale = beta, lam, scale
        self.tail_fraction = tail_fraction
        self.max_history, self.random_state = max_history, random_state
        super().__init__()

    def _estimate(self, *, refit: bool) -> None:
        self._fitted = fit_autoregression(
            self._past().y,
            self.kind,
            self.beta,
            self.lam,
            self.scale,
            self.method,
            self.tail_fraction,
        )
        self._warn(self._fitted.warnings)

    def _predictor(self) -> Simulator:
        return AutoregressivePredictor(self._fitted)

    def _residuals(self) -> tuple[Array, Array]:
        y, rho = self._past().y, self._fitted.rho
        e = y[1:] - rho * y[:-1]
        e = e[~np.isnan(e)]
        cosines = np.cos(fourier_frequencies(len(e)))
        return e, ((cosines - rho) / (1 - 2 * rho * cosines + rho**2))[None]

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """Every parameter by name, fixed ones included; for a panel, a row a series."""
        names = ["rho", "beta", "lam", "scale"]
        return self._by_series(
            lambda m: pd.Series(
                {n: getattr(m._fitted, n) for n in names}, name="estimate"
            ),
        )

    @property
    def _single(self) -> TemperedAutoregression:
        self._check_single_fit()
        return self._fitted

    @property
    def rho_(self) -> float:
        """The autoregressive coefficient."""
        return self._single.rho

    @property
    def beta_(self) -> float:
        """The stability index."""
        return self._single.beta

    @property
    def lam_(self) -> float:
        """The tempering rate."""
        return self._single.lam

    @property
    def scale_(self) -> float:
        """The scale."""
        return self._single.scale

    @property
    def innovations_(self) -> Law:
        """The law of the innovations."""
        return self._single.error_law(1)

    def _summary(self) -> Summary:
        errors = [self._single.rho_stderr] + [math.nan] * 3
        table = self.params_.to_frame().assign(**{"std. error": errors})
        missing = int(np.isnan(self._past().y).sum())
        facts = {
            "Observations": f"{len(self._past().y) - missing}",
            "Missing": f"{missing}",
        }
        title = f"TemperedStableAR(kind={self.kind!r})"
        return Summary(title, facts, table, [*map(str, self._fitted.warnings)], [])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"kind": "innovations", "lam": 0, "beta": 0.7}]

"""The estimates of a spectral forecaster, as users read them."""

import math

import numpy as np
import pandas as pd

from sktime_longmem._common import (
    Array,
    check_integer,
)
from sktime_longmem.distributions import Law
from sktime_longmem.estimation import (
    pvalues,
)
from sktime_longmem.forecasting._process import build_process
from sktime_longmem.forecasting._report import holiday_effects
from sktime_longmem.forecasting._screening import (
    outlier_series,
    outliers_of,
)
from sktime_longmem.forecasting._univariate import UnivariateForecaster
from sktime_longmem.models import (
    FitResult,
    FittedModel,
)
from sktime_longmem.spectral import MAX_HORIZON, Process


class EstimatedForecaster(UnivariateForecaster):
    """A forecaster that holds one `FitResult`, and shows its parts as attributes."""

    _fitted: FitResult

    @property
    def _result(self) -> FitResult:
        """The fit, if there is just one."""
        self._check_single_fit()
        return self._fitted

    @property
    def _screen(self) -> FittedModel | None:
        """The model, if it discounts outliers."""
        model = self._fitted.model
        return model if model.outlier_rule.is_active else None

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """Every parameter by name, fixed ones included; for a panel, a row a series."""
        return self._by_series(lambda m: pd.Series(m._fitted.params, name="estimate"))

    @property
    def stderr_(self) -> pd.Series | pd.DataFrame:
        """Standard errors; NaN where a parameter is fixed or has none."""
        return self._by_series(
            lambda m: pd.Series(m._fitted.estimates.stderr, name="stderr")
        )

    @property
    def pvalues_(self) -> pd.Series | pd.DataFrame:
        """Two-sided p-values for the hypothesis that each parameter is 0."""
        return self._by_series(lambda m: pd.Series(pvalues(m._fitted), name="pvalue"))

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance of ``params_``.

        Returns
        -------
        pandas.DataFrame
            NaN where a parameter has no standard error.
        """
        table = self._result.estimates
        return pd.DataFrame(table.full_cov, list(table.names), list(table.names))

    def impulse_response(self, n: int = 50) -> pd.Series:
        """Return the effect of one unit innovation on the series, lag by lag.

        Parameters
        ----------
        n : int, default=50
            The number of lags, from lag 0.

        Returns
        -------
        pandas.Series
            On the scale of any transform. `plotting.plot_impulse_response` adds bands.
        """
        weights = self._result.model.spectrum.impulse_response(
            check_integer("n", n, 1, MAX_HORIZON)
        )
        return pd.Series(weights, name="response").rename_axis("lag")

    @property
    def conditional_volatility_(self) -> pd.Series:
        """The standard deviation of each innovation, given the values before it."""
        model = self._result.model
        past = self._past()
        variance = math.inf if math.isinf(self.sigma2_) else model.sigma2
        values = math.sqrt(variance) * model.scales(past)
        labels = self._observations.timeline.labels(past.positions)
        return pd.Series(values, labels, name="volatility")

    @property
    def box_cox_(self) -> float | None:
        """The Box-Cox power; None without a transform."""
        transform = self._result.model.transform
        return transform.box_cox if transform else None

    @property
    def outliers_(self) -> pd.Series:
        """The size of each outlier by time: its value less the one expected there."""
        self._check_single_fit()
        outliers = outliers_of(self._screen, self._past())
        return outlier_series(outliers, self._observations)

    @property
    def holiday_effects_(self) -> pd.Series | pd.DataFrame:
        """What each holiday adds over a working day, on the scale of any transform."""
        return self._by_series(lambda m: holiday_effects(m._fitted.model.mean))

    @property
    def ar_(self) -> Array:
        """AR coefficients, in ``1 - ar1 B - ar2 B**2 - ...``."""
        return np.array(self.process_.ar)

    @property
    def ma_(self) -> Array:
        """MA coefficients, in ``1 + ma1 B + ma2 B**2 + ...``."""
        return np.array(self.process_.ma)

    @property
    def mean_(self) -> float:
        """The constant: 0 if ``trend="n"``, NaN if differencing removes it."""
        return self._result.params.get("const", 0.0)

    @property
    def sigma2_(self) -> float:
        """The variance that drives the signal; ``inf`` if the fitted law has none."""
        return self._result.params["sigma2"]

    @property
    def innovations_(self) -> Law:
        """The fitted law of the innovations."""
        return self._result.model.innovation_law

    @property
    def process_(self) -> Process:
        """The process that the series follows once its regression is removed."""
        model = self._result.model
        return build_process(model.spectrum, model.sigma2)

    @property
    def converged_(self) -> bool:
        """Whether the optimiser reached a minimum."""
        return self._result.inference.converged

    @property
    def n_differences_(self) -> int:
        """The differences behind ``loglik_``; criteria compare only at equal ones."""
        return self._result.model.spectrum.n_diffuse

    @property
    def loglik_(self) -> float:
        """The log-likelihood; `summary` says which, if it is not the exact Gaussian."""
        return self._result.loglik

    @property
    def aic_(self) -> float:
        """Akaike's criterion, counting the regression terms and the variance."""
        return self._result.criteria["aic"]

    @property
    def aicc_(self) -> float:
        """Akaike's criterion with its small-sample correction."""
        return self._result.criteria["aicc"]

    @property
    def bic_(self) -> float:
        """Schwarz's criterion."""
        return self._result.criteria["bic"]

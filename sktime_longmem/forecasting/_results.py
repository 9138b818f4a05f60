"""What a fitted spectral forecaster reports."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sktime_longmem._common import Array, check_number
from sktime_longmem.estimation._fit import Fit
from sktime_longmem.estimation._fitted import FittedModel
from sktime_longmem.forecasting._base import HistoryForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.spectral import Process


class SpectralResults(HistoryForecaster):
    """The fitted attributes, all derived from ``self._model``."""

    _model: FittedModel
    p: int
    q: int
    method: Any

    @property
    def _result(self) -> Fit:
        self._check_single_fit()
        return self._model.fit

    @property
    def params_(self) -> pd.Series:
        """Every parameter by name, fixed ones included."""
        return pd.Series(self._result.params, name="estimate")

    @property
    def stderr_(self) -> pd.Series:
        """Standard errors; NaN where a parameter is fixed or has none."""
        return pd.Series(self._result.stderr, name="stderr")

    @property
    def ar_(self) -> Array:
        """AR coefficients, in ``1 - ar1 B - ar2 B**2 - ...``."""
        return np.array(self._result.ar)

    @property
    def ma_(self) -> Array:
        """MA coefficients, in ``1 + ma1 B + ma2 B**2 + ...``."""
        return np.array(self._result.ma)

    @property
    def mean_(self) -> float:
        """The constant: 0 if ``trend="n"``, NaN if differencing removes it."""
        return self._result.params.get("const", 0.0)

    @property
    def sigma2_(self) -> float:
        """The innovation variance."""
        return self._result.sigma2

    @property
    def process_(self) -> Process:
        """The process that the series follows once its regression is removed."""
        self._check_single_fit()
        return self._model.process

    @property
    def converged_(self) -> bool:
        """Whether the optimiser reached a minimum."""
        return self._result.converged

    @property
    def n_differences_(self) -> int:
        """The differences behind ``loglik_``; criteria compare only at equal ones."""
        return self.process_._shape.n_diffuse

    @property
    def loglik_(self) -> float:
        """The exact Gaussian log-likelihood at the estimates, whatever the method."""
        self._check_single_fit()
        return self._model.loglik

    @property
    def aic_(self) -> float:
        """Akaike's criterion, counting the regression terms and the variance."""
        return -2 * self.loglik_ + 2 * self._result.n_params

    @property
    def aicc_(self) -> float:
        """Akaike's criterion with its small-sample correction."""
        k, n = self._result.n_params, self._result.n_obs
        return self.aic_ + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf

    @property
    def bic_(self) -> float:
        """Schwarz's criterion."""
        return -2 * self.loglik_ + self._result.n_params * math.log(self._result.n_obs)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return normal confidence intervals for the parameters.

        Parameters
        ----------
        alpha : float, default=0.05
            One less the confidence level.

        Returns
        -------
        pandas.DataFrame
            Columns ``lower`` and ``upper``; NaN where there is no standard error.
        """
        alpha = check_number("alpha", alpha, 0, 1, strict=True)
        margin = -ndtri(alpha / 2) * self.stderr_
        table = pd.DataFrame(
            {"lower": self.params_ - margin, "upper": self.params_ + margin}
        )
        positive = table.index.isin(["lam", "sigma2"])
        table.loc[positive] = table.loc[positive].clip(lower=0)
        return table

    def summary(self) -> Summary:
        """Describe the fit, with every warning that it raised.

        Returns
        -------
        Summary
            Print it, show it in a notebook, or call ``as_text()`` or ``as_html()``.
        """
        result = self._result
        missing = int(np.isnan(self._model.y).sum())
        facts = {
            "Observations": f"{len(self._model.y) - missing}",
            "Missing": f"{missing}",
            "Differences": f"{self.n_differences_}",
            "Converged": "yes" if result.converged else "no",
            "Log-likelihood": f"{self.loglik_:.2f}",
            "AIC": f"{self.aic_:.2f}",
            "AICC": f"{self.aicc_:.2f}",
            "BIC": f"{self.bic_:.2f}",
        }
        table = pd.concat([self.params_, self.stderr_, self.conf_int()], axis=1)
        table.columns = ["estimate", "std. error", "lower 95%", "upper 95%"]
        subject = "" if self._name is None else f" of {self._name}"
        model = f"{type(self).__name__}(p={self.p}, q={self.q})"
        title = f"{model}{subject}, method={self.method!r}"
        return Summary(title, facts, table, list(result.doubts), list(result.notes))

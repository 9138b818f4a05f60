"""What a fitted spectral forecaster reports."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._series import by_series
from sktime_longmem.distributions import Law, Normal
from sktime_longmem.estimation import Method
from sktime_longmem.forecasting._confidence import bootstrap_estimates
from sktime_longmem.forecasting._screening import ScreeningForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.models import FitResult, Specification, information_criteria
from sktime_longmem.spectral import ConditionalSolver, Process


def estimate(name: str, description: str) -> Any:
    """Return a fitted attribute that reads one parameter."""
    return property(lambda self: self._result.params[name], doc=description)


class SpectralResults(ScreeningForecaster):
    """The fitted attributes, all derived from ``self._model``."""

    _model: FitResult
    p: int
    q: int
    method: Any

    def _specification(self) -> Specification:
        """Return the model that the arguments describe."""
        raise NotImplementedError

    def _method(self) -> Method:
        """Return how it is to be estimated."""
        raise NotImplementedError

    def _title(self) -> str:
        return f"{type(self).__name__}(p={self.p}, q={self.q})"

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """Every parameter by name, fixed ones included; for a panel, a row a series."""
        return by_series(self, lambda m: pd.Series(m._model.params, name="estimate"))

    @property
    def stderr_(self) -> pd.Series | pd.DataFrame:
        """Standard errors; NaN where a parameter is fixed or has none."""
        return by_series(self, lambda m: pd.Series(m._model.all_stderr, name="stderr"))

    @property
    def ar_(self) -> Array:
        """AR coefficients, in ``1 - ar1 B - ar2 B**2 - ...``."""
        return self._result.filter.ar.copy()

    @property
    def ma_(self) -> Array:
        """MA coefficients, in ``1 + ma1 B + ma2 B**2 + ...``."""
        return self._result.filter.ma.copy()

    @property
    def mean_(self) -> float:
        """The constant: 0 if ``trend="n"``, NaN if differencing removes it."""
        return self._result.params.get("const", 0.0)

    @property
    def sigma2_(self) -> float:
        """The innovation variance; ``inf`` if the fitted law has none."""
        return self._result.params["sigma2"]

    @property
    def innovations_(self) -> Law:
        """The fitted law of the innovations."""
        normal = Normal(math.sqrt(self.process_.sigma2))
        return self._model.law or normal

    @property
    def process_(self) -> Process:
        """The process that the series follows once its regression is removed."""
        return self._result.process

    @property
    def converged_(self) -> bool:
        """Whether the optimiser reached a minimum."""
        return self._result.converged

    @property
    def n_differences_(self) -> int:
        """The differences behind ``loglik_``; criteria compare only at equal ones."""
        return self._result.filter.n_diffuse

    @property
    def loglik_(self) -> float:
        """The Gaussian log-likelihood; exact unless the method is conditional."""
        return self._result.loglik

    @property
    def _criteria(self) -> dict[str, float]:
        return information_criteria(
            self.loglik_, self._result.n_params, self._result.n_obs
        )

    @property
    def aic_(self) -> float:
        """Akaike's criterion, counting the regression terms and the variance."""
        return self._criteria["aic"]

    @property
    def aicc_(self) -> float:
        """Akaike's criterion with its small-sample correction."""
        return self._criteria["aicc"]

    @property
    def bic_(self) -> float:
        """Schwarz's criterion."""
        return self._criteria["bic"]

    def conf_int(
        self,
        alpha: float = 0.05,
        *,
        bootstrap: str | None = None,
        n_resamples: int = 200,
        n_jobs: int | None = None,
        progress: bool = True,
        random_state: Seed = None,
    ) -> pd.DataFrame:
        """Return confidence intervals for the parameters.

        Parameters
        ----------
        alpha : float, default=0.05
            One less the confidence level.
        bootstrap : {"parametric", "residual"}, optional
            Give percentile intervals from refits to series simulated with the
            fitted law, or with resampled residuals. By default the intervals are
            normal ones from ``stderr_``, which is NaN under infinite variance.
        n_resamples : int, default=200
            Number of refits.
        n_jobs : int, optional
            Number of joblib workers; -1 for all cores.
        progress : bool, default=True
            Show a progress bar on standard error.
        random_state : int, Generator, RandomState or None, default=None
            Seed; by default, the forecaster's.

        Returns
        -------
        pandas.DataFrame
            Columns ``lower`` and ``upper``; NaN where there is no interval.
        """
        self._check_single_fit()
        alpha, params = check_number("alpha", alpha, 0, 1, strict=True), self.params_
        check_choice("bootstrap", bootstrap, (None, "parametric", "residual"))
        if bootstrap is None:
            margin = -ndtri(alpha / 2) * self.stderr_
            table = pd.DataFrame({"lower": params - margin, "upper": params + margin})
            positive = table.index.isin(["lam", "sigma2"])
            table.loc[positive] = table.loc[positive].clip(lower=0)
            return table
        count = check_integer("n_resamples", n_resamples, math.ceil(2 / alpha) - 1)
        rng = make_rng(self.random_state if random_state is None else random_state)
        draws = bootstrap_estimates(
            self._model,
            self._specification(),
            self._method(),
            bootstrap,
            count,
            rng,
            n_jobs,
            progress,
        )
        varies = np.isfinite(params) & (draws.nunique() > 1)
        # Ranks among count + 1, so that few refits do not make the interval short.
        limits = np.nanquantile(
            draws.loc[:, varies], [alpha / 2, 1 - alpha / 2], axis=0, method="weibull"
        )
        table = pd.DataFrame(
            limits.T.reshape(-1, 2), params.index[varies], ["lower", "upper"]
        )
        return table.reindex(params.index)

    def summary(self) -> Summary:
        """Describe the fit, with every warning that it raised.

        Returns
        -------
        Summary
            Print it, show it in a notebook, or call ``as_text()`` or ``as_html()``.
        """
        result = self._result
        missing = int(np.isnan(result.data.y).sum())
        facts = {
            "Observations": f"{len(result.data.y) - missing}",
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
        title = f"{self._title()}{subject}, method={self.method!r}"
        notes = [*result.notes, *self._screening_notes()]
        if isinstance(result.solver, ConditionalSolver):
            notes.append("The likelihood is conditional on the start of the series.")
        if self._model.law is not None:
            law = re.sub(
                r"-?\d+\.\d+", lambda m: f"{float(m[0]):.4g}", repr(self._model.law)
            )
            notes.insert(0, f"Innovations: {law}. The likelihood is the Gaussian one.")
        return Summary(title, facts, table, list(result.warnings), notes)

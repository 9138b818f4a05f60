"""What a fitted spectral forecaster reports."""

import math
import re
from typing import Any, cast

import numpy as np
import pandas as pd

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._series import by_series
from sktime_longmem.distributions import Law
from sktime_longmem.estimation import Method, fits_jointly, profile_limits
from sktime_longmem.forecasting._confidence import (
    bootstrap_estimates,
    normal_limits,
    pvalues,
)
from sktime_longmem.forecasting._screening import ScreeningForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.models import FitResult, Garch, Specification, information_criteria
from sktime_longmem.spectral import MAX_GAPS, MAX_HORIZON, ConditionalSolver, Process


def estimate(name: str, description: str) -> Any:
    """Return a fitted attribute that reads one parameter."""
    return property(lambda self: self._result.params[name], doc=description)


def _blocks(result: FitResult) -> dict[str, list[str]]:
    """Return the names of each part's parameters."""
    names, terms = list(result.params), result.term_names
    first, kind = names.index("sigma2"), cast(Garch, result.volatility).kind
    blocks = {
        "Mean": terms,
        "Memory": names[: first - len(terms)],
        f"Volatility: {kind.upper() if isinstance(kind, str) else kind}": [
            a for a in names[first:] if a != "df"
        ],
        "Law: Student's t": [a for a in names[first:] if a == "df"],
    }
    return {title: rows for title, rows in blocks.items() if rows}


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
    def pvalues_(self) -> pd.Series | pd.DataFrame:
        """Two-sided p-values for the hypothesis that each parameter is 0."""
        return by_series(self, lambda m: pvalues(m._model))

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance of ``params_``.

        Returns
        -------
        pandas.DataFrame
            NaN where a parameter has no standard error.
        """
        names = list(self._result.params)
        return pd.DataFrame(self._result.full_cov, names, names)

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
        weights = self._result.filter.weights(check_integer("n", n, 1, MAX_HORIZON))
        return pd.Series(weights, name="response").rename_axis("lag")

    @property
    def conditional_volatility_(self) -> pd.Series:
        """The standard deviation of each innovation, given the values before it."""
        result, past = self._result, self._past()
        values = math.sqrt(self.sigma2_) * result.scales(past)
        return pd.Series(
            values, self._timeline.labels(past.positions), name="volatility"
        )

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
        return self._result.innovation_law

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
        """The log-likelihood; `summary` says which, if it is not the exact Gaussian."""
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
        profile: bool = False,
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
        profile : bool, default=False
            Give the values around each estimate that a likelihood ratio does not
            reject. That takes about eight fits for each parameter.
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
        check_choice("profile", profile, (False,) if bootstrap else (False, True))
        if bootstrap is None:
            table = normal_limits(self._model, alpha)
            if profile:
                found = profile_limits(
                    self._specification(), self._model, self._method(), alpha
                )
                table.update(pd.DataFrame(found, table.columns).T)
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
        }
        if isinstance(result.solver, ConditionalSolver) or missing <= MAX_GAPS:
            facts["Log-likelihood"] = f"{self.loglik_:.2f}"
            facts |= {a.upper(): f"{value:.2f}" for a, value in self._criteria.items()}
        z = self.params_ / self.stderr_
        columns = [self.params_, self.stderr_, z, self.pvalues_, self.conf_int()]
        table = pd.concat(columns, axis=1)
        table.columns = ["estimate", "std. error", "z", "p", "lower 95%", "upper 95%"]
        subject = "" if self._name is None else f" of {self._name}"
        how = f"method={self.method!r}"
        if isinstance(result.volatility, Garch) and fits_jointly(self._method()):
            how = "by quasi-likelihood"
        title = f"{self._title()}{subject}, {how}"
        notes = [*result.notes, *self._screening_notes(), *self._timeline.describe()]
        if isinstance(result.solver, ConditionalSolver):
            notes.append("The likelihood is conditional on the start of the series.")
        if result.likelihood == "restricted":
            notes.append(
                "The likelihood is restricted: it compares only at equal terms."
            )
        if self._method().robust:
            notes.append("Standard errors are robust to a changing variance.")
        if result.law is not None and "df" not in result.params:
            law = re.sub(
                r"-?\d+\.\d+", lambda m: f"{float(m[0]):.4g}", repr(self._model.law)
            )
            notes.insert(0, f"Innovations: {law}. The likelihood is the Gaussian one.")
        blocks = _blocks(result) if isinstance(result.volatility, Garch) else None
        return Summary(title, facts, table, list(result.warnings), notes, blocks=blocks)

"""A model after its fit."""

import math
import sys
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions import Law
from sktime_longmem.models._history import History
from sktime_longmem.models._mean import Mean, sinusoid_columns
from sktime_longmem.models._volatility import Volatility
from sktime_longmem.spectral import Filter, Process, explained_failures, one_step

CRITERIA = ("aic", "aicc", "bic")


def information_criteria(
    loglik: float, k: int, n: int, penalty: float = 0.0
) -> dict[str, float]:
    """Return AIC, AICC and BIC for ``k`` parameters, each plus ``penalty``."""
    aic = -2 * loglik + 2 * k + penalty
    correction = 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf
    return {"aic": aic, "aicc": aic + correction, "bic": aic + k * (math.log(n) - 2)}


@dataclass(frozen=True, eq=False)
class FitResult:
    """The estimates of every part of a `Specification`.

    Attributes
    ----------
    data : History
        What was fitted. The time trend is 0 at its first row.
    mean : Mean
        The deterministic terms.
    coefficients : list of float
        Of the constant and time, whether or not the model has them, then of the
        regressors and sinusoids. Terms that differencing removes have no effect.
    filter, sigma2
        The process that the series follows once its regression is removed.
    params, stderr : dict
        What users see, by name.
    n_obs, n_params : int
        The counts behind the information criteria.
    volatility : Volatility or None
        The scale of the innovations, if it changes.
    law : Law or None
        The law of the innovations, unless they are normal.
    restart : dict
        The free parameters, from which a refit can start.
    warnings, notes : list of str
        Reasons to doubt the fit, and explanations that are no fault.
    neighbours : list of Filter or None
        Processes around the estimate, if forecasts allow for its error.
    sample_mean : bool
        Whether the constant is the sample mean. Its standard error takes as long as
        a Whittle fit, so it is left to `all_stderr`.
    """

    data: History
    mean: Mean
    coefficients: list[float]
    filter: Filter
    sigma2: float
    params: dict[str, float]
    stderr: dict[str, float]
    n_obs: int
    n_params: int
    volatility: Volatility | None = None
    law: Law | None = None
    restart: dict[str, float] = field(default_factory=dict)
    converged: bool = True
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    neighbours: list[Filter] | None = None
    sample_mean: bool = False

    @cached_property
    def process(self) -> Process:
        """The fitted process; a variance of 0 becomes the smallest float."""
        ar, ma = self.filter.ar.tolist(), self.filter.ma.tolist()
        return Process(self.filter.factors, ar, ma, self.sigma2 or sys.float_info.min)

    @cached_property
    def loglik(self) -> float:
        """The exact Gaussian log-likelihood of the data."""
        if not self.sigma2:
            return math.inf
        return self.process.loglik(self.deviations(self.data))

    @cached_property
    def all_stderr(self) -> dict[str, float]:
        """The standard errors, with that of a sample mean."""
        if not self.sample_mean:
            return self.stderr
        variance = self.process.sample_mean_variance(len(self.data.y))
        return self.stderr | {"const": math.sqrt(variance)}

    def regression(self, positions: Array, X: Array) -> Array:
        """Return the deterministic part at these positions."""
        const, slope, *effects = self.coefficients
        time = positions - self.data.start
        if self.mean.sinusoids:
            X = np.hstack([X, sinusoid_columns(self.mean.sinusoids, time)])
        return const + slope * time + X @ np.array(effects)

    def deviations(self, rows: History) -> Array:
        """Return the series less its regression."""
        return rows.y - self.regression(rows.positions, rows.X)

    @explained_failures()
    def _one_step_errors(self, rows: History) -> Array:
        x = self.deviations(rows)
        mean, variance = one_step(self.filter, x)
        errors = (x - mean) / np.sqrt(variance)
        errors[np.isnan(np.append(np.nan, x)[:-1]) | np.isinf(variance)] = np.nan
        return errors

    @cached_property
    def _own_errors(self) -> Array:
        return self._one_step_errors(self.data)

    def errors(self, rows: History) -> Array:
        """Return the one-step errors; NaN unless they stand for single innovations."""
        own = rows.equals(self.data)
        return self._own_errors if own else self._one_step_errors(rows)

    def residuals(self, *, scaled: bool = False) -> Array:
        """Return the errors of the fit; with ``scaled``, over their volatility."""
        errors = self._own_errors
        if scaled and self.volatility:
            errors = errors / self.volatility.scales(errors, 0)
        return errors[~np.isnan(errors)]

    def revised(self, **changes: Any) -> "FitResult":
        """Return a copy with changes that leave the one-step errors as they are."""
        result = replace(self, **changes)
        if "_own_errors" in vars(self):
            vars(result)["_own_errors"] = self._own_errors
        return result


@dataclass(frozen=True, eq=False)
class Mixture:
    """One of the members holds, with these probabilities."""

    members: list[FitResult]
    weights: Array

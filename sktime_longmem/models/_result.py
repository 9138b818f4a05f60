"""A model after its fit."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions import Empirical, Law, Normal, WeightedSums
from sktime_longmem.models._garch import Garch
from sktime_longmem.models._history import History
from sktime_longmem.models._mean import Mean, sinusoid_sum
from sktime_longmem.models._outliers import find_outliers
from sktime_longmem.models._transform import BoxCox
from sktime_longmem.models._volatility import Volatility
from sktime_longmem.spectral import (
    ExactSolver,
    Filter,
    Process,
    Solver,
    explained_failures,
)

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
        What was fitted, as the user gave it. The time trend is 0 at its first row.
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
    cov : ndarray or None
        The covariance of ``params``, in their order.
    solver : Solver
        How predictions condition on the past.
    transform : BoxCox or None
        The transform of the series.
    profile : ndarray or None
        A fixed seasonal pattern in the mean, which starts at the first row.
    outlier_threshold : float
        The size from which a value is an outlier, in the units of the innovations.
    volatility : Volatility, Garch or None
        The scale of the innovations, if it changes.
    law : Law or None
        The law of the innovations, unless they are normal.
    restart : dict
        The free parameters, from which a refit can start.
    warnings, notes : list of str
        Reasons to doubt the fit, and explanations that are no fault.
    neighbours : list of Filter or None
        Processes around the estimate, if forecasts allow for its error.
    likelihood : {"gaussian", "restricted", "volatility"}
        Which likelihood `loglik` is.
    loglik_offset : float
        What that likelihood adds to the Gaussian one with a constant variance.
    averaged : dict
        For coefficients that allow for the error in the memory: rows of weights,
        estimates and standard errors, over plausible values of the memory.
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
    cov: Array | None = None
    solver: Solver = field(default_factory=ExactSolver)
    transform: BoxCox | None = None
    profile: Array | None = None
    outlier_threshold: float = math.inf
    volatility: Volatility | Garch | None = None
    law: Law | None = None
    restart: dict[str, float] = field(default_factory=dict)
    converged: bool = True
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    neighbours: list[Filter] | None = None
    sample_mean: bool = False
    likelihood: str = "gaussian"
    loglik_offset: float = 0.0
    averaged: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def process(self) -> Process:
        """The fitted process; a variance of 0 becomes the smallest float."""
        ar, ma = self.filter.ar.tolist(), self.filter.ma.tolist()
        return Process(self.filter.factors, ar, ma, self.sigma2 or sys.float_info.min)

    @cached_property
    @explained_failures()
    def loglik(self) -> float:
        """The log-likelihood of the data, with the transform's Jacobian."""
        if not self.sigma2:
            return math.inf
        x = self.deviations(self.data)
        total = self.solver.loglik(self.filter, x, self.sigma2) + self.loglik_offset
        if self.transform:
            slopes = self.transform.log_jacobian(self.data.y)[~np.isnan(x)]
            total += float(slopes[len(slopes) - self.n_obs :].sum())
        return total

    @cached_property
    def all_stderr(self) -> dict[str, float]:
        """The standard errors, with that of a sample mean."""
        if not self.sample_mean:
            return self.stderr
        variance = self.process.sample_mean_variance(len(self.data.y))
        return self.stderr | {"const": math.sqrt(variance)}

    @property
    def term_names(self) -> list[str]:
        """The names of the regression's coefficients in ``params``."""
        stop = list(self.params).index("sigma2")
        return list(self.params)[stop - self.mean.size : stop]

    @property
    def full_cov(self) -> Array:
        """`cov`, with each variance that of `all_stderr`; NaN where there is none."""
        errors = np.array(list(self.all_stderr.values()))
        # Format 1 kept no correlations.
        cov = np.full((len(errors),) * 2, np.nan) if self.cov is None else self.cov
        ratio = errors / np.where(cov.diagonal() > 0, cov.diagonal(), np.inf) ** 0.5
        cov = cov * np.outer(ratio, ratio)
        np.fill_diagonal(cov, errors**2)
        return cov

    def regression(self, positions: Array, X: Array) -> Array:
        """Return the deterministic part at these positions."""
        const, slope, *effects = self.coefficients
        time = positions - self.data.start
        k = X.shape[1]
        waves = sinusoid_sum(self.mean.sinusoids, effects[k:], time)
        if self.profile is not None:
            waves += self.profile[time % len(self.profile)]
        return const + slope * time + X @ np.array(effects[:k]) + waves

    def transformed(self, rows: History) -> Array:
        """Return the series on the scale of the model.

        Later values that the transform cannot take count as the least that was fitted.
        """
        if self.transform is None:
            return rows.y
        allowed = self.transform.allows(rows.y)
        return self.transform.forward(np.where(allowed, rows.y, np.nanmin(self.data.y)))

    def _view(self, rows: History) -> "_View":
        """Return the model's reading of some rows; the last reading is kept."""
        for view in self._views:
            if view.rows is rows or view.rows.equals(rows):
                return view
        self._views[1:] = [view := _View(self, rows)]
        return view

    @cached_property
    def _views(self) -> list["_View"]:
        return [_View(self, self.data)]

    def outliers(self, rows: History) -> Array:
        """Return which rows are outliers, by number."""
        return self._view(rows).outliers

    def screened(self, rows: History) -> History:
        """Return the rows with NaN for the outliers."""
        if not (found := self.outliers(rows)).size:
            return rows
        return replace(
            rows, y=np.where(np.isin(np.arange(len(rows.y)), found), np.nan, rows.y)
        )

    def deviations(self, rows: History) -> Array:
        """Return the transformed series less its regression, with NaN for outliers."""
        return self._view(rows).deviations

    def raw_errors(self, rows: History) -> Array:
        """Return all the one-step errors, with any outliers left in."""
        return self._view(rows).raw_errors

    def errors(self, rows: History) -> Array:
        """Return the one-step errors; NaN unless they stand for single innovations."""
        return self._view(rows).errors

    def all_errors(self, rows: History) -> Array:
        """Return the one-step errors, with those of the first value and after gaps."""
        return self._view(rows).all_errors

    def _driving(self, rows: History) -> tuple[Array, int]:
        """Return the errors that drive the volatility, and the time of the first."""
        # The day after a holiday must move the volatility like any other.
        read = self.all_errors if isinstance(self.volatility, Garch) else self.errors
        return read(rows) if len(rows.y) else rows.y, rows.start - self.data.start

    def scales(self, rows: History, ahead: int = 0) -> Array:
        """Return the factor on each innovation of the rows, and on ``ahead`` more."""
        if self.volatility is None:
            return np.ones(len(rows.y) + ahead)
        return self.volatility.scales(*self._driving(rows), ahead)

    def draw_from_law(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Return independent draws from `innovation_law`."""
        if self.transform and isinstance(self.law, Empirical):
            # Behind a transform, its tails beyond the sample count for the moments.
            return self.law.ppf(np.maximum(rng.random(size), 2.0**-54))
        return self.innovation_law.rvs(size, rng)

    def draw_innovations(
        self, rows: History, size: tuple[int, int], rng: np.random.Generator
    ) -> Array:
        """Return paths of the innovations after the rows, with volatility feedback."""
        draws = self.draw_from_law(size, rng)
        if self.volatility is None:
            return draws
        return self.volatility.innovations(*self._driving(rows), draws)

    @property
    def innovation_law(self) -> Law:
        """The law of an innovation whose factor in `scales` is 1."""
        return self.law or Normal(math.sqrt(self.process.sigma2))

    def residuals(self, *, scaled: bool = False) -> Array:
        """Return the errors of the fit; with ``scaled``, over their volatility."""
        errors = self.errors(self.data) / (self.scales(self.data) if scaled else 1.0)
        return errors[~np.isnan(errors)]

    @cached_property
    def error_laws(self) -> Callable[[int], WeightedSums]:
        """The laws of the errors up to some number of steps, kept for the next call."""
        law, filter = self.innovation_law, self.filter
        return lru_cache(maxsize=8)(
            lambda steps: WeightedSums(law, filter.weights(steps))
        )

    def __getstate__(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def revised(self, **changes: Any) -> "FitResult":
        """Return a copy with changes that leave the one-step errors as they are."""
        result = replace(self, **changes)
        vars(result)["_views"] = self._views[:1]
        return result


class _View:
    """Some rows as a `FitResult` reads them. Each part is computed once."""

    def __init__(self, result: FitResult, rows: History) -> None:
        self.rows, self._filter, self._solver = rows, result.filter, result.solver
        self._threshold = result.outlier_threshold
        self._x = result.transformed(rows) - result.regression(*rows.times)

    @explained_failures()
    def _errors_of(self, x: Array) -> Array:
        mean, variance = self._solver.one_step(self._filter, x)
        errors = (x - mean) / np.sqrt(variance)
        return np.where(np.isinf(variance), np.nan, errors)

    @cached_property
    def raw_errors(self) -> Array:
        """The one-step errors with any outliers left in."""
        return self._errors_of(self._x)

    @cached_property
    def outliers(self) -> Array:
        if math.isinf(self._threshold) or not len(self._x):
            return np.zeros(0, dtype=int)
        rows = find_outliers(self._filter, self.raw_errors, self._threshold)
        return rows[~np.isnan(self._x[rows])]

    @cached_property
    def deviations(self) -> Array:
        x = self._x.copy()
        x[self.outliers] = np.nan
        return x

    @cached_property
    def all_errors(self) -> Array:
        return (
            self._errors_of(self.deviations) if self.outliers.size else self.raw_errors
        )

    @cached_property
    def errors(self) -> Array:
        after_gap = np.isnan(np.append(np.nan, self.deviations)[:-1])
        return np.where(after_gap, np.nan, self.all_errors)


@dataclass(frozen=True, eq=False)
class Mixture:
    """One of the members holds, with these probabilities.

    ``screen`` finds the outliers for all of them. If ``floored``, the forecasts of a
    series that was never negative are not negative either.
    """

    members: list[FitResult]
    weights: Array
    screen: FitResult | None = None
    floored: bool = False

"""What a fit gives: the fitted parts, the inference and the messages."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.models._estimates import Estimates
from sktime_longmem.models._fitted import FittedModel
from sktime_longmem.models._standard_errors import kurtosis_allowance
from sktime_longmem.models.mean._term import FittedTerm
from sktime_longmem.spectral import explained_failures

CriterionName = Literal["aic", "aicc", "bic"]
CRITERIA = get_args(CriterionName)


def information_criteria(
    loglik: float, k: int, n: int, penalty: float = 0.0
) -> dict[str, float]:
    r"""Return AIC, AICC and BIC for ``k`` parameters, each plus ``penalty``.

    .. math::
        -2 \ell + 2k, \qquad -2 \ell + \frac{2kn}{n - k - 1}, \qquad -2 \ell + k \log n

    They are those of Akaike (1974), Hurvich and Tsai (1989), and Schwarz (1978).
    """
    aic = -2 * loglik + 2 * k + penalty
    correction = 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf
    return {"aic": aic, "aicc": aic + correction, "bic": aic + k * (math.log(n) - 2)}


@dataclass(frozen=True, eq=False)
class Inference:
    """How sure a fit is.

    Attributes
    ----------
    estimates : Estimates
        What users see.
    n_obs, n_params : int
        The counts behind the information criteria.
    restart : dict
        The free parameters of the memory, from which a refit can start.
    converged : bool
        Whether the optimiser reached a minimum.
    likelihood : {"gaussian", "restricted", "volatility"}
        Which likelihood the fit reports.
    has_ties : bool
        Whether normal scores hide ties, so that the likelihood is only approximate.
    loglik_offset : float
        What that likelihood adds to the Gaussian one with a constant variance.
    averaged : dict
        For coefficients that allow for the error in the memory: rows of weights,
        estimates and standard errors, over plausible values of the memory.
    sample_mean : bool
        Whether the constant is the sample mean. Its standard error takes as long as
        a Whittle fit, so it is left to `FitResult.estimates`.
    normal_variance : bool
        Whether the error of sigma2 is still that of normal innovations. Their kurtosis
        takes longer than a Whittle fit.
    """

    estimates: Estimates
    n_obs: int
    n_params: int
    restart: dict[str, float] = field(default_factory=dict)
    converged: bool = True
    likelihood: Literal["gaussian", "restricted", "volatility"] = "gaussian"
    loglik_offset: float = 0.0
    averaged: dict[str, Array] = field(default_factory=dict)
    sample_mean: bool = False
    has_ties: bool = False
    normal_variance: bool = False


@dataclass(frozen=True)
class Messages:
    """The warnings about a fit, and notes that only explain it."""

    warnings: tuple[FitWarning, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class FitResult:
    """A fitted model, the inference about it, and the messages for the user."""

    model: FittedModel
    inference: Inference
    messages: Messages = field(default_factory=Messages)

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name."""
        return self.inference.estimates.params

    @cached_property
    @explained_failures()
    def estimates(self) -> Estimates:
        """The table of estimates, complete with the errors that are slow to find."""
        table, model = self.inference.estimates, self.model
        if self.inference.sample_mean:
            variance = model.sigma2 * model.spectrum.mean_variance(len(model.data.y))
            table = table.with_errors({"const": math.sqrt(variance)})
        if self.inference.normal_variance:
            factor, df = kurtosis_allowance(model.residuals())
            table = table.with_errors({"sigma2": factor * table.stderr["sigma2"]})
            table = table.with_df({"sigma2": df})
        return table

    @cached_property
    @explained_failures()
    def loglik(self) -> float:
        """The log-likelihood of the data, with the transform's Jacobian."""
        model, data = self.model, self.model.data
        if not model.sigma2:
            return math.inf
        x = model.deviations(data)
        total = model.solver.loglik(model.spectrum, x, model.sigma2)
        total += self.inference.loglik_offset
        if model.transform:
            slopes = model.transform.log_jacobian(data.y, data.positions)[~np.isnan(x)]
            total += float(slopes[len(slopes) - self.inference.n_obs :].sum())
        return total

    @property
    def criteria(self) -> dict[str, float]:
        """The information criteria by name."""
        inference = self.inference
        return information_criteria(self.loglik, inference.n_params, inference.n_obs)

    def with_model(self, **changes: Any) -> "FitResult":
        """Return a copy with other fitted parts."""
        return replace(self, model=self.model.revised(**changes))

    def with_penalised(self, terms: list[FittedTerm]) -> "FitResult":
        """Return a copy with the terms that were taken out before its fit."""
        if not terms:
            return self
        return self.with_model(mean=self.model.mean.with_penalised(terms))

    def with_inference(self, **changes: Any) -> "FitResult":
        """Return a copy with changes to the inference."""
        return replace(self, inference=replace(self.inference, **changes))

    def with_estimates(self, estimates: Estimates) -> "FitResult":
        """Return a copy with another complete table of estimates."""
        return self.with_inference(
            estimates=estimates,
            sample_mean=False,
            normal_variance=False,
        )

    def with_warnings(self, *warnings: FitWarning) -> "FitResult":
        """Return a copy with more warnings."""
        old = self.messages
        return replace(self, messages=Messages(old.warnings + warnings, old.notes))

    def with_notes(self, *texts: str) -> "FitResult":
        """Return a copy with more notes."""
        old = self.messages
        return replace(self, messages=Messages(old.warnings, old.notes + texts))

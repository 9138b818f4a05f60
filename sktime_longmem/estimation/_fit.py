"""Fit a family to a series, from the checks to the standard errors."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from sktime_longmem._common import Array, check_choice
from sktime_longmem.estimation._debiased import DebiasedWhittle
from sktime_longmem.estimation._design import Design
from sktime_longmem.estimation._doubts import Assessment
from sktime_longmem.estimation._estimator import Estimate, Estimator
from sktime_longmem.estimation._exact import ExactLikelihood
from sktime_longmem.estimation._family import Family
from sktime_longmem.estimation._history import History
from sktime_longmem.estimation._minimum_contrast import NLS
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._regression import Regression
from sktime_longmem.estimation._rivals import rivals
from sktime_longmem.estimation._whittle import (
    Whittle,
    differences_for,
    leakage,
    pilot_estimate,
)
from sktime_longmem.estimation._widening import neighbours
from sktime_longmem.spectral._factor import Factor
from sktime_longmem.spectral._process import Process, explained_failures
from sktime_longmem.spectral._quadrature import mean_variance
from sktime_longmem.spectral._sample import check_gaps, warn_rounding
from sktime_longmem.spectral._shape import Shape
from sktime_longmem.spectral._threads import single_thread


@dataclass
class Fit:
    """The result, in plain Python values. The fields are part of the saved format.

    Attributes
    ----------
    params, stderr : dict
        What users see, by name.
    factors, ar, ma, sigma2
        The process; each factor is (d, omega, lam).
    coefficients : list of float
        Of the constant and time, whether or not the model has them, then of the
        regressors and sinusoids.
        Terms that differencing absorbs have some harmless value.
    restart : dict
        The free parameters, from which a refit can start.
    n_obs, n_params : int
        The counts behind the information criteria.
    design : dict
        The fields of the `Design`.
    neighbours : list or None
        With parameter uncertainty, the factors, ar and ma of processes around
        the estimate.
    volatility : dict or None
        The fields of the `Volatility`, if the scale of the innovations changes.
    sample_mean : bool
        Whether the constant is the sample mean, whose standard error is left to be
        computed when it is asked for.
    """

    params: dict[str, float]
    stderr: dict[str, float]
    sigma2: float
    coefficients: list[float]
    n_obs: int
    n_params: int
    design: dict[str, Any]
    factors: list[tuple[float, float, float]] = field(default_factory=list)
    ar: list[float] = field(default_factory=list)
    ma: list[float] = field(default_factory=list)
    restart: dict[str, float] = field(default_factory=dict)
    converged: bool = True
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    neighbours: list[tuple[Any, ...]] | None = None
    volatility: dict[str, Any] | None = None
    sample_mean: bool = False

    @property
    def is_uncertain(self) -> bool:
        """Whether forecasts allow for the error in the estimates."""
        return self.neighbours is not None

    def process(self) -> Process:
        """Return the fitted process; a variance of 0 becomes the smallest float."""
        factors = [Factor(*factor) for factor in self.factors]
        return Process(factors, self.ar, self.ma, self.sigma2 or np.finfo(float).tiny)


def check_length(model: Model, n_seen: int, n_terms: int) -> None:
    """Raise if there are too few values for the model."""
    differences = differences_for(model.integration_order(model.low))
    # Each parameter of the spectrum needs a Fourier frequency: two values.
    needed = 2 * model.size + n_terms + differences + 3
    if n_seen < needed:
        raise ValueError(
            f"Too few points: a model with p={model.p}, q={model.q} and "
            f"{model.size + n_terms + 1} parameters needs at least {needed} observed "
            f"values; got {n_seen}. Use more data, lower the orders or fix parameters."
        )


def _all_terms(data: Regression, coefficients: Array) -> list[float]:
    return np.insert(coefficients, data.n_trend, np.zeros(2 - data.n_trend)).tolist()


def _noiseless(model: Model, data: Regression, design: Design) -> Fit:
    """Describe a series that its regression reproduces exactly."""
    size = len(data.names)
    values, _ = data.unscale(np.zeros(size), np.zeros((size, size)))
    coefficients = _all_terms(data, values)
    if data.is_constant:
        coefficients = [data.level] + [0.0] * (len(coefficients) - 1)
    elif not data.n_trend:
        coefficients[0] = data.scale * float(data.y[0])
    params = model.report(np.full(model.size, np.nan))
    params |= dict(zip(data.names, values.tolist(), strict=True)) | {"sigma2": 0.0}
    what = "constant" if data.is_constant else "an exact function of its regressors"
    return Fit(
        params=params,
        stderr=dict.fromkeys(params, math.nan),
        sigma2=0.0,
        coefficients=coefficients,
        n_obs=data.n_seen,
        n_params=size + 1,
        design=asdict(design),
        ar=[0.0] * model.p,
        ma=[0.0] * model.q,
        doubts=[
            f"The series is {what}, so its memory is not identified and forecasts "
            "have zero variance."
        ],
    )


def _misfits(
    estimator: Estimator, estimate: Estimate, residual: Array, sigma2: float
) -> list[str]:
    """Return signs that the model or the estimator does not suit the series."""
    data, shape = estimate.series.data, estimate.model.shape(estimate.point)
    doubts = []
    if not estimate.minima.converged[0]:
        doubts.append(
            "The optimiser has not converged, so the estimates may be off. Lower the "
            "orders or fix a parameter."
        )
    if estimator._leaks() and (inflation := leakage(estimate)) > 1:
        doubts.append(
            "The series ends far from where it starts, and that jump makes its "
            f"periodogram about {inflation:.3g} times too high, so the estimates are "
            "unreliable. Use method='exact', or DebiasedWhittle(taper='hann')."
        )
    if not estimate.series.varies(estimate.model.differences + 1):
        doubts.append(
            "The series is a polynomial in time, to 12 digits, so its memory is not "
            "identified. Use trend='ct' for a line, or a trend forecaster."
        )
    # Spectral estimators never look at the mean that the model takes to be 0.
    times = shape.n_diffuse
    if times >= data.n_trend:
        w = np.diff(residual, times)
        if w.mean() ** 2 > 16 * sigma2 * mean_variance(shape.stationary, len(w)):
            remedy = ["Use trend='c'.", "Use trend='ct'.", "Detrend or transform it."]
            doubts.append(
                f"The series {'drifts' if times else 'lies away from 0'} more than the "
                f"model allows, and forecasts ignore that. {remedy[min(times, 2)]}"
            )
    return doubts


@explained_failures()
def fit(
    family: Family,
    p: int,
    q: int,
    rows: History,
    *,
    design: Design,
    estimator: Estimator,
    seed: int = 0,
    uncertain: bool = False,
    restart: dict[str, float] | None = None,
) -> Fit:
    """Fit a regression with errors from ``family`` and an ARMA(p, q) part.

    ``rows`` start and end with an observation. ``restart`` adds a start to the
    search, and ``uncertain`` prepares for forecasts with parameter uncertainty.
    """
    n_seen = int(np.count_nonzero(~np.isnan(rows.y)))
    model = Model(family, p, q, max(len(rows.y), 1))
    check_length(model, n_seen, design.size)
    check_gaps(len(rows.y) - n_seen)
    data = design.regression(rows, model.names_reported)
    if data.is_exact:
        return _noiseless(model, data, design)

    hints = np.zeros((0, model.size))
    if restart:
        hints = model.encode(np.array([[restart[name] for name in model.names]]))
    with single_thread():
        estimate = estimator._refine(pilot_estimate(model, data, hints), seed)
        if not np.isfinite(estimate.minima.values[0]):
            raise np.linalg.LinAlgError("its likelihood cannot be evaluated")
        return conclude(estimate, design, estimator, seed, uncertain)


def _plain(shape: Shape) -> tuple[Any, ...]:
    factors = [(f.d, f.omega, f.lam) for f in shape.factors]
    return factors, shape.ar.tolist(), shape.ma.tolist()


def conclude(
    estimate: Estimate,
    design: Design,
    estimator: Estimator,
    seed: int,
    uncertain: bool,
    *,
    profile: bool = False,
) -> Fit:
    """Turn an estimate into a result, with standard errors and doubts.

    With ``profile``, the constant and sigma2 maximise the exact likelihood.
    """
    model, point, data = estimate.model, estimate.point, estimate.series.data
    shape, uncertainty = model.shape(point), estimator._uncertainty(estimate, seed)
    found = Assessment(model, point, uncertainty)

    size = len(data.names)
    scaled, unit_cov = np.zeros(size), np.zeros((size, size))
    exact = profile or uncertainty.solution is not None
    if exact := exact or data.has_slopes or data.has_gaps:
        # Standard errors from the frequency domain would count the jump from the
        # last value to the first as information, so the last step is exact.
        scaled, unit_cov, exact_sigma2, sample = uncertainty.solution or data.solve(
            shape
        )
        warn_rounding(sample.rounding)
        if profile:
            uncertainty = uncertainty._replace(sigma2=exact_sigma2)
    values, cov = data.unscale(scaled, uncertainty.sigma2 * unit_cov)
    errors = np.sqrt(cov.diagonal().clip(0))
    doubts = _misfits(estimator, estimate, data.residual(scaled), uncertainty.sigma2)
    better, as_good = rivals(estimate, found.stderr)
    usable = data.usable(shape.n_diffuse)
    for j, name in enumerate(data.names):
        kept = j in usable
        found.params[name] = float(values[j]) if kept else math.nan
        found.stderr[name] = float(errors[j]) if kept else math.nan
        if not kept:
            (found.notes if j < data.n_trend else doubts).append(
                f"{name}: not identified, as differencing removes it (d >= "
                f"{shape.n_diffuse - 0.5}). Forecasts continue from the data."
            )
    sigma2 = float(uncertainty.sigma2 * data.scale**2)
    factors, ar, ma = _plain(shape)
    error = sigma2 * math.sqrt(uncertainty.log_sigma2_variance)
    return Fit(
        params=found.params | {"sigma2": sigma2},
        stderr=found.stderr | {"sigma2": error},
        sigma2=sigma2,
        coefficients=_all_terms(data, values),
        n_obs=data.n_seen - shape.n_diffuse,
        n_params=model.size + len(usable) + 1,
        design=asdict(design),
        factors=factors,
        ar=ar,
        ma=ma,
        neighbours=list(map(_plain, neighbours(estimate, found.cov)))
        if uncertain
        else None,
        restart=dict(zip(model.names, model.decode(point).tolist(), strict=True)),
        converged=bool(estimate.minima.converged[0]),
        doubts=doubts + better + found.doubts,
        notes=found.notes + as_good,
        sample_mean=not exact and bool(usable.size),
    )


METHODS: dict[str, Estimator] = {
    "whittle": Whittle(),
    "debiased_whittle": DebiasedWhittle(),
    "exact": ExactLikelihood(),
    "nls": NLS(),
}


def resolve_method(method: Any) -> Estimator:
    """Return the estimator for a forecaster's ``method``."""
    if isinstance(method, Estimator):
        return method._resolved()
    check_choice("method (unless an estimator object)", method, METHODS)
    return METHODS[method]

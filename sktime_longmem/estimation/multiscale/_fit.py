"""Fit a sum of atoms, and the regression beside it."""

import math
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._result import mean_estimates
from sktime_longmem.estimation.inference._level import line_variances
from sktime_longmem.estimation.methods._estimator import Method
from sktime_longmem.estimation.multiscale._cycles import strongest_cycle
from sktime_longmem.estimation.multiscale._weights import (
    Periodograms,
    fit_weights,
    whittle_loglik,
)
from sktime_longmem.exceptions import PrecisionWarning
from sktime_longmem.models import (
    Estimates,
    FitResult,
    FittedMean,
    FittedModel,
    History,
    Inference,
    Mean,
    Regression,
    Scales,
    Solution,
    degrees_of_freedom,
)
from sktime_longmem.spectral import Atom, AtomSum, ExactSolver, seen_span, warn_rounding

# The variances come from this many of the latest values, or of the longest seasons.
_VALUES_FITTED, _SEASONS_FITTED = 8192, 8
# The end is not tapered if a larger variance of the last errors would gain this much in
# log-likelihood. They are set against those of so many values.
_CHANGE_EVIDENCE, _VALUES_CHECKED = 15.0, 1024
_MAX_CYCLES = 3
# The gain in log-likelihood, beyond the log of the frequencies scanned, that a cycle
# must bring. Noise then gives one about once in a hundred fits.
_CYCLE_EVIDENCE = 5.0
# It must also lower the innovation variance by this share. Long real series are full
# of faint peaks that forecast nothing.
_CYCLE_WORTH = 0.02
# An atom that nowhere makes up this share of the spectrum is dropped.
_MIN_SHARE = 1e-4
_COUNTED_SHARE = 0.05  # and from this share it counts as a parameter
# White noise of this share of the variance keeps the covariance matrix invertible.
_NOISE_FLOOR = 1e-9
_MAX_ORDER = 2**17  # of the autoregression behind the MA weights; more is slow
_BANDWIDTH = 0.65  # d is read off the lowest n**0.65 frequencies, as by LocalWhittle
_SLOW_BANDWIDTH = 0.5  # the slowest scales follow a narrower band, as in GPH
_MAX_D = 1.4  # from 1.5 on, a trend has no standard error


class _Weighted(NamedTuple):
    """Atoms with their variances, and the most that each makes up of the spectrum."""

    atoms: list[Atom]
    variances: Array
    shares: Array


def _with_cycles(
    periodograms: Periodograms, power: Array, atoms: list[Atom], table: Array
) -> _Weighted:
    """Weigh the atoms, and add a cycle for each clear peak that they leave."""
    weights = fit_weights(power, table)
    chance = math.log(len(power)) + _CYCLE_EVIDENCE
    needed = max(chance, _CYCLE_WORTH * len(power))
    for _ in range(_MAX_CYCLES):
        promise, cycles = strongest_cycle(power / (weights @ table), periodograms.n)
        if promise < needed / 2 or not cycles:
            break
        longer = np.vstack([table, periodograms.table(cycles)])
        refitted = fit_weights(power, longer)
        before = whittle_loglik(power, weights @ table)
        if whittle_loglik(power, refitted @ longer) < before + needed:
            break
        atoms, table, weights = [*atoms, *cycles], longer, refitted
    shares = (table / (weights @ table)).max(axis=1) * weights
    return _Weighted(atoms, weights, shares)


def _weigh(family: Scales, x: Array, *, keeps_end: bool) -> tuple[_Weighted, int]:
    """Return the atoms' variances, and the length of the stretch that they are from."""
    count = max(_VALUES_FITTED, int(_SEASONS_FITTED * max(family.periods, default=0)))
    latest = x[np.flatnonzero(~np.isnan(x))[-count:][0] :]
    if np.nanmax(latest) == np.nanmin(latest):  # only the older values vary
        latest = x
    latest = latest[seen_span(latest)]
    periodograms = Periodograms(latest, keeps_end=keeps_end)
    atoms = family.atoms(len(latest))
    table = periodograms.table(atoms)
    return _with_cycles(periodograms, periodograms.power, atoms, table), len(latest)


def _spectrum(weighted: _Weighted, order: int) -> AtomSum:
    atoms, variances, shares = weighted
    variances = variances.copy()
    variances[0] = max(variances[0], _NOISE_FLOOR * variances.sum())
    kept = np.union1d(0, np.flatnonzero(shares > _MIN_SHARE))
    return AtomSum([atoms[i] for i in kept], variances[kept].tolist(), order)


def _power_law(spectrum: AtomSum, n: int, exponent: float) -> tuple[float, float]:
    """Return the d and the gain of the power law nearest to the level plus the noise.

    It is fitted to the lowest ``n**exponent`` frequencies.
    """
    omega = np.geomspace(2, max(n**exponent, 3), 30) * (math.tau / n)
    gain = sum(
        variance * np.exp(atom.log_gain(omega))
        for variance, atom in zip(spectrum.variances, spectrum.parts, strict=True)
        if atom.component in ("level", "noise")
    )
    # A band of frequencies counts by the number of Fourier frequencies in it.
    line = np.polyfit(np.log(2 * np.sin(omega / 2)), np.log(gain), 1, w=omega**0.5)
    return float(-line[0] / 2), math.exp(line[1])


def _with_slow_scales(
    terms: Estimates, spectrum: AtomSum, sigma2: float, n: int, n_fitted: int
) -> Estimates:
    """Widen the errors of the constant and the trend, which rest on the slowest scales.

    A record hardly shows those, and their atoms often get no variance. So the errors
    are at least those of the power law that the next scales follow.
    """
    d, gain = _power_law(spectrum, n_fitted, _SLOW_BANDWIDTH)
    of_mean, of_slope = line_variances(min(max(d, 0.0), _MAX_D), n)
    least = {"const": of_mean}
    if "trend" in terms.names:
        least = {"const": of_mean + of_slope * (n / 2) ** 2, "trend": of_slope}
    # That is the error of a regression on m frequencies, at a frequency of 0.
    m = n_fitted**_SLOW_BANDWIDTH
    df = degrees_of_freedom(math.hypot(1, math.log(m)) / (2 * math.sqrt(m)))
    errors = {
        name: np.maximum(error, math.sqrt(sigma2 * gain * least[name]))
        for name, error in terms.stderr.items()
        if name in least
    }
    return terms.with_errors(errors).with_df(dict.fromkeys(errors, df))


def _memory_estimates(
    atoms: list[Atom], spectrum: AtomSum, unit: float, n: int
) -> Estimates:
    """Return d, and the variance at each scale in the units of the data."""
    values = {"d": _power_law(spectrum, n, _BANDWIDTH)[0]} | {
        atom.scale: 0.0 for atom in atoms
    }
    for variance, atom in zip(spectrum.variances, spectrum.parts, strict=True):
        values[atom.scale] += unit * variance
    return Estimates.of("memory", list(values), list(values.values()))


class _Fit(NamedTuple):
    """The atoms of the latest ``n`` values, their sum, and the regression under it."""

    weighted: _Weighted
    n: int
    spectrum: AtomSum
    solution: Solution


def _fit(family: Scales, regression: Regression, size: int, *, keeps_end: bool) -> _Fit:
    coefficients = np.zeros(size)
    # Least squares leaves rough residuals, so with slopes the fit is made twice.
    for _ in range(2 if regression.has_slopes else 1):
        x = np.where(regression.seen, regression.residual(coefficients), np.nan)
        weighted, n = _weigh(family, x, keeps_end=keeps_end)
        spectrum = _spectrum(weighted, min(max(n, _VALUES_FITTED), _MAX_ORDER))
        solution = regression.solve(spectrum)
        coefficients = solution.coefficients
    return _Fit(weighted, n, spectrum, solution)


def _hides_a_change(fit: _Fit, regression: Regression) -> bool:
    """Return whether some of the last one-step errors are far too large for a fit."""
    x = regression.residual(fit.solution.coefficients)
    x = np.where(regression.seen, x, np.nan)[-_VALUES_CHECKED:]
    mean, variance = ExactSolver().one_step(fit.spectrum, x)
    squares = ((x - mean) ** 2 / variance)[~np.isnan(x)][::-1]
    # The fit's variance is that of the values which the taper lets through.
    squares = squares[: len(squares) // 8 + 1] / np.mean(squares[len(squares) // 8 :])
    counts = np.arange(1, len(squares) + 1)
    ratios = np.maximum(np.cumsum(squares) / counts, 1)
    return bool(np.max(counts * (ratios - 1 - np.log(ratios))) > 2 * _CHANGE_EVIDENCE)


def fit_scales(
    family: Scales, mean: Mean, data: History, regression: Regression, method: Method
) -> FitResult:
    """Estimate the variances by Whittle's likelihood, and the regression exactly."""
    fit = _fit(family, regression, mean.size, keeps_end=False)
    if _hides_a_change(fit, regression):
        fit = _fit(family, regression, mean.size, keeps_end=True)
    weighted, n, spectrum, solution = fit
    coefficients = solution.coefficients
    assert solution.sample is not None
    warn_rounding(solution.sample.rounding)

    # The spectrum's scale moves into sigma2, so that its innovations have variance 1.
    innovation = solution.sample.precision.inverse.variance
    unit = regression.scale**2
    memory = _memory_estimates(weighted.atoms, spectrum, unit, n)
    at_floor = spectrum.variances[0] > weighted.variances[0]
    too_smooth = at_floor and spectrum.variances[0] > innovation / 20
    spectrum = spectrum.scaled(1 / innovation)
    sigma2 = unit * innovation
    values, cov = regression.unscale(coefficients, solution.unit_cov)
    terms, messages = mean_estimates(regression, spectrum, values, cov)
    terms = _with_slow_scales(terms, spectrum, sigma2, len(data.y), n)
    error = sigma2 * math.sqrt(2 / min(n, regression.n_seen))
    model = FittedModel(
        data,
        FittedMean.of(mean, data.start, values),
        spectrum,
        sigma2,
        neighbours=[] if method.parameter_uncertainty else None,
    )
    inference = Inference(
        memory.joined(terms, Estimates.of("variance", ["sigma2"], sigma2, error)),
        n_obs=regression.n_seen,
        n_params=int(np.sum(weighted.shares > _COUNTED_SHARE)) + mean.size,
        normal_variance=True,
    )
    result = FitResult(model, inference, messages)
    if too_smooth:
        result = result.with_warnings(
            PrecisionWarning(
                "The series is too smooth for a stationary model to follow in double "
                "precision, so the intervals are too wide. Use ARFIMA, which "
                "differences it."
            )
        )
    return result


class RoughScales:
    """Quick fits, without inference, to several transforms of one series.

    They have the same gaps, so they share the atoms' expected periodograms.

    Parameters
    ----------
    family : Scales
        The atoms.
    y : ndarray
        Any one of the transforms.
    order : int
        Of the autoregression behind the MA weights.
    """

    def __init__(self, family: Scales, y: Array, order: int) -> None:
        self._periodograms = Periodograms(y / np.nanmax(np.abs(y)))
        self._atoms = family.atoms(len(y))
        self._table = self._periodograms.table(self._atoms)
        self._order = order

    def _weigh(self, x: Array, longest: float) -> _Weighted:
        rows = [
            i
            for i, atom in enumerate(self._atoms)
            if max(atom.periods or [0]) <= longest
        ]
        atoms, power = [self._atoms[i] for i in rows], self._periodograms.of(x)
        return _with_cycles(self._periodograms, power, atoms, self._table[rows])

    def fit(self, mean: Mean, data: History, longest: float) -> tuple[FittedModel, int]:
        """Return the model, and the number of parameters that count.

        It has no season beyond the period ``longest``.
        """
        regression = mean.regression(data)
        if regression.is_exact:
            raise ValueError("The deterministic terms leave no noise to model.")

        def weighted_at(coefficients: Array) -> _Weighted:
            x = np.where(regression.seen, regression.residual(coefficients), np.nan)
            return self._weigh(x, longest)

        coefficients = np.zeros(mean.size)
        weighted = weighted_at(coefficients)
        if regression.has_slopes:
            first = _spectrum(weighted, self._order)
            coefficients = regression.solve(first).coefficients
            weighted = weighted_at(coefficients)
        fitted = FittedMean.of(
            mean, data.start, regression.user_coefficients(coefficients)
        )
        spectrum = _spectrum(weighted, self._order)
        count = int(np.sum(weighted.shares > _COUNTED_SHARE)) + mean.size
        # The best of n places for a cycle gains as much as 2 log n parameters would.
        cycles = {atom.component for atom in weighted.atoms if atom not in self._atoms}
        count += round(2 * math.log(len(data.y))) * len(cycles)
        return FittedModel(data, fitted, spectrum, regression.scale**2), count

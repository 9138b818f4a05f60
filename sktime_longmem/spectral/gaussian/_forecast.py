r"""The exact law of future values, given a finite past.

.. math::
    E[x_f \mid x_p] = \Sigma_{fp} \Sigma_{pp}^{-1} x_p, \qquad
    V[x_f \mid x_p] = \Sigma_{ff} - \Sigma_{fp} \Sigma_{pp}^{-1} \Sigma_{pf}

The second matrix keeps the displacement rank 2 of a Toeplitz matrix (Kailath, Kung and
Morf, 1979), so two vectors describe it.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import eigh, solve_triangular
from scipy.signal import lfilter

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve, pad, take
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._sample import Sample, seen_span, warn_rounding
from sktime_longmem.spectral.gaussian._simulate import (
    GaussianSampler,
)

MAX_HORIZON = 1_000_000
MAX_COVARIANCE = 10_000  # the longest horizon of a joint covariance matrix
_MAX_CELLS = 200_000_000  # gaps times horizon
_DENSE_DRAWS = 1024  # up to this horizon, draws from the covariance matrix are quicker
_BATCH_CELLS = 2_000_000  # values simulated at once, which bounds the memory


def _relevant_past(spectrum: Spectrum, x: Array) -> Array:
    """Drop old values that cannot change the forecast.

    They lie before a stretch without gaps that outlasts the filter's memory.
    """
    keep = spectrum.forecast_memory + 1
    if len(x) <= keep:
        return x
    edges = np.concatenate([[-1], np.flatnonzero(np.isnan(x)), [len(x)]])
    long_runs = np.flatnonzero(np.diff(edges) > keep)
    return x[edges[long_runs[-1] + 1] - int(keep) :] if long_runs.size else x


def diagonal_sums(plus: Array, minus: Array) -> Array:
    """Return ``L(plus) L(plus)' - L(minus) L(minus)'`` for lower Toeplitz ``L``."""
    if len(plus) > MAX_COVARIANCE:
        raise ValueError(
            f"A joint covariance reaches {MAX_COVARIANCE:,} steps past the last "
            f"observation; got {len(plus):,}. Ask for variances alone, or simulate."
        )
    out = np.outer(plus, plus) - np.outer(minus, minus)
    for row in range(1, len(out)):
        out[row, 1:] += out[row - 1, :-1]
    return out


class Forecast:
    """The next ``h`` values after ``x``, for unit innovation variance.

    The covariance of the errors is ``L(plus) L(plus)' - L(minus) L(minus)'``, with
    ``L`` lower triangular Toeplitz. ``plus`` tends to the MA weights and ``minus``
    to 0 as the past grows. The starts of a `Reduction` lower that covariance, and
    missing values raise it.
    """

    def __init__(self, spectrum: Spectrum, x: Array, h: int) -> None:
        self._spectrum = spectrum
        span = seen_span(x)
        n_seen = int(np.count_nonzero(~np.isnan(x)))
        if n_seen < spectrum.n_diffuse:
            raise ValueError(
                f"A forecast of this non-stationary process needs at least "
                f"{spectrum.n_diffuse} observed values; got {n_seen}."
            )
        # Missing values at the end are simply forecast too.
        self._skip = len(x) - span.stop if n_seen else 0
        self._h = h + self._skip
        self._past = _relevant_past(spectrum, x[span])
        self._rows = slice(span.stop - len(self._past), span.stop)
        self._sample: Sample | None = None
        self._explained = np.zeros((0, self._h))
        if n_seen:
            if len(self._past) == spectrum.n_diffuse:  # leave one difference to work on
                self._past = np.concatenate([[np.nan], self._past])
            self._sample = Sample(spectrum, ~np.isnan(self._past), self._h)
            self._prepare(self._sample)
        else:
            gamma = spectrum.autocovariance(h)
            self._plus = gamma / math.sqrt(gamma[0])
            self._minus = np.concatenate([[0.0], self._plus[1:]])

    def _prepare(self, sample: Sample) -> None:
        precision, h = sample.precision, self._h
        reduction, inverse = precision.reduction, precision.inverse
        n, gamma = inverse.n, reduction.gamma
        self._filters = np.stack([inverse.forward, inverse.backward])
        self._filters /= math.sqrt(inverse.variance)
        minus, plus = convolve(gamma, self._filters)[:, n : n + h]
        self._plus, self._minus = lfilter([1.0], reduction.delta, [plus, minus])
        if reduction.start_cov.size:
            cross = self._errors(reduction.cross_cov)
            self._explained = solve_triangular(precision.start_root, cross, lower=True)

    def _combine(self, forward: Array, backward: Array) -> Array:
        """Turn the two prediction errors of each future step into forecast errors."""
        errors = convolve(self._plus, forward) - convolve(self._minus, backward)
        return errors[..., : self._h]

    def _errors(self, differences: Array) -> Array:
        """Return the forecast errors of series whose future differences are given."""
        n = self._filters.shape[1] - 1
        forward, backward = (
            convolve(taps, differences)[..., n : n + self._h] for taps in self._filters
        )
        return self._combine(forward, backward)

    def _predict(self, past: Array) -> Array:
        """Return the conditional mean for each row of ``past``."""
        if self._sample is None:
            return np.zeros((*past.shape[:-1], self._h))
        precision = self._sample.precision
        past = self._sample.fill(past)
        # A forecast is any continuation minus that continuation's forecast error.
        # One with zero differences keeps the level of the series out of the FFTs.
        delta, order = precision.reduction.delta, precision.reduction.order
        differences = precision.reduction.difference(past)
        mean = -self._errors(pad(differences, differences.shape[-1] + self._h))
        if order:
            carried = convolve(delta, past[..., -order:])[..., order:]
            mean -= lfilter([1.0], delta, pad(carried, self._h))
        warn_rounding(self._sample.rounding)
        return mean + precision.start_errors(past) @ self._explained

    @cached_property
    def _left_open(self) -> Array:
        """Loadings of the errors on independent unknowns that the gaps leave."""
        sample, h = self._sample, self._h
        if sample is None or not sample.gaps.size:
            return np.zeros((0, h))
        if sample.gaps.size * h > _MAX_CELLS:
            raise ValueError(
                f"With {sample.gaps.size:,} missing values, forecast variances reach "
                f"{_MAX_CELLS // sample.gaps.size:,} steps ahead; got {h:,}. Shorten "
                "the horizon or the history."
            )
        precision = sample.precision
        lags = precision.n - sample.gaps[:, None] + np.arange(h)
        filters = convolve(precision.reduction.delta, self._filters)
        weights = precision.loadings[:, sample.gaps].T @ self._explained
        weights -= self._combine(take(filters[0], lags), take(filters[1], lags))
        return sample.whiten_gaps(weights)

    @cached_property
    def mean(self) -> Array:
        """The conditional mean of each step."""
        return self._predict(self._past)[self._skip :]

    def of(self, others: Array) -> Array:
        """Return the forecasts for other rows with the length and gaps of ``x``."""
        past = others[:, self._rows]
        past = np.pad(past, ((0, 0), (len(self._past) - past.shape[1], 0)))
        if not len(past):
            return np.zeros((0, self._h - self._skip))
        return self._predict(past)[:, self._skip :]

    @cached_property
    def variance(self) -> Array:
        """The conditional variance of each step."""
        total = np.cumsum(self._plus**2 - self._minus**2)
        total += (self._left_open**2).sum(axis=0) - (self._explained**2).sum(axis=0)
        return total[self._skip :]

    def covariance(self) -> Array:
        """Return the conditional covariance matrix of all steps."""
        total = diagonal_sums(self._plus, self._minus)
        for sign, rows in (1, self._left_open), (-1, self._explained):
            if rows.size:
                total += sign * (rows.T @ rows)
        return total[self._skip :, self._skip :]

    @cached_property
    def _sampler(self) -> GaussianSampler:
        return GaussianSampler(self._spectrum, len(self._past) + self._h)

    @property
    def batch_size(self) -> int | None:
        """The most rows of shocks to hold at once, if they are wide."""
        if self._h <= _DENSE_DRAWS:
            return None
        return max(1, _BATCH_CELLS // (len(self._past) + self._h))

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return rows of normal draws: one for each step, unless the steps are many."""
        is_dense = self._h <= _DENSE_DRAWS
        width = self._h - self._skip if is_dense else self._sampler.n_shocks
        return rng.standard_normal((size, width))

    def errors_from(self, shocks: Array) -> Array:
        """Return the exact Gaussian forecast errors that these rows of shocks give."""
        if self._h <= _DENSE_DRAWS:
            values, vectors = eigh(self.covariance())
            return shocks @ ((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)
        # The errors do not depend on the past, so those of new series serve.
        past, future = np.hsplit(self._sampler.paths(shocks), [len(self._past)])
        return (future - self._predict(past))[:, self._skip :]

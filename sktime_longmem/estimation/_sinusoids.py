r"""Many sinusoids in a long series, without a column for each.

At frequencies where the spectrum is smooth, least squares is as good as its
generalised form (Grenander, 1954), and each coefficient has the variance

.. math::
    \operatorname{var} \hat a_j = 4 \pi f(\omega_j) / n
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from sktime_longmem._common import Array
from sktime_longmem.estimation._bounded_mean import Fit
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import (
    Estimates,
    FitResult,
    FittedTerm,
    History,
    Sinusoids,
    Specification,
    has_sine,
    sinusoid_products,
    sinusoid_sum,
)
from sktime_longmem.spectral import causal_filter, fill_gaps_from_start

_MIN_CELLS = 2_000_000  # columns times values; fewer are quick enough to fit exactly
_MIN_APART = 10  # Fourier steps between the sinusoids, and from frequency 0


def _is_worthwhile(specification: Specification, data: History) -> bool:
    mean = specification.mean
    n = len(data.y)
    n_waves = len(Sinusoids(mean.sinusoids).labels)
    has_others = mean.size > mean.n_trend + n_waves
    if n * n_waves < _MIN_CELLS or has_others or specification.bounds:
        return False
    space = ParameterSpace(specification.memory, n)
    # A pole could lie on a sinusoid, and a regressor could share its frequency.
    if space.seasons or space.roots(space.high)[1].any():
        return False
    cycles = np.sort(n / np.array(mean.sinusoids))
    return np.diff(cycles, prepend=0).min() > _MIN_APART


def _amplitudes(periods: Array, e: Array, taps: Array) -> Array:
    """Return the coefficients that explain ``e``, a filtered series with gaps."""
    seen = ~np.isnan(e)
    time = np.arange(len(e))
    kept = has_sine(periods)

    def gram(coefficients: Array) -> Array:
        return sinusoid_products(
            periods, seen * sinusoid_sum(periods, coefficients, time)
        )

    matrix = LinearOperator((kept.sum(),) * 2, gram, dtype=float)
    products = sinusoid_products(periods, np.nan_to_num(e - np.nanmean(e)))
    pairs, response = np.zeros((2, len(kept)))
    pairs[kept] = cg(matrix, products, rtol=1e-8)[0]
    response[kept] = sinusoid_products(periods, taps)
    return (pairs.view(complex) / response.view(complex)).view(float)[kept]


def with_sinusoids(fit: Fit, specification: Specification, data: History) -> FitResult:
    """Fit a model, taking its sinusoids out first where that saves much time."""
    if not _is_worthwhile(specification, data):
        return fit(specification, data)
    mean = specification.mean
    time = np.arange(len(data.y))
    periods = np.array(mean.sinusoids)
    # Differences keep a trend or a unit root from leaking into the first guess.
    values = _amplitudes(
        periods, np.diff(data.y, prepend=np.nan), np.array([1.0, -1.0])
    )
    rest = replace(data, y=data.y - sinusoid_sum(periods, values, time))
    result = fit(replace(specification, mean=mean.with_term(Sinusoids())), rest)
    model = result.model
    _, x = fill_gaps_from_start(model.spectrum, model.deviations(rest))
    pi = model.spectrum.weights(len(x), inverse=True)
    values += _amplitudes(periods, causal_filter(pi, x), pi)
    power = model.sigma2 * np.exp(model.spectrum.log_gain(math.tau / periods))
    power[periods > 2] *= 2  # a cosine and a sine share the variance of their wave
    errors = np.sqrt(np.repeat(power, 2)[has_sine(periods)] / result.inference.n_obs)
    term = Sinusoids(mean.sinusoids)
    waves = Estimates.of("mean", term.labels, values, errors)
    return (
        result.with_model(
            data=data, mean=model.mean.with_term(FittedTerm(term, values))
        )
        .with_estimates(result.estimates.joined(waves))
        .with_inference(n_params=result.inference.n_params + len(values))
    )

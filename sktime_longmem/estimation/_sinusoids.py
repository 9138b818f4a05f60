"""Many sinusoids in a long series, without a column for each.

At frequencies where the spectrum is smooth, least squares is as good as its
generalised form, and each coefficient has the variance of the spectrum there
(Grenander, 1954).
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from sktime_longmem._common import Array
from sktime_longmem.estimation._bounded_mean import Fit
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import (
    FitResult,
    History,
    Specification,
    has_sine,
    sinusoid_products,
    sinusoid_sum,
)
from sktime_longmem.spectral import causal_filter, fill_gaps

_MIN_CELLS = 2_000_000  # columns times values; fewer are quick enough to fit exactly
_MIN_APART = 10  # Fourier steps between the sinusoids, and from frequency 0


def _is_worthwhile(specification: Specification, data: History) -> bool:
    mean, n = specification.mean, len(data.y)
    if n * len(mean.wave_names) < _MIN_CELLS or mean.names or specification.bounds:
        return False
    space = ParameterSpace(specification.memory, n)
    # A pole could lie on a sinusoid, and a regressor could share its frequency.
    smooth = not (space.seasons or space.roots(space.high)[1].any())
    return (
        smooth
        and np.diff(np.sort(n / np.array(mean.sinusoids)), prepend=0).min() > _MIN_APART
    )


def _amplitudes(periods: Array, e: Array, taps: Array) -> Array:
    """Return the coefficients that explain ``e``, a filtered series with gaps."""
    seen, time, kept = ~np.isnan(e), np.arange(len(e)), has_sine(periods)

    def gram(coefficients: Array) -> Array:
        return sinusoid_products(
            periods, seen * sinusoid_sum(periods, coefficients, time)
        )

    matrix = LinearOperator((kept.sum(),) * 2, gram, dtype=float)
    products = sinusoid_products(periods, np.nan_to_num(e - np.nanmean(e)))
    pairs, response = np.zeros((2, len(kept)))
    pairs[kept], response[kept] = (
        cg(matrix, products, rtol=1e-8)[0],
        sinusoid_products(periods, taps),
    )
    return (pairs.view(complex) / response.view(complex)).view(float)[kept]


def with_sinusoids(fit: Fit, specification: Specification, data: History) -> FitResult:
    """Fit a model, taking its sinusoids out first where that saves much time."""
    if not _is_worthwhile(specification, data):
        return fit(specification, data)
    mean, time = specification.mean, np.arange(len(data.y))
    periods = np.array(mean.sinusoids)
    # Differences keep a trend or a unit root from leaking into the first guess.
    values = _amplitudes(
        periods, np.diff(data.y, prepend=np.nan), np.array([1.0, -1.0])
    )
    rest = replace(data, y=data.y - sinusoid_sum(periods, values, time))
    result = fit(replace(specification, mean=replace(mean, sinusoids=())), rest)
    filter, x = result.filter, result.deviations(rest)
    x = fill_gaps(filter, x - x[0] * bool(filter.n_diffuse), filter.n_diffuse)
    pi = filter.weights(len(x), inverse=True)
    values += _amplitudes(periods, causal_filter(pi, x), pi)
    power = (
        result.sigma2
        * np.exp(filter.log_gain(math.tau / periods))
        * (1 + (periods > 2))
    )
    errors = np.sqrt(np.repeat(power, 2)[has_sine(periods)] / result.n_obs)
    at = list(result.params).index("sigma2")

    def spliced(table: dict[str, float], numbers: Array) -> dict[str, float]:
        rows = list(table.items())
        return dict(
            [
                *rows[:at],
                *zip(mean.wave_names, numbers.tolist(), strict=True),
                *rows[at:],
            ]
        )

    cov = np.insert(
        np.insert(result.full_cov, [at] * len(values), 0, 0), [at] * len(values), 0, 1
    )
    return replace(
        result,
        data=data,
        mean=mean,
        coefficients=result.coefficients + values.tolist(),
        params=spliced(result.params, values),
        stderr=spliced(result.all_stderr, errors),
        sample_mean=False,
        cov=cov,
        n_params=result.n_params + len(values),
    )

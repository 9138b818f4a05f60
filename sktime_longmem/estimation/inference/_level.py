r"""The standard error of the level of a series with memory.

.. math::
    \operatorname{var} \bar y \approx G\, n^{2d - 1}\,
    \frac{\Gamma(1 - 2d) \sin \pi d}{\pi d\, (1 + 2d)}

That is for a spectrum of G over omega to the 2d near 0 (Hosking, 1996). It depends so
steeply on d that an error which takes d as known is much too small.
"""

import math

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.estimation.search._log_spectra import LogSpectra
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import degrees_of_freedom, student_factor
from sktime_longmem.spectral import Factor, Filter, convolve

_DOUBT = 2.0  # standard errors above 0.5 within which a series may yet be stationary


def low_frequency_slopes(space: ParameterSpace, point: Array) -> Array:
    """Return those of the log spectrum at the lowest Fourier frequency."""
    lowest = FrequencyGrid(np.array([2 * math.pi / space.n]))
    return LogSpectra(space, point[None]).on(lowest)[1][0, :, 0]


def level_degrees(space: ParameterSpace, point: Array, cov: Array) -> float:
    """Return the degrees of freedom that the error in the memory leaves the level's."""
    if not space.n_family:
        return math.inf
    slopes = low_frequency_slopes(space, point)
    # The mean lies below the lowest frequency, by as much again as a factor of 2 pi.
    reach = math.log(space.n) / max(math.log(space.n / (2 * math.pi)), 1.0)
    return degrees_of_freedom(reach * math.sqrt(max(slopes @ cov @ slopes, 0)) / 2)


def stationary_factor(d: float, stderr: float) -> float:
    """Return the factor on the error of a level that a series is taken to start from.

    A stationary series had a past, which has moved it from its level (Marinucci and
    Robinson, 1999). Where it is not known to be either kind, the factor is NaN.
    """
    if d <= 0 or d >= 0.5 + _DOUBT * np.nan_to_num(stderr):
        return 1.0
    if d >= 0.5:
        return math.nan
    with_past = special.gamma(1 - 2 * d) * np.sinc(d) / (1 + 2 * d)
    return math.sqrt(with_past / (special.gamma(1 - d) ** 2 * (1 - 2 * d)))


def starting_level_factor(d: float, stderr: float, n: int) -> float:
    """Return that factor, and for a stationary series the one for the error in d."""
    log_sd = math.log(n) * np.nan_to_num(stderr) if d < 0.5 else 0.0
    return stationary_factor(d, stderr) * student_factor(degrees_of_freedom(log_sd))


def line_variances(d: float, n: int) -> tuple[float, float]:
    """Return those of the mean and of the least-squares slope of ARFIMA(0, d, 0)."""
    mean = Filter([Factor(d)]).mean_variance(n) if d < 0.5 else math.nan
    # The slope is a weighted sum of the changes, which are stationary up to d = 1.5.
    time = np.arange(1.0, n)
    weights = 6 * time * (n - time) / (n * (n**2 - 1.0))
    products = convolve(weights[::-1], weights)[n - 2 :]
    gamma = Filter([Factor(d - 1)]).autocovariance(n - 1)
    return mean, float(2 * products @ gamma - products[0] * gamma[0])

"""Processes that the data cannot tell from the fitted one."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.estimation.search._log_spectra import LogSpectra
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import FitResult, Memory
from sktime_longmem.spectral import Spectrum, fourier_frequencies

_MAX_HALVINGS = 100  # an unidentified parameter can have an error of any size
# One standard error costs 0.5 in log-likelihood; a step may cost three times that.
_MAX_COST = 1.5


def neighbours(optimum: Optimum, cov: Array) -> list[Spectrum]:
    """Return pairs of processes one standard error to each side of the estimate."""
    space, point = optimum.space, optimum.point
    scale = np.sqrt(np.abs(cov.diagonal())) + 1e-100
    values, vectors = np.linalg.eigh(cov / np.outer(scale, scale))
    steps = (scale[:, None] * vectors * np.sqrt(values.clip(0))).T[values > 1e-6]
    periodogram = optimum.residuals.periodogram(space.differences)
    # The order may cross 0.5, where the forecasts are continuous.
    box = space.differenced(space.differences, -np.inf, np.inf)
    for _ in range(_MAX_HALVINGS):
        # Along a curved ridge a straight step soon leaves the plausible values.
        points = box.clip(np.vstack([point, point + steps, point - steps]))
        costs = periodogram.values(space, points)
        far = ~((costs[1:] - costs[0]).reshape(2, -1).mean(axis=0) < _MAX_COST)
        if not far.any():
            break
        steps[far] /= 2
    return [
        space.spectrum(p)
        for step in steps
        for p in box.clip(np.array([point + step, point - step]))
    ]


def spectrum_slopes(memory: Memory, result: FitResult, n: int) -> Array:
    """Return the log spectrum's derivatives at the Fourier frequencies of n values.

    Tests of the residuals allow for these directions, which the fit has used up.
    """
    space = ParameterSpace(memory, len(result.model.data.y))
    spectra = LogSpectra(
        space, space.clip(space.point_of(result.inference.restart)[None])
    )
    slopes = spectra.on(FrequencyGrid(fourier_frequencies(n)))[1][0]
    return np.delete(slopes, space.frequencies, axis=0)


def response_stderr(memory: Memory, result: FitResult, n: int) -> Array:
    """Return the standard errors of ``n`` MA weights; NaN if a parameter has none."""
    space = ParameterSpace(memory, len(result.model.data.y))
    point = space.clip(space.point_of(result.inference.restart))
    slopes = space.report_slopes(point)
    free = np.flatnonzero(slopes.any(axis=1))
    inward = np.where(point > (space.low + space.high) / 2, -1, 1)
    weights = space.spectrum(point).weights(n)
    changes = [
        (space.spectrum(point + step).weights(n) - weights) / step.sum()
        for step in np.diag(inward * space.derivative_step)
    ]
    loadings = np.reshape(changes, (space.size, n)).T @ np.linalg.pinv(slopes[free])
    cov = result.estimates.select([space.names_reported[j] for j in free]).full_cov
    return np.sqrt(np.abs((loadings @ cov * loadings).sum(axis=1)))

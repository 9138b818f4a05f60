"""Spectra with more and less power at the lowest frequencies than a fit has.

That power decides how much of a slow movement is trend, and a record says little of it.
"""

import math
from dataclasses import replace

import numpy as np

from sktime_longmem.estimation.inference._averaging import NODES, comparable_space
from sktime_longmem.estimation.inference._level import low_frequency_slopes
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.estimation.search._log_spectra import LogSpectra
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import FitResult, Memory
from sktime_longmem.spectral import (
    AtomSum,
    Relaxation,
    Spectrum,
    fourier_frequencies,
)

# Atoms may lack the slowest scales. So one is added, which lasts this share of the
# record, and multiplies the power at the lowest frequency by each of these.
_SLOW_LIFETIME = 0.1
_SLOW_FACTORS = 3.0 ** np.arange(1, 5)


def _with_slow_atoms(spectrum: AtomSum, n: int) -> list[tuple[float, Spectrum]]:
    atom, lowest = Relaxation(_SLOW_LIFETIME * n), np.array([2 * math.pi / n])
    unit = math.exp((spectrum.log_gain(lowest) - atom.log_gain(lowest)).item())
    parts = [*spectrum.parts, atom]
    variances = ([*spectrum.variances, (f - 1) * unit] for f in _SLOW_FACTORS)
    more = (replace(spectrum, parts=parts, variances=each) for each in variances)
    return [(0.0, each) for each in (spectrum, *more)]


def plausible_spectra(
    memory: Memory, result: FitResult
) -> list[tuple[float, Spectrum]]:
    """Return spectra with the logs of their prior weights; the fitted one is first."""
    fitted, n = result.model.spectrum, len(result.model.data.y)
    if isinstance(fitted, AtomSum):
        return _with_slow_atoms(fitted.returning_within(n), n)
    space = ParameterSpace(memory, n)
    if not (space.size and result.inference.restart):
        return [(0.0, fitted)]
    point = space.clip(space.point_of(result.inference.restart))
    grid = FrequencyGrid(fourier_frequencies(n))
    slopes = np.nan_to_num(LogSpectra(space, point[None]).on(grid)[1][0])
    slopes -= slopes.mean(axis=1, keepdims=True)
    lowest = low_frequency_slopes(space, point)
    slopes[space.frequencies] = lowest[space.frequencies] = 0.0
    # No parameter is less certain than its range.
    direction = np.linalg.solve(slopes @ slopes.T + np.eye(space.size), lowest)
    direction /= math.sqrt(lowest @ direction) + 1e-300
    space = comparable_space(space, point, result.model.mean.unpenalised.n_trend)
    found = [(0.0, fitted)]
    for node, width in zip(NODES, np.gradient(NODES), strict=True):
        spectrum = space.spectrum(space.clip(point + node * direction))
        # Other seasonal differences would have another likelihood.
        if node and (not space.seasons or spectrum.unit_roots == fitted.unit_roots):
            found.append((math.log(width), spectrum))
    return found

r"""The series that a spectral estimator sees: regression removed, gaps completed.

.. math::
    E[I \mid \text{seen}] = I(E[x \mid \text{seen}]) + E\, I(\text{gap errors})

Alternating this with the fit is the EM algorithm of Dempster, Laird and Rubin (1977).
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import fft
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotri

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid, root_power
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._periodogram import Periodogram
from sktime_longmem.models import Regression
from sktime_longmem.spectral import (
    FEW_GAPS,
    ConditionalGaps,
    count_gaps,
    dft,
    fourier_frequencies,
    squared_modulus,
)

# Draws of many gaps: as many as make up this number of values, within these limits.
_DRAWN_VALUES = 8000
_DRAWS = (1, 8)
_ROUGH = 1e-2  # share of its error that one round of filling may leave


@dataclass(eq=False)
class FilledResiduals:
    """Residuals of the regression, with their gaps filled.

    Attributes
    ----------
    data : Regression
        What was observed.
    coefficients : ndarray
        The regression coefficients behind the residuals.
    x : ndarray
        The residuals.
    gap_cov : ndarray or None
        The lower triangle of the conditional covariance of the filled values. It
        makes each periodogram the expected one, given what was seen.
    gap_errors : ndarray or None
        With many gaps, draws of their errors stand for that covariance.
    """

    data: Regression
    coefficients: Array
    x: Array
    gap_cov: Array | None = None
    gap_errors: Array | None = None
    _periodograms: dict[int, Periodogram] = field(default_factory=dict)

    def _power_of(self, x: Array, differences: int, taper: Array | None) -> Array:
        w = np.diff(x, differences)
        for period in self.data.differenced_by:
            w = w[..., period:] - w[..., :-period]
        if taper is not None or w.shape != self.x.shape or not self.data.n_trend:
            w = w - w.mean(axis=-1, keepdims=True)  # else the regression has centred it
        return squared_modulus(dft(w if taper is None else w * taper))

    def power(self, differences: int, taper: Array | None = None) -> Array:
        """Return ``|DFT|**2 / n`` of the centred and tapered differences."""
        power = self._power_of(self.x, differences, taper)
        if self.gap_errors is not None:
            power += self._power_of(self.gap_errors, differences, taper).mean(axis=0)
        n = len(self.x) - differences - sum(self.data.differenced_by)
        if self.gap_cov is not None:
            gaps = np.flatnonzero(~self.data.seen)
            weight = np.ones(len(gaps)) if taper is None else taper[gaps.clip(0, n - 1)]
            sums = np.zeros(len(self.x))  # gaps may lie over n apart
            for i, row in enumerate(self.gap_cov):
                terms = row[: i + 1] * weight[: i + 1]
                sums[gaps[i] - gaps[: i + 1]] += weight[i] * terms
            spectrum = (2 * fft.rfft(sums[:n]).real[1:] - sums[0]) / n
            power += np.maximum(spectrum, 0) * _gain(n, differences)
        return power

    def periodogram(self, differences: int) -> Periodogram:
        """Return the periodogram of the levels, as the differences estimate it."""
        if differences not in self._periodograms:
            periods = np.array(self.data.differenced_by, dtype=int)
            n = len(self.x) - differences - int(periods.sum())
            power = self.power(differences)
            # Exact zeros, as of a pure wave, would send the estimates to infinity.
            power += 1e-13 * power.mean()
            power /= _gain(n, differences)
            if periods.size:
                grid = FrequencyGrid(fourier_frequencies(n))
                zeros = 0.0 * periods[None]
                power /= root_power(grid, zeros, zeros, self.data.n, periods)[0].prod(0)
            self._periodograms[differences] = Periodogram(power, n)
        return self._periodograms[differences]

    def varies(self, differences: int) -> bool:
        """Return whether the differences are more than a constant and rounding."""
        parts = self.x[:64], self.x  # the first values nearly always settle it
        return any(np.ptp(np.diff(x, differences)) > 1e-12 for x in parts)


def _gain(n: int, differences: int) -> Array | float:
    if not differences:
        return 1.0
    return (2 * np.sin(fourier_frequencies(n) / 2)) ** (2 * differences)


def regress_on_frequencies(
    residuals: FilledResiduals, space: ParameterSpace, point: Array
) -> FilledResiduals:
    """Re-estimate the regression by weighted least squares on Fourier transforms."""
    data = residuals.data
    # Frequency 0 is left out, which loses as much as one more difference would.
    usable = data.usable(space.differences + 1)
    periodogram = residuals.periodogram(space.differences)
    weight = periodogram.inverse_gain(space, point)
    if periodogram.n % 2 == 0:  # pi counts half
        weight[-1] /= 2
    weight /= _gain(periodogram.n, space.differences)
    rows = np.diff(np.vstack([residuals.x, data.design[usable]]), space.differences)
    rows = np.ascontiguousarray(dft(rows) * np.sqrt(weight)).view(float)
    coefficients = residuals.coefficients.copy()
    if usable.size:
        coefficients[usable] += np.linalg.lstsq(rows[1:].T, rows[0], rcond=None)[0]
    return FilledResiduals(data, coefficients, data.residual(coefficients))


def _fill_many(
    last: FilledResiduals, space: ParameterSpace, point: Array, seed: int | None
) -> FilledResiduals:
    """Do the work of `regress_and_fill` by convolutions, from the last round."""
    data = last.data
    spectrum = space.spectrum(point)
    law = ConditionalGaps(spectrum, data.seen, spectrum.n_diffuse)
    coefficients, x = last.coefficients, last.x
    if data.has_slopes:
        coefficients = regress_on_frequencies(last, space, point).coefficients
        x = x + (last.coefficients - coefficients) @ data.design
    # The filter takes zeros before the first value, so the level must be near 0.
    level = x.mean() if data.n_trend else 0.0
    if spectrum.n_diffuse:
        level = x[0]
    x = level + law.fill(x - level, tolerance=_ROUGH)
    sigma = math.sqrt(last.periodogram(space.differences).variance(space, point))
    count = 1
    if seed is None:
        count = int(np.clip(_DRAWN_VALUES // count_gaps(data.seen), *_DRAWS))
    shocks = sigma * np.random.default_rng(seed or 0).standard_normal((count, data.n))
    errors = np.array([law.fill(0 * x, row, _ROUGH) for row in shocks])
    if seed is not None:
        return FilledResiduals(data, coefficients, x + errors[0])
    return FilledResiduals(data, coefficients, x, gap_errors=errors)


def regress_and_fill(
    last: FilledResiduals, space: ParameterSpace, point: Array, seed: int | None = None
) -> FilledResiduals:
    """Re-estimate the regression exactly, and complete the gaps under the model.

    With a ``seed``, the gaps get one draw from their conditional law instead of
    its mean and covariance, for objectives that are not linear in the periodogram.
    """
    data = last.data
    if count_gaps(data.seen) > FEW_GAPS:
        return _fill_many(last, space, point, seed)
    coefficients, _, sigma2, sample = data.solve(space.spectrum(point))
    assert sample is not None
    x = sample.fill(data.residual(coefficients))
    gap_cov = None
    if data.has_gaps and seed is None:
        gap_cov = sigma2 * dpotri(sample.gap_root, lower=1)[0]
    elif data.has_gaps:
        shocks = np.random.default_rng(seed).standard_normal(len(sample.gaps))
        errors = solve_triangular(sample.gap_root, shocks, lower=True, trans="T")
        x[sample.gaps] += math.sqrt(sigma2) * errors
    return FilledResiduals(data, coefficients, x, gap_cov)

"""The posterior of a fit's trend, averaged over its memory and its smoothness."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.estimation.trend._posterior import MixedModel, Posterior, mixed
from sktime_longmem.estimation.trend._spectra import plausible_spectra
from sktime_longmem.models import (
    FitResult,
    History,
    Memory,
    Regression,
    SmoothTrend,
    Times,
    curve_columns,
)
from sktime_longmem.spectral import FEW_GAPS, count_gaps, explained_failures

_BISECTIONS = 40  # these give twelve digits of a half width


def curve_of(n: int, count: int) -> Array:
    """Return the columns of a curve over ``n`` rows."""
    return curve_columns(np.linspace(0, 1, n), count)


class TrendPosterior:
    """A normal mixture for the coefficients, with a part for each plausible spectrum.

    Parameters
    ----------
    memory : Memory
        What the fit was asked for.
    result : FitResult
        The fit.
    rows : History
        Its series after any transform, with NaN for outliers.
    count : int
        The number of columns in the curve; 0 for a straight trend.
    """

    def __init__(
        self, memory: Memory, result: FitResult, rows: History, count: int
    ) -> None:
        mean = result.model.mean
        others = [t for t in mean.terms if t.term.is_penalised and t is not mean.curve]
        y = rows.y - replace(mean, terms=tuple(others)).at(rows.times)
        self.data: Regression = mean.unpenalised.regression(replace(rows, y=y))
        self._mean, self._span, self._count = mean, len(y) - 1, count
        (_, fitted), *rivals = plausible_spectra(memory, result)
        #: Whether the gaps leave it affordable to average over the memory.
        self.is_averaged = count_gaps(self.data.seen) <= FEW_GAPS
        curve = curve_of(len(y), count)
        #: The model under the fitted spectrum.
        self.centre = MixedModel(self.data, curve, fitted, evidence=self.is_averaged)
        models, has_level = [(0.0, self.centre)], not fitted.n_diffuse
        for prior, spectrum in rivals if self.is_averaged else []:
            with suppress(np.linalg.LinAlgError):
                model = MixedModel(
                    self.data, curve, spectrum, evidence=True, has_level=has_level
                )
                models.append((prior, model))
        ratios = self.centre.ratios()
        self.parts: list[Posterior] = []
        for prior, model in models:
            part = mixed([model.posterior(ratio) for ratio in ratios])
            self.parts.append(part._replace(log_evidence=part.log_evidence + prior))

    @classmethod
    @explained_failures()
    def of(cls, memory: Memory, result: FitResult) -> "TrendPosterior":
        """Return that of a finished fit."""
        model, data = result.model, result.model.data
        y = np.where(np.isnan(model.deviations(data)), np.nan, model.transformed(data))
        count = len(model.mean.curve.coefficients) if model.mean.curve else 0
        return cls(memory, result, replace(data, y=y), count)

    def in_units(self, part: Posterior) -> tuple[Array, Array]:
        """Return the mean and covariance of the coefficients in the user's units."""
        k = len(self.data.names)
        units = self.data.scale * np.eye(len(part.mean))
        units[:k, :k] = self.data.units
        fixed = self.data.user_coefficients(part.mean[:k])
        values = np.append(fixed, self.data.scale * part.mean[k:])
        return values, units @ part.cov @ units.T

    def _moments(self, times: Times, *, centred: bool = False) -> Array:
        """Return the trend's mean and variance, by part and time.

        If ``centred``, they are of its departure from its average over these times.
        """
        origin, k = self._mean.origin, len(self.data.names)
        curve = SmoothTrend(self._span, np.zeros((self._count, 0)), 0.0, 0.0)
        line = self._mean.unpenalised.terms[0].columns(times, origin)
        columns = np.vstack([line, curve.columns(times, origin)])
        if centred:
            columns -= columns.mean(axis=1, keepdims=True)
        own = np.r_[: len(line), k : k + self._count]
        bending = self.data.scale**2 * curve.bending(times, origin)
        found = []
        for part in self.parts:
            values, cov = self.in_units(part)
            variance = np.sum(cov[np.ix_(own, own)] @ columns * columns, axis=0)
            found.append((values[own] @ columns, variance + part.roughness * bending))
        return np.swapaxes(found, 0, 1)

    @property
    def _weights(self) -> Array:
        return special.softmax([part.log_evidence for part in self.parts])

    @property
    def edf(self) -> float:
        """The effective degrees of freedom of the curve."""
        return mixed(self.parts).edf

    def mean(self, times: Times) -> Array:
        """Return the posterior mean of the trend."""
        return self._weights @ self._moments(times)[0]

    def half_width(self, times: Times, estimate: Array, coverage: float) -> Array:
        """Return the half width of a band around ``estimate`` with this coverage."""
        means, variances = self._moments(times)
        errors, sd = means - estimate, np.sqrt(variances.clip(1e-300))
        low = np.zeros(len(estimate))
        high = (np.abs(errors) + special.ndtri(0.5 + coverage / 2) * sd).max(axis=0)
        for _ in range(_BISECTIONS):
            h = (low + high) / 2
            held = special.ndtr((h - errors) / sd) - special.ndtr((-h - errors) / sd)
            is_wide = self._weights @ held > coverage
            low, high = np.where(is_wide, low, h), np.where(is_wide, h, high)
        return high

    def least_tail_probability(self, times: Times) -> float:
        """Return the least chance that the trend is above, or below, its average."""
        means, variances = self._moments(times, centred=True)
        below = self._weights @ special.ndtr(-means / np.sqrt(variances.clip(1e-300)))
        return float(np.minimum(below, 1 - below).min())

"""A member whose spectra were chosen by a whole panel."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._common import Array
from sktime_longmem.spectral import AtomSum, Forecast, Spectrum


def _conditional_mean(spectrum: Spectrum, x: Array, h: int) -> Array:
    """Return the exact forecasts, by Levinson's recursion, which is quick here."""
    gamma = spectrum.autocovariance(len(x) + h)
    solved = linalg.solve_toeplitz(gamma[: len(x)], x, check_finite=False)
    return np.convolve(gamma[1:], solved, "valid")


@lru_cache(maxsize=128)
def _forecast_variances(spectrum: Spectrum, n: int, h: int) -> Array:
    """Return those after ``n`` values, which are the same for all siblings."""
    return Forecast(spectrum, np.zeros(n), h).variance


@dataclass(frozen=True, eq=False)
class SharedModel(CalibratedModel):
    """Averages the forecasts of its model and of a few other spectra.

    It may have seen few values, so each error is set against its exact variance.

    Attributes
    ----------
    others, weights
        The other spectra, and their weights. The model has the rest.
    """

    others: list[AtomSum]
    weights: list[float]

    def _forecast(self, x: Array, h: int) -> Array:
        spectra = self.model.spectrum, *self.others
        forecasts = [_conditional_mean(each, x, h) for each in spectra]
        return np.array([1 - sum(self.weights), *self.weights]) @ forecasts

    def _errors_and_deviations(
        self, cleaned: CleanedSeries, origins: Array, targets: Array
    ) -> tuple[Array, Array]:
        filtered, rows = cleaned.under(self.model), targets - cleaned.start
        variances = filtered.variances
        errors = np.append(np.nan, (filtered.errors / np.sqrt(variances))[1:])
        if (h := int(rows[-1]) + 1 - len(errors)) > 0:
            variances = np.append(
                variances, _forecast_variances(self.model.spectrum, len(errors), h)
            )
        # The first value stands as its own prediction, as the mean is unknown.
        return errors, np.sqrt(np.where(rows > 0, variances[rows], 1.0))

    def _range(self, y: Array) -> float:
        # A few values do not show how far the season of their siblings will take them.
        return float(y.max())

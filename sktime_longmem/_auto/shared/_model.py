"""A member whose spectra were chosen by a whole panel."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._common import Array
from sktime_longmem.models import Times
from sktime_longmem.spectral import AtomSum, convolve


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

    def centres(self, cleaned: CleanedSeries, times: Times) -> Array:
        """Return the average prediction, on the model's scale."""
        centres = super().centres(cleaned, times)
        filtered, rows = cleaned.under(self.model), times.positions - cleaned.start
        x = filtered.deviations
        if (ahead := rows >= len(x)).any():
            own = filtered.forecast(int(rows[-1]) + 1 - len(x)).mean
            for spectrum, weight in zip(self.others, self.weights, strict=True):
                gamma = spectrum.autocovariance(len(x) + len(own))
                solved = linalg.solve_toeplitz(gamma[: len(x)], x, check_finite=False)
                other = convolve(solved, gamma)[len(x) : len(gamma)]
                centres[ahead] += weight * (other - own)[rows[ahead] - len(x)]
        return centres

    def _errors_and_deviations(
        self, cleaned: CleanedSeries, origins: Array, targets: Array
    ) -> tuple[Array, Array]:
        filtered, rows = cleaned.under(self.model), targets - cleaned.start
        variances = filtered.variances
        errors = np.append(np.nan, (filtered.errors / np.sqrt(variances))[1:])
        if (h := int(rows[-1]) + 1 - len(errors)) > 0:
            variances = np.append(variances, filtered.forecast(h).variance)
        # The first value stands as its own prediction, as the mean is unknown.
        return errors, np.sqrt(np.where(rows > 0, variances[rows], 1.0))

    def _range(self, y: Array) -> float:
        # A few values do not show how far the season of their siblings will take them.
        return float(y.max())

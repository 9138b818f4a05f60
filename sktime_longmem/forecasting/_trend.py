"""A fit's trend with its band, in the units of the data."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation import TrendPosterior
from sktime_longmem.exceptions import FitWarning, InferenceWarning
from sktime_longmem.models import FitResult, Memory, Times
from sktime_longmem.spectral import single_thread

TREND_COLUMNS = ["estimate", "lower", "upper"]


@single_thread()
def trend_band(
    memory: Memory, result: FitResult, times: Times, coverage: float
) -> tuple[Array, list[FitWarning]]:
    """Return the `TREND_COLUMNS` at some times, and why they may mislead."""
    model, mean = result.model, result.model.mean
    estimate = mean.constant + mean.slope * (times.positions - mean.origin)
    if mean.curve:
        estimate = estimate + mean.curve.at(times, mean.origin)
    half, doubts = np.zeros(len(estimate)), []
    if model.sigma2 and mean.unpenalised.n_trend:
        posterior = TrendPosterior.of(memory, result)
        if model.spectrum.n_diffuse:
            estimate = posterior.mean(times)
            doubts.append(
                "The fit is not stationary, so its trend has no level of its own. It "
                "is drawn through the data, and the band is of its shape alone."
            )
        if not posterior.is_averaged:
            doubts.append(
                "With so many gaps, the band takes the memory as known, and may be too "
                "narrow. Average the series over longer steps."
            )
        half = posterior.half_width(times, estimate, coverage)
    band = estimate + half * np.array([[0], [-1], [1]])
    if model.transform:
        band = np.array([model.transform.inverse(row, times.positions) for row in band])
    return band.T, [InferenceWarning(text) for text in doubts]

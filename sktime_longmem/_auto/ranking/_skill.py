"""How well a candidate has forecast lately."""

import math

import numpy as np

from sktime_longmem._auto.ranking import _tuning as tuned
from sktime_longmem.models import FitResult
from sktime_longmem.spectral import causal_filter


def recent_error(result: FitResult, seasons: list[int]) -> float:
    """Return the mean absolute error of the latest forecasts, in the data's units.

    An error of several steps is a sum of one-step errors with the MA weights, so the
    forecasts from every origin take one convolution.
    """
    model, data = result.model, result.model.data
    season, n = min(seasons, default=tuned.PLAIN_HORIZON), len(data.y)
    span = max(tuned.SPAN_SEASONS * season, tuned.SPAN_VALUES)
    weights = np.exp(np.arange(-n, 0) / span) * ~np.isnan(data.y)
    weights[: min(max(seasons, default=2), n // 2)] = 0.0  # these only start the filter
    z, e = model.transformed(data), np.nan_to_num(model.raw_errors(data))
    psi = model.spectrum.weights(season)
    steps = 1, max(season // 4, 2), season
    total = 0.0
    for h, share in zip(steps, tuned.HORIZON_SHARES, strict=True):
        forecast = model.untransformed(z - causal_filter(psi[:h], e), data.positions)
        error = np.nansum(weights * np.abs(data.y - forecast)) / weights.sum()
        total += share * math.log(error + 1e-300)
    # Errors out of sample exceed those in it (Akaike, 1970).
    return float(np.exp(total + result.inference.n_params / n))

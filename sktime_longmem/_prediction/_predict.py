"""The two uses of a fitted model: to predict, and to simulate afresh."""

import math
from functools import partial

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._linear import LinearPrediction
from sktime_longmem._prediction._mixture import MixturePrediction, mixed_paths
from sktime_longmem.models import FitResult, History, Mixture, Times
from sktime_longmem.spectral import (
    explained_failures,
    simulate_gaussian,
    simulate_with_law,
)


def predict(model: FitResult | Mixture, past: History, times: Times) -> Prediction:
    """Return the law of the series at ``times``, given ``past``."""
    if isinstance(model, Mixture):
        parts = [predict(member, past, times) for member in model.members]
        return MixturePrediction(parts, model.weights)
    return LinearPrediction(model, past, times)


@explained_failures()
def simulate(
    model: FitResult | Mixture, times: Times, size: int, rng: np.random.Generator
) -> Array:
    """Return ``size`` new series at consecutive times.

    Non-stationary ones start where the data did.
    """
    if isinstance(model, Mixture):
        draws = [partial(simulate, member, times) for member in model.members]
        return mixed_paths(draws, model.weights, size, rng)
    n = len(times.positions)
    if model.law is None:
        paths = math.sqrt(model.sigma2) * simulate_gaussian(model.filter, n, size, rng)
    else:
        paths = simulate_with_law(model.filter, model.law, n, size, rng)
    if model.filter.n_diffuse:
        paths += model.deviations(model.data)[0]
    return paths + model.regression(*times)

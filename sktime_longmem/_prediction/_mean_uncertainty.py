"""The uncertainty of a mean: of a response, a smooth trend and forecast regressors."""

from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models import FittedModel, History, Response, SmoothTrend, Times
from sktime_longmem.spectral import causal_filter, pad

_ROWS_READ = 1000  # of the columns' past; earlier ones hardly change their forecast


class MeanUncertainty(NamedTuple):
    """What is to be added to the mean and to the variance at each time."""

    shift: Array
    variance: Array


def _of_coefficients(
    model: FittedModel, term: Response | SmoothTrend, past: History, times: Times
) -> Array:
    """Return the variance that the error in a term's coefficients adds.

    The model's memory makes up for an error that the past shows too. So only the part
    of each column counts that its own past does not predict.
    """
    earlier = Times(past.positions[-_ROWS_READ:], past.X[-_ROWS_READ:], past)
    before = term.columns(earlier, model.mean.origin)
    steps, n = times.positions - past.stop, len(earlier.positions)
    length = n + int(steps[-1]) + 1
    pi = model.spectrum.weights(length, inverse=True)
    e = causal_filter(pi, pad(before, length))[:, n:]
    expected = -causal_filter(model.spectrum.weights(length - n), e)[:, steps]
    after = term.columns(times._replace(draws=None), model.mean.origin)
    return np.sum((term.root.T @ (after - expected)) ** 2, axis=0)


def mean_uncertainty(
    model: FittedModel, past: History, times: Times
) -> MeanUncertainty:
    """Return it on the model's scale; 0 at the times that are past."""
    shift, variance = np.zeros((2, len(times.positions)))
    ahead = times.positions >= past.stop
    if not ahead.any():
        return MeanUncertainty(shift, variance)
    future = times.take(ahead)
    for term in (each.term for each in model.mean.uncertain):
        if isinstance(term, Response | SmoothTrend) and term.labels:
            variance[ahead] += _of_coefficients(model, term, past, future)
        if isinstance(term, SmoothTrend):
            variance[ahead] += term.roughness * term.bending(future, model.mean.origin)
    if future.draws:
        drawn, plain = (
            np.atleast_2d(sum(model.mean.by_regressor(each).values()))
            for each in (future, future._replace(draws=None))
        )
        shift[ahead] = (drawn - plain).mean(axis=0)
        variance[ahead] += drawn.var(axis=0)
    return MeanUncertainty(shift, variance)

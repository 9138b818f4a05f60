"""The uncertainty of a mean: of a response, and of regressors that are forecast."""

from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models import FittedModel, History, Response, Times
from sktime_longmem.spectral import causal_filter, pad

_ROWS_READ = 1000  # of the columns' past; earlier ones hardly change their forecast


class MeanUncertainty(NamedTuple):
    """What is to be added to the mean and to the variance at each time."""

    shift: Array
    variance: Array


def _of_response(
    model: FittedModel, response: Response, past: History, times: Times
) -> Array:
    """Return the variance that the error in a response's coefficients adds.

    The model's memory makes up for an error that the past shows too. So only the part
    of each column counts that its own past does not predict.
    """
    earlier = Times(past.positions[-_ROWS_READ:], past.X[-_ROWS_READ:], past)
    before = response.columns(earlier, model.mean.origin)
    steps, n = times.positions - past.stop, len(earlier.positions)
    length = n + int(steps[-1]) + 1
    pi = model.spectrum.weights(length, inverse=True)
    e = causal_filter(pi, pad(before, length))[:, n:]
    expected = -causal_filter(model.spectrum.weights(length - n), e)[:, steps]
    after = response.columns(times._replace(draws=None), model.mean.origin)
    return np.sum((response.root.T @ (after - expected)) ** 2, axis=0)


def mean_uncertainty(
    model: FittedModel, past: History, times: Times
) -> MeanUncertainty:
    """Return it on the model's scale; 0 at the times that are past."""
    shift, variance = np.zeros((2, len(times.positions)))
    ahead = times.positions >= past.stop
    if not (ahead.any() and times.X.size):
        return MeanUncertainty(shift, variance)
    future, fitted = times.take(ahead), model.mean.response
    if fitted and isinstance(fitted.term, Response) and fitted.term.blocks:
        variance[ahead] = _of_response(model, fitted.term, past, future)
    if future.draws:
        drawn, plain = (
            np.atleast_2d(sum(model.mean.by_regressor(each).values()))
            for each in (future, future._replace(draws=None))
        )
        shift[ahead] = (drawn - plain).mean(axis=0)
        variance[ahead] += drawn.var(axis=0)
    return MeanUncertainty(shift, variance)

"""How much forecasts widen because the parameters are estimates."""

from dataclasses import replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models import FitResult, History, Times, sinusoid_columns
from sktime_longmem.spectral import Forecast


def parameter_uncertainty(result: FitResult, past: History, times: Times) -> Array:
    """Return each future variance with parameter uncertainty, over the one without.

    The regression is estimated afresh at the fitted process and at each of its
    neighbours, and its own error is added exactly.
    """
    filters = [result.filter, *(result.neighbours or [])]
    fitted, y = (
        np.where(np.isnan(result.deviations(rows)), np.nan, result.transformed(rows))
        for rows in (result.data, past)
    )
    data, (positions, X) = result.mean.regression(replace(result.data, y=fitted)), times

    def columns(at: Array, regressors: Array) -> Array:
        time = at - result.data.start
        trend = time ** np.arange(data.n_trend)[:, None]
        return np.vstack(
            [trend, regressors.T, sinusoid_columns(result.mean.sinusoids, time).T]
        )

    before, after = columns(past.positions, past.X), columns(positions, X)
    steps, means, variances, plug_in = positions - past.stop, [], [], []
    for filter in filters:
        solution = data.solve(filter)
        coefficients, cov = data.unscale(solution.coefficients, solution.unit_cov)
        forecast = Forecast(filter, y - coefficients @ before, steps[-1] + 1)
        # The part of each regressor that its own past cannot predict.
        news = (after - forecast.of(before)[:, steps]) / data.scale
        means.append((coefficients @ after + forecast.mean[steps]) / data.scale)
        plug_in.append(solution.sigma2 * forecast.variance[steps])
        variances.append(
            plug_in[-1] + solution.sigma2 * ((cov @ news) * news).sum(axis=0)
        )
    # The law of total variance, to second order in each pair's direction.
    m, v = np.array(means), np.array(variances)
    spread = ((m[1::2] - m[2::2]) / 2) ** 2 + (v[1::2] + v[2::2]) / 2 - v[0]
    total = v[0] + np.maximum(spread.sum(axis=0), 0)
    # sigma2 is too low by the parameters fitted, and uncertain as in Student's t.
    spare = max(data.n_seen - len(data.names) - len(filters) // 2 - 2, 1)
    return total / plug_in[0] * data.n_seen / spare

"""How much forecasts widen because the parameters are estimates."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._design import Design, sinusoid_columns
from sktime_longmem.estimation._estimator import Estimate
from sktime_longmem.estimation._history import History
from sktime_longmem.spectral._forecast import Forecast
from sktime_longmem.spectral._shape import Shape

_MAX_HALVINGS = 100  # an unidentified parameter can have an error of any size


def neighbours(estimate: Estimate, cov: Array) -> list[Shape]:
    """Return pairs of processes one standard error to each side of the estimate."""
    model, point = estimate.model, estimate.point
    scale = np.sqrt(np.abs(cov.diagonal())) + 1e-100
    values, vectors = np.linalg.eigh(cov / np.outer(scale, scale))
    steps = (scale[:, None] * vectors * np.sqrt(values.clip(0))).T[values > 1e-6]
    periodogram = estimate.series.periodogram(model.differences)
    # The order may cross 0.5, where the forecasts are continuous.
    box = model.differenced(model.differences, -np.inf, np.inf)
    for _ in range(_MAX_HALVINGS):
        # Along a curved ridge a straight step soon leaves the plausible values.
        points = box.clip(np.vstack([point, point + steps, point - steps]))
        costs = periodogram.values(model, points)
        far = ~((costs[1:] - costs[0]).reshape(2, -1).mean(axis=0) < 1.5)
        if not far.any():
            break
        steps[far] /= 2
    return [
        model.shape(p)
        for step in steps
        for p in box.clip(np.array([point + step, point - step]))
    ]


def widening(
    shapes: list[Shape],
    design: Design,
    rows: History,
    past: History,
    positions: Array,
    X: Array,
) -> Array:
    """Return each future variance with parameter uncertainty, over the one without.

    ``shapes`` is the fitted process and then its `neighbours`. At each, the
    regression is estimated afresh and its own error is added exactly.
    """
    data = design.regression(rows)

    def columns(at: Array, regressors: Array) -> Array:
        time = at - rows.start
        trend = time ** np.arange(data.n_trend)[:, None]
        return np.vstack(
            [trend, regressors.T, sinusoid_columns(design.sinusoids, time).T]
        )

    before, after = columns(past.positions, past.X), columns(positions, X)
    steps, means, variances, plug_in = positions - past.stop, [], [], []
    for shape in shapes:
        solution = data.solve(shape)
        coefficients, cov = data.unscale(solution.coefficients, solution.unit_cov)
        forecast = Forecast(shape, past.y - coefficients @ before, steps[-1] + 1)
        # The part of each regressor that its own past does not foretell.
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
    spare = max(data.n_seen - len(data.names) - len(shapes) // 2 - 2, 1)
    return total / plug_in[0] * data.n_seen / spare

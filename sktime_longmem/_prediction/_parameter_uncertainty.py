"""How much forecasts widen because the parameters are estimates."""

from dataclasses import replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models import (
    FittedModel,
    History,
    Times,
)
from sktime_longmem.spectral import Forecast


def _screened(model: FittedModel, rows: History) -> Array:
    """Return the transformed series less any response or curve; NaN for outliers."""
    mean = model.mean
    z = model.transformed(rows)
    z = z - sum(each.at(rows.times, mean.origin) for each in mean.uncertain)
    return np.where(np.isnan(model.deviations(rows)), np.nan, z)


def parameter_uncertainty(model: FittedModel, past: History, times: Times) -> Array:
    r"""Return each future variance with parameter uncertainty, over the one without.

    .. math::
        V[y] = E_\theta V[y \mid \theta] + V_\theta E[y \mid \theta]

    Both terms are taken to second order, as by Ansley and Kohn (1986), from the pairs
    of neighbours. The regression is estimated afresh under each process, and its own
    error is added exactly.
    """
    spectra = [model.spectrum, *(model.neighbours or [])]
    terms = model.mean.unpenalised
    data = terms.regression(replace(model.data, y=_screened(model, model.data)))
    y = _screened(model, past)
    before = terms.columns(past.times, model.mean.origin)
    after = terms.columns(times, model.mean.origin)
    steps = times.positions - past.stop
    means, variances, plug_in = [], [], []
    for spectrum in spectra:
        solution = data.solve(spectrum)
        coefficients, cov = data.unscale(solution.coefficients, solution.unit_cov)
        forecast = Forecast(spectrum, y - coefficients @ before, steps[-1] + 1)
        # The part of each regressor that its own past cannot predict.
        news = (after - forecast.of(before)[:, steps]) / data.scale
        means.append((coefficients @ after + forecast.mean[steps]) / data.scale)
        plug_in.append(solution.sigma2 * forecast.variance[steps])
        from_regression = solution.sigma2 * ((cov @ news) * news).sum(axis=0)
        variances.append(plug_in[-1] + from_regression)
    m, v = np.array(means), np.array(variances)
    spread = ((m[1::2] - m[2::2]) / 2) ** 2 + (v[1::2] + v[2::2]) / 2 - v[0]
    total = v[0] + np.maximum(spread.sum(axis=0), 0)
    # sigma2 is too low by the parameters fitted, and uncertain as in Student's t.
    spare = max(data.n_seen - len(data.names) - len(spectra) // 2 - 2, 1)
    return total / plug_in[0] * data.n_seen / spare

"""heteroscedastic=True."""

import copy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated
from scipy.signal import lfilter

from sktime_longmem import ARFIMA
from sktime_longmem.spectral import Factor


def clustered(n, seed):
    """Return an AR(1) with GARCH errors, and the true scale of each error."""
    z, scale = np.random.default_rng(seed).standard_normal(n), np.ones(n)
    for t in range(1, n):
        scale[t] = np.sqrt(0.03 + scale[t - 1] ** 2 * (0.85 + 0.12 * z[t - 1] ** 2))
    return pd.Series(lfilter([1], [1, -0.6], scale * z), name="y"), scale


def test_scale_tracks_the_truth_and_estimates_stay():
    y, scale = clustered(3000, 0)
    model = ARFIMA(p=1, d=0, heteroscedastic=True).fit(y)
    found = model.predict_var(range(-1999, 1))["y"] ** 0.5
    assert np.mean(np.abs(np.log(found / scale[1000:]))) < 0.1
    assert_allclose(model.params_, ARFIMA(p=1, d=0).fit(y).params_)
    assert "follows recent errors" in str(model.summary())


def test_variances_against_a_plain_recursion():
    y = clustered(1000, 1)[0]
    model = ARFIMA(p=1, d=0, heteroscedastic=True).fit(y)
    v, ar, x = model._fitted.model.volatility, model.ar_[0], y.to_numpy() - model.mean_
    recent = 1.0
    for error in x[1:] - ar * x[:-1]:
        recent = v.decay * recent + (1 - v.decay) * abs(error) / v.level
    expected = [0.0]
    for _ in range(600):
        scale = 1 - v.share + v.share * recent
        expected.append(ar**2 * expected[-1] + model.sigma2_ * (v.unit * scale) ** 2)
        recent = v.decay * recent + (1 - v.decay) * scale
    assert_allclose(model.predict_var(600)["y"], expected[1:])
    paths = model.simulate(fh=3, size=40_000, random_state=0)
    assert_allclose(paths.var(axis=1), expected[1:4], rtol=0.03)


@pytest.mark.parametrize("law", ["normal", "empirical"])
def test_in_sample_intervals_are_the_forecasts_of_the_time(law):
    y = clustered(800, 2)[0].mask(lambda s: s.index % 97 == 5)
    model = ARFIMA(p=1, innovations=law, heteroscedastic=True).fit(y[:700])
    then = copy.deepcopy(model).update(y[700:750], update_params=False)
    model.update(y[700:], update_params=False)
    assert_allclose(model.predict_interval([-49]), then.predict_interval(1))


def test_seasonal_scale():
    scale = np.exp(0.5 * np.cos(2 * np.pi * np.arange(2412) / 12))
    y = simulated(2400) * scale[:2400]
    model = ARFIMA(d=0, sinusoids=[12, 2], heteroscedastic=True).fit(y)
    assert_allclose(model.predict_var(12)["y"] ** 0.5, scale[2400:], rtol=0.1)


@pytest.mark.slow
def test_a_steady_scale_is_mostly_left_alone():
    model = ARFIMA(heteroscedastic=True)
    changed = [
        "follows" in str(model.fit(simulated(500, Factor(0.3), seed=seed)).summary())
        for seed in range(60)
    ]
    assert np.mean(changed) <= 0.05

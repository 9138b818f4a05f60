"""Marginal laws, means behind transforms, extremes and shortfalls."""

import copy

import numpy as np
import pandas as pd
import pytest
from expected_warnings import UNLIKE_THE_RECORD, may_warn, warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import signal, special, stats
from sktime.datasets import load_airline

from sktime_longmem import ARFIMA, SARFIMA
from sktime_longmem.models import History, NormalScoresSpec
from sktime_longmem.plotting import plot_scenarios
from sktime_longmem.spectral import Factor, Process


def scores(n, phi=0.6, seed=0):
    return Process(ar=[phi]).simulate(n, seed) * np.sqrt(1 - phi**2)


@pytest.fixture(scope="module")
def rain():
    days = pd.date_range("2000-01-01", periods=3000)
    wetness = 0.6 * np.sin(2 * np.pi * days.dayofyear / 365.25) - 0.3
    return pd.Series(5 * np.maximum(scores(3000) + wetness, 0) ** 2, days)


@given(
    st.integers(0, 999), st.sampled_from([0.05, 0.5, 4.0]), st.sampled_from([30, 400])
)
def test_the_law_of_counts_keeps_their_mean_and_their_zeros(seed, rate, n):
    y = np.random.default_rng(seed).poisson(rate, n).astype(float)
    y[:2] = 0, 1
    transform = NormalScoresSpec().fit(History(0, y, np.zeros((n, 0))))
    made = transform.inverse(
        special.ndtri((np.arange(20_000) + 0.5) / 20_000), np.zeros(1)
    )
    assert made.mean() == pytest.approx(y.mean(), rel=0.12)
    assert np.mean(made == 0) == pytest.approx(np.mean(y == 0), abs=0.01)
    assert not np.any(made % 1)


def test_a_copula_recovers_the_process_behind_a_skewed_law():
    z, law = scores(4000), stats.gamma(2)
    model = ARFIMA(p=1, d=0, marginal="empirical").fit(
        pd.Series(law.ppf(special.ndtr(z)))
    )
    assert model.ar_[0] == pytest.approx(0.6, abs=0.04)
    levels = [0.1, 0.5, 0.9]
    exact = law.ppf(special.ndtr(0.6 * z[-1] + 0.8 * special.ndtri(levels)))
    assert_allclose(
        model.predict_quantiles([1], alpha=levels).iloc[0], exact, rtol=0.08
    )
    assert model.predict_quantiles([50], alpha=1 - 1e-6).iat[0, 0] > law.ppf(
        special.ndtr(z.max())
    )


def test_rain_keeps_its_dry_days_its_season_and_its_spells(rain):
    model = copy.deepcopy(ARFIMA(p=1, d=0, marginal="seasonal").fit(rain))
    assert model.ar_[0] == pytest.approx(0.6, abs=0.07)
    made = model.simulate(size=30, random_state=0)
    assert made.min(axis=None) == 0
    assert (made == 0).mean(axis=None) == pytest.approx((rain == 0).mean(), abs=0.02)
    quarters = rain.index.quarter
    ours = made.mean(axis=1).groupby(quarters).mean()
    assert_allclose(ours, rain.groupby(quarters).mean(), rtol=0.15)
    model.update(
        pd.Series([40.0], pd.date_range("2008-03-19", periods=1)), update_params=False
    )
    assert model.predict([1]).item() > rain.mean()
    assert len(plot_scenarios(model, size=10, coverage=None)) == 4


def test_new_series_keep_wet_spells_that_outlast_their_amounts():
    # A Markov chain switches the rain on and off, and the amounts are independent.
    rng = np.random.default_rng(0)
    is_wet = np.cumsum(rng.random(6000) < 0.3) % 2
    y = pd.Series(is_wet * rng.exponential(size=6000))
    made = ARFIMA(p=1, d=0, marginal="empirical").fit(y).simulate(6000, random_state=0)
    wet = made.to_numpy() > 0
    assert wet[1:][wet[:-1]].mean() == pytest.approx(0.7, abs=0.03)


def test_new_series_keep_floods_that_pass_quickly():
    # Showers fill a quick and a slow reservoir.
    rng = np.random.default_rng(0)
    showers = rng.exponential(size=10_950) ** 2 * (rng.random(10_950) < 0.2)
    quick, slow = (signal.lfilter([1 - r], [1, -r], showers) for r in (0.4, 0.98))
    y = pd.Series(quick + 2 * slow + 0.01)
    model = ARFIMA(p=2, q=1, d=0, marginal="empirical").fit(y)
    made = model.simulate(size=10, random_state=0)
    ours, theirs = (
        np.median(v.groupby(v.index // 365).max()) for v in (made, y.to_frame())
    )
    assert ours == pytest.approx(theirs, rel=0.15)


def test_a_bound_that_the_data_pile_up_against_is_never_passed():
    y = pd.Series((90 + 10 * scores(800)).clip(max=100))
    model = ARFIMA(p=1, d=0, marginal="empirical").fit(y)
    made = model.simulate(size=20, random_state=0)
    assert made.max(axis=None) == 100
    assert (made == 100).mean(axis=None) == pytest.approx((y == 100).mean(), abs=0.03)


@may_warn("dominates")
def test_scenarios_that_are_unlike_the_record_get_a_warning(rain):
    model = ARFIMA(p=1, d=0, box_cox=0.25).fit(rain)
    with warns(f"{UNLIKE_THE_RECORD}.*marginal"):
        model.simulate()
    with warns(UNLIKE_THE_RECORD):
        model.predict_total(30)


def test_new_airline_series_keep_the_noise():
    y = load_airline()
    model = SARFIMA(d=1, q=1, D=1, Q=1, box_cox=0, trend="ct").set_config(
        warnings="off"
    )
    made = model.fit(y).simulate(size=200, random_state=0)
    ours, theirs = (np.log(v).diff().diff(12).std() for v in (made, y))
    assert ours.median() == pytest.approx(theirs, rel=0.3)


def test_the_mean_behind_a_logarithm_is_the_lognormal_one():
    z = simulated(300, Factor(0.3)) / 2
    logs = ARFIMA().fit(z)
    exact = np.exp(logs.predict(4) + logs.predict_var(4).iloc[:, 0] / 2)
    assert_allclose(
        ARFIMA(box_cox=0, point="mean").fit(np.exp(z)).predict(4), exact, 1e-6
    )


@may_warn("dominates")
def test_a_mean_that_does_not_exist_is_refused():
    y = pd.Series(np.exp(stats.t(3).rvs(400, random_state=0) / 4))
    with pytest.raises(ValueError, match="no mean"):
        ARFIMA(box_cox=0, innovations="t", point="mean").fit(y).predict(1)


@may_warn("dominates")
@pytest.mark.parametrize("alpha", [0.025, 0.99])
def test_shortfalls_have_their_closed_forms(alpha):
    y = pd.Series(stats.t(4).rvs(2000, random_state=0))
    mass, sign = min(alpha, 1 - alpha), np.sign(alpha - 0.5)
    normal = ARFIMA().fit(y)
    tail = stats.norm.pdf(stats.norm.ppf(alpha)) / mass
    exact = normal.predict(3) + sign * tail * normal.predict_var(3).iloc[:, 0] ** 0.5
    assert_allclose(normal.predict_shortfall(3, alpha=alpha).iloc[:, 0], exact, 1e-6)
    student = ARFIMA(d=0, innovations="t").fit(y)
    df, scale = student.innovations_.df, student.innovations_.scale
    q = stats.t.ppf(alpha, df)
    tail = (df + q**2) / (df - 1) * stats.t.pdf(q, df) / mass
    exact = student.predict([1]) + sign * scale * tail
    assert_allclose(student.predict_shortfall([1], alpha=alpha).iloc[:, 0], exact, 1e-6)


@pytest.mark.slow
def test_extremes_agree_with_independent_paths():
    z = simulated(400, Factor(0.3)) / 2
    model, logs = ARFIMA(box_cox=0).fit(np.exp(z)), ARFIMA().fit(z)
    law = logs.predict(30), logs.predict_var(30, cov=True)
    paths = np.exp(np.random.default_rng(1).multivariate_normal(*law, 100_000))
    levels = [0.05, 0.5, 0.99]
    for which, reduce in ("max", np.max), ("min", np.min):
        ours = model.predict_extreme(30, alpha=levels, which=which)
        assert_allclose(ours, np.quantile(reduce(paths, axis=1), levels), rtol=0.02)
    assert ours.equals(model.predict_extreme(30, alpha=levels, which="min"))


def test_a_horizon_may_be_partly_observed():
    y = simulated(200, Factor(0.3))
    model = ARFIMA().fit(y)
    assert_allclose(
        model.predict_total(range(-4, 6)), y[-5:].sum() + model.predict_total(5)
    )
    expected = np.maximum(model.predict_extreme(5), y[-20:].max())
    assert_allclose(model.predict_extreme(range(-19, 6)), expected)

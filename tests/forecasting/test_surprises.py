"""Outliers, new levels and recurring events in AutoLongMemory, and in Multiscale."""

import copy

import numpy as np
import pandas as pd
import pytest
from expected_warnings import OUTLIER, warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

from sktime_longmem import ARFIMA, AutoLongMemory, Multiscale
from sktime_longmem._auto import Surprise, SurpriseConstants
from sktime_longmem._auto.surprises._errors import Errors
from sktime_longmem._auto.surprises._noise import NoiseLaw
from sktime_longmem._auto.surprises._surprise import shifted, still_on
from sktime_longmem.spectral import ConditionalSolver, Factor, Filter


def dated(values, freq="D"):
    index = pd.date_range("2018-01-01", periods=len(values), freq=freq)
    return pd.Series(np.asarray(values, float), index)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


@given(st.integers(0, 10_000), st.floats(0, 1.2), st.floats(0, 0.3))
def test_the_effect_of_a_shift_is_the_change_in_the_errors(seed, d, gap_share):
    rng, spectrum = np.random.default_rng(seed), Filter([Factor(d)], ar=[0.4])
    x, shift = rng.normal(size=(2, 80))
    is_gap = (rng.random(80) < gap_share) & (np.arange(80) > 30)
    x[is_gap], shift[:30] = np.nan, 0

    def errors_of(x):
        mean, variance = ConditionalSolver().one_step(spectrum, x)
        return (x - mean) / np.sqrt(variance), np.sqrt(variance)

    e, sd = errors_of(x)
    law = NoiseLaw.of(e, SurpriseConstants(), intermittent=False)
    effect = Errors(e, sd, is_gap, spectrum, law).effect(30, shift[30:])
    assert_allclose(effect, np.nan_to_num(errors_of(x + shift)[0] - e)[30:], atol=1e-8)


def test_the_noise_law_recovers_a_t_law():
    errors = 3 * np.random.default_rng(0).standard_t(4, 200_000)
    law = NoiseLaw.of(errors, SurpriseConstants(), intermittent=False)
    assert_allclose([law.scale, law.df], [3, 4], rtol=0.05)
    assert_allclose(
        np.diff(law.logpdf(np.array([0.0, 20.0]))),
        np.diff(stats.t(law.df, scale=law.scale).logpdf([0, 20])),
    )


@given(st.floats(0.1, 1e6), st.floats(0, 3), st.sampled_from([0.0, 0.5, 1.0]))
def test_a_shift_is_one_of_the_box_cox_transform(y, size, power):
    moved = shifted(np.array([y, 2 * y]), size, power)
    change = stats.boxcox(moved, power) - stats.boxcox(np.array([y, 2 * y]), power)
    assert_allclose(change, size, atol=1e-6)


def test_a_surprise_is_likelier_to_hold_the_longer_it_has():
    prior, at = SurpriseConstants(), np.array([100, 101, 10_000])
    new, old = (still_on(100 - m, 100, at, [], prior) for m in (1, 10))
    assert new[0] < 0.5 < 0.9 < old[-1]
    assert (np.diff(new) < 0).all()
    outliers = [Surprise(t, t + 1, has_ended=True) for t in range(9)]
    assert_allclose(still_on(99, 100, at, outliers, prior), new / 10)


@pytest.fixture(scope="module")
def load():
    t = np.arange(1030)
    errors = signal.lfilter([1], [1, -0.8], noise(1030))
    y = dated(100 + 10 * np.sin(2 * np.pi * t / 24) + errors, "h")
    return AutoLongMemory().fit(y[:1000]), y


def test_an_update_weighs_an_outlier_against_a_new_level(load):
    model, y = copy.deepcopy(load[0]), load[1]
    with warns(OUTLIER):
        model.update(y[1000:1001] / 2, update_params=False)
    low, median = model.predict_quantiles(1, alpha=[0.03, 0.5]).iloc[0]
    assert low < 0.6 * y.iloc[1001]
    assert median == pytest.approx(y.iloc[1001], rel=0.05)
    assert_allclose(model.outliers_, -y.iloc[1000] / 2, rtol=0.1)

    passed = copy.deepcopy(model).update(y[1001:1010], update_params=False)
    assert_allclose(passed.predict(20), y[1010:], rtol=0.07)
    assert list(passed.outliers_.index) == [y.index[1000]]
    lasted = model.update(y[1001:1010] / 2, update_params=False)
    assert_allclose(lasted.predict(4), y[1010:1014] / 2, rtol=0.1)
    assert lasted.outliers_.empty


def test_a_negative_code_in_an_update_is_discounted(load):
    model, y = copy.deepcopy(load[0]), load[1].copy()
    y.iloc[1003] = -50
    model.update(y[1000:1010], update_params=False)
    assert list(model.outliers_.index) == [y.index[1003]]
    assert_allclose(model.predict(20), y[1010:], rtol=0.07)


def test_a_value_after_gaps_is_judged_by_its_own_spread():
    y = dated(500 + noise(900).cumsum(), "h")
    model = AutoLongMemory().fit(y[:300])
    assert model.update(y[339::40], update_params=False).outliers_.empty


@pytest.mark.slow
def test_an_outlier_in_the_first_season_is_found():
    y = dated(100 + 20 * np.sin(2 * np.pi * np.arange(144) / 12) + noise(144), "MS")
    y.iloc[5] += 80
    assert list(AutoLongMemory().fit(y).outliers_.index) == [y.index[5]]


@pytest.mark.slow
@pytest.mark.parametrize(("period", "n"), [(168, 8), (24, 40)])
def test_a_peak_that_recurs_is_forecast_with_its_spread(period, n):
    t = np.arange(period * n)
    sizes = 100 + 10 * noise(len(t), 1)
    model = AutoLongMemory().fit(
        dated(10 + noise(len(t)) + sizes * (t % period == 3), "h")
    )
    low, median, high = model.predict_quantiles([4], alpha=[0.05, 0.5, 0.95]).iloc[0]
    assert median == pytest.approx(110, rel=0.15)
    assert 15 < high - low < 80
    assert np.diff(model.predict_interval([5])).item() < 6
    assert model.outliers_.empty
    assert model.simulate(period, random_state=0).argmax() == 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_peak_that_was_seen_once_returns_if_the_rest_has_repeated(seed):
    shape = 5 * noise(52, seed)
    shape[45] += 80
    y = dated(100 + np.tile(shape, 2) + noise(104, seed + 10), "W")
    assert_allclose(AutoLongMemory().fit(y[:90]).predict(14), y[90:], rtol=0.1)


@pytest.fixture(scope="module")
def payments():
    days = pd.date_range("2021-01-01", "2023-12-20")
    paid = (days.day == 25) * (3000 + 300 * noise(len(days), 1))
    return AutoLongMemory().fit(pd.Series(100 + 5 * noise(len(days)) + paid, days))


@pytest.mark.slow
def test_the_spread_on_a_special_date_is_that_of_such_dates(payments):
    assert_allclose(payments.predict_var([5]) ** 0.5, 300, rtol=0.35)
    assert payments.outliers_.empty


@pytest.mark.slow
def test_a_special_date_leaves_the_spread_of_other_days_alone(payments):
    assert_allclose(payments.predict_var([4]) ** 0.5, 5, rtol=0.35)


def test_a_constant_that_has_just_changed_may_go_either_way():
    with warns("No model can be fitted to the 2 values"):
        model = AutoLongMemory().fit(dated([4] * 298 + [5, 5]))
    assert model.predict_quantiles(1, alpha=[0.1, 0.9]).iloc[0].tolist() == [4, 5]


@pytest.mark.parametrize("lasted", [10, 20])
def test_multiscale_follows_a_recent_level(lasted):
    y = dated(100 + 2 * noise(1000) + 30 * (np.arange(1000) >= 1000 - lasted))
    assert Multiscale().fit(y).predict(1).item() == pytest.approx(130, abs=10)


@pytest.mark.parametrize("cls", [AutoLongMemory, Multiscale, ARFIMA])
def test_values_after_a_constant_are_followed_or_warned_of(cls):
    y = dated(np.append(np.zeros(100), 20 + noise(50)))
    with warns("constant"):
        model = cls().fit(y[:100])
    model.update(y[99:100], update_params=False)
    if cls is AutoLongMemory:
        model.update(y[100:], update_params=False)
        assert model.predict(1).item() == pytest.approx(20, abs=3)
    else:
        with warns("new values depart"):
            model.update(y[100:], update_params=False)

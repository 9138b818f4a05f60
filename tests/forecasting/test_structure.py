"""AutoLongMemory keeps the structure of a record, and says what it has found."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from expected_warnings import warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from sktime_longmem import AutoLongMemory
from sktime_longmem._auto._held_out import PenalisedTerms
from sktime_longmem._seasons import CalendarSearch
from sktime_longmem._series import LocalClock, infer_timeline
from sktime_longmem.distributions import TABLE_SCORES, TabulatedDistribution
from sktime_longmem.models import FittedMean, History, Mean, SeasonalPattern


def dated(values, freq="D"):
    index = pd.date_range("2018-01-01", periods=len(values), freq=freq)
    return pd.Series(np.asarray(values, float), index)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


@given(st.floats(-2, 20), st.floats(0.2, 5))
def test_a_whole_table_is_the_rounded_law(mean, sd):
    laws = TabulatedDistribution(mean + sd * TABLE_SCORES[None], 0.0, is_whole=True)
    k = np.arange(60.0)
    cdf = stats.norm.cdf(k + 0.5, mean, sd)
    assert_allclose(laws.cdf(k[None])[0], cdf, atol=1e-9)
    assert_allclose(np.exp(laws.logpdf(k[None]))[0], np.diff(cdf, prepend=0), atol=1e-9)
    assert laws.ppf(np.array([[0.31]])).item() == np.searchsorted(cdf, 0.31)


def test_counts_are_whole_with_the_right_chance_of_zero():
    model = AutoLongMemory().fit(dated(np.random.default_rng(0).poisson(0.7, 400)))
    paths = model.simulate(fh=3, size=4000, random_state=0).to_numpy()
    assert not (paths % 1).any()
    assert np.mean(paths == 0) == pytest.approx(np.exp(-0.7), abs=0.08)


@pytest.mark.slow
def test_the_mean_of_a_slow_seller_is_its_rate_of_sales():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(15):
        y = dated((rng.random(500) < 0.015) * (1 + rng.poisson(3, 500)))
        ratios.append(AutoLongMemory().fit(y).predict(30).mean() / y.mean())
    assert np.median(ratios) == pytest.approx(1, abs=0.3)


@pytest.fixture(scope="module")
def shop():
    y = dated(100 + 3 * noise(230))
    y = y.mask((y.index.dayofweek == 6) & (y.index < y.index[200]), 0)
    return AutoLongMemory().fit(y[:200]), y


def test_a_closed_day_is_zero_until_it_opens(shop):
    model, y = copy.deepcopy(shop[0]), shop[1]
    limits = model.predict_interval(range(-13, 15), coverage=0.99)
    is_sunday = limits.index.dayofweek == 6
    assert (limits[is_sunday] == 0).all(axis=None)
    assert limits[~is_sunday].stack([0, 1, 2], future_stack=True).between(80, 120).all()
    assert (model.simulate(14, random_state=0).iloc[6::7] == 0).all()
    assert_allclose(model.update(y[200:], update_params=False).predict(7), 100, atol=6)


@pytest.mark.slow
def test_solar_power_is_zero_at_night_by_the_local_clock():
    hours = pd.date_range("2024-02-01", "2024-04-10", freq="h", tz="Europe/Paris")
    sun = np.cos((hours.hour - 12) * np.pi / 13).to_numpy().clip(0) ** 2
    y = pd.Series(sun * np.exp(0.2 * noise(len(hours))), hours)
    upper = AutoLongMemory().fit(y).predict_quantiles(24, alpha=0.999).iloc[:, 0]
    assert list(upper.index.hour[upper > 0]) == list(range(6, 19))


@pytest.fixture(scope="module")
def total():
    y = dated(1000 + np.random.default_rng(0).poisson(5, 400).cumsum())
    y.iloc[[100, 101, 398]] = np.nan
    return AutoLongMemory().fit(y), y


def test_a_running_total_has_the_law_of_its_summed_increments(total):
    model, y = total
    levels = [0.1, 0.5, 0.9]
    quantiles = model.predict_quantiles([1, 20], alpha=levels) - y.iloc[-1]
    assert_allclose(quantiles, stats.poisson.ppf(levels, [[5], [100]]), 0.1, 1)
    alone = model.predict_quantiles([1], alpha=levels) - y.iloc[-1]
    assert_allclose(alone, quantiles[:1])
    assert model.predict_residuals().std() == pytest.approx(5**0.5, rel=0.15)


def test_the_paths_of_a_running_total_never_fall(total):
    model, y = pickle.loads(pickle.dumps(total[0])), total[1]
    paths = model.simulate(fh=10, size=5000, random_state=0)
    assert (np.diff(paths, axis=0, prepend=y.iloc[-1]) >= 0).all()
    assert_allclose(np.cov(paths), model.predict_var(10, cov=True), rtol=0.2, atol=1)
    assert model.simulate(50, random_state=0).is_monotonic_increasing


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_any_series_with_a_value_is_forecast(n):
    y = dated(10 + noise(n))
    with warns("No model can be fitted"):
        model = AutoLongMemory().fit(y)
    assert_allclose(model.predict(3), y.iloc[-1])
    assert (np.diff(model.predict_interval(3)) > 0).all()
    assert "The last value" in str(model.summary())


def test_a_pattern_without_a_row_is_that_of_the_other_rows():
    z = np.tile([9.0, -3, 0, -6, 0], 3) + 0.01 * noise(15)
    rest = (z - pd.Series(z).rolling(5, center=True).mean()).dropna()
    others = rest.drop(7)[rest.index.drop(7) % 5 == 2].mean()
    expected = others - rest[rest.index % 5 == 2].mean()
    assert SeasonalPattern(5).leave_one_out(z)[7] == pytest.approx(expected, rel=1e-3)


def test_a_held_out_year_does_not_depend_on_its_own_values():
    y = dated(10 * np.sin(2 * np.pi * np.arange(1200) / 365.25) + noise(1200))
    clock = LocalClock.of(infer_timeline(y.index)[0], None)
    search, last = CalendarSearch(clock, year=True), slice(-365, None)

    def effects(values):
        data = History(0, values, np.zeros((1200, 0)))
        calendar = PenalisedTerms.of_calendar(search, Mean(), data, scored_from=0)
        whole = FittedMean(tuple(calendar.terms), 0).at(data.times)
        return whole[last], (whole + calendar.correction(data.times))[last]

    changed = y.to_numpy().copy()
    changed[last] *= 3
    (whole, held), (other_whole, other_held) = effects(y.to_numpy()), effects(changed)
    assert_allclose(held, other_held, atol=1e-9)
    assert np.abs(whole - other_whole).max() > 3


@pytest.mark.slow
def test_a_year_that_was_seen_twice_is_in_some_members_only():
    y = dated(100 + 0.1 * noise(18_000).cumsum() + noise(18_000, 1), "h")
    members = AutoLongMemory().fit(y).members_
    assert members.iloc[:, -1].filter(like="without the year").sum() > 0.2


def test_the_summary_opens_with_the_forecast(shop):
    summary = shop[0].summary()
    text = " ".join(str(summary).split())
    parts = ["is 0 at fixed times", "The forecast combines", "The ranking of", "aicc"]
    assert sorted(parts, key=text.index) == parts
    assert_allclose(summary.members.sum(), 1, atol=0.03)
    assert not summary.members.index.str.contains("=").any()


def test_the_fitted_parameters_wait_for_the_ranking_only_if_it_is_read():
    model = AutoLongMemory(max_p=0, max_q=0).fit(dated(noise(60)))
    found = model.get_fitted_params()
    assert found["sp"] == model.sp_
    assert found.get("other") is None
    assert model._fitted.ranking is None
    assert_allclose(found["params"], model.params_)
    assert "leaderboard" in model.get_fitted_params()

"""The combination behind AutoLongMemory's forecasts."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from expected_warnings import OUTLIER, warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import stats

from sktime_longmem import AutoLongMemory
from sktime_longmem._auto import CalibratedModel, CleanedSeries, RecentValues
from sktime_longmem._auto._backtest import backtest_horizons
from sktime_longmem._auto._pool import mixture_quantiles, pool
from sktime_longmem._prediction import Predictor
from sktime_longmem.distributions import TABLE_SCORES, TabulatedDistribution
from sktime_longmem.models import FittedTerm
from sktime_longmem.spectral import Factor, Process

DECILES = np.arange(1, 10) / 10


def dated(values, freq="D"):
    index = pd.date_range("2018-01-01", periods=len(values), freq=freq)
    return pd.Series(np.asarray(values, float), index)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


@pytest.fixture(scope="module")
def fitted():
    t = np.arange(520)
    X = pd.DataFrame({"price": dated(noise(520, 1))})
    y = dated(50 + 10 * (t % 7 > 4) + simulated(520, Factor(0.3))) - 3 * X["price"]
    y = y.mask((t % 41 == 7) & (t < 450))
    return AutoLongMemory().fit(y[:490], X), y, X


def test_a_table_of_normal_quantiles_is_the_normal_law():
    laws, truth = TabulatedDistribution(3 + 2 * TABLE_SCORES[None]), stats.norm(3, 2)
    x, q = np.array([[-9.0, 1.0, 3.0, 4.4, 20.0]]), np.array([[1e-9, 0.33, 0.999]])
    assert_allclose(laws.ppf(q), truth.ppf(q))
    assert_allclose(laws.cdf(x), truth.cdf(x))
    assert_allclose(laws.logpdf(x), truth.logpdf(x))
    assert_allclose([laws.mean(), laws.var()], [[3], [4]], rtol=1e-6)


@given(st.lists(st.sampled_from([0.0, 0.3, 1.0]), min_size=19, max_size=19))
def test_a_table_with_masses_has_the_cdf_of_its_quantiles(rises):
    laws = TabulatedDistribution(np.cumsum(rises)[None] - 2, low=0.0, high=6.0)
    q = np.linspace(0.001, 0.999, 50)[None]
    x = laws.ppf(q)
    assert np.all(laws.cdf(x) >= q - 1e-9)
    assert np.all(laws.cdf(x - 1e-7) <= q + 1e-9)


@given(st.integers(0, 10_000), st.integers(1, 6), st.booleans())
def test_a_pool_has_the_quantiles_of_the_mixture(seed, count, is_whole):
    rng, levels = np.random.default_rng(seed), stats.norm.cdf(TABLE_SCORES)
    tables = rng.normal(0, 3, (count, 1)) + rng.gamma(2, size=(count, 1)) * TABLE_SCORES
    tables = tables.round() if is_whole else tables
    weights = rng.dirichlet(np.ones(count))
    x = mixture_quantiles(tables[None], weights[None])[0]

    def cdf(x):
        return weights @ [np.interp(x, table, levels, 0, 1) for table in tables]

    assert np.all(cdf(x - 1e-7) <= levels + 1e-9)
    assert np.all(cdf(x + 1e-7) >= levels - 1e-9)


def test_a_pool_ignores_a_stray_member_and_keeps_the_width_of_the_others():
    tables = [TABLE_SCORES[None] + centre for centre in (0, 1000)]
    table, narrowing = pool(tables, np.array([[0.95, 0.05]]))
    deciles = table[0, 5:14]
    levels = stats.norm.cdf(TABLE_SCORES)
    assert_allclose(deciles, np.interp(DECILES / 0.95, levels, TABLE_SCORES))
    width = narrowing[0] * np.abs(deciles - deciles[4]).mean()
    assert width == pytest.approx(np.abs(stats.norm.ppf(DECILES)).mean())


def test_a_combination_that_fails_says_why(monkeypatch):
    def fail(data, options):
        raise ValueError("No member fits.")

    monkeypatch.setattr(
        "sktime_longmem.forecasting.auto._forecaster.fit_ensemble", fail
    )
    with warns("ranked models forecast.*No member fits"):
        model = AutoLongMemory(max_p=0, max_q=0).fit(pd.Series(noise(60)))
    assert list(model.members_.columns) == ["1+"]


def test_a_backtest_is_the_forecast_that_was_made_at_the_time(fitted):
    ensemble = fitted[0]._fitted.ensemble
    rows = ensemble.cleaner.cleaned(fitted[0]._past()).complete
    model = next(m for m in ensemble.models if m.solver.is_conditional)
    # A forecast adds the error of the response, which held-out rows show a backtest.
    term, b = model.mean.response.term, model.mean.response.coefficients
    known = FittedTerm(replace(term, root=0 * term.root), b)
    model = model.revised(mean=model.mean.with_term(known))
    cleaned = CleanedSeries.of(rows, model)
    horizons = backtest_horizons(cleaned, 7, [7])
    member = CalibratedModel.fit(model, cleaned, horizons, [7])
    targets = rows.start + np.array([horizon.rows[-1] for horizon in horizons])
    origins = targets - [horizon.step for horizon in horizons]
    for predictor in member, RecentValues(7, 8, 1, model.mean):
        # The contract's own method forecasts afresh from each origin.
        assert_allclose(
            predictor.past_quantiles(rows, origins, targets, DECILES),
            Predictor.past_quantiles(predictor, rows, origins, targets, DECILES),
            rtol=1e-7,
        )


@pytest.mark.slow
def test_it_is_nearly_as_good_as_the_true_model():
    process, ours, best, inside = Process([Factor(0.35)], ar=[0.3]), 0, 0, []
    for seed in range(40):
        y = process.simulate(600, seed)
        mean, variance = process.forecast(y, 20)
        truth = stats.norm(mean[:, None], np.sqrt(variance)[:, None])
        future = truth.ppf((np.arange(200) + 0.5) / 200)

        def loss(quantiles, future=future):
            miss = future[..., None] - quantiles[:, None]
            return np.mean(miss * (DECILES - (miss < 0)))

        model = AutoLongMemory().fit(pd.Series(y))
        deciles = model.predict_quantiles(20, alpha=DECILES.tolist()).to_numpy()
        ours, best = ours + loss(deciles), best + loss(truth.ppf(DECILES))
        inside.append(np.diff(truth.cdf(deciles[:, [0, -1]])))
    assert ours < 1.05 * best
    assert np.mean(inside) == pytest.approx(0.8, abs=0.04)


def test_a_step_does_not_depend_on_the_others_that_are_asked_for(fitted):
    model, _, X = fitted
    every = model.predict_quantiles(range(-3, 31), X, DECILES.tolist())
    for step in -2, 1, 17:
        alone = model.predict_quantiles([step], X, DECILES.tolist())
        assert_allclose(alone, every.loc[alone.index], rtol=1e-9)
    assert (np.diff(every) > 0).all()


def test_regressors_and_gaps_are_allowed_for(fitted):
    model, y, X = fitted
    assert (model.predict(30, X) - y[490:]).abs().mean() < 1.2
    effect = model.predict(30, X + 1) - model.predict(30, X)
    assert_allclose(effect, -3, atol=0.4)
    assert model.predict_residuals().std() == pytest.approx(1, abs=0.25)


def test_paths_totals_and_covariances_agree(fitted):
    model, _, X = fitted
    paths = model.simulate(fh=6, X=X, size=40_000, random_state=1)
    assert_allclose(np.cov(paths), model.predict_var(6, X, cov=True), atol=0.05)
    levels = [0.1, 0.9]
    assert_allclose(
        model.predict_total(6, X, levels), paths.sum().quantile(levels), 2e-3
    )
    assert_allclose(
        model.predict_extreme(6, X, levels), paths.max().quantile(levels), 2e-3
    )


def test_weights_add_up_in_each_range_of_steps(fitted):
    members = fitted[0].members_
    assert list(members) == ["1", "2-5", "6-15", "16+"]
    assert members.index.is_unique
    assert_allclose(members.sum(), 1)


def test_a_saved_model_keeps_its_forecasts(fitted):
    model, y, X = fitted
    model = copy.deepcopy(model).update(y[490:500], X, update_params=False)
    twin = copy.deepcopy(model)
    assert_allclose(twin.predict_interval(20, X), model.predict_interval(20, X), 1e-9)
    assert_allclose(twin.simulate(random_state=0), model.simulate(random_state=0))


def test_an_update_keeps_the_spread_current():
    y = dated(50 + noise(460) * np.where(np.arange(460) < 400, 1, 3))
    model = AutoLongMemory(outliers=False).fit(y[:400])
    calm = model.predict_var(1).iat[0, 0]
    assert (
        model.update(y[400:], update_params=False).predict_var(1).iat[0, 0] > 3 * calm
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("period", "since", "shift", "factor"),
    [(7, 7, 100, 1), (7, 10, 0, 0.3), (24, 10, 60, 1), (1, 5, -40, 1)],
)
def test_a_step_is_a_new_level_and_no_trend(period, since, shift, factor):
    t = np.arange(430)
    stepped = t >= 400 - since
    truth = 100 + 20 * np.sin(2 * np.pi * t / period)
    truth = np.where(stepped, factor * truth + shift, truth)
    y = pd.Series(truth * (1 + 0.015 * noise(430)))
    assert_allclose(AutoLongMemory().fit(y[:400]).predict(30), truth[400:], rtol=0.06)
    # The step may also come after the fit.
    updated = AutoLongMemory().fit(y[:380]).update(y[380:400], update_params=False)
    assert_allclose(updated.predict(30), truth[400:], rtol=0.06)


@warns(OUTLIER)
def test_one_last_spike_is_no_step():
    model = AutoLongMemory().fit(pd.Series(np.append(noise(200), 50)))
    assert model.predict(5).abs().max() < 1


def test_zeros_before_a_launch_do_not_narrow_the_interval():
    y = dated(np.append(np.zeros(300), 200 + 10 * noise(20)))
    limits = AutoLongMemory().fit(y).predict_interval([1], coverage=0.9)
    assert np.diff(stats.norm.cdf(limits, 200, 10)) > 0.7


@pytest.mark.parametrize("seed", range(3))
def test_a_season_survives_a_shutdown(seed):
    truth = 1000 * (1 + 0.3 * np.sin(2 * np.pi * np.arange(108) / 12))
    share = np.ones(108)
    share[50:62], share[62:74] = 0.02, np.linspace(0.1, 1, 12)
    y = dated(truth * share * (1 + 0.02 * noise(108, seed)), "MS")
    assert np.abs(AutoLongMemory().fit(y[:96]).predict(12) - truth[96:]).mean() < 50


def test_intermittent_demand_is_forecast_by_its_mean():
    rng = np.random.default_rng(0)
    y = dated((rng.random(400) < 0.3) * rng.integers(1, 20, 400))
    model = AutoLongMemory().fit(y)
    assert model.predict(28).mean() == pytest.approx(y.mean(), rel=0.2)
    assert model.predict_quantiles(28, alpha=0.3).max().item() < 0.1


def test_quantiles_keep_to_a_bound_that_the_data_pile_up_against():
    y = dated((90 + 10 * noise(500)).clip(0, 100))
    assert_allclose(AutoLongMemory().fit(y).predict_quantiles(9, alpha=0.999), 100)


def test_growth_goes_on():
    y = dated(np.exp(np.arange(130) / 20 + 0.01 * noise(130)))
    assert_allclose(AutoLongMemory().fit(y[:100]).predict(30), y[100:], rtol=0.3)


@pytest.mark.slow
def test_new_series_keep_the_season_and_the_spread_of_a_long_record():
    t = np.arange(9001)
    y = pd.Series(20 + 5 * np.sin(2 * np.pi * t / 24) + simulated(9001, Factor(0.4)))
    made = AutoLongMemory().fit(y).simulate(size=5, random_state=0)
    assert made.std().mean() == pytest.approx(y.std(), rel=0.1)
    assert_allclose(
        made.mean(axis=1).groupby(t % 24).mean(), y.groupby(t % 24).mean(), atol=1
    )

"""The series of a panel learn from each other, as far as they are alike."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal, stats
from simulated_panels import MONTHS, SEASON, long, product, products
from sktime.base import load
from sktime.split import ExpandingWindowSplitter
from statsmodels.stats.meta_analysis import combine_effects

from sktime_longmem import ARFIMA, FCVAR, AutoLongMemory, PanelForecaster
from sktime_longmem._auto import SharedModel
from sktime_longmem._auto.shared._spectra import CholeskyFactor, spread_spectra
from sktime_longmem.diagnostics import backtest
from sktime_longmem.estimation import shrunk
from sktime_longmem.exceptions import DroppedRegressorWarning
from sktime_longmem.models import Times

YEAR = np.arange(1, 13)
DECILES = np.arange(1, 10) / 10


@pytest.fixture(scope="module")
def sales():
    rng = np.random.default_rng(0)
    new = {f"{n} months": product(50, n, rng) for n in (1, 3, 15)}
    return long(products(rng) | new)


@pytest.fixture(scope="module")
def fitted(sales):
    return PanelForecaster().fit(sales)


def conditional(spectrum, x, h):
    """Return the mean and the variances of the next values, by dense algebra."""
    n, cov = len(x), linalg.toeplitz(spectrum.autocovariance(len(x) + h))
    weights = linalg.solve(cov[:n, :n], cov[:n, n:], assume_a="pos").T
    return weights @ x, np.diag(cov[n:, n:] - weights @ cov[:n, n:])


@given(st.integers(0, 127), st.integers(12, 39), st.sampled_from([1, 3, 9]))
def test_batched_errors_are_those_of_exact_forecasts(number, row, step):
    spectrum = spread_spectra((4,), 40)[number]
    x = np.random.default_rng(row).normal(size=(2, 40)).cumsum(axis=1)
    factor, steps = CholeskyFactor(spectrum, 40), np.array([1, 3, 9])
    mean, variances = conditional(spectrum, x[1, : row + 1 - step], step)
    k = int(np.searchsorted(steps, step))
    errors = [*factor.errors(x, steps)][k]
    assert_allclose(errors[1, row], x[1, row] - mean[-1], atol=1e-4)
    assert_allclose(factor.deviations(steps)[k, row] ** 2, variances[-1], rtol=1e-5)


def test_a_shared_member_averages_exact_forecasts(fitted):
    model = fitted.forecasters_.loc["15 months"].iloc[0]
    ensemble = model._fitted.ensemble
    cleaned, times = ensemble.cleaner.cleaned(model._past()), Times.of(14 + YEAR)
    for member in ensemble.combination.calibrated:
        assert isinstance(member, SharedModel)
        x = cleaned.under(member.model).deviations
        spectra = member.model.spectrum, *member.others
        means = [conditional(each, x, 12)[0] for each in spectra]
        expected = np.dot([1 - sum(member.weights), *member.weights], means)
        found = member.centres(cleaned, times) - member.model.mean.at(times)
        assert_allclose(found, expected, atol=1e-6 * np.ptp(x))


def test_shrinkage_is_that_of_a_random_effects_model():
    estimates, variances = np.random.default_rng(0).normal(3, 2, 400), np.ones(400)
    between = combine_effects(estimates, variances, method_re="dl").tau2
    expected = estimates.mean() + between / (between + 1) * (
        estimates - estimates.mean()
    )
    assert_allclose(shrunk(estimates, variances), expected, atol=0.01)
    assert shrunk(np.array([1.0, 3.0, np.nan]), np.ones(3))[2] == 2


@pytest.mark.parametrize("label", ["1 months", "3 months", "15 months"])
def test_a_new_product_gets_the_season_and_the_spread_of_its_siblings(fitted, label):
    truth = 50 * SEASON[72:].to_numpy()
    assert_allclose(fitted.predict(YEAR).loc[label, "sales"], truth, rtol=0.15)
    lower, upper = fitted.predict_interval(YEAR).loc[label].to_numpy().T
    assert np.all((lower < truth) & (truth < upper) & (upper < 2 * lower))
    assert fitted.forecasters_.loc[label].iloc[0].sp_ == [12]


@pytest.mark.parametrize("update_params", [False, True])
def test_a_series_that_appears_in_an_update_borrows_too(fitted, update_params):
    rng = np.random.default_rng(1)
    later = long({k: product(v, 2, rng, 74) for k, v in [("old 0", 100), ("new", 30)]})
    model = pickle.loads(pickle.dumps(fitted))
    forecast = model.update(later, update_params=update_params).predict(
        np.arange(1, 11)
    )
    assert_allclose(forecast.loc["new", "sales"], 30 * SEASON[74:], rtol=0.15)
    assert forecast.loc["old 0"].index.equals(MONTHS[74:])
    is_unchanged = forecast.loc["old 3"].equals(
        fitted.predict(np.arange(1, 11)).loc["old 3"]
    )
    assert is_unchanged != update_params


def test_a_failed_update_leaves_the_panel_as_it_was(fitted):
    model = pickle.loads(pickle.dumps(fitted))
    values = {"new": [1.0, 2.0], "old 0": [100.0, np.inf]}
    later = long({k: pd.Series(v, MONTHS[72:74]) for k, v in values.items()})
    with pytest.raises(ValueError, match="'old 0'"):
        model.update(later)
    pd.testing.assert_frame_equal(model.predict(YEAR), fitted.predict(YEAR))


def test_an_unlike_series_keeps_its_own_season():
    rng = np.random.default_rng(2)
    opposite = 1000 / SEASON * rng.lognormal(0, 0.05, 84)
    model = PanelForecaster().fit(long(products(rng, 12) | {"odd": opposite[:72]}))
    assert_allclose(
        model.predict(YEAR).loc["odd", "sales"], 1000 / SEASON[72:], rtol=0.1
    )


def test_layouts_units_and_horizons_do_not_change_a_forecast(sales, fitted):
    expected = fitted.predict(YEAR)["sales"].unstack(0)
    wide = sales["sales"].unstack(0)[[*fitted.forecasters_.index]]
    units = 10.0 ** np.arange(wide.shape[1])
    found = PanelForecaster().fit(wide * units).predict(YEAR) / units
    assert_allclose(found, expected[wide.columns], rtol=1e-3)
    assert_allclose(
        fitted.predict([7])["sales"][wide.columns], expected.iloc[6][wide.columns]
    )


def test_without_sharing_each_series_is_fitted_alone(sales):
    old = sales.loc[["old 0", "old 1"]]
    found = PanelForecaster(share=False).fit(old).predict_interval(YEAR)
    pd.testing.assert_frame_equal(
        found, AutoLongMemory().fit(old).predict_interval(YEAR)
    )


def test_quantiles_of_unrelated_autoregressions_are_near_the_true_ones():
    rng = np.random.default_rng(3)
    phi, scales = rng.uniform(-0.5, 0.95, 30), 10 ** rng.uniform(-2, 4, 30)
    x = np.array([signal.lfilter([1], [1, -a], rng.normal(size=140)) for a in phi])
    model = PanelForecaster().fit(pd.DataFrame(x.T * scales))
    found = model.predict_quantiles([1], alpha=list(DECILES)).to_numpy().reshape(30, 9)
    levels = stats.norm.cdf(found / scales[:, None] - (phi * x[:, -1])[:, None])
    assert_allclose(levels.mean(axis=0), DECILES, atol=0.05)
    assert np.abs(levels - DECILES).mean() < 0.07


def test_new_and_unpromoted_products_get_the_effect_of_a_promotion():
    rng, days = np.random.default_rng(4), pd.date_range("2023", periods=207)
    promo = (rng.random((4, 207)) < 0.1).astype(float)
    promo[:, 195:], promo[3] = 0, 0
    promo[:, 202] = 1
    index = pd.MultiIndex.from_product([["a", "b", "new", "idle"], days])
    X = pd.DataFrame({"promo": promo.ravel()}, index)
    y = (100 + 30 * X["promo"] + rng.normal(0, 3, len(X))).to_frame("sales")
    item, day = (index.get_level_values(k) for k in (0, 1))
    past = (day < days[200]) & ((item != "new") | (day >= days[195]))
    with pytest.warns(DroppedRegressorWarning, match="other series.*'idle'"):
        model = PanelForecaster().fit(y[past], X[past])
    forecast = model.predict([2, 3], X[day >= days[200]])["sales"].unstack()
    rises = forecast.iloc[:, 1] - forecast.iloc[:, 0]
    assert_allclose(rises, 30, atol=6)


def test_series_of_another_step_are_kept_apart():
    rng = np.random.default_rng(5)
    days = pd.Series(rng.normal(10, 1, 60), pd.date_range("2020-11", periods=60))
    model = PanelForecaster().fit(long(products(rng, 3) | {"daily": days}))
    forecast = model.predict([1])
    assert forecast.loc["daily"].index[0] == days.index[-1] + pd.Timedelta("1D")
    assert_allclose(forecast.loc["daily"], 10, atol=1)
    assert not model.members_.loc["daily"].filter(like="Shared").any()


def test_the_summary_has_a_row_for_each_series(fitted):
    summary = fitted.summary()
    assert summary.table.loc["3 months", "values"] == 3
    assert "panel's mean" in summary.table.loc["3 months", "main member"]
    assert "repeats every 12 steps" in summary["3 months"].as_text()
    assert_allclose(fitted.members_.sum(axis=1), 1)
    parts = fitted.decompose(YEAR).sum(axis=1)
    assert_allclose(parts, fitted.predict(YEAR)["sales"])


def test_a_backtest_fits_all_series_up_to_each_cutoff(sales):
    cv = ExpandingWindowSplitter([1, 2], initial_window=68, step_length=2)
    result = backtest(PanelForecaster(), sales, cv, progress=False)
    past = sales[sales.index.get_level_values("month") < MONTHS[70]]
    expected = PanelForecaster().fit(past).predict([1, 2])
    for label in "old 2", "3 months":
        rows = result[label].forecasts.tail(2)
        assert_allclose(rows["forecast"], expected.loc[label, "sales"])
        assert_allclose(rows["actual"], sales.loc[label, "sales"].tail(2))
    assert list(result.failures.index) == ["1 months"]


@pytest.mark.parametrize("inner", [FCVAR(), PanelForecaster(), "auto"])
def test_only_forecasters_of_one_series_go_inside(sales, inner):
    with pytest.raises(TypeError, match="for a single series"):
        PanelForecaster(inner).fit(sales)


def test_a_long_fit_shows_its_progress(sales, monkeypatch, capsys):
    monkeypatch.setattr("sktime_longmem._sktime._estimator._QUIET_SECONDS", 0)
    old = sales.loc[["old 0", "old 1"]]
    PanelForecaster(ARFIMA(), progress=False).fit(old)
    assert not capsys.readouterr().err
    PanelForecaster().fit(old)
    assert "2/2" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "threading", "dask"])
def test_back_ends_give_the_same_forecasts(sales, fitted, backend):
    params = {} if backend == "dask" else {"n_jobs": 2}
    config = {"backend:parallel": backend, "backend:parallel:params": params}
    model = PanelForecaster(progress=False).set_config(**config).fit(sales)
    assert_allclose(model.predict_interval(YEAR), fitted.predict_interval(YEAR))


def test_saving_keeps_forecasts_and_paths(fitted):
    loaded = load(fitted.save())
    assert_allclose(loaded.predict_interval(YEAR), fitted.predict_interval(YEAR))
    paths = (
        each.simulate(fh=YEAR, size=3, random_state=0) for each in (loaded, fitted)
    )
    assert_allclose(*paths)

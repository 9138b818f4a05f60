"""Means and paths of a hierarchy add up, and each level keeps its spread."""

import numpy as np
import pandas as pd
import pytest
from expected_warnings import UNLIKE_THE_RECORD, may_warn
from numpy.testing import assert_allclose
from scipy import stats
from simulated_panels import MONTHS, SEASON, long
from sktime.transformations.hierarchical.aggregate import Aggregator

from sktime_longmem import ARFIMA, PanelForecaster
from sktime_longmem.exceptions import MissingDataWarning

NAMES = "state", "shop", "month"
TOP = "__total", "__total"


def with_totals(series, names=NAMES):
    return Aggregator().fit_transform(long(series, names))


def assert_adds_up(table):
    leaves = table[~(table.index.to_frame() == "__total").any(axis=1)]
    assert_allclose(
        Aggregator().fit_transform(leaves).loc[table.index], table, atol=1e-9
    )


@pytest.fixture(scope="module")
def counts():
    """The state C has one shop, and so no total of its own."""
    rng, rates = np.random.default_rng(0), {"x": 0.3, "y": 5, "z": 40}
    shops = [(state, shop) for state in "AB" for shop in rates] + [("C", "y")]
    return {
        k: pd.Series(rng.poisson(rates[k[1]] * SEASON[:72]), MONTHS[:72], float)
        for k in shops
    }


@pytest.fixture(scope="module")
def fitted(counts):
    return PanelForecaster().fit(with_totals(counts))


@may_warn(UNLIKE_THE_RECORD)
def test_means_paths_and_new_series_add_up_and_stay_positive(fitted):
    paths = fitted.simulate(fh=[1, 2, 12], size=50, random_state=0)
    for table in fitted.predict([0, 1, 12]), paths, fitted.simulate(size=2):
        assert_adds_up(table)
        assert table.min(axis=None) >= 0
    assert not np.any(paths % 1)


@may_warn(UNLIKE_THE_RECORD)
def test_quantiles_means_and_totals_are_those_of_the_paths(fitted):
    paths = fitted.simulate(fh=[1, 6], size=4000, random_state=1)
    sd = paths.std(axis=1).to_numpy()[:, None]
    assert np.all(
        np.abs(fitted.predict([1, 6]) - paths.mean(axis=1).to_numpy()[:, None])
        < 0.1 * sd
    )
    quantiles = fitted.predict_quantiles([1, 6], alpha=[0.1, 0.9])
    assert np.all(
        np.abs(quantiles - paths.quantile([0.1, 0.9], axis=1).T.to_numpy())
        <= 1 + 0.1 * sd
    )
    top = paths.loc[TOP]
    assert_allclose(
        fitted.predict_total([1, 6]).loc[TOP],
        top.sum().quantile([0.05, 0.95]),
        rtol=0.03,
    )
    assert_allclose(
        fitted.predict_extreme([1, 6]).loc[TOP],
        top.max().quantile([0.05, 0.95]),
        rtol=0.04,
    )
    assert_allclose(
        fitted.predict_var([1, 6], cov=True).loc[TOP],
        top.T.cov(),
        atol=0.15 * top.var(axis=1).max(),
    )


def test_a_step_does_not_depend_on_the_others(fitted):
    both = fitted.predict_interval([2, 9])
    assert_allclose(fitted.predict_interval([9]), both.xs(MONTHS[80], level=-1))


@pytest.mark.parametrize("rho", [0, 0.6])
def test_every_level_has_the_true_spread(rho):
    rng = np.random.default_rng(2)
    x = np.sqrt(rho) * rng.normal(size=1500) + np.sqrt(1 - rho) * rng.normal(
        size=(12, 1500)
    )
    series = {(f"state {k // 4}", f"shop {k}"): pd.Series(x[k]) for k in range(12)}
    model = PanelForecaster(ARFIMA(d=0)).fit(with_totals(series))
    upper = model.predict_quantiles([1], alpha=[0.9]).droplevel(-1).iloc[:, 0]
    for label, size in (
        (TOP, 12),
        (("state 1", "__total"), 4),
        (("state 0", "shop 0"), 1),
    ):
        sd = np.sqrt(size + size * (size - 1) * rho)
        assert_allclose(upper[label], stats.norm.ppf(0.9) * sd, rtol=0.08)


@may_warn(UNLIKE_THE_RECORD)
def test_a_normal_model_of_small_counts_gives_no_negative_path(counts):
    model = (
        PanelForecaster(ARFIMA(d=0)).set_config(warnings="off").fit(with_totals(counts))
    )
    assert (
        model.forecasters_.loc[("A", "x")].iloc[0].predict_interval([1]).iloc[0, 0] < 0
    )
    assert model.predict_interval([1], coverage=0.999).min(axis=None) == 0
    assert_adds_up(model.simulate(fh=[1], size=100))


def test_a_gap_in_a_part_is_no_fall_in_its_totals(counts, fitted):
    last_missing = counts["A", "z"].mask(MONTHS[:72] == MONTHS[69])
    model = PanelForecaster().fit(with_totals(counts | {("A", "z"): last_missing}))
    seen = model.forecasters_.loc[TOP].iloc[0]._past().y[69]
    others = sum(y.iloc[69] for key, y in counts.items() if key != ("A", "z"))
    assert seen == others + last_missing.iloc[[68, 70]].mean()


def test_a_shop_that_has_closed_counts_as_zero_and_a_new_one_is_forecast(counts):
    changed = {("A", "z"): counts["A", "z"][:30], ("B", "z"): counts["B", "z"][-3:]}
    with pytest.warns(MissingDataWarning, match=r"\('A', 'z'\) end before"):
        model = PanelForecaster().fit(with_totals(counts | changed))
    forecast = model.predict([1, 2])
    assert_adds_up(forecast)
    assert forecast.loc["A", "z"].index.equals(MONTHS[72:74])
    assert forecast.loc["A", "z"].max(axis=None) < 2
    assert forecast.loc["B", "z"].min(axis=None) > 20


def test_an_update_moves_the_whole_hierarchy(counts, fitted):
    y = with_totals(counts)
    is_past = y.index.get_level_values(-1) < MONTHS[70]
    model = PanelForecaster().fit(y[is_past])
    model.predict([1])
    assert_adds_up(model.update(y[~is_past], update_params=False).predict([1]))
    assert_allclose(model.update(y[~is_past]).predict([1]), fitted.predict([1]))


def test_totals_that_are_no_sums_or_not_nested_are_refused(counts):
    y = with_totals(counts)
    with pytest.raises(ValueError, match="not the sum of its parts"):
        PanelForecaster().fit(np.log1p(y))
    across = y.rename(index={"C": "__total"}, level=0).sort_index()
    with pytest.raises(ValueError, match="only nested totals"):
        PanelForecaster().fit(across)

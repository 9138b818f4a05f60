"""Quantiles, paths, extremes, new series and return levels come from one law."""

import pickle

import numpy as np
import pandas as pd
import pytest
from expected_warnings import BOUNDARY, UNLIKE_THE_RECORD, may_warn, warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import integrate, signal, special, stats

from sktime_longmem import ARFIMA, SARFIMA, VARFIMA, AutoLongMemory
from sktime_longmem._seasons import event_effects
from sktime_longmem.distributions._tail import Tail, scale_for_mean
from sktime_longmem.models import History, NormalScoresSpec, Spells
from sktime_longmem.plotting import plot_scenarios
from sktime_longmem.spectral import Factor, Process


def dated(values, freq="D"):
    index = pd.period_range("1990-01-01", periods=len(values), freq=freq)
    return pd.Series(np.asarray(values, float), index)


def normal(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def flow(n):
    """Return the flow from a quick and a slow reservoir, which showers fill."""
    rng = np.random.default_rng(0)
    showers = rng.exponential(size=n) ** 2 * (rng.random(n) < 0.2)
    quick, slow = (signal.lfilter([1 - r], [1, -r], showers) for r in (0.4, 0.98))
    return dated(quick + 2 * slow + 0.01)


@pytest.fixture(scope="module")
def river():
    model = ARFIMA(p=2, q=1, d=0, marginal="empirical", innovations="empirical")
    return model.fit(flow(7305))


@given(st.floats(-0.5, 1), st.floats(0, 0.95), st.floats(0.5, 8))
def test_spells_leave_the_ranks_normal(smoothing, mixing, lifetime):
    rng, steps = np.random.default_rng(0), np.array([1, 2, 5])
    spells, correlations = Spells(smoothing, mixing, lifetime), [np.nan, 0.6, np.nan]
    cov = 0.6 ** np.abs(steps[:, None] - steps)
    z = rng.multivariate_normal(np.zeros(3), cov, 20_000)
    shocks = rng.standard_normal((len(z), spells.n_shocks(steps)))
    made = spells.mixed(spells.smoothed(z, np.array(correlations)), shocks, steps)
    assert max(stats.kstest(column, "norm").statistic for column in made.T) < 0.015


@given(st.floats(-0.8, 0.35, allow_subnormal=False), st.floats(0.005, 0.3))
def test_a_tail_has_its_mean_and_its_inverse(shape, chance):
    tail = Tail(scale_for_mean(2.0, shape, chance), shape, chance)
    mean = integrate.quad(lambda r: tail.excess(np.log(chance) - r) * np.exp(-r), 0, 99)
    assert mean[0] == pytest.approx(2.0, rel=1e-6)
    logs = np.log(chance) - np.array([0.1, 3.0, 12.0])
    assert_allclose(tail.log_chance(tail.excess(logs)), logs)


@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.genpareto(0.2)])
def test_the_marginal_law_has_light_and_heavy_tails(law):
    def level(seed):
        y = law.rvs(10_000, random_state=seed)
        scores = NormalScoresSpec().fit(History(0, y, np.zeros((len(y), 0))))
        return scores.inverse(special.ndtri([1 - 3e-5]), np.zeros(1))[0]

    assert np.mean([level(s) for s in range(200)]) == pytest.approx(law.isf(3e-5), 0.1)


@given(st.floats(-1e4, 1e4))
def test_any_value_has_a_score_of_its_own(value):
    scores = NormalScoresSpec().fit(History(0, normal(400), np.zeros((400, 0))))
    z = scores.forward(np.array([value]), np.zeros(1))
    assert scores.inverse(z, np.zeros(1))[0] == pytest.approx(value, abs=1e-6)


def test_values_far_beyond_the_record_are_followed_with_a_warning():
    y = dated(50 + 3 * simulated(460, ar=[0.9]).to_numpy())
    model = ARFIMA(p=1, d=0, marginal="empirical", method="exact").fit(y[:400])
    with warns("beyond what the marginal law allows"):
        model.update(y[400:] + 200, update_params=False)
    assert model.predict([1]).item() > 200


def test_a_law_by_season_from_two_years_warns():
    y = dated(simulated(730, ar=[0.95]))
    with warns("too short for marginal='seasonal'"):
        ARFIMA(p=1, d=0, marginal="seasonal").fit(y)


def test_paths_have_the_quantiles_of_the_forecast(river):
    assert river._fitted.model.long_run.spells.mixing
    fh, levels = [1, 2, 3, 30, 400], np.array([0.05, 0.5, 0.9, 0.99])
    paths = river.simulate(fh=fh, size=20_000, random_state=1).to_numpy()
    quantiles = river.predict_quantiles(fh, alpha=levels).to_numpy()
    shares = (paths[:, :, None] <= quantiles[:, None]).mean(axis=1)
    errors = np.sqrt(levels * (1 - levels) / 20_000)
    assert np.all(np.abs(shares - levels) < 4 * errors + 0.002)


def test_the_covariance_allows_for_wet_spells():
    rng = np.random.default_rng(0)
    y = dated(np.cumsum(rng.random(3000) < 0.2) % 2 * rng.uniform(1, 2, 3000))
    model = ARFIMA(p=1, d=0, marginal="empirical").fit(y)
    assert model._fitted.model.long_run.spells.smoothing
    paths = model.simulate(fh=[8, 9, 10], size=50_000, random_state=1)
    assert_allclose(model.predict_var([8, 9, 10], cov=True), np.cov(paths), atol=0.02)


def test_far_paths_have_the_floods_of_new_series(river):
    levels = river.return_level([2, 10], coverage=None)["estimate"]
    paths = river.simulate(fh=range(366, 731), size=2000, random_state=0)
    assert_allclose(paths.max().quantile([0.5, 0.9]), levels, rtol=0.1)


def test_the_law_is_saved_and_simulation_fits_nothing(river, monkeypatch):
    saved = pickle.dumps(river)
    monkeypatch.setattr("sktime_longmem.estimation._long_run.SpellMatcher", None)
    made = pickle.loads(saved).simulate(50, random_state=0)
    assert made.equals(river.simulate(50, random_state=0))


@pytest.mark.slow
def test_the_automatic_forecast_has_the_floods_of_its_new_series():
    y = np.exp(dated(simulated(5000, ar=[0.8])) / 2)
    model = AutoLongMemory().fit(y)
    levels = model.return_level([10, 100], coverage=None)["estimate"]
    far = model.predict_extreme(range(366, 731), alpha=[0.9, 0.99])
    assert_allclose(far, levels, rtol=0.1)


def test_the_automatic_forecast_of_normal_values_has_normal_extremes():
    level = AutoLongMemory().fit(dated(normal(2000))).predict_extreme(90, alpha=0.95)
    assert level.item() == pytest.approx(stats.norm.ppf(0.95 ** (1 / 90)), abs=0.5)


def test_the_automatic_forecast_finds_no_special_dates_in_rain():
    rng = np.random.default_rng(0)
    y = dated((rng.random(7305) < 0.3) * rng.exponential(size=7305) ** 2)
    model = AutoLongMemory().fit(y)
    assert not event_effects(model._predictor().mean, model._past().times).any()
    made = model.simulate(size=10, random_state=0)
    assert made.mean(axis=None) == pytest.approx(y.mean(), rel=0.1)


@pytest.mark.parametrize("which", ["max", "min"])
def test_return_levels_of_independent_normal_months(which):
    model = ARFIMA(d=0).fit(dated(5 + normal(600), "M"))
    table = model.return_level([10, 100], which=which, n_resamples=60, progress=False)
    z = stats.norm.ppf((1 - 1 / table.index) ** (1 / 12)) * (
        1 if which == "max" else -1
    )
    sd = np.sqrt(model.sigma2_)
    assert_allclose(table["estimate"], model.mean_ + sd * z, atol=0.06)
    # The delta method, for the mean and the deviation of a normal sample.
    margin = stats.norm.ppf(0.95) * sd * np.sqrt((1 + z**2 / 2) / 600)
    assert_allclose((table["upper"] - table["lower"]) / 2, margin, rtol=0.35)


def test_return_levels_of_a_panel_are_those_of_each_series():
    table = pd.DataFrame(
        {name: dated(normal(240, s), "M") for s, name in enumerate("ab")}
    )
    levels = ARFIMA(d=0).fit(table).return_level(10, coverage=None)
    alone = ARFIMA(d=0).fit(table["b"]).return_level(10, coverage=None)
    pd.testing.assert_frame_equal(levels.loc["b"], alone)


@pytest.mark.parametrize(
    ("y", "arguments", "message"),
    [
        (pd.Series(normal(100)), {"years": 10}, "pass steps_per_year"),
        (dated(normal(100)), {"years": 10}, "at least a year"),
        (dated(normal(800)), {"years": 1}, "Each of years"),
        (dated(normal(800)), {"years": 1e6}, "years can be at most"),
        (dated(normal(800)), {"years": 10, "coverage": 90}, "coverage"),
    ],
)
def test_return_levels_that_cannot_be_found_are_refused(y, arguments, message):
    with pytest.raises(ValueError, match=message):
        ARFIMA(d=0).fit(y).return_level(**arguments)


@may_warn(UNLIKE_THE_RECORD)
def test_return_levels_of_a_random_walk_warn():
    model = ARFIMA(d=1).fit(dated(normal(100).cumsum(), "Y"))
    with warns("not stationary"):
        model.return_level(10, coverage=None)


def test_the_plot_draws_the_return_levels_in_their_band():
    model = ARFIMA(d=0).fit(dated(normal(240), "M"))
    ax = plot_scenarios(model, size=5)[2]
    periods, levels = ax.lines[0].get_data()
    assert_allclose(levels, model.return_level(periods, coverage=None)["estimate"])
    assert [each.get_label() for each in ax.collections] == ["90% interval"]


@may_warn("dominates")
def test_new_series_without_the_peaks_of_the_record_warn():
    with warns(f"{UNLIKE_THE_RECORD}.*peaks"):
        ARFIMA(p=1, d=0).fit(flow(3000)).simulate()


@may_warn(BOUNDARY)
def test_new_series_without_the_seasonal_spread_of_the_record_warn():
    y = dated(normal(600) * np.exp(np.cos(np.arange(600) * np.pi / 6) / 2), "M")
    with warns(f"{UNLIKE_THE_RECORD}.*over the season"):
        SARFIMA().fit(y).simulate()


@pytest.mark.parametrize("model", [SARFIMA(d=1, D=1, trend="ct"), ARFIMA(d=2, q=1)])
@may_warn(BOUNDARY, UNLIKE_THE_RECORD)
def test_new_series_of_a_rising_record_rise(model):
    y = dated(np.arange(300) + simulated(300, Factor(1.0)), "M")
    made = model.fit(y).simulate(size=100, random_state=0)
    rises = made.iloc[-1] - made.iloc[0]
    assert rises.median() == pytest.approx(y.iloc[-1] - y.iloc[0], rel=0.15)


@pytest.mark.parametrize("model", [ARFIMA(marginal="empirical"), AutoLongMemory()])
def test_the_masses_of_counts_add_up_to_their_law(model):
    y = dated(np.random.default_rng(0).poisson(0.7, 200))
    law = model.fit(y).predict_proba([1, 2])

    def at(method, value):
        return method(pd.DataFrame(float(value), law.index, law.columns))

    assert_allclose(sum(at(law.pmf, k) for k in range(3)), at(law.cdf, 2))
    assert not at(law.pmf, 0.5).any(axis=None)


def test_a_continuous_law_has_no_masses():
    law = ARFIMA(box_cox=0).fit(dated(np.exp(normal(100)))).predict_proba([1])
    assert law.get_tag("distr:measuretype") == "continuous"


def test_sizes_beyond_the_limits_are_refused_at_once():
    model = ARFIMA().fit(pd.Series(Process([Factor(0.3)]).simulate(100, 0)))
    for call in (
        lambda: model.simulate(fh=8760, size=100_000),
        lambda: model.simulate(10**6, size=1000),
        lambda: model.predict_extreme(10**6),
    ):
        with pytest.raises(ValueError, match=r"paths of .* steps.*the limit is"):
            call()
    with pytest.raises(ValueError, match="at most 100 series"):
        VARFIMA().fit(pd.DataFrame(normal((300, 101))))

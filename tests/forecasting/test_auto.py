"""AutoLongMemory, and parameter uncertainty."""

import copy

import numpy as np
import pandas as pd
import pytest
from expected_warnings import (
    BOUNDARY,
    NOT_IDENTIFIED,
    STARTS_FROM_ZEROS,
    TWO_READINGS,
    may_warn,
    warns,
)
from numpy.testing import assert_allclose
from oracles import Dense, assert_conditions_exactly, simulated
from scipy import stats
from sktime.datasets import load_airline
from statsmodels.datasets import nile

import sktime_longmem
from sktime_longmem import ARFIMA, ARTFIMA, ARUMA, SARFIMA, AutoLongMemory
from sktime_longmem.datasets import load_nile_minima
from sktime_longmem.diagnostics import validate
from sktime_longmem.estimation import FitWarning, neighbours
from sktime_longmem.forecasting._process import build_process
from sktime_longmem.spectral import Factor, Process

PLAIN = ["arma", "arima", "arfima", "artfima"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "expected"),
    [
        (Process(), ("arma", 0, 0)),
        (Process(ar=[0.6]), ("arma", 1, 0)),
        (Process([Factor(1.0)]), ("arima", 0, 0)),
        (Process([Factor(0.35)]), ("arfima", 0, 0)),
        (Process([Factor(1.5, lam=0.1)]), ("artfima", 0, 0)),
        (Process([Factor(0.35, 0.8)]), ("garma", 0, 0)),
    ],
    ids=lambda v: v[0] if isinstance(v, tuple) else "",
)
def test_bic_mostly_picks_the_truth(truth, expected):
    model, picks = AutoLongMemory(max_p=1, information_criterion="bic"), []
    for seed in range(5):
        best = model.fit(pd.Series(truth.simulate(2000, seed))).leaderboard_.iloc[0]
        picks.append((best["family"], best["p"], best["q"], best["sinusoids"]))
    assert picks.count((*expected, ())) >= 3


def test_douglas_fir_plausibilities(real_series):
    model = AutoLongMemory(PLAIN, 1, 1, information_criterion="bic", method="exact")
    board = model.fit(real_series("douglas_fir")).leaderboard_.set_index(
        ["family", "p", "q"]
    )
    rows = [("artfima", 0, 0), ("arma", 1, 1), ("arfima", 0, 0)]
    plausibility = board.loc[rows, "plausibility"]
    assert_allclose(plausibility / plausibility.max(), [1, 0.082, 0.070], atol=5e-4)
    assert board.loc[rows[0], "aic"] == pytest.approx(8407.03, abs=0.005)
    # The paper's program misses this mode, which beats its winner.
    assert board.index[0] == ("arfima", 1, 0)
    assert board["boundary"].iloc[0]


def test_ranking_does_not_depend_on_the_unit():
    y = simulated(300, Factor(0.6))
    a, b = (AutoLongMemory(PLAIN, 1, 0).fit(c * y).leaderboard_ for c in (1, 1e6))
    assert list(a["family"]) == list(b["family"])
    assert_allclose(a["plausibility"], b["plausibility"], atol=1e-4)


def test_a_clear_trend_is_continued():
    line = 0.1 * np.arange(170)
    model = AutoLongMemory(PLAIN, 1, 1).fit(simulated(150) + line[:150])
    assert model.leaderboard_.loc[0, "trend"] == "ct"
    assert_allclose(model.predict(20), line[150:], atol=0.6)


def test_a_fall_in_level_is_not_continued_as_a_trend():
    # The flow at Aswan fell once, near 1898, and then stayed level.
    flow = nile.load_pandas().data["volume"]
    model = AutoLongMemory().fit(flow[:69])
    assert set(model.leaderboard_["trend"]) == {"c"}
    assert_allclose(model.predict(12), flow[69:].mean(), atol=flow[69:].std())


def test_predictive_law_is_the_mixture_of_its_members():
    y = simulated(300, Factor(0.3))
    model = AutoLongMemory(PLAIN, 1, 0, parameter_uncertainty=False).fit(y)
    weights = model.leaderboard_.query("weight > 0")["weight"].to_numpy()
    parts = [member.model for member in model._fitted.ranking.results]
    members = [(m.mean.constant, build_process(m.spectrum, m.sigma2)) for m in parts]
    laws = [(level, *process.forecast(y - level, 3)) for level, process in members]
    means, sds = np.array([(c + m, v**0.5) for c, m, v in laws]).transpose(1, 0, 2)
    assert len(weights) > 1
    assert_allclose(model.predict(3), weights @ means)
    x = model.predict_quantiles(3, alpha=0.02).to_numpy().ravel()
    assert_allclose(weights @ stats.norm.cdf(x, means, sds), 0.02)
    variance = weights @ (sds**2 + means**2) - (weights @ means) ** 2
    assert_allclose(model.predict_proba(3).var()["y"], variance)
    paths = model.simulate(fh=3, size=40_000, random_state=0)
    assert_allclose(np.cov(paths), model.predict_var(3, cov=True), atol=0.04)
    assert "plausibility" in str(model.summary())


def test_regressors_gaps_updates_and_copies():
    X = pd.DataFrame({"x": np.random.default_rng(5).normal(size=304)})
    y = (simulated(300, Factor(0.3)) + 2 * X["x"][:300]).mask(
        lambda s: s.index % 37 == 5
    )
    model = AutoLongMemory(PLAIN, 1, 0, combine=False, parameter_uncertainty=False)
    model = copy.deepcopy(model.fit(y[:280], X)).update(y[280:], X, update_params=False)
    best = model.best_forecaster_
    assert best.params_["x"] == pytest.approx(2, abs=0.2)
    assert_conditions_exactly(best, y, X)
    assert_allclose(model.predict_interval(4, X), best.predict_interval(4, X))
    assert len(validate(model, laws=()).residuals) > 250
    with warns("c: left out, as it is constant"):
        model.fit(y, X.assign(c=1))


@pytest.mark.slow
def test_fixed_season_undeclared_cycle_and_seasonal_memory():
    t = np.arange(612)
    signal = 3 * np.sin(2 * np.pi * t / 12) + 2 * np.cos(2 * np.pi * t / 52.2)
    model = AutoLongMemory(max_p=1, max_q=0, sp=12, information_criterion="bic")
    model.fit(simulated(600, ar=[0.3]) + signal[:600])
    assert_allclose(model.best_forecaster_.sinusoids, [12, 52.2], atol=0.3)
    assert_allclose(model.predict(12)[3:], signal[603:], atol=0.5)
    factors = [Factor(0.35, np.pi * (j / 6)) for j in range(7)]
    best = model.fit(simulated(600, *factors)).best_forecaster_
    assert isinstance(best, ARUMA)
    assert_allclose(best.d_[1:], 0.35, atol=0.08)


def test_pooled_exponent_is_the_seasonal_difference():
    weights = ARUMA(d=0.3, sp=5, pooled=True).fit(simulated(50)).process_.ar_weights(11)
    assert_allclose(weights, [1, 0, 0, 0, 0, -0.3, 0, 0, 0, 0, -0.105], atol=1e-12)


def test_short_and_constant_series():
    board = AutoLongMemory().fit(simulated(12)).leaderboard_
    failed = board[board["failure"] != ""]
    assert failed["failure"].str.contains("Too few points").any()
    assert failed["aicc"].isna().all()
    with pytest.warns(FitWarning, match="constant"):
        assert_allclose(
            AutoLongMemory().fit(pd.Series([2.0] * 30)).predict_interval(2), 2
        )


@pytest.mark.parametrize(
    "settings",
    [
        {"families": ["ets"]},
        {"families": ["seasonal_aruma"]},
        {"max_p": 99},
        {"sp": 0.5},
        {"information_criterion": "hq"},
    ],
)
def test_bad_settings(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        AutoLongMemory(**settings).fit(simulated(60))


def test_uncertainty_of_the_mean_is_that_of_ordinary_kriging():
    y = simulated(100, Factor(0.4))
    model = ARFIMA(d=0.4, method="exact", parameter_uncertainty=True).fit(y)
    dense = Dense(model.process_, 130)
    dense.k, dense.flat = 1, np.ones((130, 1))
    expected = dense.condition(y.to_numpy(), np.arange(100, 130))[1].diagonal()
    assert_allclose(model.predict_var(30)["y"], expected * 100 / 97)


@pytest.mark.slow
def test_uncertainty_restores_coverage_in_short_series():
    shares = []
    for seed in range(300):
        y = simulated(100, Factor(0.4), seed=seed)
        mean, variance = Process([Factor(0.4)]).forecast(y, 50)
        truth = stats.norm(mean[-1], variance[-1] ** 0.5)
        limits = [
            ARFIMA(parameter_uncertainty=u).fit(y).predict_interval([50]).iloc[0]
            for u in (False, True)
        ]
        shares.append([np.diff(truth.cdf(limit))[0] for limit in limits])
    plug_in, widened = np.mean(shares, axis=0)
    assert abs(widened - 0.9) < abs(plug_in - 0.9)
    assert 0.87 < widened < 0.93


@pytest.mark.parametrize("factor", [1e6, 1e20])
def test_huge_standard_errors_do_not_blow_up_the_forecast(factor, monkeypatch):
    # Such errors arise on a ridge, where the data still rule out a long step.
    monkeypatch.setattr(
        "sktime_longmem.estimation._result.neighbours",
        lambda estimate, cov: neighbours(estimate, factor * cov),
    )
    y = simulated(400, Factor(0.4, lam=0.1))
    plain, wide = (
        ARTFIMA(parameter_uncertainty=u).fit(y).predict_var(12)["y"]
        for u in (False, True)
    )
    assert (wide / plain).between(1, 1.2).all()


def hourly(n, periods, seed=0):
    rng, t = np.random.default_rng(seed), np.arange(n)
    pattern = sum(
        3 * rng.standard_normal(s)[t % s] / (1 + i) for i, s in enumerate(periods)
    )
    return 50 + pattern + simulated(n, Factor(0.3), seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize("periods", [[], [24], [24, 168]])
@pytest.mark.parametrize("dated", [False, True])
def test_seasons_are_found_and_confirmed(periods, dated):
    y = hourly(2048, periods)
    y.index = pd.date_range("2020", periods=2048, freq="h") if dated else y.index
    model = AutoLongMemory().fit(y[:2000])
    assert model.sp_ == periods
    assert np.abs(model.predict(48) - y[2000:]).mean() < 1.2


def test_sp_of_one_turns_seasons_off():
    assert AutoLongMemory(max_p=0, max_q=0, sp=1).fit(hourly(300, [24])).sp_ == []


@pytest.mark.slow
def test_a_wrong_season_is_named_and_overcome():
    y = hourly(848, [23])
    with pytest.warns(UserWarning, match="repeats every 23 steps"):
        model = AutoLongMemory(sp=[24, 168]).fit(y[:800])
    assert np.abs(model.predict(48) - y[800:]).mean() < 1.2
    assert model.leaderboard_["recent_error"].notna().any()


def test_a_series_that_was_never_negative_stays_so():
    y = (hourly(600, [24]) - 50).clip(0)
    assert AutoLongMemory().fit(y).predict_quantiles(48, alpha=[0.01]).min().item() == 0


@pytest.mark.slow
@may_warn(NOT_IDENTIFIED, BOUNDARY)
def test_a_conditional_winner_has_standard_errors():
    y = 20 + simulated(
        3000, Factor(0.2), Factor(0.3, period=24), Factor(0.2, period=168)
    )
    best = AutoLongMemory(sp=[24, 168], box_cox=None).fit(y).best_forecaster_
    names = ["D[24]", "D[168]"]
    with warns(STARTS_FROM_ZEROS):
        assert_allclose(best.stderr_[names], best.clone().fit(y).stderr_[names])
    assert best.stderr_[names].between(0.005, 0.1).all()

    def is_near_the_truth(model):
        return (
            np.abs(model.params_[names] - [0.3, 0.2]) < 3 * model.stderr_[names]
        ).all()

    # An estimate that is further off must say so, and its advice must work.
    assert is_near_the_truth(best) or STARTS_FROM_ZEROS in " ".join(
        best.summary().warnings
    )
    assert is_near_the_truth(SARFIMA(sp=[24, 168], method="exact").fit(y))


@pytest.mark.slow
@may_warn(NOT_IDENTIFIED, BOUNDARY, TWO_READINGS)
@pytest.mark.parametrize("load", [load_nile_minima, load_airline])
def test_every_row_is_a_constructor_call_of_its_own(load):
    y = load()
    model = AutoLongMemory().fit(y)
    calls = model.leaderboard_["model"]
    assert calls.is_unique
    classes = {name: getattr(sktime_longmem, name) for name in sktime_longmem.__all__}
    built = [eval(call, classes) for call in calls]
    assert [each.p for each in built] == model.leaderboard_["p"].tolist()
    assert_allclose(built[0].fit(y).params_, model.params_)
    assert_allclose(model.best_forecaster_.clone().fit(y).params_, model.params_)


def test_the_summary_of_the_nile_is_in_plain_words():
    summary = AutoLongMemory().fit(load_nile_minima()).summary()
    assert summary.leaderboard.index[0] == "ARFIMA()"
    assert (
        "long memory, with d = 0.40 (95% interval 0.34 to 0.46)" in summary.findings[1]
    )
    assert "Multiscale" in summary.as_html()


@pytest.mark.slow
def test_a_forecast_does_not_wait_for_the_ranking():
    model = AutoLongMemory().fit(hourly(400, [24]))
    model.predict_interval(3)
    twin = copy.deepcopy(model)
    assert twin._fitted.ranking is None
    model.update(hourly(420, [24])[400:], update_params=False)
    # It describes what was fitted, whenever it is asked for.
    assert_allclose(model.params_, twin.params_)
    assert model.best_forecaster_.cutoff == model.cutoff

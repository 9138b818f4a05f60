"""Regressors that act through curves, lags and categories, or are past-only."""

import pickle

import numpy as np
import pandas as pd
import pytest
from expected_warnings import warns
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from sktime.split import ExpandingWindowSplitter

from sktime_longmem import ARFIMA, VARFIMA, AutoLongMemory, Multiscale
from sktime_longmem.diagnostics import backtest
from sktime_longmem.plotting import plot_components, plot_response
from sktime_longmem.spectral import Factor, Process

N, FH = 900, np.arange(1, 21)
DAYS = pd.date_range("2020-01-01", periods=N + 20)
LAGS = np.array([0, 0, 3, 1.5, 0.75])
KINDS = {"none": 0, "flyer": 4, "tv": 12}


def curve(heat):
    return 2 * np.abs(heat - 15)


def weather(seed=0):
    """Return a series, its regressors and its mean. The noise has a deviation of 1."""
    rng, n = np.random.default_rng(seed), len(DAYS)
    X = pd.DataFrame(
        {
            "heat": 15 + lfilter([3], [1, -0.7], rng.normal(size=n)),
            "rain": rng.exponential(size=n),
            "kind": rng.choice(list(KINDS), n, p=[0.6, 0.25, 0.15]),
        },
        DAYS,
    )
    mean = 50 + curve(X.heat) + lfilter(LAGS, 1, X.rain) + X.kind.map(KINDS)
    return (mean + Process([Factor(0.2)]).simulate(n, rng)).rename("y"), X, mean


Y, X, MEAN = weather()


def smooth(**options):
    return ARFIMA(response="smooth", **options)


@pytest.fixture(
    scope="module",
    params=[smooth(), Multiscale(response="smooth"), AutoLongMemory()],
    ids=repr,
)
def fitted(request):
    return request.param.clone().fit(Y[:N], X[:N])


@pytest.fixture(scope="module")
def automatic():
    return AutoLongMemory().fit(Y[:N], X[:N])


def test_a_curve_a_lag_and_a_category_are_learnt(fitted):
    assert (fitted.predict(FH, X) - MEAN[N:]).abs().mean() < 0.7


def test_the_curves_are_those_of_the_truth(fitted):
    heat, rain, kind = fitted._response_curves()[1]
    truth = curve(heat.at_once.x) - curve(X.heat[:N]).mean()
    assert np.abs(heat.at_once.estimate - truth).mean() < 0.6
    assert_allclose(rain.by_lag.estimate[:5], LAGS, atol=0.35)
    effects = dict(zip(kind.input.categories, kind.at_once.estimate, strict=True))
    assert effects["tv"] - effects["none"] == pytest.approx(12, abs=0.7)


def test_a_step_does_not_depend_on_the_others_asked_for(fitted):
    whole = fitted.predict_interval(FH, X)
    assert_allclose(fitted.predict_interval([3, 7], X), whole.iloc[[2, 6]], rtol=1e-7)
    assert_allclose(fitted.predict_interval([1], X[N : N + 1]), whole[:1], rtol=1e-7)


def test_skipped_steps_without_regressors_warn(fitted):
    with warns("X lacks 4 of the steps"):
        fitted.predict([5], X[N + 4 : N + 5])


def test_a_saved_model_gives_the_same(fitted):
    again = pickle.loads(pickle.dumps(fitted))
    assert_allclose(again.predict_interval(FH, X), fitted.predict_interval(FH, X))


def test_beyond_the_past_a_curve_is_a_line_with_wider_intervals():
    model, top = smooth().fit(Y[:N], X[:N]), X.heat[:N].max()
    found = np.array(
        [
            model.predict_interval([1], X.assign(heat=heat)).iloc[0]
            for heat in (15, top + 5, top + 10, top + 15)
        ]
    )
    centres, widths = found.mean(axis=1), np.diff(found)[:, 0]
    assert_allclose(np.diff(centres[1:]), 10, rtol=0.3)
    assert np.diff(centres[1:], 2) == pytest.approx(0, abs=1e-6)
    assert np.all(np.diff(widths) > 0)
    assert widths[-1] > 2 * widths[0]


def test_an_effect_may_change_over_the_day():
    rng, hours = np.random.default_rng(0), np.arange(1524)
    x = pd.DataFrame(
        {"x": rng.normal(size=1524)}, pd.date_range("2020", periods=1524, freq="h")
    )
    mean = 3 * x["x"] * np.cos(2 * np.pi * hours / 24)
    model = smooth(d=0).fit((mean + rng.normal(size=1524))[:1500], x)
    assert (model.predict(np.arange(1, 25), x) - mean[1500:]).abs().mean() < 0.3


@pytest.mark.parametrize("kind", ["str", "object", "category"])
def test_categories_are_a_regression_on_their_indicators(kind):
    dummies = pd.get_dummies(X, columns=["kind"]).drop(columns="kind_none")
    ours = ARFIMA(d=0.2).fit(Y[:N], X.astype({"kind": kind}))
    expected = ARFIMA(d=0.2).fit(Y[:N], dummies)
    assert ours.params_["kind[tv]"] == pytest.approx(expected.params_["kind_tv"])
    assert_allclose(ours.predict(FH, X), expected.predict(FH, dummies))


@pytest.mark.parametrize("model", [ARFIMA(d=0.2), smooth(d=0.2)], ids=repr)
def test_a_new_category_gets_the_common_effect(model):
    model = model.clone().fit(Y[:N], X[:N])
    each = pd.Series({k: model.predict([1], X.assign(kind=k)).item() for k in KINDS})
    with warns("'kind' has categories.*radio"):
        new = model.predict([1], X.assign(kind="radio")).item()
    assert new == pytest.approx(each @ X.kind[:N].value_counts(normalize=True))
    with warns("'kind' has categories.*radio"):
        model.update(Y[N:], X[N:].assign(kind="radio"), update_params=False)


def test_useless_columns_leave_a_smooth_fit_as_it_was():
    more = X.assign(one=1.0, fahrenheit=32 + 1.8 * X.heat)
    with warns("one: left out", "fahrenheit: left out"):
        model = smooth().fit(Y[:N], more[:N])
    assert_allclose(model.predict(FH, more), smooth().fit(Y[:N], X[:N]).predict(FH, X))


@pytest.mark.slow
def test_an_event_of_long_ago_keeps_its_effect():
    n = 20_000
    strike = pd.DataFrame({"strike": np.isin(np.arange(n + 1), [*range(500, 550), n])})
    y = 100 - 30 * strike["strike"] + np.random.default_rng(0).normal(size=n + 1)
    assert AutoLongMemory().fit(y[:n], strike).predict(
        [1], strike
    ).item() == pytest.approx(70, abs=2)


def test_a_seasonal_regressor_helps_a_seasonal_marginal():
    rng, n = np.random.default_rng(0), 2200
    x = 5 * np.sin(2 * np.pi * np.arange(n) / 365.25) + rng.normal(size=n)
    x = pd.DataFrame({"x": x}, pd.period_range("2000", periods=n, freq="D"))
    y = 20 + x["x"] + 0.3 * rng.normal(size=n)
    model = ARFIMA(marginal="seasonal").fit(y[:-200], x)
    assert (model.predict(y.index[-200:], x) - y[-200:]).std() < 0.6


@pytest.mark.parametrize("model", [smooth(), AutoLongMemory()], ids=repr)
def test_the_future_of_a_past_only_regressor_is_never_read(model):
    model = model.clone().set_params(past_only="rain").fit(Y[:N], X)
    found = model.predict_interval(FH, X.drop(columns="rain"), 0.8)
    assert_allclose(model.predict_interval(FH, X.assign(rain=99), 0.8), found)
    assert_allclose(model.predict_interval([2], X, 0.8), found[1:2], rtol=1e-6)
    # Two steps ahead the rain has fallen, and after that its variance is added.
    assert_allclose(model.predict([1, 2], X), MEAN[N : N + 2], atol=1.3)
    sd = np.diff(found)[:, 0] / 2.563
    assert_allclose(sd[[1, -1]], [1, np.sqrt(1.1 + LAGS @ LAGS)], rtol=0.3)


def test_a_backtest_does_not_see_a_past_only_future():
    def forecasts(rain):
        cv, model = ExpandingWindowSplitter([1, 2, 3], N, 4), ARFIMA(past_only=["rain"])
        table = backtest(
            model, Y[: N + 12], cv, X.assign(rain=rain), refit=0, progress=False
        ).forecasts
        return table["forecast"]

    assert_allclose(forecasts(X.rain), forecasts(X.rain.mask(DAYS[N + 8] <= DAYS, 50)))


def test_a_past_only_category_is_drawn_from_its_record():
    model = smooth(past_only="kind").fit(Y[:N], X[:N])
    variance = model.predict_var([1], X).iloc[0, 0]
    assert variance == pytest.approx(1 + X.kind.map(KINDS).var(), rel=0.25)


@pytest.mark.parametrize("point", ["median", "mean"])
def test_the_parts_add_up_to_the_data_and_the_forecast(automatic, point):
    model = pickle.loads(pickle.dumps(automatic))
    model.point = point
    past, ahead = model.decompose(), model.decompose(FH, X)
    assert_allclose(past.sum(axis=1), Y[:N])
    assert_allclose(ahead.sum(axis=1), model.predict(FH, X))
    assert [*ahead.columns[[0, -4, -3, -2, -1]]] == ["level", *X.columns, "noise"]
    assert (past["heat"] - curve(X.heat[:N])).std() < 0.15 * curve(X.heat).std()


@pytest.mark.filterwarnings("ignore::sktime_longmem.exceptions.FitWarning")
@pytest.mark.parametrize(
    "values",
    [
        [3.0],
        [2.0] * 30,
        np.arange(9.0) % 4,
        np.cumsum(np.arange(60.0) % 3),
        np.arange(90.0) % 7 + np.sin(np.arange(90)),
    ],
)
def test_any_series_can_be_decomposed(values):
    model = AutoLongMemory().fit(pd.Series(values))
    assert_allclose(model.decompose().sum(axis=1), values, atol=1e-9)
    assert_allclose(
        model.decompose([1, 4]).sum(axis=1), model.predict([1, 4]), atol=1e-9
    )


def test_multiscale_has_a_part_for_each_smooth_regressor():
    model = Multiscale(response="smooth", past_only="rain").fit(Y[:N], X[:N])
    parts = model.decompose(FH, X)
    assert set(X.columns) < set(parts.columns)
    assert_allclose(parts.sum(axis=1), model.predict(FH, X))


def test_the_summary_says_which_regressors_matter():
    more = X.assign(other=np.random.default_rng(1).normal(size=len(X)))
    text = " ".join(smooth().fit(Y[:N], more).summary().notes)
    assert text.index("effect of heat") < text.index("effect of kind")
    assert "it acts along a curve" in text
    assert "Little or no effect was found for other." in text


def test_the_plots_draw_each_regressor(automatic):
    grid = plot_response(automatic)
    assert [ax.get_xlabel() for ax in grid[:, 0]] == [*X.columns]
    assert {t.get_text() for t in grid[2, 0].get_xticklabels()} == set(KINDS)
    assert "rain" in [ax.get_ylabel() for ax in plot_components(automatic, FH, X)]
    model = ARFIMA(d=0.2).fit(Y[:N], X[:N])
    x, effect = plot_response(model)[1, 0].lines[0].get_data()
    assert_allclose(np.diff(effect) / np.diff(x), model.params_["rain"])
    with pytest.raises(ValueError, match="Fit it with X"):
        plot_response(ARFIMA().fit(Y))


@pytest.mark.parametrize(
    ("model", "regressors", "message"),
    [
        (ARFIMA(response="curved"), X, "response must be"),
        (ARFIMA(past_only="snow"), X, r"past_only names \['snow'\]"),
        (smooth(trend="n"), X, "needs a constant"),
        (smooth(), pd.DataFrame(np.eye(len(X), 41), DAYS), "at most 40 regressors"),
        (
            AutoLongMemory(),
            X.assign(kind=DAYS.strftime("day %j")),
            "at most 200 categories",
        ),
    ],
)
def test_what_cannot_be_done_is_refused(model, regressors, message):
    with pytest.raises(ValueError, match=message):
        model.fit(Y, regressors)


def test_a_model_without_regressors_ignores_text():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 2)))
    words = pd.DataFrame({"kind": ["a", "b"] * 50})
    assert_allclose(
        VARFIMA().fit(table, words).predict([1]), VARFIMA().fit(table).predict([1])
    )

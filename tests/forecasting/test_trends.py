"""trend="smooth", and the band of any trend."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import interpolate, linalg, stats

from sktime_longmem import ARFIMA, ARTFIMA, FGN, SARFIMA, AutoLongMemory, Multiscale
from sktime_longmem.diagnostics import likelihood_ratio
from sktime_longmem.estimation.trend._band import curve_of
from sktime_longmem.estimation.trend._posterior import MixedModel
from sktime_longmem.exceptions import InferenceWarning
from sktime_longmem.models import Regression, curve_columns
from sktime_longmem.plotting import plot_components
from sktime_longmem.spectral import Factor, Filter

T = np.arange(400)
WAVE = 10 + 3 * np.sin(T / 50)
Y = simulated(400, Factor(0.2)) + WAVE


@pytest.fixture(scope="module")
def model():
    return ARFIMA(trend="smooth").fit(Y)


def held(band, truth):
    return np.mean((band["lower"] <= truth) & (truth <= band["upper"]))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-0.4, 0.45), st.floats(0, 5), st.integers(0, 99))
def test_a_fixed_penalty_agrees_with_dense_algebra(d, log_ratio, seed):
    rng, spectrum, ratio = (
        np.random.default_rng(seed),
        Filter([Factor(d)]),
        10**log_ratio,
    )
    y, x = rng.normal(size=(2, 80))
    y[rng.integers(1, 79, 5)] = np.nan
    data, curve = Regression(y, x[:, None], ["x"], "ct"), curve_of(80, 12)
    found = MixedModel(data, curve, spectrum, evidence=True).posterior(ratio)

    seen = data.seen
    cov = linalg.toeplitz(spectrum.autocovariance(80))[np.ix_(seen, seen)]
    Z, z = np.vstack([data.design, curve])[:, seen], data.y[seen]
    penalty = np.diag(np.r_[np.zeros(3), np.full(12, 1 / ratio)])
    inverse = np.linalg.inv(Z @ np.linalg.solve(cov, Z.T) + penalty)
    mean = inverse @ Z @ np.linalg.solve(cov, z)
    squares, spare = z @ np.linalg.solve(cov, z - mean @ Z), seen.sum() - 3
    total = cov + ratio * Z[3:].T @ Z[3:]
    volume = np.linalg.det(total) * np.linalg.det(
        Z[:3] @ np.linalg.solve(total, Z[:3].T)
    )
    assert_allclose(found.mean @ Z, mean @ Z, atol=1e-8)
    assert_allclose(
        Z.T @ found.cov @ Z, squares / (spare - 2) * Z.T @ inverse @ Z, atol=1e-8
    )
    assert found.log_evidence == pytest.approx(
        -np.log(volume * squares**spare) / 2, abs=1e-8
    )


def test_under_white_noise_the_curve_is_a_smoothing_spline():
    data, curve = (
        Regression(Y.to_numpy(), np.zeros((400, 0)), [], "ct"),
        curve_of(400, 40),
    )
    found = MixedModel(data, curve, Filter(), evidence=False).posterior(100.0)
    spline = interpolate.make_smoothing_spline(T / 399, data.y, lam=1 / 100)
    assert_allclose(
        found.mean @ np.vstack([data.design, curve]), spline(T / 399), atol=1e-4
    )


def test_the_columns_have_no_line_inside_the_record_and_no_bend_outside():
    u = np.linspace(0, 1, 20_001)
    assert_allclose(np.polyfit(u, curve_columns(u, 5).T, 1), 0, atol=1e-4)
    assert_allclose(
        np.diff(curve_columns(np.array([1 - 1e-4, 1, 1 + 1e-4]), 5), 2), 0, atol=1e-10
    )
    assert_allclose(np.diff(curve_columns(np.array([1.0, 2, 3]), 5), 2), 0, atol=1e-12)


def test_the_wave_and_the_memory_are_told_apart(model):
    band = model.predict_trend()
    assert band.index.equals(Y.index)
    assert np.abs(band["estimate"] - WAVE).mean() < 0.5
    assert held(band, WAVE) > 0.85
    assert model.d_ == pytest.approx(0.2, abs=0.1)
    assert ARFIMA().fit(Y).d_ > 0.4
    assert "degrees of freedom" in str(model.summary())


def test_the_band_and_the_forecasts_widen_ahead(model):
    fh = [1, 50, 200]
    band = model.predict_trend(fh)
    assert_allclose(model.predict(fh).iloc[-1], band["estimate"].iloc[-1], atol=0.3)
    half = (band["upper"] - band["estimate"]).to_numpy()
    assert half[2] > 3 * half[1] > 3 * half[0]
    # So far ahead, the trend's error is nearly all of the forecast's.
    sd = model.predict_var(fh).iloc[-1, 0] ** 0.5
    assert 1.96 * sd == pytest.approx(half[2], rel=0.15)
    assert model.simulate(fh=fh, size=2000, random_state=0).iloc[
        -1
    ].std() == pytest.approx(sd, rel=0.1)
    assert pickle.loads(pickle.dumps(model)).predict_trend(fh).equals(band)


def test_under_a_known_memory_a_line_has_the_textbook_band():
    band = ARFIMA(d=0, trend="ct").fit(Y).predict_trend([1, 100], coverage=0.9)
    line, x = stats.linregress(T, Y), np.array([400, 499])
    sd = line.stderr * np.sqrt(T.var() + (x - T.mean()) ** 2)
    assert_allclose(band["estimate"], line.intercept + line.slope * x)
    assert_allclose(band["upper"] - band["estimate"], stats.t.ppf(0.95, 398) * sd, 1e-2)


def test_the_error_in_d_widens_the_band():
    y = simulated(200, Factor(0.3))
    free = ARFIMA(trend="ct").fit(y)
    known = ARFIMA(d=free.d_, trend="ct").fit(y)
    wide, narrow = (np.ptp(m.predict_trend([0]).to_numpy()) for m in (free, known))
    assert wide > 1.1 * narrow


@pytest.mark.parametrize(
    "other",
    [
        ARFIMA(p=1, method="reml"),
        ARFIMA(outliers=True, parameter_uncertainty=True, innovations="t"),
        ARFIMA(box_cox=1, sinusoids=[7]),
        ARFIMA(marginal="empirical"),
        ARFIMA(response="smooth"),
        ARTFIMA(lam=0.1),
        FGN(),
        SARFIMA(sp=4),
        Multiscale(sp=1),
    ],
    ids=str,
)
def test_every_kind_of_model_takes_it_with_gaps_and_a_regressor(other):
    X = pd.DataFrame({"x": simulated(401, seed=1)})
    y = (Y + X["x"][:400] / 2).mask(T % 23 == 4)
    fitted = other.clone().set_params(trend="smooth").fit(y, X[:400])
    assert np.abs(fitted.predict_trend()["estimate"] - WAVE).mean() < 0.7
    low, high = fitted.predict_interval([1], X[400:], 0.99).iloc[0]
    assert low < WAVE[-1] < high < low + 10


def test_a_random_walk_has_a_trend_through_its_data_and_a_warning():
    y = simulated(300, Factor(1.0)) + 100 + T[:300]
    with pytest.warns(InferenceWarning, match="no level of its own"):
        band = ARFIMA(trend="ct").fit(y).predict_trend()
    assert band["estimate"].mean() == pytest.approx(y.mean())


def test_a_panel_has_a_trend_for_each_series(model):
    band = (
        ARFIMA(trend="smooth")
        .fit(pd.DataFrame({"a": Y, "b": 2 * Y}))
        .predict_trend([1])
    )
    assert_allclose(band, [[1], [2]] * model.predict_trend([1]).to_numpy(), 1e-4)


def test_the_automatic_forecaster_gives_the_trend_of_its_best_model():
    auto = AutoLongMemory(trend="ct", families=["arfima"]).fit(
        simulated(150) + T[:150] / 10
    )
    assert auto.predict_trend().equals(auto.best_forecaster_.predict_trend())
    with pytest.raises(ValueError, match="such as ARFIMA"):
        AutoLongMemory(trend="smooth").fit(Y)


def test_too_short_a_series_is_refused():
    with pytest.raises(ValueError, match="Use trend='ct'"):
        ARFIMA(trend="smooth").fit(Y[:4])


def test_a_penalised_likelihood_is_not_compared(model):
    with pytest.raises(ValueError, match="no profile"):
        model.conf_int(profile=True)
    with pytest.raises(ValueError, match="penalised"):
        likelihood_ratio(ARFIMA(d=0, trend="smooth").fit(Y), model)


def test_the_plot_has_the_trend_and_its_band(model):
    top = plot_components(model, fh=[1, 2])[0]
    band = model.predict_trend(range(-399, 3))
    assert_allclose(top.lines[1].get_ydata(), band["estimate"][:400])
    heights = top.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose(
        [heights.min(), heights.max()], [band.min(axis=None), band.max(axis=None)]
    )

"""Every kind of forecast, simulation and the summary."""

import numpy as np
import pandas as pd
import pytest
from expected_warnings import (
    BOUNDARY,
    LEAKAGE,
    NOT_IDENTIFIED,
    TWO_READINGS,
    may_warn,
    warns,
)
from numpy.testing import assert_allclose
from oracles import Dense, assert_conditions_exactly, simulated
from scipy.stats import norm
from sktime.exceptions import NotFittedError

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.spectral import Factor

Y = simulated(200, Factor(0.3), ar=[0.4], mean=10.0)


@pytest.fixture(scope="module")
def model():
    return ARFIMA(p=1, d=0.3).fit(Y)


@pytest.mark.parametrize("method", ["whittle", "exact"])
@pytest.mark.parametrize("cls", [ARFIMA, ARTFIMA])
@pytest.mark.parametrize("d", [-0.3, 0.3, 1.2])
@may_warn(BOUNDARY, LEAKAGE, NOT_IDENTIFIED)
def test_forecasts_and_likelihood_are_exact(cls, d, method):
    y = simulated(150, Factor(d), ma=[0.4], mean=10.0)
    model = cls(q=1, method=method).fit(y)
    assert_conditions_exactly(model, y)
    x = y.to_numpy() - np.nan_to_num(model.mean_)
    assert model.loglik_ == pytest.approx(
        Dense(model.process_, 150).loglik(x), rel=1e-8
    )


def test_quantiles_intervals_and_distribution_agree(model):
    fh = [-3, 0, 1, 7]
    mean = model.predict(fh).to_numpy()[:, None]
    sd = model.predict_var(fh).to_numpy() ** 0.5
    expected = norm.ppf([0.1, 0.9], mean, sd)
    assert_allclose(model.predict_quantiles(fh, alpha=[0.1, 0.9]), expected)
    assert_allclose(model.predict_interval(fh, coverage=0.8), expected)
    assert_allclose(model.predict_proba(fh).quantile([0.1, 0.9]), expected)


def test_covariance_across_the_cutoff(model):
    cov = model.predict_var([-1, 0, 1, 3], cov=True)
    assert list(cov.columns) == [("y", t) for t in (198, 199, 200, 202)]
    assert_allclose(np.diag(cov), model.predict_var([-1, 0, 1, 3])["y"])
    assert not cov.to_numpy()[:2, 2:].any()
    assert cov.iloc[2, 3] == pytest.approx(model.predict_var(3, cov=True).iloc[0, 2])


def test_residuals_need_no_arguments(model):
    expected = Y - model.mean_
    expected -= Dense(model.process_, 200).one_step(expected.to_numpy(), range(200))[0]
    pd.testing.assert_series_equal(model.predict_residuals(), expected, atol=1e-8)
    pd.testing.assert_series_equal(model.predict_residuals(Y[50:60]), expected[50:60])


def test_first_value_of_a_non_stationary_series_has_infinite_variance():
    model = ARFIMA(d=1).fit(Y)
    assert_allclose(model.predict([-199, -198]), [Y[0], Y[0]])
    assert_allclose(model.predict_var([-199, -198])["y"], [np.inf, model.sigma2_])
    assert_allclose(model.predict_quantiles(-199, alpha=[0.1, 0.5]), [[-np.inf, Y[0]]])


def test_future_paths_follow_the_forecast(model):
    paths = model.simulate(fh=[1, 2, 9], size=20_000, random_state=0)
    assert list(paths.index) == [200, 201, 208]
    assert_allclose(paths.mean(axis=1), model.predict([1, 2, 9]), atol=0.04)
    assert_allclose(np.cov(paths), model.predict_var([1, 2, 9], cov=True), atol=0.08)


def test_fresh_series_follow_the_model(model):
    paths = model.simulate(3, size=20_000, random_state=0)
    assert_allclose(paths.mean(axis=1), model.mean_, atol=0.05)
    assert_allclose(np.cov(paths)[0], model.process_.autocovariance(3), rtol=0.05)
    seeded = model.clone().set_params(random_state=1).fit(Y)
    pd.testing.assert_series_equal(seeded.simulate(), model.simulate(random_state=1))
    assert seeded.simulate().index.equals(Y.index)


@warns(TWO_READINGS)
def test_summary_and_intervals():
    model = ARFIMA(p=1).fit(Y.rename("<b>flow</b>"))
    text, html = str(model.summary()), model.summary()._repr_html_()
    for shown in f"{model.d_:.5g}", f"{model.stderr_['ar1']:.5g}", f"{model.aic_:.2f}":
        assert shown in text
        assert shown in html
    assert "<b>" not in html
    expected = norm.interval(0.8, model.d_, model.stderr_["d"])
    assert_allclose(model.conf_int(0.2).loc["d"], expected)
    assert model.get_fitted_params()["d"] == model.d_


def test_fitted_values_need_a_fit():
    assert not hasattr(ARFIMA(), "d_")
    with pytest.raises(NotFittedError):
        ARFIMA().summary()


def test_frames_arrays_and_panels(model):
    expected = model.predict(2).to_numpy()
    assert_allclose(model.clone().fit(Y.to_numpy()).predict(2).ravel(), expected)
    frame = model.clone().fit(Y.to_frame())
    assert_allclose(frame.predict_residuals()["y"], model.predict_residuals())
    panel = model.clone().fit(pd.concat({"a": Y, "b": 2 * Y}).to_frame())
    assert_allclose(panel.predict(2)["y"], np.r_[expected, 2 * expected])
    assert_allclose(panel.predict_residuals().loc["a", "y"], model.predict_residuals())
    assert_allclose(panel.conf_int().loc["a"], model.conf_int())
    with pytest.raises(NotFittedError, match="forecasters_"):
        panel.cov_params()

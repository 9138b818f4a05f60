import numpy as np
import pandas as pd
import pytest
from expected_warnings import BOUNDARY, TWO_READINGS, may_warn, warns
from numpy.testing import assert_allclose
from oracles import assert_conditions_exactly, simulated
from sktime.split import SlidingWindowSplitter

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.spectral import Factor

Y = simulated(220, Factor(0.3), mean=4.0)
UPDATES = {
    "one point": Y[200:201],
    "overlapping window": Y[150:210],
    "after a gap": Y[205:215],
    "revised and new": Y[190:205] + 1,
    "revised only": Y[100:103] - 2,
    "holes do not erase": Y[195:205].mask(Y.index[195:205] % 2 == 1),
}


def merged(new):
    both = new.combine_first(Y[:200])
    return both.reindex(range(both.index[-1] + 1))


@pytest.mark.parametrize("name", UPDATES)
@may_warn(BOUNDARY, TWO_READINGS)
def test_forecast_conditions_on_the_new_data(name):
    model = ARFIMA(p=1, trend="ct").fit(Y[:200])
    params, loglik = model.params_, model.clone().fit(Y[:200]).loglik_
    model.predict(4)
    model.update(UPDATES[name], update_params=False)
    assert model.params_.equals(params)
    assert model.loglik_ == loglik
    assert model.cutoff[0] == merged(UPDATES[name]).index[-1]
    assert_conditions_exactly(model, merged(UPDATES[name]))


@pytest.mark.parametrize("method", ["whittle", "exact"])
@pytest.mark.parametrize("name", UPDATES)
def test_refit_equals_a_fresh_fit(name, method):
    model = ARFIMA(method=method).fit(Y[:200]).update(UPDATES[name])
    fresh = model.clone().fit(merged(UPDATES[name]))
    assert_allclose(model.params_, fresh.params_, atol=1e-5)
    assert_allclose(model.predict(3), fresh.predict(3), atol=1e-5)


@warns(BOUNDARY)
def test_refit_starts_from_the_last_estimates(monkeypatch):
    from sktime_longmem.estimation.search import _multistart

    model = ARTFIMA(p=1).fit(Y[:200])
    expected = model.params_
    monkeypatch.setattr(_multistart, "default_starts", lambda m: np.zeros((0, m.size)))
    assert_allclose(model.update(Y[199:200]).params_, expected, atol=1e-4)


def test_older_data_extends_the_past():
    model = ARFIMA().fit(Y[50:200]).update(Y[:50], update_params=False)
    assert_conditions_exactly(model, Y[:200])


def test_bounded_history_forgets():
    model = ARFIMA(max_history=100).fit(Y[:150])
    assert_allclose(model.params_, ARFIMA().fit(Y[50:150]).params_)
    size = len(model.save()[1])
    for t in range(150, 220):
        model.update(Y[t : t + 1], update_params=False)
    assert_conditions_exactly(model, Y[120:])
    assert list(model.predict([-100, -99]).isna()) == [True, False]
    assert_allclose(
        model.update(Y[219:]).params_, ARFIMA().fit(Y[120:]).params_, atol=1e-6
    )
    assert len(model.save()[1]) < size + 200


def test_update_with_regressors():
    X = pd.DataFrame({"x": np.random.default_rng(0).normal(size=224)})
    y = Y + 2 * X["x"][:220]
    model = ARFIMA().fit(y[:200], X[:200])
    with pytest.raises(ValueError, match=r"\['x'\] are missing .* at 200"):
        model.update(y[200:])
    assert_conditions_exactly(
        model.update(y[200:], X[200:220], update_params=False), y, X
    )


def test_update_predict_never_sees_the_future():
    model = ARFIMA().fit(Y)
    cv = SlidingWindowSplitter(fh=[1], window_length=1)
    rolled = model.update_predict(Y[200:], cv, update_params=False)
    assert_allclose(rolled, model.predict(range(-18, 1)))


@pytest.mark.parametrize(
    "call",
    [
        lambda m: m.update(Y[200:] * np.inf),
        lambda m: m.update(Y[200:].astype(str) + "x"),
        lambda m: m.update(Y[200:].set_axis(pd.date_range("2000", periods=20))),
        lambda m: m.update(pd.Series([1.0], [10**11]), update_params=False),
        lambda m: m.update(Y[200:], Y[200:].to_frame()),
        lambda m: m.update(pd.DataFrame({"a": Y[200:], "b": Y[200:]})),
        lambda m: m.fit(Y[:4]),
        lambda m: m.predict([10**9]),
        lambda m: m.predict_interval([-500]),
    ],
)
def test_bad_input_leaves_the_model_as_it_was(call):
    model = ARFIMA().fit(Y[:200], fh=3)
    expected = model.predict()
    with pytest.raises((ValueError, TypeError)):
        call(model)
    pd.testing.assert_series_equal(model.predict(), expected)
    assert_conditions_exactly(model.update(Y[200:], update_params=False), Y)


def test_failed_update_of_a_panel_moves_no_member():
    panel = pd.concat({"a": Y, "b": Y}).to_frame()
    old, new = (
        panel[(panel.index.get_level_values(1) < 200) == flag] for flag in (True, False)
    )
    model = ARFIMA().fit(old)
    expected = model.predict(2)
    with pytest.raises(ValueError, match="infinite"):
        model.update(new.drop(("b", 219)).reindex(new.index, fill_value=np.inf))
    pd.testing.assert_frame_equal(model.predict(2), expected)

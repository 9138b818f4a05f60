"""trend="ct" in the joint models."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_longmem import FCVAR, VARFIMA
from sktime_longmem._joint._trace_test import trace_pvalue
from sktime_longmem.exceptions import MissingDataWarning, MisspecificationWarning

T = np.arange(240)
WALK, FIRST, SECOND = np.random.default_rng(0).normal(size=(3, 240))
FLAT = pd.DataFrame({"a": WALK.cumsum() + FIRST, "b": 0.8 * WALK.cumsum() + SECOND})
SLOPES = np.array([1.0, 0.8])
Y = FLAT + np.outer(T, SLOPES)
MODELS = [FCVAR(k=0, trend="ct"), VARFIMA(trend="ct")]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_line_that_is_added_comes_back_in_the_forecasts(model):
    flat, rising = (model.clone().fit(table) for table in (FLAT, Y))
    assert_allclose(rising.drift_ - flat.drift_, SLOPES)
    difference = rising.predict([-5, 60]) - flat.predict([-5, 60])
    assert_allclose(difference, np.outer([234, 299], SLOPES), 1e-6)
    paths = [m.simulate(5, random_state=0) for m in (flat, rising)]
    assert_allclose(paths[1] - paths[0], np.outer(T[:5], SLOPES), atol=1e-4)
    assert pickle.loads(pickle.dumps(rising)).predict([60]).equals(rising.predict([60]))


def test_the_drift_of_random_walks_is_their_mean_change():
    model = VARFIMA(d=1, trend="ct").fit(Y)
    assert_allclose(model.drift_, Y.diff().mean())
    assert_allclose(model.stderr_[["drift[a]", "drift[b]"]], Y.diff().sem(), 1e-2)


def test_the_drift_of_white_noise_is_that_of_least_squares_across_empty_rows():
    y = pd.DataFrame({"a": FIRST + T, "b": SECOND}).drop(range(100, 120))
    with pytest.warns(MissingDataWarning):
        model = VARFIMA(d=0, trend="ct").fit(y)
    assert_allclose(model.drift_, np.polyfit(y.index, y, 1)[0], atol=1e-10)


def test_the_trace_test_allows_for_the_line():
    # MacKinnon's 5% point of the Dickey-Fuller t with a trend is -3.41.
    pvalue = trace_pvalue(3.41**2, 1, 1.0, 1.0, level=True, detrended=True)
    assert pvalue == pytest.approx(0.05, abs=0.015)
    assert MODELS[0].clone().fit(Y).rank_ == 1


@pytest.mark.parametrize("model", [FCVAR(k=0), VARFIMA()], ids=str)
def test_a_drift_that_is_left_out_gets_a_warning(model):
    assert not model.clone().fit(FLAT).drift_.any()
    with pytest.warns(MisspecificationWarning, match="trend='ct'"):
        model.clone().fit(Y)


def test_a_wrong_trend_is_refused():
    with pytest.raises(ValueError, match="level=True"):
        FCVAR(level=False, trend="ct").fit(Y)
    with pytest.raises(ValueError, match="trend"):
        VARFIMA(trend="smooth").fit(Y)

"""Where we meet sktime, skpro, statsmodels, arch and polars."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from expected_warnings import warns
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from sktime.transformations.difference import Differencer
from statsmodels.tsa.stattools import adfuller, kpss

from sktime_longmem import ARFIMA
from sktime_longmem.diagnostics import backtest
from sktime_longmem.estimation import FitWarning
from sktime_longmem.exceptions import (
    MissingCodeWarning,
    MissingDataWarning,
    OutlierWarning,
    ZeroVarianceWarning,
)
from sktime_longmem.memory import unit_root_test
from sktime_longmem.spectral import Factor

USE = """
import inspect, sys, warnings
import arch.univariate, numpy as np, pandas as pd, skpro.distributions
import sktime.forecasting.compose, sktime.forecasting.model_selection
import statsmodels.api

def members():
    return {
        (name, key, attribute): id(value)
        for name, module in list(sys.modules.items())
        if name.split(".")[0] in ("sktime", "skpro")
        for key, cls in list(vars(module).items())
        # sktime itself renews the methods of that class.
        if inspect.isclass(cls) and key != "ForecastingHorizon"
        for attribute, value in vars(cls).items()
        if not attribute.startswith("__")
    }

before, filters = members(), list(warnings.filters)
import sktime_longmem as lm
from sktime_longmem.diagnostics import identify

table = pd.DataFrame(np.random.default_rng(0).normal(size=(150, 6)))
lm.ARFIMA(innovations="t").fit(table[0]).predict_proba(2).energy()
lm.AutoLongMemory().fit(table[0]).predict_proba(2)
identify(table[0])
after = members()
classes = {key[:2] for key in before}
assert {key: value for key, value in after.items() if key[:2] in classes} == before
assert warnings.filters == filters

threads = {"backend:parallel": "threading", "backend:parallel:params": {"n_jobs": 2}}
lm.ARFIMA(volatility="garch").set_config(**threads, warnings="off").fit(table)
assert not [f for f in warnings.filters if f not in filters and f[2] is RuntimeWarning]
"""


@pytest.mark.slow
def test_using_us_leaves_skpro_sktime_and_the_warning_filters_alone():
    done = subprocess.run([sys.executable, "-c", USE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("n", [12, 100, 3000])
@pytest.mark.parametrize("d", [0.0, 0.4, 1.0])
def test_unit_root_tests_are_those_of_statsmodels(n, d):
    x = simulated(n, Factor(d), ar=[0.4]).to_numpy()
    for name, theirs in ("adf", adfuller), ("kpss", kpss):
        statistic, pvalue, *_ = theirs(x)
        assert_allclose(unit_root_test(x, name)[:2], [statistic, pvalue], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cv", [ExpandingWindowSplitter([1, 2], 130), SlidingWindowSplitter(1, 130, 3)]
)
def test_a_backtest_behind_sktimes_differencer_follows_the_data(cv):
    y = simulated(
        140, Factor(1.0), index=pd.period_range("2000", periods=140, freq="M")
    )
    pipeline = Differencer() * ARFIMA(d=0, trend="n")
    rows = backtest(pipeline, y, cv, refit=None, progress=False).forecasts
    assert_allclose(rows["forecast"], y[rows["cutoff"]])


def test_a_backtest_leaves_out_a_regressor_where_it_is_idle():
    X = pd.DataFrame({"heat": np.sin(np.arange(300) / 40).clip(0)})
    y = simulated(300) + 20 * X["heat"]
    with warns("heat: left out"):
        result = backtest(
            ARFIMA(d=0), y, SlidingWindowSplitter(1, 60, 20), X, progress=False
        )
    assert (
        result.forecasts["forecast"] - result.forecasts["actual"]
    ).abs().median() < 1.5


def spiky():
    y = simulated(120)
    y[5::20] = 100 + np.arange(6)
    return y


def test_a_backtest_gives_each_kind_of_warning_once():
    for _ in range(2):
        with warnings.catch_warnings(record=True, action="always") as caught:
            backtest(
                ARFIMA(p=1), spiky(), SlidingWindowSplitter(1, 20, 5), progress=False
            )
        ours = [str(w.message) for w in caught if issubclass(w.category, FitWarning)]
        assert sum("dominates" in text for text in ours) == 1
        assert len(ours) < 7


@pytest.mark.slow
def test_a_filter_silences_one_kind_of_warning_in_a_grid_search():
    search = ForecastingGridSearchCV(
        ARFIMA(), SlidingWindowSplitter(1, 20, 5), {"p": [0, 1]}, backend=None
    )
    with warnings.catch_warnings(record=True, action="always") as before:
        search.fit(spiky())
    with warnings.catch_warnings(record=True, action="always") as after:
        warnings.simplefilter("ignore", OutlierWarning)
        search.fit(spiky())
    others = [str(w.message) for w in before if "dominates" not in str(w.message)]
    assert 0 < len(others) < len(before)
    assert [str(w.message) for w in after] == others


def test_evaluate_warns_where_it_may_score_the_wrong_day():
    days = pd.bdate_range("2023-01-02", periods=105).delete([20, 50, 102])
    y = simulated(102, Factor(0.3), index=days)
    with warns("against a later row"):
        evaluate(ARFIMA(), ExpandingWindowSplitter(1, 99), y)


def test_an_update_from_polars_appends():
    pl = pytest.importorskip("polars")
    y, x = simulated(101, Factor(0.3)).to_numpy(), np.cos(np.arange(101))[:, None]
    table, X = pl.DataFrame({"v": y}), pl.DataFrame({"x": x[:, 0]})
    ours = ARFIMA().fit(table[:90], X[:90]).update(table[90:100], X[90:100])
    expected = ARFIMA().fit(y[:100], x[:100]).predict([1], x[100:])
    assert_allclose(ours.predict([1], X[100:]).to_numpy()[0, -1], expected.item(), 1e-4)


@pytest.mark.parametrize("name", [None, "flow", 0, ("a", 1)])
def test_the_short_cut_past_sktimes_check_records_the_same(name):
    y = simulated(50).rename(name)
    quick, checked = ARFIMA(d=0).fit(y), ARFIMA(d=0).fit(y.set_axis(list(y.index)))
    assert quick._y_metadata == checked._y_metadata
    assert quick.predict(2).equals(checked.predict(2))


def test_a_warning_points_at_the_users_own_line():
    y, X = simulated(80).abs(), pd.DataFrame({"x": simulated(80, seed=1)})
    calls = {
        ZeroVarianceWarning: lambda: ARFIMA().fit(0 * y),
        MissingCodeWarning: lambda: ARFIMA().fit(y.mask(y > 1.8, -999)),
        MissingDataWarning: lambda: ARFIMA().fit(y, X.drop(7)),
        FitWarning: lambda: ARFIMA().fit(pd.DataFrame({"a": y, "b": 1.0})),
    }
    for kind, call in calls.items():
        with warnings.catch_warnings(record=True, action="always") as caught:
            call()
        assert {w.filename for w in caught if issubclass(w.category, kind)} == {
            __file__
        }

"""Many series through sktime's back ends, on joblib and on a local dask cluster."""

import os
import signal

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from expected_warnings import BOUNDARY, TWO_READINGS, may_warn
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import SlidingWindowSplitter

from sktime_longmem import ARFIMA
from sktime_longmem._warnings import warn_once
from sktime_longmem.diagnostics import backtest
from sktime_longmem.estimation import FitWarning
from sktime_longmem.spectral import Factor

SERIES = {
    (r, s): simulated(200, Factor(0.3), seed=3 * s + ord(r))
    for r in "ns"
    for s in range(3)
}
PANEL = pd.concat(SERIES, names=["region", "site", "t"]).to_frame()
Y, CV = SERIES["n", 0], SlidingWindowSplitter([1, 2], 150, step_length=8)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


PARALLEL = [pytest.param(name, marks=pytest.mark.slow) for name in ("loky", "dask")]


@pytest.fixture(params=["serial", *PARALLEL])
def backend(request):
    if request.param == "serial":
        return None, {}
    if request.param == "loky":
        return "loky", {"n_jobs": 2}
    return "dask", {"scheduler": request.getfixturevalue("cluster")}


def configured(model, backend):
    # A client cannot be pickled with the model, and is dask's default anyway.
    name, params = backend
    return model.set_config(
        **{
            "backend:parallel": name,
            "backend:parallel:params": params if name == "loky" else {},
        }
    )


@may_warn(BOUNDARY, TWO_READINGS)
def test_one_table_of_parameters(backend):
    model = configured(ARFIMA(p=1), backend).fit(PANEL)
    assert model.params_.index.names == ["region", "site"]
    for key, y in SERIES.items():
        single = ARFIMA(p=1).fit(y)
        assert_allclose(model.params_.loc[key], single.params_, rtol=1e-9)
        assert_allclose(model.stderr_.loc[key], single.stderr_, rtol=1e-9)
    pd.testing.assert_frame_equal(
        model.predict_interval(2), ARFIMA(p=1).fit(PANEL).predict_interval(2)
    )


def test_columns_are_series_too():
    table = ARFIMA().fit(PANEL.assign(z=2 * PANEL["y"])).params_
    assert table.loc[("s", 1, "z"), "sigma2"] == pytest.approx(
        4 * table.loc[("s", 1, "y"), "sigma2"]
    )


def test_an_error_names_the_series(backend):
    broken = PANEL.copy()
    broken.loc[("s", 1, 7)] = np.inf
    with pytest.raises(ValueError, match=r"Series \('s', 1\): y is infinite at 7"):
        configured(ARFIMA(), backend).fit(broken)


def test_an_error_tells_equal_series_apart():
    y = pd.concat({"a": Y, "b": Y}).to_frame()
    X = y.set_axis(["x"], axis=1) ** 2
    X.loc[("b", 3)] = np.inf
    with pytest.raises(ValueError, match=r"Series 'b': The regressors \['x'\]"):
        ARFIMA().fit(y, X)


def test_each_warning_arrives_once_and_names_its_series(backend):
    table = pd.DataFrame({"fine": Y} | dict.fromkeys("abcdefg", 1.0))
    with pytest.warns(FitWarning) as caught:
        configured(ARFIMA(), backend).fit(table)
    (message,) = [str(w.message) for w in caught if issubclass(w.category, FitWarning)]
    assert "is constant" in message
    assert "Series 'a', 'b', 'c', 'd', 'e' and 2 more" in message


def test_warnings_that_differ_only_in_their_numbers_arrive_once():
    found = [(name, [FitWarning(f"d = {d} is odd.")]) for name, d in ["a1", "b2", "c1"]]
    with pytest.warns(FitWarning) as caught:
        warn_once(found, "Series", stacklevel=1)
    assert [str(w.message) for w in caught] == [
        "d = 1 is odd. (Series 'a', 'c'. The like holds for 'b'.)"
    ]


@pytest.mark.filterwarnings("error::sktime_longmem.exceptions.FitWarning")
def test_warnings_can_be_turned_off():
    model = ARFIMA().set_config(warnings="off").fit(pd.DataFrame({"a": Y, "b": 1.0}))
    assert model.params_.loc["b", "sigma2"] == 0


@pytest.mark.slow
def test_batches_keep_each_series_with_its_label(backend):
    # Enough series for batches of several, with a short one at the end.
    table = pd.DataFrame({k: Y[:40] + k for k in range(205, 0, -1)})
    model = configured(ARFIMA(d=0.3), backend).fit(table)
    assert_allclose(model.params_["const"], Y[:40].mean() + table.columns)
    expected = ARFIMA(d=0.3).fit(Y[:40]).predict(1).iloc[0] + table.columns
    assert_allclose(model.predict(1).iloc[0], expected)


def test_update_predict_single_keeps_the_new_values(backend):
    early = PANEL.index.get_level_values("t") < 190
    model = configured(ARFIMA(d=0.3), backend).fit(PANEL[early])
    forecast = model.update_predict_single(PANEL[~early], fh=[1, 2])
    expected = ARFIMA(d=0.3).fit(PANEL).predict([1, 2])
    pd.testing.assert_frame_equal(forecast, expected)
    pd.testing.assert_frame_equal(model.predict([1, 2]), expected)


@may_warn(BOUNDARY, TWO_READINGS)
@pytest.mark.slow
def test_grid_search_and_backtest_equal_serial_ones(backend):
    name, params = backend
    searches = [
        ForecastingGridSearchCV(
            ARFIMA(),
            CV,
            {"p": [0, 1]},
            error_score="raise",
            backend=b,
            backend_params=p,
        ).fit(Y)
        for b, p in [(None, None), (name, params if name == "loky" else {})]
    ]
    serial, parallel = (s.cv_results_.filter(like="mean_test") for s in searches)
    pd.testing.assert_frame_equal(parallel, serial)
    parallel = backtest(ARFIMA(), Y, CV, backend=name, backend_params=params)
    pd.testing.assert_frame_equal(
        parallel.forecasts, backtest(ARFIMA(), Y, CV).forecasts
    )


@pytest.mark.slow
def test_a_killed_worker_loses_nothing(cluster, tmp_path):
    def arm(dask_worker, flag=tmp_path / "killed"):
        """Make this worker die in the middle of its second fit."""
        from sktime_longmem.forecasting import SpectralForecaster

        original, calls = SpectralForecaster._estimate, []

        def dying(self, **options):
            calls.append(self)
            if len(calls) == 2:
                flag.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            original(self, **options)

        SpectralForecaster._estimate = dying

    cluster.run(arm, workers=sorted(cluster.nthreads())[:1])
    many = pd.concat({copy: PANEL for copy in range(4)})
    model = configured(ARFIMA(), ("dask", None)).fit(many)
    assert (tmp_path / "killed").exists()
    pd.testing.assert_frame_equal(model.params_, ARFIMA().fit(many).params_)


@pytest.mark.parametrize(
    "times",
    [
        pd.RangeIndex(200),
        pd.period_range("2000-01", periods=200, freq="M"),
        pd.date_range("2000-01-01", periods=200, freq="D"),
    ],
)
def test_cutoff_is_that_of_the_series_that_ends_last(times):
    values = Y.set_axis(times)
    parts = {"a": values.iloc[:150], "b": values, "c": values.iloc[:180]}
    panel = pd.concat(parts, names=["site", "t"]).to_frame()
    ours, stock = ARFIMA().fit(panel).cutoff, NaiveForecaster().fit(panel).cutoff
    pd.testing.assert_index_equal(ours, stock.rename("t"))
    assert ours[0] == times[-1]

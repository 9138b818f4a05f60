"""Backtests, scenarios and summaries of panels, against each series alone."""

import numpy as np
import pandas as pd
import pytest
from expected_warnings import warns
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from sktime_longmem import ARFIMA
from sktime_longmem.diagnostics import backtest, diebold_mariano
from sktime_longmem.spectral import Factor

DAYS = pd.date_range("2024", periods=120, name="day")
WIDE = pd.DataFrame(
    simulated(360, Factor(0.3)).to_numpy().reshape(3, -1).T * [1, 10, 100],
    DAYS,
    pd.Index(["c", "a", "b"], name="site"),
)
LONG = WIDE.unstack().to_frame("y")
CV = ExpandingWindowSplitter([1, 2], 100, 3)


@pytest.mark.parametrize(
    ("y", "backend"), [(WIDE, None), (LONG, "loky"), (LONG["y"], "dask")]
)
def test_a_backtest_scores_each_series_and_all(y, backend):
    settings = {"scheduler": "threads"} if backend == "dask" else {"n_jobs": 2}
    result = backtest(ARFIMA(), y, CV, backend=backend, backend_params=settings)
    alone = {k: backtest(ARFIMA(), WIDE[k], CV, progress=False) for k in WIDE}
    scaled = []
    for label, own in alone.items():
        assert_allclose(result[label].metrics, own.metrics)
        error = (own.forecasts["actual"] - own.forecasts["forecast"]).abs().mean()
        scaled.append(error / np.abs(np.diff(WIDE[label][:100])).mean())
    assert_allclose(result.by_series.loc[list(WIDE), "mase"], scaled)
    mean = np.mean([own.metrics["mae"] for own in alone.values()], axis=0)
    assert_allclose(result.metrics["mae"], mean)
    assert result.plot(series="b").get_ylabel() == "b"


def test_one_bad_series_does_not_lose_the_rest():
    with warns("'short' left out"):
        result = backtest(ARFIMA(), WIDE.assign(short=np.nan), CV, progress=False)
    assert list(result.failures.index) == ["short"]
    assert list(result.by_series.index) == list(WIDE)
    assert "'short' could not be fitted" in str(result)
    naive = backtest(NaiveForecaster(), WIDE, CV, progress=False)
    assert list(diebold_mariano(result, naive)["n"]) == [7, 7]
    with pytest.raises(ValueError, match=r"Every series failed.*p must be"):
        backtest(ARFIMA(p=-1), WIDE, CV, progress=False)


@pytest.mark.parametrize("y", [WIDE, LONG], ids=["wide", "long"])
def test_a_panel_answers_as_its_series_do(y):
    model, alone = ARFIMA().fit(y), ARFIMA().fit(WIDE["a"])
    assert_allclose(model.predict_total(5).loc["a"], alone.predict_total(5))
    assert_allclose(model.predict_extreme(3).loc["a"], alone.predict_extreme(3))
    shortfall = model.predict_shortfall(3)
    like = model.predict_quantiles(3, alpha=0.025)
    assert shortfall.index.equals(like.index)
    assert shortfall.columns.equals(like.columns)
    assert (shortfall < like).all(axis=None)

    summary = model.summary()
    assert_allclose(summary.table.loc["a"], alone.params_)
    assert summary["a"].table.equals(alone.summary().table)
    assert "ARFIMA of 3 series" in summary.as_text()

    assert model.simulate(random_state=0).shape == y.shape
    paths = model.simulate(fh=1, size=4000, random_state=0)
    a, b = (np.ravel(paths[k] if y is WIDE else paths.loc[k]) for k in "ab")
    assert a.var() == pytest.approx(alone.predict_var(1).iat[0, 0], rel=0.1)
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.06


def test_a_missing_regressor_makes_a_gap():
    y, X = WIDE["c"][:-2], WIDE[["a"]].copy()
    holed = y.mask(y.index.isin(DAYS[[5, 106]]))
    expected = ARFIMA().fit(holed, X)
    X.iloc[[5, 106]] = np.nan
    with warns(r"\['a'\] are missing in 2 of the rows"):
        model = ARFIMA().fit(y, X)
    assert_allclose(model.predict(2, X), expected.predict(2, X))
    assert_allclose(model.predict_residuals(y), expected.predict_residuals(holed))
    with warns("missing in 2 of the rows"):
        result = backtest(ARFIMA(), y, CV, X, refit=None, progress=False)
    same = backtest(ARFIMA(), holed, CV, WIDE[["a"]], refit=None, progress=False)
    assert_allclose(result.metrics, same.metrics)
    with pytest.raises(ValueError, match="missing or infinite"):
        model.fit(y, X * np.nan)

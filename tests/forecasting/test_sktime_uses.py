"""Pipelines, grid search and backtests with stock sktime parts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting import MeanSquaredError
from sktime.split import SlidingWindowSplitter
from sktime.transformations.detrend import Deseasonalizer, Detrender

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.spectral import Factor


def test_pipeline_behind_detrending_and_deseasonalising():
    t = np.arange(1212)
    signal = 0.05 * t + 4 * np.sin(2 * np.pi * t / 12)
    index = pd.period_range("1900-01", periods=1200, freq="M")
    y = simulated(1200, Factor(0.6, lam=0.1), index=index) + signal[:1200]
    pipeline = (Detrender() * Deseasonalizer(sp=12) * ARTFIMA()).fit(y)

    inner = pipeline.forecaster_
    assert inner.d_ == pytest.approx(0.6, abs=0.12)
    fh = range(1, 13)  # sktime's Deseasonalizer mislabels a horizon with gaps
    removed = pipeline.predict(fh) - inner.predict(fh).squeeze()
    assert_allclose(removed, signal[1199 + np.array(fh)], atol=0.6)
    expected = inner.predict_interval(fh).add(removed, axis=0)
    assert_allclose(pipeline.predict_interval(fh), expected)
    assert_allclose(pipeline.predict_proba(fh).quantile([0.05, 0.95]), expected)


@pytest.mark.slow
def test_grid_search_over_orders():
    y = simulated(500, Factor(0.2), ar=[0.3, -0.7])
    search = ForecastingGridSearchCV(
        ARFIMA(),
        cv=SlidingWindowSplitter(fh=[1, 2], window_length=300, step_length=10),
        param_grid={"p": [0, 2], "q": [0, 1]},
        scoring=MeanSquaredError(),
        error_score="raise",
    ).fit(y)
    assert search.best_params_["p"] == 2
    assert_allclose(search.predict(3), ARFIMA(**search.best_params_).fit(y).predict(3))


@pytest.mark.parametrize("strategy", ["refit", "update"])
@pytest.mark.parametrize("freq", ["D", "MS"])
def test_sliding_window_backtest(strategy, freq):
    index = pd.date_range("1990-01-01", periods=300, freq=freq)
    y = simulated(300, Factor(0.3), index=index)
    results = evaluate(
        ARFIMA(max_history=200),
        SlidingWindowSplitter(fh=[1, 3], window_length=200, step_length=25),
        y,
        strategy=strategy,
        return_data=True,
        error_score="raise",
    )
    assert len(results) == 4
    for train, predicted in zip(results["y_train"], results["y_pred"], strict=True):
        expected = ARFIMA().fit(train).predict([1, 3])
        pd.testing.assert_series_equal(predicted, expected, atol=1e-6)

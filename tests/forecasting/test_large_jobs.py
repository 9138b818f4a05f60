"""The paths that large jobs take give the answers of the plain ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import Dense, simulated
from sktime.split import ExpandingWindowSplitter

from sktime_longmem import ARFIMA, SARFIMA, AutoLongMemory
from sktime_longmem.diagnostics import backtest
from sktime_longmem.estimation import _sinusoids
from sktime_longmem.memory import GPH, ExactLocalWhittle
from sktime_longmem.spectral import Factor, Process


def with_gaps(y, share, run=0):
    gaps = np.random.default_rng(0).random(len(y)) < share
    gaps[len(y) - 30 - run : -30] = True
    gaps[[0, 1, -1]] = False
    return y.mask(gaps)


@pytest.mark.parametrize("d", [-0.3, 0.4, 1.2])
@pytest.mark.parametrize(("share", "run"), [(0.4, 0), (0.02, 600)])
def test_forecasts_through_many_gaps_are_exact(d, share, run):
    process = Process([Factor(d)], ar=[0.5])
    x = with_gaps(pd.Series(process.simulate(1500, 0)), share, run).to_numpy()
    mean, cov = Dense(process, 1540).condition(x, np.arange(1500, 1540))
    ours = process.forecast(x, 40)
    assert_allclose(ours[0], mean, atol=1e-5)
    assert_allclose(ours[1], cov.diagonal(), rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("d", [0.3, 0.9])
@pytest.mark.parametrize(("share", "run"), [(0.3, 0), (0.02, 600)])
def test_estimates_through_many_gaps_are_near_the_exact_ones(d, share, run):
    y = with_gaps(simulated(2000, Factor(d), ar=[0.3], mean=5), share, run)
    quick, exact = (ARFIMA(p=1, method=m).fit(y) for m in ("whittle", "exact"))
    names = ["d", "ar1", "sigma2"]
    assert ((quick.params_ - exact.params_).abs() < 0.5 * exact.stderr_)[names].all()


@pytest.mark.slow
def test_more_gaps_than_the_exact_likelihood_takes():
    y = with_gaps(simulated(45_000, Factor(0.3), mean=5), 0.25)
    model = ARFIMA().fit(y)
    assert model.d_ == pytest.approx(0.3, abs=0.015)
    assert np.isfinite(model.predict_interval(3)).all(axis=None)
    assert "Missing" in str(model.summary())
    for refused in lambda: model.loglik_, lambda: ARFIMA(method="exact").fit(y):
        with pytest.raises(ValueError, match="up to 10,000 missing"):
            refused()


@pytest.mark.parametrize("estimator", [GPH(), ExactLocalWhittle()])
def test_memory_estimators_take_holidays(estimator):
    y = simulated(4000, Factor(0.35))
    whole, holed = (estimator.clone().fit(s) for s in (y, with_gaps(y, 0.04)))
    assert holed.d_ == pytest.approx(whole.d_, abs=0.5 * whole.stderr_)


@pytest.mark.parametrize(("d", "share"), [(0.3, 0), (0.9, 0), (0.3, 0.02)])
def test_sinusoids_without_columns_match_those_with(monkeypatch, d, share):
    periods, t = [200, 24, 7.3, 2], np.arange(10_000)
    y = simulated(10_000, Factor(d)) + sum(
        np.cos(2 * np.pi * t / s + 1) for s in periods
    )
    y = with_gaps(y, share)
    plain = ARFIMA(sinusoids=periods).fit(y)
    monkeypatch.setattr(_sinusoids, "_MIN_CELLS", 0)
    quick = ARFIMA(sinusoids=periods).fit(y)
    assert quick.params_.index.equals(plain.params_.index)
    assert ((quick.params_ - plain.params_).abs() / plain.stderr_).max() < 0.3
    assert_allclose(quick.stderr_, plain.stderr_, rtol=0.1)
    assert_allclose(quick.predict(30), plain.predict(30), atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        ARFIMA(p=1),
        ARFIMA(d=1.2, box_cox=0, innovations="t"),
        ARFIMA(heteroscedastic=True),
        SARFIMA(sp=5),
        AutoLongMemory(outliers=False),
    ],
)
def test_backtest_of_several_steps_equals_updating_by_hand(model):
    days = pd.bdate_range("2001-01-01", periods=900)
    y = simulated(900, Factor(0.3), index=days, mean=20).drop(days[40::37])
    cv = ExpandingWindowSplitter([1, 3], 550, step_length=2)
    result = backtest(model, y, cv, refit=None, progress=False).forecasts
    model = model.clone().fit(y[:550])
    for cutoff, rows in list(result.groupby("cutoff"))[1::25]:
        model.update(y[:cutoff], update_params=False)
        fh = pd.DatetimeIndex(rows["time"])
        assert_allclose(rows["forecast"], model.predict(fh), rtol=1e-6)
        assert_allclose(rows[["lower", "upper"]], model.predict_interval(fh), rtol=1e-4)

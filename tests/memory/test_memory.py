import pickle

import numpy as np
import pandas as pd
import pytest
from expected_warnings import may_warn
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.param_est.plugin import PluginParamsForecaster

from sktime_longmem import ARFIMA, memory
from sktime_longmem.datasets import load_nile_minima
from sktime_longmem.estimation import FitWarning
from sktime_longmem.memory._ranges import bridge_range_cdf
from sktime_longmem.spectral import Factor

NILE = load_nile_minima()
UNIVARIATE = [n for n in memory.__all__ if n[0].isupper() and "Multivariate" not in n]
each = pytest.mark.parametrize("name", UNIVARIATE)


def test_published_nile_values():
    assert memory.LocalWhittle(68).fit(NILE).d_ == pytest.approx(0.4090, abs=1e-4)
    assert memory.GPH(25).fit(NILE).d_ == pytest.approx(0.5038, abs=1e-4)


@pytest.mark.slow
@each
@pytest.mark.parametrize("d", [0, 0.3])
def test_average_is_near_the_truth(name, d):
    fits = [
        getattr(memory, name)().fit(simulated(10_000, Factor(d), seed=s))
        for s in range(30)
    ]
    estimates = [f.d_ for f in fits]
    assert np.mean(estimates) == pytest.approx(d, abs=0.08 if "Range" in name else 0.05)
    if np.isfinite(fits[0].stderr_):
        assert fits[0].stderr_ == pytest.approx(np.std(estimates), rel=0.4)


@each
def test_plugs_in_updates_saves_and_ignores_units(name):
    estimator = getattr(memory, name)()
    d = estimator.clone().fit(NILE).d_
    assert PluginParamsForecaster(estimator, ARFIMA(p=1)).fit(NILE).forecaster_.d_ == d
    assert estimator.clone().fit(1e-9 * NILE + 1e-3).d_ == pytest.approx(d, abs=1e-5)
    half = pickle.loads(pickle.dumps(estimator.fit(NILE[:300])))
    assert half.update(NILE[300:]).d_ == pytest.approx(d)
    assert half.hurst(1.25) == pytest.approx(d + 0.8)
    assert len(half.log_x_) == len(half.log_y_) > 5


def test_plotted_points_are_the_defining_statistics():
    x = NILE.to_numpy()
    ratios = [
        np.ptp(np.cumsum(b - b.mean())) / b.std() for b in x[:650].reshape(-1, 50)
    ]
    assert memory.RescaledRange(50, 100, False).fit(NILE).log_y_[0] == pytest.approx(
        np.log(np.mean(ratios))
    )
    sums = np.convolve(x - x.mean(), np.ones(3), "valid")
    assert memory.MeanSquaredDisplacement(3).fit(NILE).log_y_[0] == pytest.approx(
        np.log(np.mean(sums**2))
    )
    blocks = np.cumsum(x - x.mean()).reshape(-1, 39)
    squares = np.polyfit(np.arange(39), blocks.T, 2, full=True)[1].sum() / 663
    assert memory.DFA(39, order=2).fit(NILE).log_y_[0] == pytest.approx(
        np.log(squares) / 2
    )
    windows = np.convolve(x - x.mean(), np.ones(6))
    expected = np.ptp(np.cumsum(x - x.mean())) / np.sqrt(windows @ windows / 6)
    assert memory.ModifiedRescaledRange(test_lag=5).fit(
        NILE
    ).statistic_ == pytest.approx(expected)


@pytest.mark.slow
@may_warn("a season or a cycle")  # which noise shows once in a thousand series
def test_los_critical_values_and_size():
    assert_allclose(
        [bridge_range_cdf(0.809), bridge_range_cdf(1.862)], [0.025, 0.975], atol=5e-4
    )
    pvalues = [
        memory.ModifiedRescaledRange().fit(simulated(500, seed=s)).pvalue_
        for s in range(600)
    ]
    assert 0.03 <= np.mean(np.less(pvalues, 0.05)) <= 0.08


@pytest.mark.parametrize("d", [-0.6, 0.3, 0.65, 1.4, 2.2])
def test_exact_local_whittle_finds_the_global_minimum(d):
    x = simulated(200, Factor(d), mean=30.0).to_numpy()
    k, omega = np.arange(1, 200), 2 * np.pi * np.arange(1, 26) / 200

    def objective(v):
        weight = (1 + np.cos(4 * np.pi * np.clip(v, 0.5, 0.75))) / 2
        w = np.convolve(
            np.cumprod(np.r_[1, (k - 1 - v) / k]),
            x - weight * x.mean() - (1 - weight) * x[0],
        )
        return (
            np.log(np.mean(np.abs(np.fft.fft(w[:200])[1:26]) ** 2))
            - 2 * v * np.log(omega).mean()
        )

    best = min(np.arange(-1, 2.5, 0.002), key=objective)
    assert memory.ExactLocalWhittle(25).fit(pd.Series(x)).d_ == pytest.approx(
        best, abs=0.002
    )


def test_levels_in_place_of_increments_warn():
    with pytest.warns(FitWarning, match="pass its increments"):
        memory.MeanSquaredDisplacement().fit(simulated(2000, Factor(1.0)))


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (NILE.drop(range(700, 800)), "gaps in up to 10%"),
        (NILE * 0, "constant"),
        (NILE[:5], "Too few"),
        (NILE[:100], "m must be"),
    ],
)
def test_bad_input(y, message):
    with pytest.raises(ValueError, match=message):
        memory.GPH(60).fit(y)

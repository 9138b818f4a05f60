"""d under noise, shifts and trends, through time, and the verdict on it."""

import numpy as np
import pandas as pd
import pytest
from expected_warnings import may_warn, warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import optimize

from sktime_longmem.diagnostics import identify, memory_change_test
from sktime_longmem.memory import LocalWhittle, rolling
from sktime_longmem.plotting import plot_memory_by_bandwidth, plot_memory_by_time
from sktime_longmem.spectral import Factor

N = 4096


def contaminated(d, plus, seed=0):
    rng = np.random.default_rng([1, seed])
    extra = {
        None: 0,
        "shifts": np.cumsum((rng.random(N) < 10 / N) * rng.standard_normal(N)),
        "noise": np.pi / 2**0.5 * rng.standard_normal(N),
        "taper": np.linspace(0, 10, N),
    }
    return simulated(N, Factor(d), seed=seed) + extra[plus]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "option"), [(0, "shifts"), (0.3, "shifts"), (0.4, "noise"), (0.3, "taper")]
)
def test_each_option_removes_its_bias(d, option):
    series = [contaminated(d, option, seed) for seed in range(60)]
    fits = [LocalWhittle(**{option: True}).fit(y) for y in series]
    estimates = [fit.d_ for fit in fits]
    assert np.mean(estimates) == pytest.approx(d, abs=0.04)
    errors = [fit.stderr_ for fit in fits]
    assert np.median(errors) == pytest.approx(np.std(estimates), rel=0.3)
    assert abs(np.mean([LocalWhittle().fit(y).d_ for y in series]) - d) > 0.1


@given(st.integers(0, 999))
def test_the_sum_minimises_whittles_objective(seed):
    y = contaminated(0.3, "shifts", seed)
    gain = 2 * np.sin(np.pi * np.arange(1, 401) / N)
    power = np.abs(np.fft.fft(y)[1:401]) ** 2

    def cost(d, log_weight):
        shape = gain ** (-2 * d) + np.exp(log_weight) / gain**2
        return np.log(np.mean(power / shape)) + np.log(shape).mean()

    def profile(d):
        return optimize.minimize_scalar(lambda w: cost(d, w), bounds=(-25, 3)).fun

    best = optimize.minimize_scalar(profile, bounds=(0, 0.6)).x
    assert LocalWhittle(400, shifts=True).fit(y).d_ == pytest.approx(best, abs=0.004)


def test_the_taper_is_hurvich_and_chens():
    y = contaminated(0.3, "taper")[:501]
    t, omega = np.arange(1, 501), 2 * np.pi * np.arange(1, 41) / 500
    taper = (1 - np.exp(2j * np.pi * (t - 0.5) / 500)) / 2
    power = np.abs(np.exp(1j * np.outer(omega, t)) @ (taper * np.diff(y))) ** 2
    u = np.log(2 * np.sin((omega + np.pi / 500) / 2))
    best = optimize.minimize_scalar(
        lambda d: np.log(np.mean(power * np.exp(2 * d * u))) - 2 * d * u.mean()
    )
    assert LocalWhittle(40, taper=True).fit(y).d_ == pytest.approx(best.x + 1, abs=1e-5)


def test_short_memory_narrows_the_chosen_bandwidth():
    series = [simulated(N, Factor(0.3), ar=[phi]) for phi in (0.0, 0.5, 0.8)]
    fits = [LocalWhittle("auto").fit(y) for y in series]
    assert fits[0].m_ > 2 * fits[1].m_ > 3 * fits[2].m_
    assert all(abs(fit.d_ - 0.3) < 3 * fit.stderr_ for fit in fits)
    assert "m" not in fits[0].get_fitted_params()


@may_warn("at or beyond the range")
def test_noise_without_memory_warns():
    with warns("cannot tell memory from noise"):
        LocalWhittle(noise=True).fit(simulated(500, ma=[-0.5]))


def test_rolling_is_the_estimator_on_each_window():
    y = simulated(700, Factor(0.3)).set_axis(pd.date_range("2020", periods=700))
    y.iloc[20:60] = np.nan
    with warns("1 of 5 windows give no estimate"):
        table = rolling(LocalWhittle(), y, 300, 100)
    assert table.index.equals(y.index[299::100])
    last = LocalWhittle().fit(y[-300:])
    assert_allclose(table.iloc[-1], [last.d_, last.stderr_])
    assert_allclose(plot_memory_by_time(table).lines[0].get_ydata(), table["d"])
    line = plot_memory_by_bandwidth(y[100:], most=50).lines[0]
    assert line.get_ydata()[-1] == pytest.approx(LocalWhittle(50).fit(y[100:]).d_)


@pytest.mark.slow
def test_a_change_of_memory_is_found_and_dated():
    steady = [simulated(1500, Factor(0.3), ar=[0.4], seed=s) for s in range(300)]
    rejected = np.mean([memory_change_test(y).pvalue < 0.05 for y in steady])
    assert 0.02 <= rejected <= 0.09
    parts = [simulated(2000, Factor(d), seed=s) for s, d in enumerate([0.1, 0.4])]
    days = pd.date_range("2000", periods=4000)
    test = memory_change_test(pd.concat(parts).set_axis(days))
    assert test.pvalue < 0.01
    assert abs(test.time - days[2000]) < pd.Timedelta(days=400)
    assert_allclose([test.d_before, test.d_after], [0.1, 0.4], atol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "plus", "verdict"),
    [
        (0, None, "neither"),
        (0.3, None, "long memory"),
        (0, "shifts", "level shifts"),
        (0.3, "shifts", "both"),
    ],
)
def test_the_verdict_on_a_series_with_a_season(d, plus, verdict):
    week = np.resize([3, 0, 0, 1, 0, -2, -4], N)
    series = (contaminated(d, plus, seed) + week for seed in range(5))
    reports = [identify(y, 0, 0) for y in series]
    right = [report for report in reports if report.verdict == verdict]
    assert len(right) >= 3
    assert {report.verdict for report in reports} <= {verdict, "undecided"}
    assert str(right[0]).split("\n\n")[-1].startswith(f"Verdict: {verdict}.")


def test_a_short_series_is_left_undecided():
    assert identify(simulated(60, Factor(0.3))).verdict == "undecided"


def test_a_random_walk_has_long_memory():
    assert "not stationary" in identify(simulated(2000, Factor(1.0)), 0, 0).advice

"""find_breaks, and the verdict of identify on trends and steps."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import linalg, special
from statsmodels.datasets import nile

from sktime_longmem import ARFIMA
from sktime_longmem.diagnostics import find_breaks, identify
from sktime_longmem.estimation.breaks._likelihood import MEMORY, BreakModel
from sktime_longmem.exceptions import MisspecificationWarning
from sktime_longmem.spectral import Factor

QUICK = {"n_resamples": 39, "max_breaks": 4}
T = np.arange(400)
NOISE = simulated(400, Factor(0.2))


@pytest.fixture(scope="module")
def aswan():
    table = nile.load_pandas().data
    return table["volume"].set_axis(table["year"].astype(int))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, len(MEMORY) - 1), st.integers(1, 2), st.integers(0, 99))
def test_the_scan_gives_the_ratio_of_a_dense_regression(row, order, seed):
    rng, t = np.random.default_rng(seed), np.arange(60)
    y, seen = rng.normal(size=60), np.ones(60, dtype=bool)
    seen[rng.integers(1, 15, 3)] = False
    y = np.interp(t, t[seen], y[seen])
    model = BreakModel(seen, order, [1])
    u = model.differenced(y)
    fit = model.profile(u, [20])
    weights = np.convolve((-1.0) ** t * special.binom(MEMORY[row], t), fit.ar[row])
    whiten = linalg.toeplitz(weights[:60], np.zeros(60))[seen]

    def squares(*dates):
        shapes = [(t >= date) * (t - date + 1.0) ** (order - 1) for date in dates]
        X = whiten @ np.column_stack([np.vander(t, order), *shapes])
        return np.linalg.lstsq(X, whiten @ y, rcond=None)[1].item()

    expected = [seen.sum() * np.log(squares(20) / squares(20, k)) for k in (30, 45)]
    found = model.scan(u, [20], fit, np.array([row]))[0, [30, 45]]
    assert_allclose(found, expected, atol=1e-6)


def test_the_nile_fell_in_1899(aswan):
    breaks = find_breaks(aswan)
    assert breaks.times.tolist() == [1899]
    assert breaks.pvalue <= 0.01
    row = breaks.to_frame().loc[1899]
    # Cobb (1978) has the means 1098 and 850.
    assert row["size"] == pytest.approx(-248, abs=20)
    assert 1895 <= row["lower"] <= 1899 <= row["upper"] <= 1903
    assert abs(breaks.d) < 2 * breaks.d_stderr

    model = ARFIMA(d=0).fit(aswan, breaks.regressors())
    assert model.predict([1], breaks.regressors([1971])).item() == pytest.approx(
        850, 1e-2
    )
    assert str(pickle.loads(pickle.dumps(breaks))) == str(breaks)
    assert_allclose(np.ptp(breaks.plot().lines[1].get_ydata()), -row["size"])


def test_memory_alone_has_no_break():
    breaks = find_breaks(simulated(400, Factor(0.4)), **QUICK)
    assert breaks.times.empty
    assert breaks.pvalue > 0.05
    assert breaks.regressors().shape == (400, 0)
    assert breaks.d == pytest.approx(0.4, abs=0.1)


def test_steps_that_hide_each_other_are_dated_through_seasons_and_gaps():
    months = pd.period_range("1990-01", periods=400, freq="M")
    y = NOISE + 4 * ((T >= 150) & (T < 220)) + 10 * (T % 12 == 3)
    y = y.mask(T % 17 == 5).set_axis(months)
    breaks = find_breaks(y, **QUICK)
    table, dates = breaks.to_frame(), months[[150, 220]]
    assert ((table["lower"] <= dates) & (dates <= table["upper"])).all()
    assert (table["upper"].astype(int) - table["lower"].astype(int) <= 3).all()
    assert_allclose(table["size"], [4, -4], atol=0.8)
    assert breaks.regressors(months[[100, 200]]).to_numpy().tolist() == [[0, 0], [1, 0]]


def test_a_bend_is_dated_and_goes_on():
    breaks = find_breaks(
        NOISE + 0.1 * T + 0.08 * np.maximum(T - 249, 0), "slope", **QUICK
    )
    ((date, row),) = breaks.to_frame().iterrows()
    assert row["lower"] <= 250 <= row["upper"]
    assert row["size"] == pytest.approx(0.08, abs=0.01)
    assert breaks.regressors([500]).iloc[0, 0] == 501 - date


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_the_units_and_a_lack_of_noise_do_not_matter(noise):
    y = 1e9 + 1e6 * ((T >= 123) + noise * NOISE)
    table = find_breaks(y, sp=1, **QUICK).to_frame()
    assert table.index.tolist() == [123]
    assert table["size"].item() == pytest.approx(1e6, 1e-2)


def test_a_rising_series_is_not_called_antipersistent():
    breaks = find_breaks(simulated(400) + (T / 60) ** 2, **QUICK)
    assert breaks.times.empty
    assert breaks.d > 0.4


def test_doubtful_steps_get_a_warning():
    stairs = NOISE + 6 * (T // 80)
    with pytest.warns(MisspecificationWarning, match="Raise max_breaks"):
        find_breaks(stairs, sp=1, **QUICK)
    with pytest.warns(MisspecificationWarning, match="straight line fits better"):
        find_breaks(
            simulated(400) + T / 20 + 3.5 * (T >= 200), max_breaks=1, n_resamples=39
        )


@pytest.mark.parametrize(
    ("y", "arguments", "message"),
    [
        (NOISE[:20], {}, "Too few points"),
        (0 * NOISE + 1, {}, "constant"),
        (T, {"kind": "slope"}, "a line"),
        (NOISE, {"kind": "variance"}, "kind"),
        (NOISE, {"alpha": 0.001}, "n_resamples"),
    ],
)
def test_bad_input_is_named(y, arguments, message):
    with pytest.raises(ValueError, match=message):
        find_breaks(y, **arguments)


def test_identify_dates_the_fall_of_the_nile(aswan):
    report = identify(aswan, 0, 0)
    assert report.verdict == "level shifts"
    assert report.break_times.tolist() == [1899]
    assert "1899" in report.advice
    assert "d=0) with X=" in report.advice


@pytest.mark.parametrize(
    ("trend", "advice"),
    [(T / 40, "trend='ct'"), (12 * (T / 400 - 0.4) ** 2, "trend='smooth'")],
)
def test_identify_tells_a_trend_from_steps_and_memory(trend, advice):
    report = identify(simulated(400) + trend, 0, 0)
    assert (report.verdict, report.break_times) == ("trend", None)
    assert advice in report.advice


def test_a_season_on_a_steep_trend_leaves_no_false_memory():
    months = pd.period_range("1990-01", periods=400, freq="M")
    y = (simulated(400) + T + 10 * (T % 12 == 3)).set_axis(months)
    assert "SARFIMA(sp=[12], p=1, d=0, trend='ct')" in identify(y, 0, 0).advice

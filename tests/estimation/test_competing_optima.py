"""An AR root near 1 against one more unit of d."""

import re
import warnings

import numpy as np
import pytest
from expected_warnings import BOUNDARY, LEAKAGE, TWO_READINGS, may_warn, warns
from oracles import simulated, whittle_objective

from sktime_longmem import ARFIMA
from sktime_longmem.spectral import Factor


def fit_and_warnings(model, y):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(y)
    return " ".join(str(w.message) for w in caught)


@pytest.mark.slow
@warns(TWO_READINGS)
def test_leakage_does_not_hide_that_a_series_needs_differencing():
    for seed in range(30):
        model = ARFIMA(p=2).fit(
            simulated(5000, Factor(0.9), ar=[0.14, 0.77], seed=seed)
        )
        assert model.n_differences_ > 0
        assert model.sigma2_ == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "ar"), [(-0.19, [0.599, 0.907, -0.513]), (0.85, [0.793, 0.96, -0.764])]
)
@may_warn(TWO_READINGS)
def test_the_search_finds_a_narrow_valley_beside_a_unit_root(d, ar):
    for seed in range(20):
        model = ARFIMA(p=3).fit(simulated(10_000, Factor(d), ar=ar, seed=seed))
        assert model.d_ == pytest.approx(d, abs=0.3)  # the other valley is 0.7 away


@pytest.mark.slow
def test_a_unit_too_much_does_not_pass_in_silence():
    named, found = [], 0
    for seed in range(40):
        y = simulated(10_000, Factor(1.43), ar=[0.048, 0.18, 0.748], seed=seed)
        text = fit_and_warnings(model := ARFIMA(p=3), y)
        if abs(model.d_ - 1.43) < 0.3:
            found += 1
            assert "a solution near" not in text
        else:
            assert re.search("a solution near|estimates are unreliable", text)
        named += re.findall(r"a solution near (\S+),", text)
    assert named
    assert found >= 20
    assert np.array(named, dtype=float) == pytest.approx(1.43, abs=0.1)


@pytest.mark.slow
def test_random_walks_are_seldom_doubted():
    walks = (simulated(1000, seed=seed).cumsum() for seed in range(100))
    texts = [fit_and_warnings(ARFIMA(p=1), y) for y in walks]
    assert sum("a solution near" in text for text in texts) <= 2


@may_warn(BOUNDARY, TWO_READINGS)
def test_a_noted_rival_does_fit_almost_as_well():
    gaps = []
    for seed in range(20):
        y = simulated(500, Factor(0.3), ar=[0.2], seed=seed)
        model = ARFIMA(p=1).fit(y)
        text = " ".join(str(model.summary()).split())
        for d in re.findall(r"another solution, near (\S+),", text):
            rival = ARFIMA(p=1, d=max(float(d), -0.499)).fit(y)
            best, other = (whittle_objective(m.process_, y) for m in (model, rival))
            gaps.append(250 * np.log(other / best))
            assert abs(rival.d_ - model.d_) > 3.5 * model.stderr_["d"]
    assert gaps
    assert -0.01 < min(gaps) <= max(gaps) < 2


@pytest.mark.slow
@warns(LEAKAGE, TWO_READINGS)
def test_a_close_rival_below_the_range_searched_is_noted():
    named = []
    for seed in range(60):
        model = ARFIMA(p=1).fit(simulated(1000, Factor(0.2), ar=[0.95], seed=seed))
        if model.n_differences_:
            text = " ".join(str(model.summary()).split())
            named += re.findall(r"another solution, near (\S+),", text)
    assert named
    assert np.array(named, dtype=float) == pytest.approx(0.2, abs=0.15)

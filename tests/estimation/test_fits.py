"""The optimiser, the standard errors and the warnings."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from expected_warnings import (
    BOUNDARY,
    LEAKAGE,
    NOT_CONVERGED,
    NOT_IDENTIFIED,
    TWO_READINGS,
    may_warn,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import Dense, simulated, whittle_objective
from scipy import optimize, special
from statsmodels.tsa.arima.model import ARIMA

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.estimation import FitWarning
from sktime_longmem.estimation.search import _multistart
from sktime_longmem.spectral import Factor, Process


def test_whittle_is_the_minimum_of_its_objective():
    y = simulated(2001, Factor(0.6, lam=0.05), ar=[-0.4], ma=[-0.3])
    model = ARTFIMA(p=1, q=1).fit(y)

    def objective(v):
        return whittle_objective(Process([Factor(v[0], lam=v[1])], v[2:3], v[3:]), y)

    options = {"xatol": 1e-8, "fatol": 1e-14}
    best = optimize.minimize(
        objective, [0.6, 0.05, -0.4, -0.3], method="Nelder-Mead", options=options
    )
    assert_allclose(model.params_[:4], best.x, atol=1e-5)
    assert model.sigma2_ == pytest.approx(best.fun, rel=1e-9)


@pytest.mark.slow
@given(
    st.floats(-0.4, 0.4), st.floats(-0.9, 0.9), st.floats(-0.9, 0.9), st.integers(0, 99)
)
@may_warn(BOUNDARY, LEAKAGE, NOT_CONVERGED, NOT_IDENTIFIED, TWO_READINGS)
def test_whittle_is_no_worse_than_the_truth(d, ar, ma, seed):
    truth = Process([Factor(d, lam=0.02)], [round(ar, 2)], [round(ma, 2)])
    y = truth.simulate(1000, seed)
    fitted = ARTFIMA(p=1, q=1).fit(pd.Series(y)).process_
    assert whittle_objective(fitted, y) <= whittle_objective(truth, y)


@pytest.mark.parametrize(("d", "k"), [(0.2, 0), (0.9, 1), (1.8, 2)])
def test_exact_is_the_maximum_of_the_dense_likelihood(d, k):
    y = simulated(150, Factor(d), mean=3.0)
    model = ARFIMA(method="exact").fit(y)

    def deviance(v):
        dense = Dense(Process([Factor(v[0])], sigma2=v[1]), 150)
        return -dense.loglik(y.to_numpy() - (0 if k else v[2]))

    start = [d, 1.0] + [3.0] * (not k)
    best = optimize.minimize(deviance, start, method="Nelder-Mead", tol=1e-7)
    assert model.n_differences_ == k
    assert model.d_ == pytest.approx(best.x[0], abs=1e-4)
    assert model.loglik_ == pytest.approx(-best.fun, abs=1e-6)
    assert math.isnan(model.mean_) == bool(k)
    count, n = len(start), 150 - k
    assert model.aicc_ == pytest.approx(2 * best.fun + 2 * count * n / (n - count - 1))
    assert model.bic_ == pytest.approx(2 * best.fun + count * math.log(n))


@pytest.mark.parametrize("d", [0, 1])
def test_whole_d_is_statsmodels_arima(d):
    y = simulated(400, Factor(d), ar=[0.5, -0.3], ma=[0.4])
    ours = ARFIMA(2, d, 1, method="exact", trend="n").fit(y)
    with warnings.catch_warnings(action="ignore"):
        theirs = ARIMA(np.diff(y, d), order=(2, 0, 1), trend="n").fit(cov_type="approx")
    assert ours.loglik_ == pytest.approx(theirs.llf, abs=1e-5)
    assert_allclose(np.r_[ours.ar_, ours.ma_, ours.sigma2_], theirs.params, atol=2e-4)
    assert_allclose(ours.stderr_[["ar1", "ar2", "ma1"]], theirs.bse[:3], rtol=2e-3)


def test_standard_errors_approach_the_information_bound():
    n = 100_000
    model = ARTFIMA().fit(simulated(n, Factor(0.7, lam=0.05)))
    d, r2 = model.d_, math.exp(-2 * model.lam_)
    cross = d * math.log(1 - r2)
    w = [[special.spence(1 - r2), cross], [cross, d * d * r2 / (1 - r2)]]
    assert_allclose(
        model.stderr_[:2], np.sqrt(np.diag(np.linalg.inv(w)) / n), rtol=5e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("d", [-0.3, 0.45, 0.5, 0.6, 1.0, 1.3, 1.5, 2.2])
def test_d_is_unbiased_with_honest_errors_across_the_range(d):
    fits = [ARFIMA().fit(simulated(1000, Factor(d), seed=s)) for s in range(100)]
    estimates, errors = np.array([(m.d_, m.stderr_["d"]) for m in fits]).T
    assert abs(estimates.mean() - d) < 0.02
    assert np.mean(np.abs(estimates - d) < 1.96 * errors) > 0.88  # 3 sd under 0.95
    assert np.sum(np.abs(estimates % 1 - 0.5) < 2e-4) <= 4


@pytest.mark.parametrize("method", ["whittle", "exact"])
def test_non_stationary_with_arma_terms(method):
    model = ARFIMA(p=1, method=method).fit(simulated(2000, Factor(1.3), ar=[-0.4]))
    assert_allclose([model.d_, model.ar_[0]], [1.3, -0.4], atol=0.08)


def test_steep_artfima_is_exact_and_whittle_warns_of_leakage():
    y = simulated(1500, Factor(2.2, lam=0.01))
    model = ARTFIMA(method="exact").fit(y)
    assert abs(model.d_ - 2.2) < 3 * model.stderr_["d"] < 0.1
    with pytest.warns(FitWarning) as caught:
        ARTFIMA().fit(y)
    assert any("method='exact'" in str(w.message) for w in caught)


def test_fixed_parameters():
    y = simulated(500, Factor(0.8))
    model = ARTFIMA(d=0.4, lam=0.1, method="exact").fit(y)
    assert (model.d_, model.lam_) == (0.4, 0.1)
    assert model.stderr_[["d", "lam"]].isna().all()
    assert model.aic_ == pytest.approx(4 - 2 * model.loglik_)
    assert ARTFIMA(lam=0).fit(y).d_ == ARFIMA().fit(y).d_


NOISE = simulated(600)


@pytest.mark.parametrize("method", ["whittle", "exact"])
@pytest.mark.parametrize(
    ("model", "y", "message", "without_error"),
    [
        (ARTFIMA(), NOISE, "lam: not identified", ["lam"]),
        (ARTFIMA(d=0), NOISE, "lam: not identified", ["lam"]),
        (ARFIMA(1, 0, 1), NOISE, "nearly cancel", ["ar1", "ma1"]),
        (ARFIMA(), NOISE.diff(), "d: on the boundary", ["d"]),
        (ARFIMA(), NOISE.cumsum().cumsum().cumsum(), "d: on the boundary", ["d"]),
        (ARFIMA(d=0), NOISE, None, ["d"]),
        (ARFIMA(d=1), (NOISE + 1).cumsum(), "trend='ct'", ["const"]),
        (ARFIMA(d=0.1, trend="n"), NOISE + 5, "trend='c'", []),
    ],
)
def test_doubts_warn_and_stand_in_the_summary(method, model, y, message, without_error):
    model = model.clone().set_params(method=method)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(y)
    texts = " ".join(
        str(w.message) for w in caught if issubclass(w.category, FitWarning)
    )
    if message is None:
        assert not texts
    elif method == "exact" and "trend=" in message:
        # The exact likelihood sees the neglected mean, and counts it as noise.
        assert model.sigma2_ > 1.8
    else:
        assert message in texts
        assert message in " ".join(str(model.summary()).split())
    assert model.stderr_[without_error].isna().all()
    assert not (model.stderr_ < 1e-4).any()


def test_unit_ma_root_is_on_the_boundary():
    with pytest.warns(FitWarning, match="invertibility"):
        model = ARFIMA(d=1, q=1, method="exact").fit(
            pd.Series(np.tile([1.0, -1, 2, 0], 25))
        )
    assert model.ma_[0] < -0.99
    assert np.isnan(model.stderr_["ma1"])


def test_an_unfinished_search_warns(monkeypatch):
    minimise = _multistart.minimise
    monkeypatch.setattr(_multistart, "minimise", lambda *a, **_: minimise(*a, steps=0))
    with pytest.warns(FitWarning, match="not converged"):
        model = ARFIMA().fit(NOISE)
    assert model.converged_ is False
    assert "not converged" in model.summary().as_html()

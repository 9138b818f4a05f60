"""Errors that allow for gaps, heavy tails, short memory and the error in d."""

import numpy as np
import pandas as pd
import pytest
from expected_warnings import BOUNDARY, may_warn, warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import linalg, special, stats

from sktime_longmem import ARFIMA, Multiscale, memory
from sktime_longmem.diagnostics import identify
from sktime_longmem.diagnostics.backtesting._coverage import kupiec
from sktime_longmem.estimation.inference._level import line_variances, stationary_factor
from sktime_longmem.memory._cycles import find_cycle
from sktime_longmem.spectral import Factor, Process


def covariance(d, n):
    k = np.arange(1, n)
    rho = np.append(1, np.cumprod((k - 1 + d) / (k - d)))
    return special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2 * linalg.toeplitz(rho)


@given(st.floats(0, 0.45), st.integers(10, 80))
def test_the_variances_of_a_line_are_those_of_dense_algebra(d, n):
    weights = np.linalg.pinv(np.column_stack([np.ones(n), np.arange(n) - (n - 1) / 2]))
    assert_allclose(
        line_variances(d, n), np.diag(weights @ covariance(d, n) @ weights.T)
    )


@pytest.mark.parametrize("d", [0.1, 0.25])
def test_a_past_widens_the_error_of_a_level_as_in_dense_algebra(d):
    from_rest = 1 / np.sum(Process([Factor(1 - d)]).ma_weights(2000) ** 2)
    exact = np.sqrt(covariance(d, 2000).mean() / from_rest)
    assert stationary_factor(d, 0.0) == pytest.approx(exact, rel=0.02)


def test_the_error_of_a_variance_follows_the_kurtosis():
    y = pd.Series(stats.laplace.rvs(size=20_000, random_state=0))
    exact = np.sqrt((stats.laplace.moment(4) - 4) / len(y))
    assert ARFIMA(d=0).fit(y).stderr_["sigma2"] == pytest.approx(exact, rel=0.1)


def test_the_interval_and_the_pvalue_of_a_level_agree():
    model = ARFIMA().fit(simulated(200, Factor(0.3)) + 1)
    assert model.conf_int(model.pvalues_["const"]).loc[
        "const", "lower"
    ] == pytest.approx(0, abs=1e-8)
    width = np.ptp(model.conf_int().loc["const"].to_numpy())
    assert width > 2.2 * 1.96 * model.stderr_["const"]


@may_warn(BOUNDARY)
def test_the_exact_error_of_d_is_the_curvature_at_many_gaps():
    y = simulated(400, Factor(0.2))
    y[np.random.default_rng(0).permutation(400)[100:]] = np.nan
    model, rows = ARFIMA(method="exact").fit(y), y.notna().to_numpy()

    def cost(d):
        root = linalg.cholesky(covariance(d, 400)[np.ix_(rows, rows)], lower=True)
        z, one = linalg.solve_triangular(root, np.c_[y[rows], [1] * 100], lower=True).T
        errors = z - one * (one @ z) / (one @ one)
        return 50 * np.log(errors @ errors) + np.log(root.diagonal()).sum()

    low, at, high = (cost(model.d_ + h) for h in (-1e-3, 0, 1e-3))
    assert model.stderr_["d"] == pytest.approx(1e-3 / np.sqrt(low + high - 2 * at), 0.1)


def test_multiscale_still_finds_a_clear_trend():
    y = simulated(400, Factor(0.2)) + np.arange(400) / 100
    assert Multiscale(sp=1, trend="ct").fit(y).pvalues_["trend"] < 0.01


@pytest.mark.parametrize("estimator", [memory.LocalWhittle, memory.ExactLocalWhittle])
def test_a_bias_from_short_memory_is_in_the_error_or_is_named(estimator):
    y = simulated(2000, ar=[0.85])
    with warns("short memory biases d"):
        fitted = estimator().fit(y)
    assert 0.2 < fitted.d_ < 1.96 * fitted.stderr_
    with warns("short memory biases d"):
        given_m = estimator(fitted.bandwidth_).fit(y)
    assert given_m.stderr_ == pytest.approx(0.5 / np.sqrt(fitted.bandwidth_), rel=0.15)


@pytest.mark.parametrize("estimator", [memory.GPH(), memory.DFA()], ids=str)
@pytest.mark.parametrize(("n", "has_dates"), [(1270, True), (7000, False)])
def test_estimators_of_d_name_a_yearly_cycle(estimator, n, has_dates):
    y = simulated(n, Factor(0.2)) + 5 * np.sin(2 * np.pi * np.arange(n) / 365.25)
    if has_dates:
        y.index = pd.period_range("2000-01-01", periods=n, freq="D")
    with warns("a period of about 36"):
        estimator.fit(y)


@pytest.mark.parametrize("d", [-0.4, 0.0, 0.4, 1.0])
def test_noise_shows_no_cycle(d):
    rows = Process([Factor(d)]).simulate(600, 0, size=200)
    assert sum(find_cycle(x, [12], 2.0) is not None for x in rows) <= 2


def test_scaling_estimators_warn_of_a_short_series():
    with warns("too few scales"):
        memory.DFA().fit(simulated(30))


def test_the_advice_on_an_antipersistent_series_leaves_d_free():
    advice = identify(simulated(2000, Factor(-0.3)), 0, 0).advice
    assert "antipersistent" in advice and advice.endswith("ARFIMA(p=1).")


@given(st.integers(5, 300), st.sampled_from([0.01, 0.025, 0.05]))
def test_the_test_of_few_misses_keeps_its_level(n, rate):
    counts = np.arange(min(n, 40) + 1)
    rejects = [kupiec(np.arange(n) < count, rate) <= 0.05 for count in counts]
    assert stats.binom.pmf(counts, n, rate) @ rejects <= 0.05

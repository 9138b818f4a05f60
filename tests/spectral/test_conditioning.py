"""Likelihood, one-step errors and forecasts against dense and 60-digit algebra."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import Dense, artfima_autocovariance, precise_one_step
from scipy.linalg import solve_toeplitz
from scipy.stats import norm

from sktime_longmem.spectral import Factor, Forecast, Process

coefficient = st.floats(-0.8, 0.8).map(lambda v: round(v, 3))
factor = st.builds(
    Factor,
    d=st.floats(-0.45, 0.24).map(lambda v: round(v, 3)),
    omega=st.sampled_from([0.0, 0.01, 0.5, 0.501, 2.0, 3.14, np.pi]),
    lam=st.sampled_from([0.0, 1e-4, 0.05, 1.0]),
)
process = st.builds(
    Process,
    factors=st.lists(factor, max_size=2),
    ar=st.lists(coefficient, max_size=1),
    ma=st.lists(coefficient, max_size=1),
    sigma2=st.floats(0.1, 10),
)


def check_against_dense(p, x, h=7, tol=1e-7):
    n = len(x)
    dense = Dense(p, n + h)
    assert p.loglik(x) == pytest.approx(dense.loglik(x), rel=tol, abs=tol)

    mean, cov = dense.condition(x, np.arange(n, n + h))
    actual_mean, actual_variance = p.forecast(x, h)
    assert_allclose(actual_mean, mean, atol=tol * np.sqrt(cov.max()), rtol=0)
    assert_allclose(actual_variance, cov.diagonal(), rtol=tol)
    joint = p.sigma2 * Forecast(p._filter, x, h).covariance()
    assert_allclose(joint, cov, atol=tol * cov.max(), rtol=0)

    seen = np.flatnonzero(~np.isnan(x))[dense.k :]
    some = np.unique(np.r_[seen[:4], seen[:: max(1, n // 8)], seen[-1]])
    mean, variance = dense.one_step(x, some)
    assert_allclose(p.innovations(x)[some], x[some] - mean, atol=10 * tol, rtol=0)
    white = p.innovations(x, standardize=True)
    assert_allclose(white[some], (x[some] - mean) / variance**0.5, atol=10 * tol)
    assert np.isnan(np.delete(white, seen)).all()


@given(process, st.integers(1, 400), st.sampled_from([0, 0.05, 0.5]), st.integers(0, 9))
def test_any_stationary_process(p, n, missing, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    x[rng.random(n) < missing] = np.nan
    x[n // 2] = 1.0
    check_against_dense(p, x)


@pytest.mark.parametrize("d", [0.5, 0.8, 1.0, 1.49, 1.7, 2.0])
@pytest.mark.parametrize("gaps", [[], [2], [5, 6, 7, 30, 58, 59], range(9, 50)])
def test_non_stationary(d, gaps):
    p = Process([Factor(d)], ar=[0.3], ma=[0.2], sigma2=2.0)
    x = p.simulate(60, 1) + 5
    x[list(gaps)] = np.nan
    check_against_dense(p, x, tol=1e-6)


def test_gaps_across_several_blocks():
    p = Process([Factor(0.4), Factor(0.2, 1.0)], ar=[-0.3])
    x = p.simulate(2300, 0)
    x[np.random.default_rng(0).random(2300) < 0.1] = np.nan
    x[900:1100] = np.nan
    check_against_dense(p, x)


def test_short_memory_forgets_only_what_is_below_rounding():
    p = Process([Factor(0.7, lam=0.5)], ma=[0.6])
    x = p.simulate(700, 0)
    x[[100, 690]] = np.nan
    check_against_dense(p, x, tol=1e-11)


def test_seasonal_unit_root():
    p = Process([Factor(1.0, omega=np.pi / 2)])  # x[t] = -x[t - 2] + e[t]
    x = np.array([1.0, 2.0, 0.5, -1.0, 3.0])
    mean, variance = p.forecast(x, 4)
    assert_allclose(mean, [1, -3, -1, 3], atol=1e-12)
    assert_allclose(variance, [1, 1, 2, 2])
    assert p.loglik(x) == pytest.approx(norm.logpdf(x[2:] + x[:-2]).sum())


def test_shortest_histories():
    mean, variance = Process([Factor(1.0)]).forecast([3.0], 2)
    assert_allclose([mean, variance], [[3, 3], [1, 2]])
    mean, variance = Process(ar=[0.5]).forecast([np.nan], 2)
    assert_allclose([mean, variance], [[0, 0], [4 / 3, 4 / 3]])
    with pytest.raises(ValueError, match="at least 2 observed"):
        Process([Factor(2.0)]).forecast([3.0], 2)


@pytest.mark.parametrize("gaps", [[], [12, 13, 30]])
@pytest.mark.parametrize(
    ("d", "lam"), [(2.4, 1e-5), (1.34, 1e-7), (2.0, 1e-3), (3.3, 0.004), (9.5, 0.3)]
)
def test_steep_spectra_where_double_precision_cholesky_fails(d, lam, gaps):
    p = Process([Factor(d, lam=lam)])
    x = np.r_[p.simulate(45, 3), [np.nan] * 3]
    x[gaps] = np.nan
    with mp.workdps(60):
        mean, variance = precise_one_step(artfima_autocovariance(d, lam, 48), x)
    white = (x - mean) / np.sqrt(variance)
    tol = 1e-6 + 1e-14 * np.nanmax(np.abs(x))  # the data's own rounding error
    assert_allclose(p.innovations(x, standardize=True), white, atol=tol)
    expected = np.nansum(norm.logpdf(x, mean, np.sqrt(variance)))
    assert p.loglik(x) == pytest.approx(expected, rel=1e-6)
    actual_mean, actual_variance = p.forecast(x[:45], 3)
    assert_allclose(actual_variance, variance[45:], rtol=1e-6)
    assert np.abs((actual_mean - mean[45:]) / actual_variance**0.5).max() < tol


def test_steep_cycle_is_its_autoregression():
    r = np.exp(-1e-4)
    taps = np.convolve(*[[1, -2 * r * np.cos(0.3), r * r]] * 2)
    p = Process([Factor(2.0, 0.3, 1e-4)])
    x = p.simulate(500, 0)
    assert_allclose(p.innovations(x)[4:], np.convolve(taps, x, "valid"), atol=1e-6)
    assert p.forecast(x, 1)[0][0] == pytest.approx(-taps[:0:-1] @ x[-4:], abs=1e-6)


def test_long_series_against_levinson():
    p = Process([Factor(0.45)], ar=[0.5])
    x = p.simulate(8000, 0)
    gamma = p.autocovariance(8001)
    weights = solve_toeplitz(gamma[:-1], gamma[1:])
    mean, variance = p.forecast(x, 1)
    assert mean[0] == pytest.approx(weights @ x[::-1], abs=1e-8)
    assert variance[0] == pytest.approx(gamma[0] - weights @ gamma[1:], rel=1e-9)


def test_lost_precision_is_never_silent():
    x = np.random.default_rng(0).normal(size=3000)
    with pytest.warns(RuntimeWarning, match="close to singular"):
        Process([Factor(-2.0)]).loglik(x)
    with pytest.raises(ValueError, match="beyond double precision"):
        Process([Factor(-8.0, lam=0.001)]).loglik(x)

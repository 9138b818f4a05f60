"""The penalised fit and the uncertainty of a response, against dense linear algebra."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

from sktime_longmem import ARFIMA
from sktime_longmem._prediction import mean_uncertainty
from sktime_longmem.estimation.response._ridge import Products, fit_ridge, posterior
from sktime_longmem.models import Times
from sktime_longmem.spectral import Process


@given(st.integers(0, 10**6), st.integers(1, 8), st.floats(0.01, 100))
def test_the_posterior_is_least_squares_with_rows_for_the_prior(seed, size, penalty):
    rng = np.random.default_rng(seed)
    B, y = rng.normal(size=(size, 30)), rng.normal(size=30)
    fit = posterior(Products.of(B, y, 30), np.arange(size), np.full(size, penalty))
    inverse = np.linalg.pinv(np.vstack([B.T, np.sqrt(penalty) * np.eye(size)]))
    assert_allclose(fit.coefficients, inverse[:, :30] @ y, atol=1e-10)
    assert_allclose(fit.cov, fit.sigma2 * inverse @ inverse.T, atol=1e-10)
    assert fit.edf.sum() == pytest.approx(np.trace(B.T @ inverse[:, :30]))


def test_a_penalty_is_near_that_of_the_marginal_likelihood_and_noise_drops_out():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1, 2], [1, 30, 10])
    B = rng.normal(size=(41, 200))
    y = 0.3 * rng.normal(size=30) @ B[groups == 1] + rng.normal(size=200)
    fit = fit_ridge(Products.of(B, y, 200), groups, groups == 0, groups >= 0)
    assert set(groups[fit.kept]) == {0, 1}

    def cost(logs):
        cov = np.exp(logs[0]) * (np.eye(200) + B[1:31].T @ B[1:31] / np.exp(logs[1]))
        return -stats.multivariate_normal(cov=cov).logpdf(y)

    best = optimize.minimize(cost, [0, 2], method="Nelder-Mead", tol=1e-3).x
    assert fit.penalties[1] == pytest.approx(np.exp(best[1]), rel=0.1)


def test_the_variance_from_a_response_is_that_of_universal_kriging():
    rng, n = np.random.default_rng(0), 500
    X = pd.DataFrame({"x": np.cumsum(rng.normal(size=n + 5)) / 5})
    y = (X["x"] ** 2 + Process([], ar=[0.7]).simulate(n + 5, rng))[:n]
    model = ARFIMA(p=1, d=0, response="smooth").fit(y, X)._fitted.model
    future, term = (
        Times(n + np.arange(5), X[n:].to_numpy(), model.data),
        model.mean.response.term,
    )
    cov = linalg.toeplitz(model.spectrum.autocovariance(n + 5))
    expected = term.columns(model.data.times, 0) @ linalg.solve(
        cov[:n, :n], cov[:n, n:]
    )
    news = term.root.T @ (term.columns(future, 0) - expected)
    found = mean_uncertainty(model, model.data, future).variance
    assert_allclose(found, (news**2).sum(axis=0), rtol=1e-5)

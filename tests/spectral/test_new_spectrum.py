"""A spectrum defined here alone, AR(1) plus white noise, against its ARMA(1,1)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import cholesky, toeplitz
from statsmodels.tsa.arima.model import ARIMA

from sktime_longmem._prediction import ModelPredictor
from sktime_longmem.distributions import StudentT
from sktime_longmem.models import FittedMean, FittedModel, History, Mean, Times
from sktime_longmem.spectral import (
    ConditionalSolver,
    ExactSolver,
    Filter,
    Process,
    Spectrum,
)
from sktime_longmem.spectral.gaussian._schur import unwhiten


class NoisyAR1(Spectrum):
    def __init__(self, phi, noise):
        self.phi, self.noise = phi, noise

    def log_gain(self, offset, centre=0.0):
        signal = 1 / (1 - 2 * self.phi * np.cos(centre + offset) + self.phi**2)
        return np.log(signal + self.noise)

    def autocovariance(self, n):
        gamma = self.phi ** np.arange(n) / (1 - self.phi**2)
        gamma[0] += self.noise
        return gamma


def as_arma(phi, noise):
    """Return theta and sigma2: (1 - phi B) x is an MA(1) with these covariances."""
    lag0, lag1 = 1 + noise * (1 + phi**2), -phi * noise
    sigma2 = (lag0 + np.sqrt(lag0**2 - 4 * lag1**2)) / 2
    return lag1 / sigma2, sigma2


def sample(n, gaps):
    rng = np.random.default_rng(0)
    x = Process(ar=[0.8]).simulate(n, rng) + rng.standard_normal(n)
    x[rng.choice(np.arange(1, n - 1), gaps, replace=False)] = np.nan
    return x


def rows(x):
    return History(0, x, np.zeros((len(x), 0)))


def times(start, stop):
    return Times(np.arange(start, stop), np.zeros((stop - start, 0)))


def member(spectrum, x, sigma2=1.0, **parts):
    mean = FittedMean.of(Mean.of("n"), 0, np.zeros(0))
    return ModelPredictor(FittedModel(rows(x), mean, spectrum, sigma2, **parts))


@given(st.floats(-0.95, 0.99), st.floats(0.01, 20), st.sampled_from([0, 12, 450]))
def test_it_agrees_with_the_kalman_filter_of_its_arma(phi, noise, gaps):
    x, spectrum = sample(1000, gaps), NoisyAR1(phi, noise)
    arma = ARIMA(x, order=(1, 0, 1), trend="n")
    arma.ssm.tolerance = 0  # no switch to the steady state
    kalman = arma.filter([phi, *as_arma(phi, noise)])
    expected = kalman.get_prediction(990, 1019)
    laws = member(spectrum, x).predict(rows(x), times(990, 1020)).marginals()
    assert ExactSolver().loglik(spectrum, x, 1.0) == pytest.approx(kalman.llf, abs=1e-8)
    assert_allclose(laws.mean(), expected.predicted_mean, rtol=0, atol=1e-8)
    assert_allclose(laws.var(), expected.var_pred_mean, rtol=1e-8)


@pytest.mark.parametrize("solver", [ExactSolver(), ConditionalSolver()])
def test_its_weights_and_other_laws_are_those_of_its_arma(solver):
    theta, sigma2 = as_arma(0.8, 2.0)
    x, sd = sample(300, 5), np.sqrt(sigma2)
    spectrum, arma = NoisyAR1(0.8, 2.0), Filter([], [0.8], [theta])
    assert_allclose(spectrum.weights(40), sd * arma.weights(40), atol=1e-12)
    own, twin = (
        m.predict(rows(x), times(295, 305)).marginals().ppf(np.array([[0.01, 0.7]]))
        for m in (
            member(spectrum, x, law=StudentT(4), solver=solver),
            member(arma, x, sigma2, law=StudentT(4, sd), solver=solver),
        )
    )
    assert_allclose(own, twin, rtol=1e-5)


@pytest.mark.parametrize("phi", [0.8, -0.9])
def test_it_simulates(phi):
    spectrum, rng = NoisyAR1(phi, 2.0), np.random.default_rng(0)
    paths = member(spectrum, sample(50, 0)).simulate(times(0, 12), 100_000, rng)
    gamma = spectrum.autocovariance(12)
    assert_allclose(np.cov(paths.T), toeplitz(gamma), atol=0.02 * gamma[0])


@given(st.integers(1, 300), st.floats(0, 3), st.floats(0.5, 0.9999))
def test_the_lattice_simulates_where_no_circulant_can(n, omega, decay):
    gamma = np.cos(omega * np.arange(n)) * decay ** np.arange(n)
    root = unwhiten(gamma, np.eye(n)).T
    assert_allclose(root, cholesky(toeplitz(gamma), lower=True), atol=1e-8)

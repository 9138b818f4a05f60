"""Second-order properties, simulation and argument checks."""

import dataclasses
import pickle
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import artfima_autocovariance
from scipy import signal, special
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf

from sktime_longmem.spectral import (
    Factor,
    Forecast,
    Process,
    periodogram,
    simulate_gaussian,
)


@given(st.floats(-3, 6).filter(lambda d: abs(d) > 1e-3), st.floats(-7, 0.5))
def test_artfima_autocovariance_is_hypergeometric(d, log_lam):
    lam = 10**log_lam
    with mp.workdps(40):
        expected = np.array(artfima_autocovariance(d, lam, 6), float)
    for n in 6, 5000:
        actual = Process([Factor(d, lam=lam)]).autocovariance(n)[:6]
        assert_allclose(actual, expected, atol=1e-12 * expected[0], rtol=0)


@given(st.floats(-0.9, 0.4999), st.sampled_from([2, 3, 12, 52]))
def test_all_harmonics_make_seasonal_fractional_noise(d, s):
    factors = [Factor(d, np.pi * (2 * j / s)) for j in range(s // 2 + 1)]
    k = np.arange(5)
    expected = np.zeros(5 * s)
    expected[::s] = special.poch(d, k) / special.poch(1 - d, k)
    expected *= special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    actual = Process(factors).autocovariance(5 * s)
    assert_allclose(actual, expected, atol=1e-11 * expected[0], rtol=0)


@pytest.mark.parametrize(
    "poles",
    [(0.5, 0.5001), (0.5, 0.6), (0.0, 1e-5), (np.pi - 1e-4, np.pi), (0.02, 0.3)],
)
def test_neighbouring_poles(poles):
    def integrand(w, k):
        total = mp.cos(k * w) / mp.pi
        for a, d in zip(exact, (0.2, 0.15), strict=True):
            gain = abs(4 * mp.sin((w - a) / 2) * mp.sin((w + a) / 2))
            total *= (gain or 1) ** (-d if float(a) in (0, np.pi) else -2 * d)
        return total

    with mp.workdps(30):
        exact = [+mp.pi if a == np.pi else mp.mpf(a) for a in poles]
        edges = sorted({0, *exact, +mp.pi})
        expected = [float(mp.quad(partial(integrand, k=k), edges)) for k in (0, 7)]
    p = Process([Factor(0.2, poles[0]), Factor(0.15, poles[1])])
    for n in 8, 20_000:
        assert_allclose(p.autocovariance(n)[[0, 7]], expected, rtol=1e-10)


@pytest.mark.parametrize(
    "ar", [[0.9999], [1.98, -0.9801], [0.5, 0.0], [0.0] * 11 + [0.99], [1.0, -0.999]]
)
def test_arma_autocovariance(ar):
    expected = arma_acovf(np.r_[1, -np.array(ar)], [1, 0.4, -1.5], 300, sigma2=3.0)
    actual = Process(ar=ar, ma=[0.4, -1.5], sigma2=3.0).autocovariance(300)
    assert_allclose(actual, expected, atol=1e-9 * expected[0], rtol=0)


def test_weights_are_binomial_and_gegenbauer_coefficients():
    k = np.arange(200)
    expected = special.binom(-0.7, k) * (-np.exp(-0.01)) ** k
    assert_allclose(Process([Factor(0.7, lam=0.01)]).ma_weights(200), expected)
    expected = special.eval_gegenbauer(k, 0.3, np.cos(2.0)) * np.exp(-0.02 * k)
    assert_allclose(Process([Factor(0.3, 2.0, 0.02)]).ma_weights(200), expected)


@given(st.floats(-1, 1.4), st.floats(0.001, np.pi), st.integers(1, 700))
def test_ar_weights_invert_ma_weights(d, omega, n):
    p = Process([Factor(d, lam=2.0), Factor(0.3, omega)], ar=[0.5, -0.2], ma=[0.4])
    identity = np.convolve(p.ma_weights(n), p.ar_weights(n))[:n]
    assert_allclose(identity, np.eye(1, n)[0], atol=1e-10)


def test_sample_mean_variance():
    for p in Process([Factor(0.4)], ar=[0.3]), Process(ma=[0.5], sigma2=2.0):
        expected = toeplitz(p.autocovariance(300)).mean()
        assert p.sample_mean_variance(300) == pytest.approx(expected, rel=1e-12)


def test_spectral_density_is_even_periodic_and_infinite_at_a_pole():
    p = Process([Factor(0.3, 1.0)], ma=[0.5])
    assert_allclose(p.spectral_density([-2, 2 + 2 * np.pi]), p.spectral_density(2))
    assert p.spectral_density(1.0) == np.inf


def test_periodogram():
    x = np.random.default_rng(0).normal(size=101)
    frequency, power = signal.periodogram(x)
    assert_allclose(periodogram(x), [2 * np.pi * frequency[1:], power[1:] / 4 / np.pi])


class UnitVectors:
    """Stands in for a generator, so that a simulation returns its linear map."""

    def standard_normal(self, shape):
        return np.eye(shape[1])


@pytest.mark.parametrize(
    "p",
    [
        Process([Factor(0.45)]),
        Process([Factor(-0.4)], ma=[0.5]),
        Process([Factor(0.45, 0.3)], ar=[0.9]),  # no positive embedding
        Process([Factor(1.8, lam=0.002)]),
    ],
)
def test_simulation_has_exactly_the_right_covariance(p):
    root = simulate_gaussian(p._filter, 50, 1, UnitVectors())
    gamma = p.autocovariance(50)
    assert_allclose(root.T @ root, toeplitz(gamma), atol=1e-12 * gamma[0], rtol=0)


def test_simulation_is_seeded_and_scaled():
    p = Process([Factor(1.3)], sigma2=4.0)
    paths = p.simulate(20, random_state=0, size=20_000)
    assert_allclose(paths, p.simulate(20, random_state=0, size=20_000))
    expected = toeplitz(Process([Factor(0.3)], sigma2=4.0).autocovariance(19))
    assert_allclose(np.cov(np.diff(paths).T), expected, atol=0.25)
    assert p.simulate(1, np.random.RandomState(0)).shape == (1,)


def test_simulation_from_given_innovations():
    e = np.random.default_rng(0).normal(size=(2, 30))
    actual = Process([Factor(1.0)], ar=[0.5], ma=[0.3]).simulate(20, innovations=e)
    assert_allclose(actual, signal.lfilter([1, 0.3], [1, -1.5, 0.5], e)[:, 10:])


@pytest.mark.parametrize("h", [5, 1100])
@pytest.mark.slow
def test_future_errors_have_the_forecast_variance(h):
    p = Process([Factor(0.8)], ar=[0.4])
    x = p.simulate(30, 0)
    x[[27, 29]] = np.nan
    law = Forecast(p._filter, x, h)
    errors = law.errors_from(law.draw_shocks(4000, np.random.default_rng(0)))
    assert_allclose(errors.var(axis=0)[[0, -1]], law.variance[[0, -1]], rtol=0.1)


def test_process_is_an_immutable_value():
    p = Process([Factor(0.3)], ar=np.array([0.5]))
    with pytest.raises(dataclasses.FrozenInstanceError):
        p.sigma2 = 2.0
    p.autocovariance(3)
    assert b"._" not in pickle.dumps(p)
    assert {pickle.loads(pickle.dumps(p))} == {Process((Factor(0.3),), [0.5])}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Factor(np.nan), "d must be a finite"),
        (lambda: Factor(0.3, omega=4), "omega must be"),
        (lambda: Factor(0.3, lam=-1), "lam must be"),
        (lambda: Process(Factor(0.3)), "list of Factor"),
        (lambda: Process(ar=[1.0]), "not stationary"),
        (lambda: Process(sigma2=0), "sigma2 must be"),
        (lambda: Process([Factor(0.3), Factor(0.2)]).autocovariance(3), "stationary"),
        (lambda: Process(ma=[2.0]).ar_weights(3), "not invertible"),
        (lambda: Process().autocovariance(2.5), "n must be an integer"),
        (lambda: Process().loglik([1, np.inf]), "inf at position 1"),
        (lambda: Process().loglik(["a"]), "real numbers"),
        (lambda: Process().loglik([]), "at least 1 observed"),
        (lambda: Process().forecast([[1.0]], 1), "one-dimensional"),
        (lambda: Process().forecast([1.0], 10**9), "1,000,000"),
        (lambda: Process().simulate(5, innovations=[1.0]), "m >= n"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

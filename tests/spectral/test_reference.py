import numpy as np
import pytest
from oracles import REFERENCE, reference_process

from sktime_longmem.datasets import load_nile_minima

pytestmark = pytest.mark.parametrize(
    "case", REFERENCE["processes"], ids=lambda case: case["name"]
)
X = load_nile_minima().to_numpy() - 11.5


def columns(table, kind=int):
    return np.array([kind(key) for key in table]), np.array(list(table.values()))


def test_spectral_density(case):
    omega, expected = columns(case["spectral_density"], float)
    actual = reference_process(case).spectral_density(omega)
    np.testing.assert_allclose(actual, expected, rtol=1e-9)


@pytest.mark.parametrize("n", [1, 11, 1001, 30_000])
def test_autocovariance(case, n):
    lags, expected = columns(case["autocovariance"])
    actual = reference_process(case).autocovariance(n)[lags[lags < n]]
    np.testing.assert_allclose(
        actual, expected[lags < n], rtol=0, atol=1e-10 * expected[0]
    )


def test_loglik(case):
    assert reference_process(case).loglik(X) == pytest.approx(case["loglik"], rel=1e-9)


def test_forecast(case):
    mean, variance = reference_process(case).forecast(X, 20)
    steps, expected = columns(case["forecast_variance"])
    np.testing.assert_allclose(variance[steps - 1], expected, rtol=1e-8)
    error = mean[steps - 1] - columns(case["forecast_mean"])[1]
    assert np.abs(error / np.sqrt(expected)).max() < 1e-8

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from sktime_longmem.spectral import Factor, Process
from sktime_longmem.spectral.gaussian import _toeplitz

N = 700


def autocovariance(d, omega):
    return Process([Factor(d, omega)], ar=[0.4]).autocovariance(N)


@pytest.mark.parametrize(("d", "omega"), [(0.4, 0.0), (-0.4, 0.0), (0.3, 1.0)])
@pytest.mark.parametrize("step", [1e-6, 3e-4, -0.05])
def test_an_inverse_found_from_a_near_one_matches_dense_algebra(
    d, omega, step, monkeypatch
):
    before, after = autocovariance(d, omega), autocovariance(d + step, omega)
    near = _toeplitz.ToeplitzInverse(before, np.inf)
    if abs(step) < 1e-3:  # a long step has to start afresh, a short one must not
        monkeypatch.delattr(_toeplitz, "schur")
    inverse = _toeplitz.ToeplitzInverse(after, np.inf, near)

    x = np.random.default_rng(0).normal(size=N)
    assert_allclose(inverse.solve(x), np.linalg.solve(toeplitz(after), x), atol=1e-8)
    # The change over a step is about 1e-3, of which derivatives need four digits.
    logdet = np.linalg.slogdet(toeplitz(after))[1]
    assert inverse.logdet == pytest.approx(logdet, abs=1e-7)

"""The log spectrum that the search uses, against plain complex arithmetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sktime_longmem import ARFIMA, ARTFIMA, GARTFIMA, HumbertARMA
from sktime_longmem.estimation import ParameterSpace
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.estimation.search._log_spectra import LogSpectra
from sktime_longmem.models import Memory

OMEGA = np.linspace(0.01, 3.1, 40)
# All models use this one, as they do in a selection, so its tables must not mix.
SHARED = FrequencyGrid(OMEGA)
PINNED = [ARFIMA(), ARTFIMA(lam=0.1), ARTFIMA(lam=0.5), GARTFIMA(periods=[7], lam=0.2)]
MOVING = [ARTFIMA(), GARTFIMA(), HumbertARMA(m=1)]


def log_shape(model, point, omega):
    z, (ar, ma) = np.exp(-1j * omega), model.arma(point)
    out = np.log(np.abs(np.polyval([*ma[::-1], 1], z) / np.polyval([*-ar[::-1], 1], z)))
    for d, angle, lam in model.roots(point).T:
        out -= d * np.log(np.abs(1 - np.exp(1j * angle - lam) * z))
    return 2 * out


@pytest.mark.parametrize("forecaster", PINNED + MOVING, ids=repr)
@given(st.integers(0, 3), st.integers(0, 3), st.booleans(), st.integers(0, 2**32 - 1))
def test_values_and_slopes(forecaster, p, q, own_grids, seed):
    model, rng = (
        ParameterSpace(Memory(forecaster.build_family(), p, q), 10**6),
        np.random.default_rng(seed),
    )
    assert model.has_fixed_roots == any(forecaster is f for f in PINNED)
    low, high = np.maximum(model.low + 0.2, -0.7), np.minimum(model.high - 0.2, 0.7)
    points = rng.uniform(low, high, (3, model.size))
    omega, grid = np.tile(OMEGA, (3, 1)), SHARED
    if own_grids:
        omega = omega * rng.uniform(0.9, 1, (3, 1))
        whole = FrequencyGrid(omega[::-1])
        LogSpectra(model, points).on(whole)  # its tables must follow the rows picked
        grid = whole[np.array([2, 1, 0])]
    values, slopes = LogSpectra(model, points).on(grid)
    for point, w, value, slope in zip(points, omega, values, slopes, strict=True):
        assert_allclose(value, log_shape(model, point, w), atol=1e-9)
        expected = [
            (log_shape(model, point + h, w) - log_shape(model, point - h, w)) / 2e-6
            for h in 1e-6 * np.eye(model.size)
        ]
        # The step in a frequency is 1e-11, which leaves about four digits.
        assert_allclose(slope, expected, rtol=1e-4, atol=2e-4)

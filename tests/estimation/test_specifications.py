"""A specification says all that was fitted, and a table of estimates names its rows."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose
from oracles import simulated

from sktime_longmem.estimation import Method, PriorFitter, Whittle, fit
from sktime_longmem.models import (
    Estimates,
    Fractional,
    History,
    Mean,
    Memory,
    NormalPrior,
    Seasonal,
    SeasonalPattern,
    Specification,
)
from sktime_longmem.spectral import Factor

PATTERN = np.array([0.0, 3, 2, -1, 1, -5])
Y = simulated(600, Factor(0.3), mean=20).to_numpy() + np.resize(PATTERN, 600)
DATA = History(0, Y, np.zeros((600, 0)))
PLAIN = Specification(Memory(Fractional()))


def test_a_specification_reproduces_its_fit_in_a_batch():
    prior = NormalPrior((("d", 0.5), ("D[6]", 0.8)), 0.67)
    memory = Memory(Seasonal(None, [6], 0, None, 0))
    batch = [
        Specification(memory, Mean(penalised=pattern), power, prior=prior)
        for power in (None, 0.0)
        for pattern in ((), (SeasonalPattern(6),))
    ]
    results = PriorFitter(DATA, [6]).fit(batch)
    for specification, result in zip(batch, results, strict=True):
        again = fit(specification, DATA, Method(Whittle()))
        assert_allclose(again.estimates.values, result.estimates.values, 1e-6)


def test_a_seasonal_pattern_is_fitted_by_any_method():
    seasonal = replace(PLAIN, mean=Mean(penalised=(SeasonalPattern(6),)))
    result = fit(seasonal, DATA, Method(Whittle()))
    assert_allclose(result.model.mean.coefficients(SeasonalPattern), PATTERN, atol=0.3)
    assert abs(result.params["d"] - 0.3) < 3 * result.estimates.stderr["d"]


def test_covariances_follow_their_names():
    cov = np.array([[4.0, 1.0], [1.0, 9.0]])
    table = Estimates.of("variance", ["sigma2"], 5.0, 0.5).joined(
        Estimates.of("memory", ["d", "ar1"], [0.3, 0.6], [2.0, 3.0], cov)
    )
    assert table.names == ("d", "ar1", "sigma2")
    assert_allclose(table.select(["ar1", "d"]).full_cov, cov[::-1, ::-1])
    assert_allclose(table.with_errors({"d": 4.0}).full_cov[0], [16, 2, 0])

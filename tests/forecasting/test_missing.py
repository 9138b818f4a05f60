import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import Dense, assert_conditions_exactly, simulated
from scipy.optimize import minimize_scalar
from statsmodels.datasets import co2

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.spectral import Factor, Process

GAPS = [0, 1, 30, 60, 61, 62, 63, 100, 158, 159]


@pytest.mark.parametrize("method", ["whittle", "exact"])
@pytest.mark.parametrize(("cls", "d"), [(ARFIMA, 0.3), (ARFIMA, 1.1), (ARTFIMA, 0.7)])
def test_predictions_condition_on_the_values_seen(cls, d, method):
    y = simulated(160, Factor(d), mean=5.0)
    y[GAPS] = np.nan
    model = cls(method=method).fit(y)
    assert_conditions_exactly(model, y)
    assert np.isfinite(model.predict(range(-159, 1))).all()
    assert list(np.flatnonzero(model.predict_residuals().isna())) == GAPS


def test_exact_maximises_the_likelihood_of_the_values_seen():
    y = simulated(160, Factor(0.25), mean=5.0)
    y[GAPS] = np.nan
    seen = y.notna().to_numpy()

    def profile(d):
        dense = Dense(Process([Factor(d)]), 160)
        u = (y - dense.gls(y.to_numpy(), np.ones((160, 1)))[0][0]).to_numpy()
        sigma2 = u[seen] @ np.linalg.solve(dense.cov[seen][:, seen], u[seen]) / 150
        return -Dense(Process([Factor(d)], sigma2=sigma2), 160).loglik(u)

    best = minimize_scalar(profile, bounds=(0, 0.49), options={"xatol": 1e-8})
    model = ARFIMA(method="exact").fit(y)
    assert model.d_ == pytest.approx(best.x, abs=1e-6)
    assert model.loglik_ == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "missing"), [(0.35, "random"), (0.35, "block"), (1.2, "random")]
)
def test_whittle_stays_unbiased(d, missing):
    fits = []
    for seed in range(30):
        y = simulated(2000, Factor(d), seed=seed)
        scattered = np.random.default_rng(seed).choice(2000, 200, replace=False)
        y[scattered if missing == "random" else range(900, 1100)] = np.nan
        fits.append(ARFIMA().fit(y))
    assert np.mean([m.d_ for m in fits]) == pytest.approx(d, abs=0.02)
    assert np.mean([m.sigma2_ for m in fits]) == pytest.approx(1, abs=0.03)


def test_absent_rows_are_missing_values():
    y = simulated(160, Factor(0.3))
    y[GAPS[2:-2]] = np.nan
    model = ARFIMA().fit(y.dropna())
    assert_allclose(model.params_, ARFIMA().fit(y).params_)
    assert_conditions_exactly(model, y)


@pytest.mark.slow
def test_no_square_matrix_for_a_long_series():
    y = simulated(100_000, Factor(0.35))
    y[np.random.default_rng(0).choice(100_000, 1000, replace=False)] = np.nan
    tracemalloc.start()
    model = ARFIMA().fit(y)
    variance = model.predict_var(1).iloc[0, 0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400e6  # gaps by length would be 800e6, length by length 80e9
    assert model.d_ == pytest.approx(0.35, abs=0.01)
    assert variance == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("model", [ARFIMA(p=1, trend="ct"), ARTFIMA(method="exact")])
def test_weekly_co2_as_loaded(model):
    data = co2.load_pandas().data
    forecast = model.fit(data).predict(2)
    assert list(forecast.index.strftime("%F")) == ["2002-01-05", "2002-01-12"]
    assert_allclose(forecast, 371.6, atol=0.5)
    assert np.isfinite(model.predict(data.index[data["co2"].isna()])).all(axis=None)


def test_too_many_gaps_are_refused_before_any_work():
    y = simulated(100).set_axis([*range(99), 10**12])
    with pytest.raises(ValueError, match=r"missing values .* the limit is 10,000"):
        ARFIMA().fit(y)
    with pytest.raises(ValueError, match="Too few points"):
        ARFIMA().fit(pd.Series([np.nan] * 50))

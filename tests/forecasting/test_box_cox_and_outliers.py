import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import special

from sktime_longmem import ARFIMA, SARFIMA
from sktime_longmem.distributions import StudentT
from sktime_longmem.estimation import FitWarning
from sktime_longmem.spectral import Factor, Process

Z = simulated(600, Factor(0.3))
POSITIVE = np.exp(2 + Z / 2)


def test_the_logarithm_gives_lognormal_forecasts_and_a_jacobian():
    model, inner = ARFIMA(box_cox=0).fit(POSITIVE), ARFIMA().fit(np.log(POSITIVE))
    fh, cov = [1, 2, 9], inner.predict_var([1, 2, 9], cov=True).to_numpy()
    assert_allclose(model.predict(fh), np.exp(inner.predict(fh)))
    assert_allclose(model.predict_interval(fh), np.exp(inner.predict_interval(fh)))
    mean = np.exp(inner.predict(fh).to_numpy() + cov.diagonal() / 2)
    assert_allclose(model.predict_proba(fh).mean().iloc[:, 0], mean)
    assert_allclose(
        model.predict_var(fh, cov=True), np.outer(mean, mean) * np.expm1(cov)
    )
    assert model.loglik_ == pytest.approx(inner.loglik_ - np.log(POSITIVE).sum())
    assert "median" in str(model.summary())


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_the_power_is_found(power):
    z = simulated(3000, Factor(0.3))
    y = special.inv_boxcox(z / 2 if power == 0 else z + 5, power)
    assert ARFIMA(box_cox="auto").fit(y).box_cox_ == pytest.approx(power, abs=0.16)


def test_zeros_and_negative_values():
    y = (Z + 0.5).clip(lower=0)
    model = ARFIMA(box_cox=0.5).fit(y)
    assert model.predict_quantiles(5, alpha=0.01).eq(0).all().all()
    assert model.simulate(size=5, random_state=0).min().min() == 0
    assert np.isfinite(model.loglik_)
    assert ARFIMA(box_cox="auto").fit(y).box_cox_ > 0
    assert ARFIMA(box_cox="auto").fit(Z).box_cox_ == 1
    with pytest.raises(ValueError, match=f"y is 0 at {y.idxmin()}.*a power above 0"):
        ARFIMA(box_cox=0).fit(y)
    with pytest.raises(ValueError, match="y is -1 at 600"):
        model.update(pd.Series([-1.0], [600]), update_params=False)
    assert model.cutoff[0] == 599


@pytest.mark.parametrize(
    ("model", "factors"),
    [
        (ARFIMA(), [Factor(0.3)]),
        (ARFIMA(method="exact"), [Factor(1.1)]),
        (SARFIMA(), [Factor(0.3), Factor(0.4, period=12)]),
    ],
)
def test_spikes_are_found_and_do_not_move_d(model, factors):
    clean, rng = simulated(2000, *factors), np.random.default_rng(0)
    spikes = pd.Series(
        rng.choice([-15.0, 15.0], 20),
        np.sort(rng.choice(np.arange(20, 2000), 20, False)),
    )
    robust = (
        model.clone().set_params(outliers=True).fit(clean.add(spikes, fill_value=0))
    )
    assert robust.outliers_.index.tolist() == spikes.index.tolist()
    assert_allclose(robust.outliers_, spikes, atol=3.5)
    assert robust.d_ == pytest.approx(model.fit(clean).d_, abs=0.02)


@pytest.mark.parametrize("offsets", [[0, 2], [0, 3], [0, 4], [0, 2, 5], [0, 1, 4]])
@pytest.mark.parametrize("sign", [1, -1])
def test_spikes_that_fall_close_together_are_all_found(offsets, sign):
    spikes = pd.Series(15.0 * sign ** np.arange(len(offsets)), np.add(300, offsets))
    found = ARFIMA(outliers=True).fit(Z.add(spikes, fill_value=0)).outliers_
    assert found.index.tolist() == spikes.index.tolist()
    assert_allclose(found, spikes, atol=3.5)


@pytest.mark.slow
def test_clean_and_heavy_tailed_series_have_no_outliers():
    def flags(y):
        return len(ARFIMA(outliers=True).fit(y).outliers_)

    assert sum(flags(simulated(500, Factor(0.3), seed=s)) > 0 for s in range(60)) <= 2
    heavy = Process([Factor(0.2)]).simulate(2000, 0, innovations=StudentT(2.5))
    rng = np.random.default_rng(0)
    rain = rng.exponential(10, 2000) * (rng.random(2000) < 0.2)
    assert flags(pd.Series(heavy)) == flags(pd.Series(rain)) == 0


@pytest.mark.parametrize("d", [0.3, 1.0])
def test_a_last_value_is_discounted_until_it_proves_a_new_level(d):
    y = simulated(603, Factor(d))
    y[600:] += 40
    model = ARFIMA(outliers=True).fit(y[:600])
    before = model.predict([2]).iloc[0]
    with pytest.warns(FitWarning, match="last value, at 600, is discounted"):
        model.update(y[600:601], update_params=False)
    assert model.predict([1]).iloc[0] == pytest.approx(before)
    model.update(y[601:], update_params=False)
    assert model.outliers_.empty
    assert model.predict([1]).iloc[0] > before + 15


def test_a_dominant_value_is_named():
    with pytest.warns(FitWarning, match="at 300 dominates.*outliers=True"):
        ARFIMA().fit(Z.mask(Z.index == 300, 99.0))
    with warnings.catch_warnings(action="error", category=FitWarning):
        ARFIMA().fit(Z)

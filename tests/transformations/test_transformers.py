import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy.special import binom
from statsmodels.tsa.stattools import adfuller

from sktime_longmem import ARFIMA
from sktime_longmem.spectral import Factor
from sktime_longmem.transformations import (
    FractionalDifferencer,
    HarmonicDeseasonalizer,
    VolatilityScaler,
)

INDEX = pd.date_range("2020-01-01", periods=600, freq="h")
T = np.arange(600)
Y = simulated(600, Factor(0.3), index=INDEX) + 2 * np.sin(2 * np.pi * T / 24.3 + 1) + 5
TRANSFORMERS = [
    HarmonicDeseasonalizer(),
    VolatilityScaler(20, sp=24),
    FractionalDifferencer(0.4),
    FractionalDifferencer(1.3, lam=0.05),
    FractionalDifferencer(0.4, window=50),
]


@pytest.mark.parametrize("transformer", TRANSFORMERS, ids=repr)
def test_inverse_is_exact_inside_and_beyond_the_data(transformer):
    y = Y.mask(T == 300)
    fitted = pickle.loads(pickle.dumps(transformer.clone().fit(y[:500])))
    assert b"sktime_longmem.transformations._" not in pickle.dumps(fitted)
    for part in y[100:200], y[500:], y[450:]:
        pd.testing.assert_series_equal(
            fitted.inverse_transform(fitted.transform(part)), part
        )


@pytest.mark.parametrize("transformer", TRANSFORMERS, ids=repr)
def test_they_go_by_the_index_and_update(transformer):
    fitted = transformer.clone().fit(Y[:500]).update(Y[480:], update_params=False)
    whole, rows = fitted.transform(Y), INDEX[[70, 510, 590]]
    assert_allclose(fitted.transform(Y[rows]), whole[rows])
    assert_allclose(fitted.inverse_transform(whole[rows]), Y[rows])
    fresh = transformer.clone().fit(Y)
    if not isinstance(fresh, FractionalDifferencer):  # it keeps its first level
        assert_allclose(fitted.update(Y[599:]).transform(Y), fresh.transform(Y))
    with pytest.raises(ValueError, match="infinite"):
        fitted.update(Y * np.inf)
    assert np.isfinite(fitted.transform(Y)).all()


def test_panels_update_each_member():
    frame = pd.DataFrame({"a": Y, "b": 2 * Y})
    scaler = (
        VolatilityScaler().fit(frame[:500]).update(frame[500:], update_params=False)
    )
    assert_allclose(scaler.transform(frame)["b"], VolatilityScaler().fit_transform(Y))


def test_given_periods_are_least_squares():
    y = Y.drop(INDEX[[5, 6, 90]])
    t = np.delete(T, [5, 6, 90])
    angles = 2 * np.pi * np.outer(t, [1 / 24.3, 2 / 24.3, 1 / 4])
    design = np.c_[np.ones(597), np.cos(angles), np.sin(angles), (-1.0) ** t]
    expected = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    assert_allclose(
        HarmonicDeseasonalizer([24.3, 4], harmonics=2).fit_transform(y),
        expected,
        atol=1e-10,
    )


def test_periods_are_found_between_fourier_frequencies_under_a_trend():
    t = np.arange(3000)
    y = simulated(3000, Factor(0.35)) + 0.003 * t
    y += 3 * np.sin(2 * np.pi * t / 365.25) + 0.5 * np.sin(2 * np.pi * t / 7 + 2)
    y[np.random.default_rng(0).choice(3000, 150)] = np.nan
    fitted = HarmonicDeseasonalizer().fit(y)
    assert np.all(np.abs(fitted.periods_ - [365.25, 7]) < [4, 0.003])


def test_a_pure_wave_is_removed():
    y = pd.Series(np.sin(2 * np.pi * T / 17.3))
    assert np.abs(HarmonicDeseasonalizer().fit_transform(y)).max() < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(("d", "ar"), [(0, []), (0, [0.99]), (0.45, [0.5]), (1, [])])
def test_red_noise_has_no_cycles(d, ar):
    found = [
        HarmonicDeseasonalizer()
        .fit(simulated(1000, Factor(d), ar=ar, seed=s))
        .periods_.size
        for s in range(15)
    ]
    assert np.count_nonzero(found) <= 1


def test_scale_is_that_of_the_values_before():
    scaler = VolatilityScaler(30).fit(Y[:500])
    assert_allclose(scaler.scale_.iloc[[30, 499]], [Y[:30].std(), Y[469:499].std()])
    ones = pd.Series(1.0, INDEX[[500, 507]])
    assert_allclose(scaler.inverse_transform(ones), Y[470:500].std())
    for cut in 1, 5, 300:
        changed = VolatilityScaler(30).fit_transform(Y.where(cut > T, 1e6))
        assert changed[:cut].equals(scaler.transform(Y)[:cut])
    assert VolatilityScaler(center=True).fit(Y).scale_.iloc[100] == pytest.approx(
        Y[70:131].std()
    )


def test_seasonal_profile_shapes_the_future_scale():
    size = 2 + np.sin(2 * np.pi * np.arange(20_100) / 100)
    y = simulated(20_000) * size[:20_000]
    future = (
        VolatilityScaler(10, sp=100)
        .fit(y)
        .inverse_transform(pd.Series(1.0, range(20_000, 20_100)))
    )
    assert np.corrcoef(future, size[19_995:20_095])[0, 1] > 0.99


@given(st.floats(-1, 2), st.sampled_from([0, 0.1]), st.sampled_from([None, 8]))
def test_difference_is_the_binomial_sum(d, lam, window):
    k = np.arange(window or 600)
    weights = np.cumprod(np.r_[1, (k[:-1] - d) / k[1:]]) * np.exp(-lam * k)
    assert (
        weights[3] == pytest.approx(-binom(d, 3) * np.exp(-3 * lam), abs=1e-12)
        or d == -1
    )
    expected = np.convolve(weights, Y)[:600][(window or 1) - 1 :]
    assert_allclose(
        FractionalDifferencer(d, lam, window, center=False).fit_transform(Y),
        expected,
        atol=1e-8,
    )


def test_order_is_estimated_or_the_least_that_passes():
    y = simulated(2000, Factor(1.2), mean=100.0)
    assert FractionalDifferencer().fit(y).d_ == pytest.approx(1.2, abs=0.1)
    tempered = simulated(2000, Factor(0.8, lam=0.1))
    assert FractionalDifferencer(lam=0.1).fit(tempered).d_ == pytest.approx(
        0.8, abs=0.06
    )
    d = FractionalDifferencer("stationary").fit(y).d_
    above, below = (
        adfuller(FractionalDifferencer(v).fit_transform(y))[1] for v in (d, d - 0.01)
    )
    assert above < 0.05 <= below


def test_differencer_in_a_pipeline():
    y = simulated(1000, Factor(1.2), mean=50.0)
    pipeline = (FractionalDifferencer(1.2) * ARFIMA(d=0, trend="n")).fit(y)
    direct, fh = ARFIMA(d=1.2).fit(y), range(-3, 4)
    assert_allclose(pipeline.predict(fh), direct.predict(fh), atol=0.05)
    assert_allclose(pipeline.predict_interval(1), direct.predict_interval(1), atol=0.05)
    with pytest.warns(UserWarning, match="beyond one step are wrong"):
        pipeline.predict_interval(3)
    with pytest.raises(ValueError, match="every step"):
        pipeline.predict([1, 3])


@pytest.mark.parametrize(
    ("transformer", "message"),
    [
        (HarmonicDeseasonalizer(1), "periods must be"),
        (HarmonicDeseasonalizer(1e6), "cannot tell"),
        (HarmonicDeseasonalizer(harmonics=2), "needs periods"),
        (VolatilityScaler(1), "window must be"),
        (VolatilityScaler(sp=1000), "whole season"),
        (FractionalDifferencer("auto"), "d .* must be"),
        (FractionalDifferencer(0.3, window=600), "window must be"),
    ],
)
def test_bad_settings(transformer, message):
    with pytest.raises(ValueError, match=message):
        transformer.fit(Y)

import pickle

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from expected_warnings import BOUNDARY, NOT_IDENTIFIED, may_warn, warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import assert_conditions_exactly, simulated
from scipy import integrate, optimize, stats
from scipy.linalg import toeplitz
from statsmodels.tsa.statespace.structural import UnobservedComponents

from sktime_longmem import ARFIMA, ARTFIMA, FGN, GARMA, SARFIMA
from sktime_longmem.datasets import load_nile_minima
from sktime_longmem.diagnostics import likelihood_ratio
from sktime_longmem.spectral import Factor, FractionalNoise, Process

METHODS = ["whittle", "debiased_whittle", "exact", "reml", "css", "nls"]


def textbook(H, n):
    k = np.arange(n)
    return ((k + 1) ** (2 * H) - 2 * k ** (2 * H) + np.abs(k - 1) ** (2 * H)) / 2


def noisy(n, *factors, variance, seed=0, **arma):
    noise = np.random.default_rng(seed + 1000).standard_normal(n)
    return simulated(n, *factors, seed=seed, **arma) + variance**0.5 * noise


@given(st.floats(0.001, 0.999))
def test_the_autocovariance_keeps_its_digits_at_any_lag(H):
    lags = [0, 1, 2, 3, 31, 32, 1000, 10**6]
    with mp.workdps(60):
        power = 2 * mp.mpf(H)
        exact = [
            (
                mp.mpf(k + 1) ** power
                - 2 * mp.mpf(k) ** power
                + mp.mpf(abs(k - 1)) ** power
            )
            / 2
            for k in lags
        ]
    found = FractionalNoise(H).autocovariance(10**6 + 1)[lags]
    assert_allclose(found, np.array(exact, float), rtol=1e-10)


@pytest.mark.parametrize("H", [0.1, 0.5, 0.8])
@pytest.mark.parametrize("order", [0, -1])
def test_the_density_and_the_weights_give_the_autocovariance(H, order):
    spectrum = FractionalNoise(H, order)

    def moment(k):
        def term(w):
            return np.exp(spectrum.log_gain(np.array([w]))[0]) * np.cos(k * w) / np.pi

        return integrate.quad(term, 0, np.pi, limit=200)[0]

    assert_allclose([*map(moment, range(3))], spectrum.autocovariance(3), atol=1e-7)
    steps = np.diff(FractionalNoise(H).weights(20_000), prepend=0)
    assert steps @ steps == pytest.approx(2 - 2 * textbook(H, 2)[1], rel=1e-6)


def test_the_exact_fit_of_the_nile_is_that_of_dense_algebra():
    y = load_nile_minima()
    model = FGN(method="exact").fit(y)

    def cost(H):
        cov = toeplitz(textbook(H, len(y)))
        weights = np.linalg.solve(cov, np.ones(len(y)))
        x = y - weights @ y / weights.sum()
        variance = x @ np.linalg.solve(cov, x) / len(y)
        return -stats.multivariate_normal(cov=variance * cov).logpdf(x)

    best = optimize.minimize_scalar(cost, bounds=(0.7, 0.95), options={"xatol": 1e-6})
    assert (round(model.H_, 4), round(model.loglik_, 2)) == (0.8315, -704.23)
    assert (model.H_, model.loglik_) == pytest.approx((best.x, -best.fun), abs=1e-4)
    assert_allclose(
        model.process_.autocovariance(9), model.sigma2_ * textbook(model.H_, 9)
    )
    assert_conditions_exactly(model, y)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_rough_volatility(method):
    root = np.linalg.cholesky(toeplitz(textbook(0.1, 1500)))
    y = pd.Series(
        np.cumsum(0.3 * root @ np.random.default_rng(0).standard_normal(1500))
    )
    y[[70, 900]] = np.nan
    model = FGN(integrated=True, method=method).fit(y)
    errors = np.abs(model.params_[["H", "sigma2"]] - [0.1, 0.09])
    assert (errors < 3 * model.stderr_[["H", "sigma2"]]).all()
    assert model.stderr_["H"] < 0.02
    assert model.n_differences_ == 1


def test_brownian_motion_and_a_wrong_range():
    y = simulated(500, Factor(1.0))
    model = FGN(0.5, integrated=True).fit(y)
    assert_allclose(model.predict(3), y.iloc[-1])
    assert_allclose(model.predict_var(3)["y"], model.sigma2_ * np.arange(1, 4))
    with warns("H: .*integrated=True"):
        FGN().fit(y)
    with pytest.raises(ValueError, match="H must be"):
        FGN(1.0).fit(y)


def test_a_random_walk_plus_noise_is_the_local_level_model():
    y = noisy(400, Factor(1.0), variance=4)
    y[[50, 51, 300]] = np.nan
    ours = ARFIMA(d=1, noise=True, method="exact").fit(y)
    peer = UnobservedComponents(y, "local level", use_exact_diffuse=True)
    theirs = peer.fit(disp=False, cov_type="approx", pgtol=1e-9, factr=10)
    names = ["noise_variance", "sigma2"]
    assert_allclose(ours.params_[names], theirs.params, rtol=1e-3)
    assert_allclose(ours.stderr_[names], theirs.bse, rtol=0.1)
    forecast = peer.filter(ours.params_[names].to_numpy()).get_forecast(5)
    assert_allclose(ours.predict(5), forecast.predicted_mean, rtol=1e-7)
    assert_allclose(ours.predict_var(5)["y"], forecast.var_pred_mean, rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_memory_under_noise(method):
    y = noisy(8000, Factor(0.35), variance=2)
    model = ARFIMA(noise=True, method=method).fit(y)
    names = ["d", "sigma2", "noise_variance"]
    assert (
        np.abs(model.params_[names] - [0.35, 1, 2]) < 3 * model.stderr_[names]
    ).all()
    assert model.stderr_["d"] < 0.05
    expected = Process([Factor(model.d_)], sigma2=model.sigma2_).autocovariance(4)
    expected[0] += model.params_["noise_variance"]
    assert_allclose(model.process_.autocovariance(4), expected)


@pytest.mark.slow
@may_warn(BOUNDARY, NOT_IDENTIFIED)
def test_d_is_unbiased_under_heavy_noise_and_its_intervals_cover():
    fits = [
        ARFIMA(noise=True).fit(noisy(4096, Factor(0.4), variance=np.pi**2 / 2, seed=s))
        for s in range(150)
    ]
    limits = np.array([fit.conf_int().loc["d"] for fit in fits])
    assert np.mean([fit.d_ for fit in fits]) == pytest.approx(0.4, abs=0.03)
    assert np.mean((limits[:, 0] < 0.4) & (limits[:, 1] > 0.4)) >= 0.9


def test_no_noise_is_a_valid_estimate_with_an_interval():
    y = simulated(2000, Factor(0.3), ma=[0.2])  # smoother than any noisy ARFIMA(0,d,0)
    plain, model = (ARFIMA(noise=n, method="exact").fit(y) for n in (False, True))
    lower, upper = model.conf_int().loc["noise_variance"]
    assert model.params_["noise_variance"] == lower == 0 < upper < 0.5
    assert model.d_ == pytest.approx(plain.d_, abs=1e-3)
    assert model.stderr_["d"] > plain.stderr_["d"]
    assert likelihood_ratio(plain, model).on_boundary


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "factors", "truth"),
    [
        (ARTFIMA(), [Factor(1.2, lam=0.05)], {"d": 1.2, "lam": 0.05}),
        (GARMA(periods=12), [Factor(0.4, np.pi / 6)], {"d1": 0.4}),
        (SARFIMA(d=0, sp=6), [Factor(0.45, period=6)], {"D[6]": 0.45}),
        (SARFIMA(d=0, sp=6, method="exact"), [Factor(0.35, period=6)], {"D[6]": 0.35}),
        (ARFIMA(volatility="garch"), [Factor(0.8)], {"d": 0.8}),
        (ARFIMA(cov_type="robust", innovations="t"), [Factor(1.3)], {"d": 1.3}),
    ],
    ids=str,
)
def test_noise_goes_with_other_models_and_survives_saving(model, factors, truth):
    y = noisy(3000, *factors, variance=1.5)
    y[[10, 2000]] = np.nan
    fitted = model.clone().set_params(noise=True).fit(y)
    for name, value in (truth | {"noise_variance": 1.5}).items():
        assert abs(fitted.params_[name] - value) < 3.5 * fitted.stderr_[name] < 2
    twin = pickle.loads(pickle.dumps(fitted))
    assert_allclose(twin.predict_interval([1, 5]), fitted.predict_interval([1, 5]))
    steps = fitted.simulate(size=20, random_state=0).diff().std().mean()
    assert steps == pytest.approx(y.diff().std(), rel=0.1)


def test_forecasts_under_noise_are_those_of_dense_conditioning():
    y = noisy(500, Factor(0.4), variance=1, ar=[0.6])
    y[[7, 300, 301]] = np.nan
    assert_conditions_exactly(ARFIMA(d=0.4, p=1, noise=True).fit(y), y)


def test_white_noise_cannot_be_split_into_signal_and_noise():
    with warns(NOT_IDENTIFIED):
        model = ARFIMA(d=0, noise=True).fit(simulated(500))
    assert np.isnan(model.stderr_["noise_variance"])

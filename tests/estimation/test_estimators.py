"""Debiased Whittle, log-periodogram least squares and minimum contrast."""

import numpy as np
import pytest
from expected_warnings import BOUNDARY, LEAKAGE, NOT_CONVERGED, may_warn, warns
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import optimize, signal, stats
from scipy.linalg import toeplitz

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.estimation import NLS, DebiasedWhittle, MinimumContrast
from sktime_longmem.spectral import Factor, Process, periodogram

Y = simulated(201, Factor(0.25), mean=2.0)
OMEGA, POWER = periodogram(Y)


@pytest.mark.parametrize("taper", [None, "hann"])
def test_debiased_minimises_its_dense_objective(taper):
    h = signal.get_window(taper or "boxcar", 203, fftbins=False)[1:-1]
    waves = np.exp(-1j * np.outer(OMEGA, np.arange(201))) * h @ (np.eye(201) - 1 / 201)

    def objective(v):
        cov = toeplitz(Process([Factor(v[0])], sigma2=v[1]).autocovariance(201))
        expected = ((waves @ cov) * waves.conj()).real.sum(axis=1)
        return np.sum(np.log(expected) + np.abs(waves @ Y.to_numpy()) ** 2 / expected)

    best = optimize.minimize(objective, [0.25, 1], method="Nelder-Mead", tol=1e-8)
    model = ARFIMA(method=DebiasedWhittle(taper)).fit(Y)
    assert_allclose([model.d_, model.sigma2_], best.x, atol=1e-4)


@pytest.mark.parametrize("m", [None, 30])
def test_nls_is_linear_regression_for_fractional_noise(m):
    x = -2 * np.log(2 * np.sin(OMEGA[:m] / 2))
    model = ARFIMA(method=NLS(m)).fit(Y)
    assert model.d_ == pytest.approx(
        stats.linregress(x, np.log(POWER[:m])).slope, abs=1e-6
    )
    assert model.stderr_["d"] == pytest.approx(np.pi / np.sqrt(6 * len(x) * x.var()))


@pytest.mark.parametrize(
    ("contrast", "function"),
    [
        ("whittle", lambda x: x - np.log(x)),
        ("log_squared", lambda x: np.log(x) ** 2),
        ("xlogx", lambda x: x * np.log(x)),
        ("xlogx_minus_x", lambda x: x * np.log(x) - x),
        ("power", lambda x: (x**0.5 - 1) ** 2),
    ],
)
def test_contrasts_as_printed(contrast, function):
    def objective(v):
        return function(
            POWER * (2 * np.sin(OMEGA / 2)) ** (2 * v[0]) * np.exp(v[1])
        ).sum()

    best = optimize.minimize(objective, [0.25, 1], method="Nelder-Mead", tol=1e-9)
    model = ARFIMA(method=MinimumContrast(contrast)).fit(Y)
    assert model.d_ == pytest.approx(best.x[0], abs=1e-5)


def test_linear_contrast_is_whittle():
    assert ARFIMA(method=MinimumContrast("linear")).fit(Y).d_ == ARFIMA().fit(Y).d_


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "d"),
    [
        ("nls", 0.3),
        ("nls", 1.2),
        (NLS(m=200), 0.3),
        ("debiased_whittle", 0.5),
        (DebiasedWhittle("hann"), 0.3),
        (MinimumContrast("whittle"), 0.3),
        (MinimumContrast("xlogx"), 0.3),
        (MinimumContrast("power", 1.0), 0.3),
    ],
    ids=str,
)
def test_estimates_are_unbiased_and_errors_match_their_spread(method, d):
    fits = [
        ARFIMA(method=method).fit(simulated(2000, Factor(d), seed=s))
        for s in range(120)
    ]
    for name, truth in ("d", d), ("sigma2", 1.0):
        estimates, errors = np.array(
            [(m.params_[name], m.stderr_[name]) for m in fits]
        ).T
        assert (
            abs(estimates.mean() - truth) < 0.35 * estimates.std()
        )  # 3.8 sd of a mean
        assert errors.mean() == pytest.approx(estimates.std(), rel=0.22)  # 3.4 sd


@pytest.mark.slow
@may_warn(BOUNDARY, LEAKAGE, NOT_CONVERGED)
def test_taper_removes_the_bias_of_a_steep_spectrum():
    paths = [simulated(1000, Factor(1.34, lam=0.005), seed=s) for s in range(30)]
    whittle, tapered = (
        np.mean([ARTFIMA(method=method).fit(y).d_ for y in paths]) - 1.34
        for method in ("whittle", DebiasedWhittle("hann"))
    )
    assert abs(tapered) < 0.03 < 0.1 < abs(whittle)


@pytest.mark.slow
@warns(LEAKAGE)
def test_errors_allow_for_leakage():
    paths = [simulated(500, Factor(1.1, lam=0.01), seed=s) for s in range(60)]
    fits = [ARTFIMA(lam=0.01, method="debiased_whittle").fit(y) for y in paths]
    scores = [(m.d_ - 1.1) / m.stderr_["d"] for m in fits]
    assert np.mean(np.abs(scores) < 1.96) > 0.85


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DebiasedWhittle("nope"), "taper must be"),
        (lambda: NLS(m=0.5), "m must be"),
        (lambda: ARFIMA(p=3, method=NLS(m=4)).fit(Y), "Raise m to at least 6"),
        (lambda: MinimumContrast("x"), "contrast must be"),
        (lambda: MinimumContrast("power", 0), "alpha must be"),
    ],
)
def test_bad_settings(call, message):
    with pytest.raises(ValueError, match=message):
        call()

import pickle

import numpy as np
import pandas as pd
import pytest
from expected_warnings import STARTS_FROM_ZEROS, TWO_READINGS, warns
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import integrate, linalg, signal, special, stats
from sktime.datasets import load_airline
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sktime_longmem import ARFIMA, ARTFIMA, GARMA, SARFIMA, PincherleARMA
from sktime_longmem.datasets import load_nile_minima
from sktime_longmem.estimation import CSS
from sktime_longmem.spectral import ConditionalSolver, Factor, Filter, Process

LOG_AIRLINE = np.log(load_airline())


def binomial_series(d, period, n):
    out, k = np.zeros(n), np.arange(-(-n // period))
    out[::period] = special.binom(d, k) * (-1.0) ** k
    return out


def seasonal(n, d, *seasons, seed=0):
    factors = [Factor(d), *(Factor(D, period=s) for s, D in seasons)]
    return pd.Series(Process(factors).simulate(n, seed))


@pytest.mark.parametrize(
    "gaps", [pytest.param([], marks=pytest.mark.slow), [5, 40, 41, 140]]
)
@pytest.mark.parametrize(
    ("order", "season"),
    [
        ((0, 1, 1), (0, 1, 1)),
        pytest.param((1, 0, 0), (2, 1, 0), marks=pytest.mark.slow),
        ((1, 1, 0), (1, 0, 1)),
    ],
)
def test_whole_orders_match_sarimax(order, season, gaps):
    y = 100 * LOG_AIRLINE.mask(np.isin(np.arange(144), gaps))
    ours = SARFIMA(*order, 12, *season, method="exact", trend="n").fit(y)
    model = SARIMAX(
        y, order=order, seasonal_order=(*season, 12), use_exact_diffuse=True
    )
    names = [
        n
        for s in ("ar", "ma", "sar", "sma", "sigma2")
        for n in ours.params_.index
        if n.startswith(s)
    ]
    theirs = model.fit(
        ours.params_[names].to_numpy() * 0.98,
        disp=False,
        method="nm",
        maxiter=2000,
        xtol=1e-6,
        ftol=1e-9,
    )
    assert_allclose(ours.params_[names], theirs.params, rtol=2e-3, atol=1e-3)
    diffuse = ours.n_differences_ * np.log(2 * np.pi) / 2
    assert ours.loglik_ == pytest.approx(theirs.llf + diffuse, abs=1e-3)
    intervals = theirs.get_forecast(30).conf_int(alpha=0.1)
    assert_allclose(ours.predict_interval(range(1, 31)), intervals, rtol=1e-4)


@pytest.mark.parametrize(
    ("d", "D"),
    [
        (0.1, 0.3),
        pytest.param(-0.3, 0.45, marks=pytest.mark.slow),
        pytest.param(0.3, 0.4, marks=pytest.mark.slow),
        (0.2, 1.2),
    ],
)
def test_fractional_likelihood_matches_dense_algebra(d, D):
    y = seasonal(60, 0.2, (4, 0.2))
    model = SARFIMA(d=d, sp=4, D=D, method="exact", trend="n").fit(y)
    w, k = y.to_numpy(), int(D + 0.5)
    w = w[4:] - w[:-4] if k else w
    w, d = (np.diff(w), d - 1) if d + D - k >= 0.5 else (w, d)

    def gamma(lag):
        total = 0
        # The poles at the ends of each piece go into the weight of the rule.
        for a, b in (0, np.pi / 2), (np.pi / 2, np.pi):
            left, right = -2 * (D - k + d * (a == 0)), -2 * (D - k)

            def smooth(x, a=a, b=b, left=left, right=right):
                x = np.clip(x, a + 1e-7, b - 1e-7)
                f = (2 * np.sin(x / 2)) ** (-2 * d) * abs(2 * np.sin(2 * x)) ** (
                    -2 * (D - k)
                )
                return f / (x - a) ** left / (b - x) ** right

            total += integrate.quad(
                lambda x, f=smooth: f(x) * np.cos(lag * x),
                a,
                b,
                weight="alg",
                wvar=(left, right),
                epsabs=1e-11,
                epsrel=1e-11,
                limit=200,
            )[0]
        return total / np.pi

    cov = model.sigma2_ * linalg.toeplitz([gamma(lag) for lag in range(len(w))])
    assert model.loglik_ == pytest.approx(
        stats.multivariate_normal(cov=cov).logpdf(w), rel=1e-8
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.floats(-0.5, 1.5),
    st.floats(-0.4, 1.2),
    st.integers(2, 9),
    st.sets(st.integers(1, 48), max_size=8),
)
def test_conditional_forecasts_match_dense_algebra(d, D, period, gaps):
    x = np.random.default_rng(0).normal(size=50).cumsum()
    x[list(gaps)] = np.nan
    pi = np.convolve(binomial_series(d, 1, 56), binomial_series(D, period, 56))[:56]
    whiten = linalg.toeplitz(pi, np.zeros(56))
    precision, unknown = whiten.T @ whiten, np.isnan(np.append(x, [np.nan] * 6))
    cov = np.linalg.inv(precision[np.ix_(unknown, unknown)])
    mean = -cov @ precision[np.ix_(unknown, ~unknown)] @ x[~unknown[:50]]
    law = ConditionalSolver().forecast(
        Filter([Factor(d), Factor(D, period=period)]), x, 6
    )
    assert_allclose(law.mean, mean[-6:], atol=1e-5)
    assert_allclose(law.covariance(), cov[-6:, -6:], rtol=1e-7, atol=1e-9)


@warns(TWO_READINGS, STARTS_FROM_ZEROS)
def test_css_minimises_the_conditional_sum_of_squares():
    y = seasonal(400, 0.6, (7, 0.5))
    model = SARFIMA(p=1, sp=7, Q=1, trend="n").fit(y)

    def squares(d, D, sma, ar):
        pi = np.convolve(binomial_series(d, 1, 400), binomial_series(D, 7, 400))
        e = signal.lfilter([1, -ar], [1, *[0] * 6, sma], np.convolve(pi, y)[:400])
        return np.mean(e[8:] ** 2)

    best = model.params_.to_numpy()[:4]
    assert squares(*best) == pytest.approx(model.sigma2_, rel=1e-7)
    for step in 1e-3 * np.vstack([np.eye(4), -np.eye(4)]):
        assert squares(*best + step) > squares(*best)


@pytest.mark.parametrize("method", ["css", "whittle", "nls", CSS("huber")], ids=str)
@pytest.mark.parametrize("missing", [0, 0.1])
@pytest.mark.slow
def test_two_seasons_are_recovered(method, missing):
    y = 50 + seasonal(4000, 0.3, (6, 0.25), (24, 0.2))
    y = y.mask(np.random.default_rng(0).random(4000) < missing)
    model = SARFIMA(sp=[24, 6], method=method).fit(y)
    errors = np.append(model.d_, model.D_) - [0.3, 0.2, 0.25]
    assert np.all(np.abs(errors) < 3.5 * model.stderr_[:3])
    assert np.all(model.stderr_[:3] < 0.02)


@pytest.mark.parametrize(
    "model",
    [ARFIMA(1), ARTFIMA(lam=0.01), GARMA(periods=40), PincherleARMA(1, u=0.3)],
    ids=str,
)
def test_css_is_near_the_exact_fit_in_every_family(model):
    y = load_nile_minima()
    css, exact = (model.clone().set_params(method=m).fit(y) for m in ("css", "exact"))
    free = exact.stderr_.notna() & (exact.stderr_.index != "const")
    assert ((css.params_ - exact.params_).abs() < 0.5 * exact.stderr_)[free].all()
    assert_allclose(css.stderr_[free], exact.stderr_[free], rtol=0.25)


def test_the_longest_season_works_and_survives_saving():
    y = seasonal(3 * 10_080, 0.3).add(
        np.tile(np.random.default_rng(1).normal(0, 9, 10_080), 3)
    )
    model = SARFIMA(sp=10_080).fit(y[:-100])
    assert (model.predict(100) - y[-100:]).std() < 2
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(100), model.predict(100))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sp": 12.5}, "as sinusoids"),
        ({"sp": [2, 3, 4, 5, 6]}, "1 to 4 different"),
        ({"sp": [4, 12], "P": [1]}, "one for each of the 2"),
        ({"sp": 120}, "drop the longest season"),
        ({"method": "debiased_whittle"}, "does not take seasonal"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        SARFIMA(**settings).fit(LOG_AIRLINE)


@pytest.mark.slow
def test_the_warning_of_a_biased_seasonal_memory_is_given_where_it_is_due():
    def run(n, D, seed):
        y = simulated(
            n, Factor(0.2), *(Factor(v, period=s) for s, v in D.items()), seed=seed
        )
        model = SARFIMA(sp=list(D)).set_config(warnings="off").fit(y)
        name, truth = next((f"D[{s}]", v) for s, v in D.items())
        is_warned = STARTS_FROM_ZEROS in " ".join(model.summary().warnings)
        return (model.params_[name] - truth) / model.stderr_[name], is_warned

    biases, warned = np.transpose(
        [run(3000, {24: 0.3, 168: 0.2}, s) for s in range(10)]
    )
    assert biases.mean() > 1.5
    assert warned.all()
    biases, warned = np.transpose([run(600, {12: 0.15}, s) for s in range(30)])
    assert abs(biases.mean()) < 0.7
    assert not warned.any()

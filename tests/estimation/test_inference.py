import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from expected_warnings import (
    BOUNDARY,
    FALSE_TREND,
    STARTS_FROM_ZEROS,
    TWO_READINGS,
    may_warn,
    warns,
)
from numpy.testing import assert_allclose
from oracles import Dense, simulated
from scipy import linalg, optimize, stats

from sktime_longmem import ARFIMA, ARTFIMA, GARMA, SARFIMA
from sktime_longmem.diagnostics import identify, level_shift_test, likelihood_ratio
from sktime_longmem.estimation import FitWarning
from sktime_longmem.spectral import Factor, Process


def dense_restricted(process, y, design):
    """Harville's (1974) likelihood, which a diffuse level does not change."""
    seen = ~np.isnan(y)
    cov, y, design = (
        Dense(process, len(y)).cov[np.ix_(seen, seen)],
        y[seen],
        design[seen],
    )
    basis = linalg.null_space(design.T)
    density = stats.multivariate_normal(cov=basis.T @ cov @ basis).logpdf(y @ basis)
    return density - np.linalg.slogdet(design.T @ design)[1] / 2


@pytest.mark.parametrize(
    ("model", "d"),
    [(ARFIMA(p=1), 0.2), (ARFIMA(), 0.8), (ARTFIMA(), 0.6), (GARMA(periods=9), 0.1)],
)
def test_restricted_likelihood_matches_dense_algebra(model, d):
    y = 3 * simulated(150, Factor(d)).mask(lambda s: s.index % 40 == 7)
    X = pd.DataFrame({"x": 5 * np.cos(np.arange(150.0))})
    model = model.clone().set_params(method="reml", trend="ct").fit(y, X)
    design = np.column_stack([np.ones(150), np.arange(150), X])
    expected = dense_restricted(model.process_, y.to_numpy(), design)
    assert model.loglik_ == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("d", [0.3, 0.5, 0.7])
def test_reml_finds_the_maximum_on_either_side_of_a_half(d):
    y = simulated(120, Factor(d), seed=1)
    model = ARFIMA(method="reml").fit(y)

    def cost(x):
        process = Process([Factor(x[0])], sigma2=x[1])
        return -dense_restricted(process, y.to_numpy(), np.ones((120, 1)))

    best = optimize.minimize(cost, [0.43, 1.0], method="Nelder-Mead", tol=1e-6)
    assert_allclose([model.d_, model.sigma2_], best.x, atol=1e-3)
    for limit in model.conf_int(profile=True).loc["d"]:
        at = optimize.minimize_scalar(lambda s, d=limit: cost([d, s]), bounds=(0.3, 3))
        assert at.fun - best.fun == pytest.approx(1.9207, abs=0.01)


def test_reml_without_memory_is_least_squares():
    y = simulated(60) + 0.01 * np.arange(60)
    model = ARFIMA(d=0, method="reml", trend="ct").fit(y)
    theirs = sm.OLS(y, np.vander(np.arange(60), 2, increasing=True)).fit()
    terms = ["const", "trend"]
    assert_allclose(model.cov_params().loc[terms, terms], theirs.cov_params())
    assert_allclose(model.pvalues_[terms], 2 * stats.norm.sf(np.abs(theirs.tvalues)))


def test_an_ar_root_that_stands_in_for_d_warns():
    silent = wrong = 0
    for seed in range(30):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = ARFIMA(p=1).fit(simulated(300, Factor(0.4), seed=seed))
        text = " ".join(str(w.message) for w in caught)
        wrong += model.d_ < -0.2
        silent += model.d_ < -0.2 and not ("method='reml'" in text and "bounds" in text)
    assert wrong >= 5 and silent <= 1


def test_a_true_ar_root_does_not_warn():
    with warnings.catch_warnings(action="error"):
        ARFIMA(p=1).fit(simulated(5000, ar=[0.9]))


@pytest.mark.slow
@may_warn(BOUNDARY, FALSE_TREND, TWO_READINGS)
def test_trends_allow_for_the_error_in_the_memory():
    plain = restricted = warned = 0
    for seed in range(40):
        y = simulated(150, Factor(0.4), seed=seed)
        usual, model = (
            ARFIMA(p=1, trend="ct", method=m).fit(y) for m in ("exact", "reml")
        )
        false = usual.pvalues_["trend"] < 0.05
        plain += false
        warned += false and any("trend:" in w for w in usual.summary().warnings)
        restricted += model.pvalues_["trend"] < 0.05
    assert restricted <= 6 < plain and warned >= plain / 2
    saved = pickle.loads(pickle.dumps(model))
    limits = saved.conf_int(alpha=model.pvalues_["trend"]).loc["trend"]
    assert limits.abs().min() < 1e-9


@pytest.mark.parametrize("method", ["whittle", "exact", "reml", "css"])
@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("d", 0.35, 0.45),
        ("d", 0.6, 0.9),
        ("ar1", -0.5, 0.0),
        ("x", 0, 0.5),
        ("const", 9, 10),
        ("trend", 0.01, None),
    ],
)
@may_warn(BOUNDARY)
def test_bounds_limit_any_parameter(method, name, low, high):
    X = pd.DataFrame({"x": np.cos(np.arange(402.0))})
    y = simulated(400, Factor(0.1), ar=[0.3], mean=8) + X["x"][:400]
    model = ARFIMA(p=1, method=method, trend="ct", bounds={name: (low, high)})
    with pytest.warns(FitWarning, match=f"{name}: on the boundary"):
        model.fit(y, X)
    assert low - 1e-4 <= model.params_[name] <= (high or 1) + 1e-4
    assert np.isfinite(model.predict_interval(2, X)).all(axis=None)


@warns(BOUNDARY)
def test_a_held_coefficient_is_one_moved_into_the_series():
    X = pd.DataFrame({"x": np.cos(np.arange(302.0))})
    y = simulated(300, Factor(0.3)) + X["x"][:300]
    held = ARFIMA(method="exact", bounds={"x": (0, 0.5)}).fit(y, X)
    moved = ARFIMA(method="exact").fit(y - 0.5 * X["x"][:300])
    assert held.loglik_ == pytest.approx(moved.loglik_)
    assert_allclose(held.predict(2, X), moved.predict(2) + 0.5 * X["x"][300:])
    with pytest.raises(ValueError, match="Each key of bounds"):
        ARFIMA(bounds={"lam": (0, 1)}).fit(y)


@pytest.mark.parametrize("method", ["whittle", "exact", "css"])
def test_robust_errors_match_whites(method):
    rng = np.random.default_rng(0)
    scale = np.exp(np.sin(np.arange(4000) / 30))
    x = scale * rng.standard_normal(4000)
    y = pd.Series(x + scale * rng.standard_normal(4000))
    model = ARFIMA(p=1, d=0, method=method, cov_type="robust").fit(
        y, pd.DataFrame({"x": x})
    )
    lagged = np.append(0, (y - x)[:-1])
    theirs = sm.OLS(y, np.column_stack([lagged, x, np.ones(4000)])).fit(cov_type="HC3")
    assert_allclose(model.stderr_[["ar1", "x"]], theirs.bse[:2], rtol=0.03)


@may_warn(BOUNDARY, TWO_READINGS)
def test_likelihood_ratio():
    y = simulated(500, Factor(0.3), ar=[0.2])
    plain, ar, tempered = (
        m.set_params(method="exact").fit(y) for m in (ARFIMA(), ARFIMA(p=1), ARTFIMA())
    )
    test = likelihood_ratio(plain, ar)
    assert test.statistic == pytest.approx(2 * (ar.loglik_ - plain.loglik_))
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 1))
    test = likelihood_ratio(plain, tempered)
    assert test.on_boundary
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)
    for first, second, message in [
        (ar, plain, "not nested"),
        (ar, ARTFIMA(q=1, method="exact").fit(y), "not nested"),
        (ARFIMA(d=1).fit(y), plain, "differences"),
        (ARFIMA().fit(y[1:]), ar, "different values"),
        (plain, ARFIMA(p=1, method="reml").fit(y), "one method"),
        (*(ARFIMA(method="reml", trend=t).fit(y) for t in ("c", "ct")), "same terms"),
    ]:
        with pytest.raises(ValueError, match=message):
            likelihood_ratio(first, second)
    test = likelihood_ratio(*(ARFIMA(d=d, method="reml").fit(y) for d in (1, None)))
    assert test.df == 1 and test.pvalue < 1e-10


def test_impulse_response_and_its_band():
    from sktime_longmem.plotting import plot_impulse_response

    model = ARFIMA(p=1, d=0).fit(simulated(500, ar=[0.6]))
    (a,), lags = model.ar_, np.arange(6)
    assert_allclose(model.impulse_response(6), a**lags)
    band = plot_impulse_response(model, 6).collections[0].get_paths()[0].vertices
    upper = pd.Series(band[:, 1]).groupby(band[:, 0]).max()
    margin = 1.959964 * lags * a ** (lags - 1.0) * model.stderr_["ar1"]
    assert_allclose(upper, a**lags + margin, rtol=1e-4)


@pytest.mark.slow
def test_level_shifts_are_told_from_memory():
    rng, true, false = np.random.default_rng(0), [], []
    for seed in range(20):
        true.append(level_shift_test(simulated(2000, Factor(0.3), ar=[0.3], seed=seed)))
        shifts = np.cumsum((rng.random(2000) < 0.004) * rng.standard_normal(2000))
        false.append(level_shift_test(shifts + rng.standard_normal(2000)))
    assert sum(t.pvalue < 0.05 for t in true) <= 2
    assert sum(t.pvalue < 0.05 for t in false) >= 16
    for test in true + false:
        assert (test.pvalue < 0.05) == (test.statistic > test.critical_values[0.05])


@warns(STARTS_FROM_ZEROS)
def test_identify_reports_seasons_a_power_and_shifts():
    noise = simulated(1500, Factor(0.2), Factor(0.35, period=12))
    y = np.exp(0.3 * noise + np.sin(np.arange(1500) * np.pi / 6))
    report = identify(y)
    assert report.seasons.index.tolist() == [12]
    assert report.box_cox <= 0.15
    assert report.seasons.loc[12, "D"] == pytest.approx(
        SARFIMA(p=1, box_cox=0).fit(y).D_[0], abs=0.03
    )
    assert "Qu's test" in str(report)

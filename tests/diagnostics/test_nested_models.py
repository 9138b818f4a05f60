"""Likelihood ratios, profiles of the variance, and tests of a law in long samples."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500
from expected_warnings import BOUNDARY, OUTLIER, TWO_READINGS, may_warn, warns
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import optimize, stats
from statsmodels.tsa.arima.model import ARIMA

from sktime_longmem import ARFIMA, SARFIMA
from sktime_longmem.diagnostics import likelihood_ratio
from sktime_longmem.diagnostics._goodness import limit_distances
from sktime_longmem.distributions import Normal
from sktime_longmem.spectral import Factor

RETURNS = pd.Series(100 * np.log(sp500.load()["Adj Close"]).diff().to_numpy()[-1500:])


@may_warn(BOUNDARY, TWO_READINGS)
@pytest.mark.parametrize(
    ("small", "large", "df"),
    [
        (SARFIMA(p=1, sp=4, D=0), SARFIMA(p=1, sp=4), 1),
        (ARFIMA(p=1, d=0, method="css"), ARFIMA(p=1, method="css"), 1),
        (ARFIMA(method="css"), ARFIMA(q=1, trend="ct", method="css"), 2),
    ],
)
def test_each_restriction_is_one_degree_of_freedom(small, large, df):
    y = simulated(300, Factor(0.8))
    test = likelihood_ratio(small.fit(y), large.fit(y))
    assert (test.df, test.pvalue) == (
        df,
        pytest.approx(stats.chi2.sf(test.statistic, df)),
    )


@pytest.mark.parametrize("method", ["exact", "reml"])
@may_warn(BOUNDARY)
def test_the_advice_for_a_trend_leads_to_a_test(method):
    y = simulated(60, Factor(0.1)) + 0.15 * np.arange(60)

    def test(method):
        return likelihood_ratio(
            *(ARFIMA(trend=t, method=method).fit(y) for t in ("c", "ct"))
        )

    with pytest.raises(ValueError, match="Use method='css'"):
        test(method)
    assert test("css").pvalue < 0.01


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [({"volatility": "gjr"}, {"o": 1}), ({"innovations": "t"}, {"dist": "t"})],
)
def test_volatilities_and_laws_compare_as_in_arch(ours, theirs):
    plain = ARFIMA(d=0, volatility="garch")
    test = likelihood_ratio(
        plain.fit(RETURNS), plain.clone().set_params(**ours).fit(RETURNS)
    )
    start = {"backcast": RETURNS.var(), "disp": "off"}
    logliks = [
        arch_model(RETURNS, **k).fit(**start).loglikelihood for k in ({}, theirs)
    ]
    assert test.statistic == pytest.approx(2 * np.diff(logliks)[0], rel=0.01)
    assert (test.df, test.on_boundary) == (1, "dist" in theirs)


@may_warn(OUTLIER)
def test_a_constant_variance_and_a_normal_law_can_be_tested():
    plain = ARFIMA(d=0).fit(RETURNS)
    with warns("only rough"):
        test = likelihood_ratio(plain, ARFIMA(d=0, volatility="garch").fit(RETURNS))
    assert (test.df, test.pvalue < 1e-10) == (2, True)
    student = ARFIMA(d=0, innovations="t").fit(RETURNS)
    gain = (
        stats.t.logpdf(RETURNS, *stats.t.fit(RETURNS, floc=student.mean_)).sum()
        - plain.loglik_
    )
    assert likelihood_ratio(plain, student).statistic == pytest.approx(
        2 * gain, rel=0.02
    )
    with pytest.raises(ValueError, match="not nested"):
        likelihood_ratio(student, ARFIMA(d=0, innovations="nig").fit(RETURNS))


@pytest.mark.parametrize("p", [0, 1])
def test_the_interval_of_the_variance_is_a_profile(p):
    y = simulated(30, ar=[0.6])
    model = ARFIMA(p=p, d=0, method="exact").fit(y)
    theirs = ARIMA(y, order=(p, 0, 0))
    for end in model.conf_int(profile=True).loc["sigma2"]:
        best = optimize.minimize(
            lambda v, end=end: -theirs.loglike(np.append(v, end)),
            [model.mean_, *model.ar_],
            method="Nelder-Mead",
        )
        assert 2 * (model.loglik_ + best.fun) == pytest.approx(3.84, abs=0.03)


def test_a_seasonal_model_warns_of_a_second_reading_of_d():
    fits = [
        SARFIMA(p=1, sp=4)
        .set_config(warnings="off")
        .fit(simulated(150, Factor(0.4), seed=s))
        for s in range(30)
    ]
    misread = [model for model in fits if model.d_ < -0.1]
    assert misread
    assert all(TWO_READINGS in " ".join(m.summary().warnings) for m in misread)


def test_the_limit_of_the_tests_of_a_normal_law_has_stephens_points():
    n = 10_000
    draws = limit_distances(Normal(2.0, 1.0), n, 4000, np.random.default_rng(0))
    points = np.quantile(draws, 0.95, axis=0) * [n**0.5, n**0.5, 1, 1]
    # The 5% points with both parameters estimated, in Stephens (1974 and 1976).
    assert_allclose(points, [0.895, 1.489, 0.126, 0.752], rtol=0.04)

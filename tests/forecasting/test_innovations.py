"""Forecasters under laws other than the normal."""

import copy

import numpy as np
import pandas as pd
import pytest
from expected_warnings import BOUNDARY, may_warn
from numpy.testing import assert_allclose
from scipy import integrate, stats
from sktime.performance_metrics.forecasting.probabilistic import CRPS, LogLoss
from sktime.transformations.detrend import Detrender

from sktime_longmem import ARFIMA, ARTFIMA, GARMA
from sktime_longmem.distributions import NIG, Stable, StudentT
from sktime_longmem.estimation import FitWarning
from sktime_longmem.spectral import Factor, Process

TEMPERED = Process([Factor(0.4, lam=0.1)], ar=[-0.5])
Q = np.array([0.005, 0.25, 0.5, 0.9])


def series(law, n=2000, process=TEMPERED, seed=0):
    return pd.Series(process.simulate(n, seed, innovations=law), name="y") + 10


@pytest.fixture(scope="module")
def heavy():
    return ARTFIMA(p=1, innovations="stable").fit(series(Stable(1.5, 0.5)))


def test_stable_forecast_is_the_law_of_the_weighted_sum(heavy):
    law, psi = heavy.innovations_, heavy.process_.ma_weights(5)
    assert_allclose([law.alpha, law.beta, law.scale], [1.5, 0.5, 1], atol=0.15)
    mass = np.abs(psi) ** law.alpha
    beta, scale = (
        law.beta * (np.sign(psi) @ mass) / mass.sum(),
        law.scale * mass.sum() ** (1 / law.alpha),
    )
    expected = stats.levy_stable(law.alpha, beta, heavy.predict([5]).iloc[0], scale)
    quantiles = heavy.predict_quantiles([5], alpha=list(Q)).iloc[0]
    assert_allclose(expected.cdf(quantiles.to_numpy()), Q, rtol=1e-5)


def test_infinite_variance_is_reported(heavy):
    assert heavy.sigma2_ == np.inf
    assert np.isinf(heavy.predict_var([0, 1, 2])).all(axis=None)
    assert np.isinf(heavy.predict_var(2, cov=True)).all(axis=None)
    assert np.isinf(heavy.predict_proba(2).var()).all(axis=None)
    assert heavy.stderr_.isna().all()
    assert "bootstrap" in str(heavy.summary())
    assert heavy.d_ == ARTFIMA(p=1).fit(series(Stable(1.5, 0.5))).d_


def test_simulated_sum_against_its_characteristic_function():
    model = ARTFIMA(p=1, innovations="nig").fit(series(NIG(0.8, 0.4)))
    law, psi = model.innovations_, model.process_.ma_weights(8)
    t = np.linspace(1e-9, 30, 6000)
    s = 1j * law.scale * np.outer(psi, t)
    log_cf = (np.sqrt(law.a**2 - law.b**2) - np.sqrt(law.a**2 - (law.b + s) ** 2)).sum(
        axis=0
    )
    x = (
        model.predict_quantiles([8], alpha=list(Q)).iloc[0] - model.predict([8]).iloc[0]
    ).to_numpy()
    x = x + (law.mean() - law.loc) * psi.sum()
    cdf = (
        0.5
        - integrate.trapezoid(np.exp(log_cf - 1j * np.outer(x, t)).imag / t, t) / np.pi
    )
    assert np.all(np.abs(cdf - Q) < 4 * np.sqrt(Q * (1 - Q) / 2**17))
    assert model.predict_var([8]).iloc[0, 0] == pytest.approx(law.var() * psi @ psi)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["normal", "t", "stable", "nig", "tempered_stable", "empirical"]
)
@may_warn(BOUNDARY, "with peaks of")
def test_every_law_is_consistent_and_survives_a_pipeline_and_a_copy(name):
    y = series(NIG(1, 0.3), 400).mask(lambda s: s.index.isin([200, 201, 399]))
    model = ARTFIMA(p=1, innovations=name).fit(y)
    fh = [-198, -3, 1, 4]
    quantiles = model.predict_quantiles(fh, alpha=list(Q))
    proba = model.predict_proba(fh)
    assert_allclose(proba.quantile(list(Q)), quantiles)
    assert_allclose(proba.mean()["y"], model.predict(fh))
    assert_allclose(proba.var(), model.predict_var(fh))
    column = quantiles.iloc[:, [1]].set_axis(["y"], axis=1)
    assert_allclose(proba.cdf(column), 0.25, atol=1e-6)
    assert proba.iloc[[2]].ppf(0.25).iloc[0, 0] == pytest.approx(column.iloc[2, 0])
    assert_allclose(
        model.predict_quantiles(4, alpha=list(Q)).iloc[[0, 3]], quantiles[2:]
    )
    assert_allclose(
        copy.deepcopy(model).predict_quantiles(fh, alpha=list(Q)), quantiles
    )

    paths = model.simulate(fh=[1, 4], size=20_000, random_state=0).to_numpy()
    below = (paths[:, None] < quantiles.to_numpy()[2:, :, None]).mean(axis=2)
    assert_allclose(below, [Q, Q], atol=0.015)

    pipeline = (Detrender() * model.clone()).fit(y.dropna()[:199])
    through = pipeline.predict_proba(2).quantile(list(Q))
    assert_allclose(through, pipeline.predict_quantiles(2, alpha=list(Q)))


def test_distribution_works_in_sktime_metrics(heavy):
    proba, truth = heavy.predict_proba(3), heavy.predict(3).to_frame()
    one = heavy.innovations_
    assert proba.pdf(truth).iloc[0, 0] == pytest.approx(one.pdf(one.mean()))
    assert LogLoss()(truth, proba) == pytest.approx(
        -np.log(proba.pdf(truth)).mean().iloc[0]
    )
    assert 0 < CRPS()(truth, proba) < 3
    assert proba.sample(4).shape == (12, 1)


def test_without_a_mean_the_centre_is_robust_and_the_forecast_a_median():
    y = series(Stable(0.7), 3000)
    model = ARTFIMA(p=1, innovations="stable").fit(y)
    assert model.innovations_.alpha == pytest.approx(0.7, abs=0.05)
    assert model.mean_ == pytest.approx(y.median())
    assert_allclose(model.predict(3), model.predict_quantiles(3, alpha=0.5).iloc[:, 0])


def test_untempered_model_warns_where_it_does_not_exist():
    y = series(Stable(1.3), process=Process([Factor(0.45, lam=0.002)]))
    with pytest.warns(FitWarning, match=r"1 - 1/alpha.*ARTFIMA"):
        ARFIMA(innovations="stable").fit(y)
    assert "1/alpha" not in str(ARFIMA(d=0.1, innovations="stable").fit(y).summary())


def test_a_random_walk_gets_no_drift_from_its_law():
    y = series(StudentT(5), 300, Process([Factor(1.0)]))
    assert_allclose(ARFIMA(d=1, innovations="t").fit(y).predict([50]), y.iloc[-1])


def test_cyclic_family_takes_a_law_and_simulates_with_it():
    model = GARMA(periods=6, innovations="t").fit(
        series(StudentT(3), 3000, Process([Factor(0.2, np.pi / 3)]))
    )
    again = model.clone().fit(model.simulate(random_state=1))
    assert_allclose([model.innovations_.df, again.innovations_.df], 3, atol=0.7)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["parametric", "residual"])
def test_bootstrap_matches_normal_theory_where_that_holds(kind):
    model = ARFIMA().fit(pd.Series(Process([Factor(0.2)]).simulate(1000, 0)))
    table = model.conf_int(
        0.2, bootstrap=kind, n_resamples=150, progress=False, random_state=0
    )
    assert_allclose(table.loc["d"], model.conf_int(0.2).loc["d"], atol=0.015)


@pytest.mark.slow
def test_bootstrap_is_the_same_in_parallel_and_shows_progress(heavy, capsys):
    options = {"bootstrap": "parametric", "n_resamples": 20, "random_state": 0}
    serial = heavy.conf_int(0.1, **options)
    assert "20/20" in capsys.readouterr().err
    assert_allclose(
        heavy.conf_int(0.1, n_jobs=2, progress=False, **options), serial, rtol=1e-5
    )
    assert serial.loc["d", "lower"] < heavy.d_ < serial.loc["d", "upper"]
    assert serial.loc["sigma2"].isna().all()


def test_unknown_law():
    with pytest.raises(ValueError, match=r"innovations must be one of .*'nig'"):
        ARFIMA(innovations="cauchy").fit(series(NIG(1), 50))

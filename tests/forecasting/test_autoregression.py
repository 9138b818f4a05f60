import copy

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sktime_longmem import TemperedStableAR
from sktime_longmem._tempered_ar import AutoregressivePredictor, TemperedAutoregression
from sktime_longmem.distributions import PositiveTemperedStable
from sktime_longmem.estimation import FitWarning
from sktime_longmem.models import Times

KINDS = ["marginal", "innovations"]


def paths(kind, rho, beta, lam, scale=1.0, n=10_000, size=1):
    model = TemperedAutoregression(kind, rho, beta, lam, scale)
    times, rng = Times.of(np.arange(n)), np.random.default_rng(0)
    return AutoregressivePredictor(model).simulate(times, size, rng)


@pytest.mark.parametrize("lam", [0.0, 0.3, 6.0])
def test_exact_sampling_keeps_the_marginal(lam):
    last = paths("marginal", 0.8, 0.6, lam, n=15, size=5000)[:, -1]
    assert stats.kstest(last, PositiveTemperedStable(0.6, lam).cdf).pvalue > 1e-3


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("steps", "rho"), [(1, 0.7), (5, 0.7), (60, 0.97)])
def test_error_law_inverts_its_laplace_transform(kind, steps, rho):
    def transform(s):
        if kind == "marginal":
            return mp.exp(mp.sqrt(rho**steps * s + 2) - mp.sqrt(s + 2))
        return mp.exp(
            mp.fsum(mp.sqrt(2) - mp.sqrt(rho**j * s + 2) for j in range(steps))
        )

    law, q = (
        TemperedAutoregression(kind, rho, 0.5, 2.0, 1.0).error_law(steps),
        [0.01, 0.5, 0.999],
    )
    with mp.workdps(40):
        x = law.ppf(q)
        cdf = [float(mp.invertlaplace(lambda s: transform(s) / s, v)) for v in x]
        pdf = [float(mp.invertlaplace(transform, v)) for v in x]
    assert_allclose(cdf, q, rtol=1e-6)
    assert_allclose(law.pdf(x), pdf, rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("rho", "lam", "beta"), [(0.9, 1, 0.5), (0.8, 2, 0.7), (0.75, 1.5, 0.9)]
)
def test_thesis_cases_with_unit_scale(kind, rho, lam, beta):
    model = TemperedStableAR(kind, scale=1).fit(
        pd.Series(paths(kind, rho, beta, lam, n=100_000)[0])
    )
    assert_allclose([model.rho_, model.beta_], [rho, beta], atol=0.03)
    assert model.lam_ == pytest.approx(lam, rel=0.15)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "fixed", [{}, {"beta": 0.6}, {"lam": 4.0}, {"beta": 0.6, "lam": 4.0}]
)
def test_free_scale_follows_the_unit(kind, fixed):
    y = pd.Series(paths(kind, 0.5, 0.6, 4.0, 3.0, n=200_000)[0])
    model, small = (TemperedStableAR(kind, **fixed).fit(c * y) for c in (1, 1e-7))
    assert_allclose(model.params_, [0.5, 0.6, 4, 3], rtol=0.25)
    assert_allclose(small.params_, model.params_ * [1, 1, 1, 1e-7], rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_tail_index_needs_no_moments(kind):
    y = pd.Series(paths(kind, 0.5, 0.5, 0.0, 2.0)[0])
    model = TemperedStableAR(kind, lam=0).fit(y)
    assert model.rho_ == pytest.approx(0.5, abs=1e-4)
    assert model.beta_ == pytest.approx(0.5, abs=0.07)
    assert TemperedStableAR(kind, beta=0.5, lam=0).fit(y).scale_ == pytest.approx(
        2, rel=0.1
    )
    assert_allclose(model.predict(2), model.predict_quantiles(2, alpha=0.5).iloc[:, 0])
    assert np.isinf(model.predict_var(2)).all(axis=None)


@pytest.mark.parametrize(
    ("kind", "rho"), [("marginal", 0.7), ("innovations", 0.7), ("innovations", -0.5)]
)
def test_forecasts_match_paths_and_respect_the_support(kind, rho):
    y = pd.Series(paths(kind, rho, 0.5, 1.0, n=3000)[0])
    y[[2990, 2999]] = np.nan
    model = copy.deepcopy(TemperedStableAR(kind, beta=0.5).fit(y))
    q, fh = [1e-6, 0.1, 0.5, 0.95], [1, 3]
    quantiles = model.predict_quantiles(fh, alpha=q).to_numpy()
    draws = model.simulate(fh=fh, size=100_000, random_state=0).to_numpy()
    assert_allclose(
        (draws[:, None] < quantiles[:, :, None]).mean(axis=2), [q, q], atol=0.006
    )
    assert_allclose(draws.mean(axis=1), model.predict(fh), atol=0.015)
    assert_allclose(np.cov(draws), model.predict_var(fh, cov=True), atol=0.03)
    if rho > 0:
        assert np.all(quantiles[:, 0] > y[2998] * model.rho_ ** np.array([2, 4]))
    assert model.predict([-1]).iloc[0] == pytest.approx(
        model.rho_ * y[2997] + model.innovations_.mean()
    )


GOOD = pd.Series(paths("innovations", 0.5, 0.5, 1.0, n=2000)[0])


@pytest.mark.parametrize(
    ("model", "y", "message"),
    [
        (TemperedStableAR(), GOOD - 1, "positive series"),
        (TemperedStableAR(), 100 - GOOD, "skewed to the left"),
        (TemperedStableAR(), GOOD * 0 + 1, "constant"),
        (TemperedStableAR(), GOOD[:4], "Too few"),
        (TemperedStableAR(), GOOD[:50] + 1.5 ** np.arange(50), "explosive"),
        (TemperedStableAR(), GOOD + 5 * (GOOD.index % 2), "need rho >= 0"),
        (TemperedStableAR(scale=1), 1e4 * GOOD, "Leave scale"),
        (TemperedStableAR(lam=0), GOOD, "tail index .* below 1"),
        (TemperedStableAR(lam=0, method="moments"), GOOD, "does not go with"),
        (TemperedStableAR(kind="both"), GOOD, "kind must be"),
        (TemperedStableAR(beta=1.5), GOOD, "beta must be"),
    ],
)
def test_data_it_cannot_describe(model, y, message):
    with pytest.raises(ValueError, match=message):
        model.fit(y)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (
            pd.Series(10 + np.random.default_rng(0).normal(size=500)),
            "too little skewed",
        ),
        (GOOD.mask(GOOD.index == 900, 0), "fall below"),
        (pd.Series(np.arange(30.0)), "boundary of stationarity"),
    ],
)
def test_doubtful_fits_warn(y, message):
    with pytest.warns(FitWarning) as caught:
        model = TemperedStableAR("innovations").fit(y)
    assert any(message in str(w.message) for w in caught)
    assert np.isfinite(model.predict_interval(2)).all(axis=None)

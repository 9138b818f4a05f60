import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from sktime_longmem.distributions import (
    NIG,
    Empirical,
    Stable,
    StudentT,
    TemperedStable,
    WeightedSums,
)

LEVELS = np.array([0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])
PSI = np.array([1, 0.6, -0.4, 0, 0.3, 0.25])


def test_cauchy_sums_are_cauchy():
    (law,) = WeightedSums(StudentT(1, 2.0, 0.5), PSI).laws([6])
    exact = stats.cauchy(0.5 * PSI.sum(), 2 * np.abs(PSI).sum())
    assert_allclose(exact.cdf(law.ppf(LEVELS)), LEVELS, rtol=1e-3)
    x = np.array([-1e7, -30, 0, 2, 1e3])
    assert_allclose(law.logpdf(x), exact.logpdf(x), atol=0.02)


@pytest.mark.parametrize("k", [2, 30, 5000])
def test_nig_sums_are_nig(k):
    (law,) = WeightedSums(NIG(0.8, 0.6, 2, -1), np.ones(k)).laws([k])
    exact = NIG(0.8 * k, 0.6 * k, 2 * k, -k)
    assert_allclose(exact.cdf(law.ppf(LEVELS)), LEVELS, atol=2e-5)
    x = exact.ppf(LEVELS)
    assert_allclose(law.logpdf(x), exact.logpdf(x), atol=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        StudentT(0.4),
        StudentT(3, 1e-6),
        StudentT(900, 1e6),
        TemperedStable(0.5, 0.01, 0.9),
        TemperedStable(1.4, 0.2, -0.5, loc=3),
        Empirical(np.random.default_rng(0).lognormal(size=3000)),
    ],
    ids=repr,
)
def test_sums_match_simulation(law):
    draws = law.rvs((400_000, 6), 0) @ PSI
    quantiles = WeightedSums(law, PSI).laws([6])[0].ppf(LEVELS)
    shares = (draws[:, None] < quantiles).mean(axis=0)
    assert np.all(np.abs(shares - LEVELS) < 5 * np.sqrt(LEVELS * (1 - LEVELS) / 4e5))


def test_sums_of_a_law_that_is_mostly_one_value():
    rng = np.random.default_rng(0)
    law = Empirical(rng.exponential(size=3000) * (rng.random(3000) < 0.1))
    expected = np.quantile(law.rvs((400_000, 6), 0) @ PSI, LEVELS[2:-2])
    actual = WeightedSums(law, PSI).laws([6])[0].ppf(LEVELS[2:-2])
    assert_allclose(actual, expected, atol=0.02 * np.sqrt(law.var() * PSI @ PSI))


@pytest.mark.slow
@pytest.mark.parametrize("cls", [StudentT, NIG, Stable, TemperedStable, Empirical])
def test_a_centred_fit_has_mean_zero_and_beats_a_shifted_one(cls):
    x = np.random.default_rng(0).lognormal(size=1000)
    x -= x.mean()
    free, centred = cls.fit(x), cls.fit(x, centred=True)
    assert centred.mean() == pytest.approx(0, abs=1e-9)
    if np.isfinite(free.mean()):
        assert centred.logpdf(x).sum() > free.logpdf(x + free.mean()).sum() - 0.1


def test_the_empirical_law_has_tails_and_a_proper_density():
    law = Empirical(np.random.default_rng(0).normal(size=200))
    x = np.linspace(-15, 15, 30_001)
    assert integrate.trapezoid(law.pdf(x), x) == pytest.approx(1, abs=1e-4)
    assert np.isfinite(law.logpdf([-1e3, 1e3])).all()
    levels = np.array([1e-9, 1e-3, 0.5, 1 - 1e-4])
    assert_allclose(law.cdf(law.ppf(levels)), levels)

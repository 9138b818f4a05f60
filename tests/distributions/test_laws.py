import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats
from stable_oracle import bulk, stable

from sktime_longmem.distributions import (
    NIG,
    Empirical,
    Normal,
    PositiveTemperedStable,
    Stable,
    StudentT,
    TemperedStable,
)


@pytest.mark.parametrize(
    ("alpha", "beta"),
    [
        (0.5, -0.3),
        (1.5, 1),
        *(
            pytest.param(*pair, marks=pytest.mark.slow)
            for pair in [
                (0.93, 1),
                (1, 0.6),
                (1, -1),
                (1.004, 0.8),
                (1.01, -1),
                (1.99, 0.2),
            ]
        ),
    ],
)
def test_stable_against_mpmath(alpha, beta):
    law = Stable(alpha, beta)
    for x in bulk(alpha, beta) + np.array([-1e6, -2, 0.3, 7, 1e3, 1e6]):
        expected = np.array(stable(x, alpha, beta))
        # The oracle's own absolute error is about 1e-25.
        assert_allclose(
            [law.pdf(x), law.cdf(x), law.sf(x)], expected, rtol=1e-6, atol=1e-22
        )


def test_stable_closed_forms_far_into_both_tails():
    x = np.geomspace(1e-3, 1e30, 60)
    for ours, theirs in [
        (Stable(0.5, 1, 2, -1e-4), stats.levy(-1e-4, 2)),
        # Cauchy's law. scipy 1.13's own loses its upper tail to cancellation.
        (Stable(1, 0, 3, 1), stats.t(1, 1, 3)),
        (Stable(2, 0.5, 3, 1), stats.norm(1, 3 * 2**0.5)),
    ]:
        for name in "pdf", "cdf", "sf":
            expected = getattr(theirs, name)(x)
            assert_allclose(getattr(ours, name)(x), expected, rtol=1e-6, atol=1e-300)
    assert Stable(0.5, 1).cdf(-1) == Stable(0.5, 1).pdf(0) == 0


def test_stable_is_scipys_s1_also_at_alpha_one():
    for alpha in 1, 1.4:
        expected = stats.levy_stable(alpha, 0.5, loc=1, scale=3).pdf([-2, 4])
        assert_allclose(Stable(alpha, 0.5, 3, 1).pdf([-2, 4]), expected, rtol=1e-6)


@given(st.floats(0.1, 2), st.floats(-1, 1))
def test_stable_quantiles_invert_and_mirror(alpha, beta):
    law, q = Stable(alpha, beta), np.array([1e-9, 0.01, 0.5, 0.8])
    x = law.ppf(q)
    assert_allclose(law.cdf(x), q, rtol=1e-6)
    assert_allclose(Stable(alpha, -beta).sf(-x), q, rtol=1e-5)


def test_classic_laws_are_scipys():
    x, q = np.array([-30, -1, 0.5, 4, 50]), [1e-6, 0.3, 0.99]
    for ours, theirs in [
        (Normal(2, 1), stats.norm(1, 2)),
        (StudentT(3.5, 2, 1), stats.t(3.5, 1, 2)),
        (NIG(1.2, -0.7, 2, 1), stats.norminvgauss(1.2, -0.7, 1, 2)),
        (PositiveTemperedStable(0.5, 0.04, 2), stats.invgauss(5, scale=1)),
    ]:
        assert_allclose(ours.pdf(x), theirs.pdf(x), rtol=1e-7)
        assert_allclose(ours.cdf(x[1:4]), theirs.cdf(x[1:4]), rtol=1e-6)
        assert_allclose(ours.ppf(q[1:]), theirs.ppf(q[1:]), rtol=1e-6)
        assert_allclose([ours.mean(), ours.var()], theirs.stats())


@pytest.mark.parametrize(("beta", "lam"), [(0.2, 1e-3), (0.7, 2.0), (0.95, 30.0)])
def test_positive_law_is_a_tilted_stable_one(beta, lam):
    law = PositiveTemperedStable(beta, lam)
    x = law.ppf([1e-8, 0.2, 0.9, 1 - 1e-9])
    expected = PositiveTemperedStable(beta, 0).logpdf(x) - lam * x + lam**beta
    assert_allclose(law.logpdf(x), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("alpha", "lam", "beta"),
    [(0.6, 0.5, -0.5), (1.0, 0.3, 1), (1.5, 0.05, 0.4), (1.9, 2, 0)],
)
def test_tempered_stable_inverts_its_characteristic_function(alpha, lam, beta):
    @mp.workdps(40)
    def transform(t):
        a, s = mp.mpf(alpha) + mp.mpf(10) ** -15, 1j * mp.mpf(t)
        up, down = ((lam - v) ** a - lam**a + a * lam ** (a - 1) * v for v in (s, -s))
        return complex(
            mp.exp(-((1 + beta) * up + (1 - beta) * down) / (2 * mp.cos(mp.pi * a / 2)))
        )

    t = np.linspace(0, 30 ** (1 / alpha), 3001)
    values, law = np.array([transform(v) for v in t]), TemperedStable(alpha, lam, beta)
    x = law.ppf([0.001, 0.4, 0.99])
    expected = (
        integrate.trapezoid((np.exp(-1j * np.outer(x, t)) * values).real, t) / np.pi
    )
    assert_allclose(law.pdf(x), expected, rtol=1e-6)


def test_light_tempering_is_the_stable_law():
    x = [-20, 0, 5]
    assert_allclose(
        TemperedStable(1.8, 1e-4, 0.5).cdf(x), Stable(1.8, 0.5).cdf(x), rtol=5e-3
    )


LAWS = [
    Normal(2, 1),
    StudentT(3, 2, 1),
    NIG(1, 0.5, 2, 1),
    Stable(1.5, 0.5, 2, 1),
    Stable(1, -0.7, 2, 1),
    Stable(0.7, 0.3, 2, 1),
    TemperedStable(1.2, 0.3, 0.5, 2, 1),
    PositiveTemperedStable(0.6, 5.0, 2),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_draws_follow_the_law_and_the_fit_beats_the_truth(law):
    x = law.rvs(4000, random_state=0)
    assert stats.kstest(x, law.cdf).pvalue > 1e-3
    gain = type(law).fit(x).logpdf(x).sum() - law.logpdf(x).sum()
    assert 0 < gain < stats.chi2(5).isf(1e-4) / 2


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_shapes_ends_and_pickling(law):
    assert law.rvs((2, 3), 0).shape == law.pdf(np.ones((2, 3))).shape == (2, 3)
    assert isinstance(law.rvs(random_state=0), float)
    assert_allclose(law.cdf([-np.inf, np.nan, np.inf]), [0, np.nan, 1])
    assert_allclose(law.pdf([-np.inf, np.inf]), 0)
    assert list(law.ppf([0, 1])) == [
        0 if hasattr(law, "lam") and law.beta == 0.6 else -np.inf,
        np.inf,
    ]
    assert b"._" not in pickle.dumps(law)
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize(
    "fit",
    [Stable.fit, lambda x: Stable.fit(x, "mcculloch"), NIG.fit, StudentT.fit],
    ids=["stable", "mcculloch", "nig", "t"],
)
def test_fits_mirror_and_scale(fit):
    x, q = Stable(1.2, 0.7).rvs(2000, 0), np.array([0.01, 0.3, 0.9])
    expected = fit(x).ppf(q)
    assert_allclose(-fit(-x).ppf(1 - q), expected, rtol=1e-7)
    assert_allclose(fit(0.005 * x).ppf(q) / 0.005, expected, rtol=1e-4)


def test_mcculloch_recovers_exact_quantiles():
    law = Stable(1.3, -0.6, 2, 1)
    fitted = Stable.fit(law.ppf((np.arange(20_000) + 0.5) / 20_000), "mcculloch")
    assert_allclose(list(vars(fitted).values()), [1.3, -0.6, 2, 1], atol=1e-4)
    assert Stable.fit(np.linspace(0, 1, 100), "mcculloch").alpha == 2


def test_moments_that_do_not_exist():
    assert Stable(1.5).var() == StudentT(2).var() == math.inf
    assert math.isnan(Stable(0.9).mean())
    assert PositiveTemperedStable(0.5, 0).mean() == math.inf


def test_empirical():
    x = Normal().rvs(20_000, 0)
    law, q = Empirical.fit(x), [0.05, 0.5, 0.9]
    assert_allclose(law.ppf(q), np.quantile(x, q, method="weibull"))
    assert_allclose(law.cdf(law.ppf(q)), q)
    assert_allclose(
        law.pdf(special.ndtri(q)), stats.norm.pdf(special.ndtri(q)), rtol=0.08
    )
    assert np.isin(law.rvs(50, 0), x).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Stable(2.1), "alpha must be"),
        (lambda: Stable(1.5, 2), "beta must be"),
        (lambda: Stable(1.5, scale=0), "scale must be"),
        (lambda: NIG(1, 1), "b must be"),
        (lambda: Stable(1.5).ppf(5), "probabilities"),
        (lambda: Stable.fit([1, 2]), "at least 5"),
        (lambda: Stable.fit([0] * 90 + list(range(10))), "Over half"),
        (lambda: Stable.fit(range(10), "moments"), "method must be"),
        (lambda: Normal.fit([1, 1, 1]), "all equal"),
        (lambda: PositiveTemperedStable.fit(range(10)), "positive"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()

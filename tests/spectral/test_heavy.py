"""Non-Gaussian simulation and codifference."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from sktime_longmem.diagnostics import cumulative_variance, sample_codifference
from sktime_longmem.distributions import NIG, Stable
from sktime_longmem.spectral import Factor, Process


@pytest.mark.parametrize("alpha", [0.7, 1.3, 2.0])
def test_codifference_is_its_defining_sum(alpha):
    j = np.arange(3000)
    psi = special.binom(j - 0.7, j) * np.exp(-0.045 * j)
    expected = [
        np.sum(
            psi[:2000] ** alpha
            + psi[k : k + 2000] ** alpha
            - np.abs(psi[:2000] - psi[k : k + 2000]) ** alpha
        )
        for k in range(30)
    ]
    actual = Process([Factor(0.3, lam=0.045)], sigma2=4.0).codifference(30, alpha)
    assert_allclose(actual, 2**alpha * np.array(expected), rtol=1e-9)


def untempered_codifference(d, alpha, k):
    def term(j):
        a, b = (mp.gammaprod([i + d], [d, i + 1]) for i in (j, j + k))
        return a**alpha + b**alpha - abs(a - b) ** alpha

    with mp.workdps(40):
        d = mp.mpf(d)
        rest = mp.quad(
            lambda u: term(mp.exp(u)) * mp.exp(u), [mp.log(399.5), 10, 20, 40, 60]
        )
        far = (
            2
            * mp.gamma(d) ** -alpha
            * mp.exp(60 * (1 + alpha * (d - 1)))
            / (alpha * (1 - d) - 1)
        )
        return float(mp.fsum(term(j) for j in range(400)) + rest + far)


def test_codifference_of_long_memory_counts_its_endless_tail():
    actual = Process([Factor(0.2)]).codifference(21, 1.5)[[0, 20]]
    assert_allclose(
        actual, [untempered_codifference(0.2, 1.5, k) for k in (0, 20)], rtol=1e-5
    )


class Ones:
    """Stands in for a law, and draws only ones."""

    def __init__(self, tail_index):
        self.tail_index = tail_index

    def rvs(self, size, random_state):
        return np.ones(size)


@pytest.mark.parametrize(("d", "alpha"), [(0.45, 2.0), (0.3, 1.5)])
def test_burn_in_has_the_scale_of_an_endless_past(d, alpha, monkeypatch):
    from sktime_longmem.spectral import _heavy_tails

    # With this product in place of the sum, a path of ones is its own alpha-norm.
    convolve = _heavy_tails.convolve
    monkeypatch.setattr(
        _heavy_tails, "convolve", lambda a, b: convolve(np.abs(a) ** alpha, b**alpha)
    )
    norms = Process([Factor(d)]).simulate(2000, innovations=Ones(alpha))
    gaussian = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    expected = gaussian if alpha == 2 else untempered_codifference(d, alpha, 0) / 2
    assert_allclose(norms, expected, rtol=0.02)


def test_stable_paths_have_the_stable_marginal():
    p = Process([Factor(0.4, lam=0.05)], ma=[-0.9])
    psi = p.ma_weights(2000)
    mass = np.abs(psi) ** 1.3
    expected = Stable(
        1.3, 0.8 * (np.sign(psi) @ mass) / mass.sum(), mass.sum() ** (1 / 1.3)
    )
    paths = p.simulate(2, 0, innovations=Stable(1.3, 0.8), size=3000)
    assert stats.kstest(paths[:, 0], expected.cdf).pvalue > 1e-3


@pytest.mark.slow
def test_skewed_law_under_long_memory_is_centred():
    law, p = NIG(2, 1), Process([Factor(0.3)])
    paths = p.simulate(1, 0, innovations=law, size=400)
    assert abs(paths.mean()) < 0.2
    assert paths.var() == pytest.approx(law.var() * p.autocovariance(1)[0], rel=0.3)


def test_a_process_that_does_not_exist_is_refused():
    p = Process([Factor(0.4)])
    for call in (
        lambda: p.codifference(3, 1.5),
        lambda: p.simulate(3, innovations=Stable(1.5)),
    ):
        with pytest.raises(ValueError, match=r"d < 0.333.*lam > 0"):
            call()


def test_sample_codifference_estimates_the_theoretical_one():
    p = Process([Factor(0.3, lam=0.1)])
    y = p.simulate(200_000, 0, innovations=Stable(1.3))
    y[::50] = np.nan
    assert_allclose(sample_codifference(y, 6, 1.3), p.codifference(6, 1.3), atol=0.1)


def test_cumulative_variance():
    y = Stable(1.3).rvs(50, 0)
    assert_allclose(
        cumulative_variance(y)[1:], [y[:t].var(ddof=1) for t in range(2, 51)]
    )

"""Slow, plain computations that share no code with the package."""

import json
import math
from pathlib import Path

import mpmath as mp
import numpy as np
from scipy.linalg import toeplitz
from scipy.stats import multivariate_normal

from sktime_longmem.spectral import Factor, Process

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text())


def reference_process(case):
    factors = [Factor(**f) for f in case["factors"]]
    return Process(factors, case["ar"], case["ma"], case["sigma2"])


def differenced(process):
    """Return the number of unit roots at frequency 0, and the process without."""
    k, factors = 0, []
    for f in process.factors:
        whole = max(math.floor(f.d + 0.5), 0) if f.lam == f.omega == 0 else 0
        factors.append(Factor(f.d - whole, f.omega, f.lam))
        k += whole
    return k, Process(factors, process.ar, process.ma, process.sigma2)


class Dense:
    """n values as a Gaussian vector plus a polynomial with a flat prior.

    The autocovariance is the package's; it is checked on its own.
    """

    def __init__(self, process, n):
        self.k, stationary = differenced(process)
        self.cov = toeplitz(stationary.autocovariance(n))
        for _ in range(self.k):
            self.cov = self.cov.cumsum(axis=0).cumsum(axis=1)
        self.flat = np.vander(np.arange(n) / n, self.k)

    def condition(self, x, targets):
        """Return mean and covariance at targets, given the numbers in x (kriging)."""
        seen, k = np.flatnonzero(~np.isnan(x)), self.k
        flat = self.flat[seen]
        system = np.block(
            [[self.cov[np.ix_(seen, seen)], flat], [flat.T, np.zeros((k, k))]]
        )
        right = np.vstack([self.cov[np.ix_(seen, targets)], self.flat[targets].T])
        weights = np.linalg.solve(system, right)
        cov = self.cov[np.ix_(targets, targets)] - right.T @ weights
        return x[seen] @ weights[: len(seen)], cov

    def one_step(self, x, targets):
        laws = [self.condition(x[:t], [t]) for t in targets]
        return np.array([(m[0], c[0, 0]) for m, c in laws]).T

    def contrasts(self, seen):
        """Return each later value's error when extrapolated from the first k."""
        flat, k = self.flat[seen], self.k
        head = -flat[k:] @ np.linalg.inv(flat[:k]) if k else flat
        return np.hstack([head, np.eye(len(seen) - k)])

    def loglik(self, x):
        """Exact if the first k observed values are adjacent."""
        seen = np.flatnonzero(~np.isnan(x))
        c = self.contrasts(seen)
        root = np.linalg.cholesky(c @ self.cov[np.ix_(seen, seen)] @ c.T)
        white = np.linalg.solve(root, c @ x[seen])
        log_normal = multivariate_normal(0, 1).logpdf(white).sum()
        return log_normal - np.log(root.diagonal()).sum()

    def gls(self, y, design):
        """Return the coefficients and their covariance."""
        seen = np.flatnonzero(~np.isnan(y))
        c = self.contrasts(seen)
        z = c @ design[seen]
        solved = np.linalg.solve(c @ self.cov[np.ix_(seen, seen)] @ c.T, z)
        cov = np.linalg.inv(z.T @ solved)
        return cov @ solved.T @ (c @ y[seen]), cov


def artfima_autocovariance(d, lam, n):
    """Equation (5.14) of Sabzikar, McLeod and Meerschaert, in mpmath numbers."""
    d, r = mp.mpf(d), mp.exp(-mp.mpf(lam))
    return [
        r**k * mp.rf(d, k) / mp.factorial(k) * mp.hyp2f1(d, k + d, k + 1, r * r)
        for k in range(n)
    ]


def precise_one_step(gamma, x):
    """Return each value's mean and variance given those seen before, in mpmath."""
    n = len(x)
    cov = [[gamma[abs(i - j)] for j in range(n)] for i in range(n)]
    mean = [mp.mpf(0)] * n
    for t in np.flatnonzero(~np.isnan(x)):
        for i in range(t + 1, n):
            slope = cov[i][t] / cov[t][t]
            mean[i] += slope * (mp.mpf(float(x[t])) - mean[t])
            for j in range(t + 1, i + 1):
                cov[i][j] -= slope * cov[j][t]
    return np.array(mean, float), np.array([cov[t][t] for t in range(n)], float)


def whittle_objective(process, x):
    """Return mean(I / K) over the non-zero Fourier frequencies."""
    n = len(x)
    omega = 2 * np.pi * np.arange(1, n) / n
    shape = process.spectral_density(omega) * 2 * np.pi / process.sigma2
    return np.mean(np.abs(np.fft.fft(x)[1:]) ** 2 / n / shape)

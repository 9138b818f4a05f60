"""Slow, plain computations that share no code with the package."""

import json
import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pandas as pd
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
    if not k:  # which may be no filter
        return 0, process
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


def simulated(n, *factors, ar=(), ma=(), seed=0, index=None, mean=0.0):
    """Return a series from Process, whose covariance is checked on its own."""
    values = Process(factors, ar, ma).simulate(n, seed) + mean
    return pd.Series(values, index=index, name="y")


def assert_conditions_exactly(model, y, X=None, h=4):
    """Check predictions against kriging. y is on its full grid, X runs h further."""
    n, params = len(y), model.params_.fillna(0)
    first = int(np.argmax(y.notna().to_numpy()))
    level = params.get("const", 0) + params.get("trend", 0) * (np.arange(n + h) - first)
    if X is not None:
        level = level + X.to_numpy(float) @ params[X.columns].to_numpy()
    x = y.to_numpy(float, na_value=np.nan) - level[:n]
    dense = Dense(model.process_, n + h)
    mean, cov = dense.condition(x, np.arange(n, n + h))
    gaps = np.flatnonzero(np.isnan(x))
    rows = np.unique(np.r_[gaps[:2], gaps[-2:], n // 2, n - 1])
    rows = rows[rows > first + 3] if dense.k else rows
    inside, variance = dense.one_step(x, rows)

    fh = np.r_[rows, np.arange(n, n + h)] - (n - 1)
    expected = np.r_[inside, mean] + level[fh + n - 1]
    tolerance = 1e-6 * model.sigma2_**0.5
    np.testing.assert_allclose(model.predict(fh, X), expected, atol=tolerance, rtol=0)
    expected = np.r_[variance, cov.diagonal()]
    np.testing.assert_allclose(model.predict_var(fh, X).iloc[:, 0], expected, rtol=1e-6)
    joint = model.predict_var(h, X, cov=True)
    np.testing.assert_allclose(joint, cov, atol=1e-6 * cov.max(), rtol=0)

"""The joint models: the size of their tests, their coverage and their speed.

The series are simulated. The published table needs the folder SKTIME_LONGMEM_DATA.
"""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from _tools import repeat, replicates, seconds, show
from scipy import signal

from sktime_longmem import FCVAR, VARFIMA
from sktime_longmem.diagnostics import equal_memory_test

LENGTH, STEPS = 500, [1, 12]


def integrated(x, d):
    lags = np.arange(1, len(x))
    weights = np.cumprod(np.append(1, (lags - 1 + d) / lags))
    return signal.fftconvolve(weights, x)[: len(x)]


def correlated(memories, rho, n, seed):
    rng = np.random.default_rng(seed)
    common, own = rng.standard_normal(n), rng.standard_normal((len(memories), n))
    shocks = rho**0.5 * common + (1 - rho) ** 0.5 * own
    return 5 + pd.DataFrame(list(map(integrated, shocks, memories))).T


def cointegrated(d, p, rank, n, seed):
    """Return p series of memory d, of which ``rank`` combinations are white noise."""
    y = correlated([0] * rank + [d] * (p - rank), 0.3, n, seed)
    y.iloc[:, :rank] += y.iloc[:, [-1]].to_numpy()
    return y


def inside(model, y):
    limits = model.predict_interval(STEPS, coverage=0.9).to_numpy()
    actual = y.iloc[LENGTH - 1 + np.array(STEPS)].to_numpy()
    return np.mean((limits[:, ::2] <= actual) & (actual <= limits[:, 1::2]), axis=1)


def with_lag(y, d, gamma):
    """Pass each column through 1 / (1 - gamma L), where L = 1 - (1 - B)**d."""
    term = total = y - y.iloc[0]
    for _ in range(20 if gamma else 0):
        term = gamma * (term - term.apply(lambda x: integrated(x.to_numpy(), -d)))
        total = total + term
    return total + y.iloc[0]


def fcvar_trial(d, p, rank, k, gamma, seed):
    y = with_lag(cointegrated(d, p, rank, LENGTH + max(STEPS), seed), d, gamma)
    model = FCVAR(k, rank).fit(y[:LENGTH])
    test = model.test_rank(rank, 1, progress=False, random_state=seed + 10**6)
    rejected = model.rank_test_.loc[rank, "pvalue"] < 0.05
    return [test.statistic, test.draws[0], rejected, *inside(model, y)]


def fcvar_rows(cases, names, count):
    for case in cases:
        statistics, draws, *rest = np.transpose(repeat(fcvar_trial, count, *case))
        # One draw from each table, pooled, is enough to show the size of a bootstrap.
        bootstrap = np.mean(statistics > np.quantile(draws, 0.95))
        yield dict(zip(names, [*case, bootstrap, *np.mean(rest, axis=1)], strict=True))


def varfima_trial(memories, order, seed):
    y = correlated(memories, 0.5, LENGTH + max(STEPS), seed)
    model = VARFIMA(order).fit(y[:LENGTH])
    return inside(model, y)


def equal_trial(d, p, rho, seed):
    if rho == "cointegrated":
        return equal_memory_test(cointegrated(d, p, 1, LENGTH, seed)).pvalue < 0.05
    return equal_memory_test(correlated([d] * p, rho, LENGTH, seed)).pvalue < 0.05


def rows(trial, cases, names, count):
    for case in cases:
        shares = np.atleast_1d(np.mean(repeat(trial, count, *case), axis=0))
        yield dict(zip(names, [*case, *shares], strict=True))


def timings():
    y = cointegrated(0.8, 10, 3, 10_000, 0)
    cases = [("10 x 10,000", model, y) for model in (FCVAR(), VARFIMA(1))]
    if folder := os.environ.get("SKTIME_LONGMEM_DATA"):
        votes = pd.read_csv(Path(folder) / "voting_canada.csv")
        cases.append(("voting_canada", FCVAR(2), votes[["lib", "ir_can", "un_can"]]))
    for name, model, table in cases:
        time, _ = seconds(lambda m=model, t=table: m.fit(t).summary(), 1)
        yield {"data": name, "model": str(model), "seconds": time}


if __name__ == "__main__":
    count = replicates(__doc__, 400)
    warnings.simplefilter("ignore")
    show("A fit and its summary", list(timings()), 1)
    covers = [f"90% interval at step {h}" for h in STEPS]
    cases = [(0.4, 2, 1, 0, 0), (0.6, 3, 1, 0, 0), (0.8, 2, 0, 0, 0), (0.8, 2, 1, 0, 0)]
    cases += [(1.0, 2, 1, 0, 0), (0.8, 2, 0, 1, 0.4), (0.8, 2, 1, 1, 0.4)]
    names = ["d", "series", "rank", "k", "gamma"]
    names += ["rejected by test_rank", "by rank_test_", *covers]
    show(f"FCVAR, {count} tables", fcvar_rows(cases, names, count))
    cases = [([0.2, 0.4], 0), ([0.3, 0.9], 1)]
    names = ["d", "p", *covers]
    show(f"VARFIMA, {count} tables", rows(varfima_trial, cases, names, count))
    cases = [(d, p, rho) for d in (0.3, 0.6, 1.0) for p, rho in ((2, 0.0), (3, 0.6))]
    cases += [(0.3, 2, 0.9), (0.8, 2, "cointegrated")]
    names = ["d", "series", "correlation", "rejected"]
    title = f"equal_memory_test, {5 * count} tables"
    show(title, rows(equal_trial, cases, names, 5 * count))

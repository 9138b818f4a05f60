"""Bias and coverage of d on simulated ARFIMA(0,d,0), complete and with gaps."""

import numpy as np
import pandas as pd
from _tools import repeat, replicates, show

from sktime_longmem import ARFIMA
from sktime_longmem.spectral import Factor, Process


def trial(d, n, method, gaps, seed):
    rng = np.random.default_rng([seed, round(100 * (d + 1))])
    y = pd.Series(Process([Factor(d)]).simulate(n, rng))
    if gaps == "10% at random":
        y[rng.choice(n, n // 10, replace=False)] = np.nan
    elif gaps == "one block of 200":
        y[900:1100] = np.nan
    model = ARFIMA(method=method).fit(y)
    return model.d_, model.stderr_["d"]


def measure(count, d, n, method, gaps=None):
    estimates, errors = np.transpose(repeat(trial, count, d, n, method, gaps))
    return {
        "bias": estimates.mean() - d,
        "95% coverage": np.mean(np.abs(estimates - d) < 1.96 * errors),
        "within 0.002 of 0.5": np.mean(np.abs(estimates - 0.5) < 0.002),
    }


if __name__ == "__main__":
    count = replicates(__doc__, 200)
    rows = [
        {"method": method, "d": d, **measure(count, d, 1000, method)}
        for method in ("whittle", "exact")
        for d in (-0.3, 0.2, 0.45, 0.5, 0.6, 1.0, 1.3)
    ]
    show(f"{count} series of 1,000 points", rows)
    rows = [
        {
            "method": method,
            "missing": gaps,
            **measure(count // 2, 0.35, 2000, method, gaps),
        }
        for method in ("whittle", "debiased_whittle", "nls", "exact")
        for gaps in ("10% at random", "one block of 200")
    ]
    show(f"{count // 2} series of 2,000 points with d = 0.35", rows)

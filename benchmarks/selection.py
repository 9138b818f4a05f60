"""How often BIC picks the truth, and coverage with parameter uncertainty."""

import numpy as np
import pandas as pd
from _tools import repeat, replicates, show
from scipy.stats import norm

from sktime_longmem import ARFIMA, AutoLongMemory
from sktime_longmem.spectral import Factor, Process

TRUTHS = {
    "white noise": (Process(), ("arma", 0, 0)),
    "AR(1), 0.6": (Process(ar=[0.6]), ("arma", 1, 0)),
    "ARFIMA, d = 0.3": (Process([Factor(0.3)]), ("arfima", 0, 0)),
    "ARTFIMA, d = 0.4, lam = 0.1": (Process([Factor(0.4, lam=0.1)]), ("artfima", 0, 0)),
    "ARTFIMA, d = 0.8, lam = 0.05": (
        Process([Factor(0.8, lam=0.05)]),
        ("artfima", 0, 0),
    ),
    "ARTFIMA, d = 1.5, lam = 0.1": (Process([Factor(1.5, lam=0.1)]), ("artfima", 0, 0)),
    "GARMA, d = 0.35, u = 0.7": (Process([Factor(0.35, 0.7954)]), ("garma", 0, 0)),
}


def pick(name, seed):
    process, truth = TRUTHS[name]
    y = pd.Series(process.simulate(2000, seed))
    board = AutoLongMemory(information_criterion="bic").fit(y).leaderboard_
    family, p, q, sinusoids = board.loc[0, ["family", "p", "q", "sinusoids"]]
    cycle = bool(sinusoids) or family in ("garma", "gartfima", "aruma")
    return (family, p, q) == truth, cycle, f"{family}({p},{q})"


def coverage(uncertain, seed):
    """Return the true probability of the 90% interval, at each of 50 steps."""
    process = Process([Factor(0.4)])
    y = pd.Series(process.simulate(200, seed))
    mean, variance = process.forecast(y, 50)
    limits = ARFIMA(parameter_uncertainty=uncertain).fit(y).predict_interval(50)
    lower, upper = norm.cdf(limits.to_numpy().T, mean, np.sqrt(variance))
    return upper - lower


if __name__ == "__main__":
    count, rows = replicates(__doc__, 100), []
    for name in TRUTHS:
        right, cycle, picked = map(
            pd.Series, zip(*repeat(pick, count, name), strict=True)
        )
        rows.append(
            {
                "truth": name,
                "picked": right.mean(),
                "a cycle found": cycle.mean(),
                "commonest other pick": ", ".join(picked[~right].mode()[:1]),
            }
        )
    show(f"BIC on {count} series of 2,000 points", rows, 2)
    rows = []
    for uncertain in False, True:
        shares = np.mean(repeat(coverage, 10 * count, uncertain), axis=0)
        rows.append(
            {
                "parameter_uncertainty": uncertain,
                "step 1": shares[0],
                "step 50": shares[-1],
            }
        )
    show(f"90% coverage on {10 * count} series with d = 0.4, n = 200", rows)

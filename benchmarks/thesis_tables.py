"""Monte Carlo for the cases of Tables 3.2, 3.3, 4.1, 5.1 and 5.2 of Bhootna's thesis.

The thesis shows one approximately simulated path for each case. Here paths are
exact and many. The bound is the asymptotic standard deviation from Whittle's
information, integrated from the spectrum without the package's estimators.
"""

import numpy as np
import pandas as pd
from _tools import process_of, repeat, replicates, show

from sktime_longmem import GARTFIMA, HoradamARMA, TemperedARUMA

N = 4000
# (d, lam, u). The thesis has p = 1 but gives no coefficient; 0.5 is our choice.
COMMON = [
    (0.3, 0.05, 0.1),
    (0.25, 0.15, 0.3),
    (-0.25, 0.09, 0.8),
    (-0.4, 0.5, 0.9),
    (-0.38, 0.4, 0.8),
    (0.28, 0.01, 0.7),
    (0.17, 0.18, 0.28),
    (-0.2, 0.6, 0.2),
]
CYCLE = ["d1", "lam", "u1"]
TABLES = {
    "3.2": (GARTFIMA, "nls", CYCLE, [(0.4, 0.2, 0.1), (0.5, 0.3, 0.2), *COMMON], [0.5]),
    "3.3": (
        GARTFIMA,
        "whittle",
        CYCLE,
        [(0.4, 0.1, 0.2), (0.5, 0.3, 0.1), *COMMON],
        [0.5],
    ),
    "4.1": (
        TemperedARUMA,
        "whittle",
        ["d0", "d1", "d2", "lam", "u1"],
        [
            (0.45, 0.35, 0.25, 0.1, 0.2),
            (0.5, 0.2, 0.1, 0.4, 0.3),
            (0.2, 0.4, 0.45, 0.3, 0.5),
        ],
        [0.6],
    ),
    "5.1": (
        HoradamARMA,
        "whittle",
        ["d", "u"],
        [(0.3, 0.15), (0.4, 0.1), (0.35, 0.25)],
        [],
    ),
    "5.2": (
        HoradamARMA,
        "debiased_whittle",
        ["d", "u"],
        [(0.4, 0.15), (0.3, 0.1), (0.48, 0.2)],
        [],
    ),
}


def truth(cls, values, p):
    own, ar = values[: len(values) - p], values[len(values) - p :]
    if cls is HoradamARMA:
        return process_of(cls(d=own[0], u=own[1]), ar)
    d, lam, u = (own[:1], *own[1:]) if cls is GARTFIMA else (own[:3], *own[3:])
    return process_of(cls(d=d, lam=lam, periods=2 * np.pi / np.arccos(u)), ar)


def bound(cls, values, p):
    omega = (np.arange(20_000) + 0.5) * np.pi / 20_000
    slopes = [
        np.log(
            truth(cls, values + step, p).spectral_density(omega)
            / truth(cls, values - step, p).spectral_density(omega)
        )
        / 2e-6
        for step in 1e-6 * np.eye(len(values))
    ]
    return np.sqrt(np.diag(np.linalg.inv(np.cov(slopes) / 2)) / N)


def trial(cls, method, names, values, p, seed):
    y = pd.Series(truth(cls, values, p).simulate(N, seed))
    model = cls(p=p, method=method).fit(y)
    return model.params_[names].to_numpy(), model.stderr_[names].to_numpy()


def cells(values):
    return " ".join(f"{v:.2f}" for v in values)


if __name__ == "__main__":
    count = replicates(__doc__, 200)
    for table, (cls, method, own, cases, ar) in TABLES.items():
        names, rows = own + ["ar1"] * len(ar), []
        for case in cases:
            values = np.array([*case, *ar])
            results = np.array(
                repeat(trial, count, cls, method, names, values, len(ar))
            )
            miss, errors = results[:, 0] - values, results[:, 1]
            limit = bound(cls, values, len(ar))
            # Well identified: every exponent lies at least five bounds from 0.
            exponents = [j for j, name in enumerate(names) if name[0] == "d"]
            well = np.all(5 * limit[exponents] <= np.abs(values[exponents]))
            covered = (np.abs(miss) < 1.96 * errors).sum(0) / np.isfinite(errors).sum(0)
            rows.append(
                {
                    "true": " ".join(f"{v:g}" for v in values),
                    "well identified": "yes" if well else "no",
                    "bound": " ".join(f"{v:.3f}" for v in limit),
                    "bias": " ".join(f"{v:.3f}" for v in miss.mean(axis=0)),
                    "RMSE / bound": cells(np.sqrt(np.mean(miss**2, axis=0)) / limit),
                    "95% coverage": cells(covered),
                    "all errors exist": f"{np.isfinite(errors).all(axis=1).mean():.2f}",
                }
            )
        show(f"Table {table}: {cls.__name__}, {method}; {' '.join(names)}", rows)

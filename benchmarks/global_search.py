"""Count the fits that reach a Whittle objective no worse than the truth's.

Simulated series with random parameters. The objective is recomputed here from
the two spectra, as plain mean(I / K) below the frequency pi, where ARUMA has a
pole.
"""

import time

import numpy as np
import pandas as pd
from _tools import process_of, repeat, replicates, show

import sktime_longmem as lm
from sktime_longmem.spectral import periodogram

N = 1000
# Their default fits do not minimise this objective.
OTHERS = {"AutoLongMemory", "SARFIMA", "TemperedStableAR"}
OTHERS |= {
    "FCVAR",
    "FGN",
    "Multiscale",
    "VARFIMA",
}  # which are no filters of one series


def draw(name, rng):
    """Return random fixed parameters for a family, and its structural ones."""

    def d(size=None, top=0.45):
        return rng.uniform(0.1, top, size) * rng.choice([1, 1, 1, -1], size)

    def periods(k):
        return 2 * np.pi / rng.uniform(0.05, np.pi - 0.05, k)

    lam, u = np.exp(rng.uniform(np.log(0.005), np.log(0.5))), rng.uniform()
    k, m = int(rng.integers(1, 3)), int(rng.integers(1, 9))
    return {
        "ARFIMA": ({"d": d()}, {}),
        "ARTFIMA": ({"d": d(top=1.0), "lam": lam}, {}),
        "GARMA": ({"d": d(k), "periods": periods(k)}, {"k": k}),
        "GARTFIMA": ({"d": d(k, 1.0), "periods": periods(k), "lam": lam}, {"k": k}),
        "ARUMA": ({"d": d(3), "periods": periods(1)}, {}),
        "TemperedARUMA": ({"d": d(3, 1.0), "periods": periods(1), "lam": lam}, {}),
        "HumbertARMA": ({"d": d(), "u": u}, {"m": m}),
        "HoradamARMA": ({"d": d(), "u": u}, {}),
        "HoradamPetheARMA": ({"d": d(), "u": u}, {}),
        "PincherleARMA": ({"d": d(), "u": u * 2 / 3}, {}),
    }[name]


def objective(process, y):
    omega, power = periodogram(y)
    return np.mean(power[:-1] / process.spectral_density(omega[:-1])) * process.sigma2


def trial(name, seed):
    rng = np.random.default_rng([seed, 1])
    cls, (fixed, structure) = getattr(lm, name), draw(name, rng)
    p, q = (int(order) for order in rng.integers(0, 2, 2))
    truth = process_of(
        cls(**fixed, **structure), rng.uniform(-0.8, 0.8, p), rng.uniform(-0.8, 0.8, q)
    )
    y = pd.Series(truth.simulate(N, rng))
    start = time.perf_counter()
    model = cls(p=p, q=q, **structure).fit(y)
    seconds = time.perf_counter() - start
    excess = N / 2 * np.log(objective(model.process_, y) / objective(truth, y))
    return excess, model.converged_, seconds


if __name__ == "__main__":
    count, rows = replicates(__doc__, 200), []
    for name in sorted(set(lm.__all__) - OTHERS):
        excess, converged, seconds = np.transpose(repeat(trial, count, name))
        rows.append(
            {
                "family": name,
                "no worse": np.mean(excess <= 1e-9),
                "worst excess (log-likelihood)": max(excess.max(), 0.0),
                "converged": converged.mean(),
                "median seconds": np.median(seconds),
            }
        )
    show(f"{count} fits of {N} points for each family", rows)

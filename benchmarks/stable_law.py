"""The stable law: accuracy against mpmath, and speed beside scipy."""

import itertools
import sys
from pathlib import Path

import numpy as np
from _tools import seconds, show
from scipy.stats import levy_stable

from sktime_longmem.distributions import Stable, _stable

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from stable_oracle import bulk, stable

OFFSETS = np.array([-1e6, -1e3, -6, -1, 0.3, 2, 15, 1e3, 1e6])


def worst_error(alpha):
    errors = []
    for beta, offset in itertools.product((-1, -0.4, 0, 0.9, 1), OFFSETS):
        law, x = Stable(alpha, beta), bulk(alpha, beta) + offset
        ours, exact = (
            np.array([law.pdf(x), law.cdf(x), law.sf(x)]),
            np.array(stable(x, alpha, beta)),
        )
        resolved = exact > 1e-20  # the oracle's own absolute error is about 1e-28
        errors.append(np.abs(ours / np.where(resolved, exact, 1) - 1) * resolved)
    return dict(
        zip(["pdf", "cdf", "sf"], (f"{e:.0e}" for e in np.max(errors, 0)), strict=True)
    )


def cold_densities(x):
    _stable._table.cache_clear()  # so that building the table is timed too
    return Stable(1.5, 0.5).pdf(x)


if __name__ == "__main__":
    x = Stable(1.5, 0.5).rvs(10_000, random_state=0)
    theirs, _ = seconds(lambda: levy_stable.pdf(x, 1.5, 0.5), 1)
    thousand, _ = seconds(lambda: levy_stable.pdf(x[:1000], 1.5, 0.5), 1)
    ours, _ = seconds(lambda: cold_densities(x))
    fit, law = seconds(lambda: Stable.fit(x))
    rows = [
        {
            "work": "10,000 densities",
            "ours": ours,
            "scipy": theirs,
            "ratio": theirs / ours,
        },
        {
            "work": f"fit (alpha {law.alpha:.3f}), against 1,000 densities",
            "ours": fit,
            "scipy": thousand,
            "ratio": thousand / fit,
        },
    ]
    show("Seconds", rows)
    alphas = 0.5, 0.75, 0.93, 1, 1.004, 1.01, 1.3, 1.7, 1.99, 2
    show("Worst relative error", [{"alpha": a, **worst_error(a)} for a in alphas])

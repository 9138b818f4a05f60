"""Simulate the moments of the trace statistic, and write the package's table of them.

Each draw is made at two lengths from the same shocks, and the moments are carried on
to an infinite length as a line in 1 / n.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from _tools import repeat

from sktime_longmem import _joint

TRENDS, BATCHES, BATCH = 12, 200, 50
LENGTH, THINNING = 1200, 4
ORDERS = [0.5, 0.55, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4, 1.7, 2.0]


def batch(seed):
    fine = np.random.default_rng(seed).standard_normal((2, BATCH, LENGTH, TRENDS))
    coarse = fine.reshape(2, BATCH, -1, THINNING, TRENDS).sum(axis=3) / THINNING**0.5
    return [
        [[_joint.trace_draws(*e, b, gap) for e in (fine, coarse)] for b in ORDERS]
        for gap in (None, 0.0)
    ]


if __name__ == "__main__":
    draws = np.concatenate(repeat(batch, BATCHES), axis=3)
    index = pd.MultiIndex.from_product(
        [[0, 1], ORDERS, range(1, TRENDS + 1)], names=["level", "b", "q"]
    )
    table = pd.DataFrame(index=index)
    for name, values in ("mean", draws.mean(axis=3)), ("variance", draws.var(axis=3)):
        fine, coarse = values[:, :, 0], values[:, :, 1]
        table[name] = np.ravel(fine + (fine - coarse) / (THINNING - 1))
    path = Path(_joint.__file__).with_name("trace_moments.csv")
    table.swaplevel().sort_index().to_csv(path, float_format="%.5g")

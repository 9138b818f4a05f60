"""What the benchmark scripts share."""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sktime_longmem.estimation._model import Model
from sktime_longmem.spectral import Process


def replicates(description, default):
    """Read the number of replicates from the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--replicates", type=int, default=default)
    return parser.parse_args().replicates


def _quietly(function, *args):
    with warnings.catch_warnings(action="ignore"):
        return function(*args)


def repeat(function, count, *args):
    """Call ``function(*args, seed)`` for seeds 0 to count - 1, on all cores."""
    return Parallel(n_jobs=-1)(
        delayed(_quietly)(function, *args, s) for s in range(count)
    )


def process_of(forecaster, ar=(), ma=()):
    """Return the process of a forecaster whose own parameters are all fixed."""
    return Process(Model(forecaster._family(), 0, 0, 1).factors(np.zeros(0)), ar, ma)


def show(title, rows, digits=3):
    """Print rows as a Markdown table."""
    table = pd.DataFrame(rows).map(
        lambda v: f"{v:.{digits}f}" if isinstance(v, float) else str(v)
    )
    print(f"\n{title}\n")
    for line in [table.columns, ["---"] * table.shape[1], *table.to_numpy()]:
        print("| " + " | ".join(line) + " |", flush=True)

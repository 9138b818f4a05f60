"""What the benchmark scripts share."""

import argparse
import os
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sktime_longmem.estimation import ParameterSpace
from sktime_longmem.models import Memory
from sktime_longmem.spectral import Process

RESULTS = Path(__file__).with_name("results")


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


def real_series(name):
    """Return a series from the folder SKTIME_LONGMEM_DATA, or None without it."""
    folder = os.environ.get("SKTIME_LONGMEM_DATA")
    return pd.read_csv(Path(folder) / f"{name}.csv")["value"] if folder else None


def seconds(function, repeats=3):
    """Return the least time of some calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def timer(function, repeats=1):
    """Return a function that does ``seconds(function, repeats)``."""
    return partial(seconds, function, repeats)


def in_turn(timers, rounds):
    """Run timers in turn; return their times, a row each, and their last results.

    The speed of a shared machine drifts, so rivals must be timed close together.
    """
    times, results = np.empty((len(timers), rounds)), [None] * len(timers)
    for turn in range(rounds):
        for i, run in enumerate(timers):
            results[i] = None  # a panel's models take much memory
            times[i, turn], results[i] = run()
    return times, results


def process_of(forecaster, ar=(), ma=()):
    """Return the process of a forecaster whose own parameters are all fixed."""
    return Process(
        ParameterSpace(Memory(forecaster.build_family(), 0, 0), 1).factors(np.zeros(0)),
        ar,
        ma,
    )


def show(title, rows, digits=3):
    """Print rows as a Markdown table."""
    table = pd.DataFrame(rows).map(
        lambda v: f"{v:.{digits}f}" if isinstance(v, float) else str(v),
        na_action="ignore",
    )
    table = table.astype(object).fillna("")
    print(f"\n{title}\n")
    for line in [table.columns, ["---"] * table.shape[1], *table.to_numpy()]:
        print("| " + " | ".join(line) + " |", flush=True)

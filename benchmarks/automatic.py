"""Every figure on AutoLongMemory, in one command.

Needs SKTIME_LONGMEM_BENCHMARK and SKTIME_LONGMEM_DATA, and takes about two hours of one
core. Name some parts to run only those.
"""

import argparse
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path

import broad
import numpy as np
import pandas as pd
from _broad_sets import DECILES, table, tasks
from _tools import show
from joblib.externals.loky import ProcessPoolExecutor


def _prefer(folder):
    sys.path.insert(0, folder)


def _seconds(past, horizon):
    from sktime_longmem import AutoLongMemory

    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        model = AutoLongMemory().fit(past)
        model.predict_quantiles(np.arange(1, horizon + 1), alpha=DECILES.tolist())
    return time.process_time() - start


def times(options):
    """Time each forecast of the sample by this code and by a baseline, in turn."""
    if not options.baseline:
        return
    folders = {"baseline": options.baseline, "ours": Path(__file__).parents[1]}
    workers = {
        name: ProcessPoolExecutor(1, initializer=_prefer, initargs=[str(folder)])
        for name, folder in folders.items()
    }
    seconds = pd.DataFrame(
        {
            name: worker.submit(_seconds, task.past, len(task.future)).result()
            for name, worker in workers.items()
        }
        for _, row in table("sets").iterrows()
        for task in tasks(row, "sample")[:: options.every]
    ).agg(["mean", "max"])
    seconds["ratio"] = seconds["ours"] / seconds["baseline"]
    show(
        "Processor seconds for a forecast of the sample", seconds.reset_index(names="")
    )


def _million():
    from sktime_longmem import AutoLongMemory

    hours = pd.date_range("1900", periods=1_000_001, freq="h")
    shape = 10 * np.sin(2 * np.pi * hours.hour / 24) - 5 * (hours.dayofweek > 4)
    y = pd.Series(100 + shape + np.random.default_rng(0).normal(size=len(hours)), hours)
    start = time.perf_counter()
    model = AutoLongMemory().fit(y[:-1])
    model.predict_interval(48)
    fitted = time.perf_counter()
    model.update(y[-1:], update_params=False)
    return {
        "fit and forecast, s": fitted - start,
        "update, s": time.perf_counter() - fitted,
        "peak memory, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    }


def million(options):
    with ProcessPoolExecutor(1) as worker:  # so that the peak is its own
        row = worker.submit(_million).result()
    show("A million simulated hours with a day and a week", [row])


def _script(name, *arguments):
    command = [sys.executable, Path(__file__).with_name(name), *arguments]
    subprocess.run(command, check=True)


def mstl(options):
    if options.peers:
        skipped = ["--skip", "AutoETS", "AutoTheta", "AutoARIMA"]
        some = ["m4", "--every", "8", "--jobs", "1", "--peers", options.peers]
        _script("seasonal.py", *some, *skipped)


PARTS = {
    "sample": lambda options: broad.report("AutoLongMemory", "sample", options.jobs),
    "full": lambda options: broad.report("AutoLongMemory", "full", options.jobs),
    "times": times,
    "million": million,
    "mstl": mstl,
    "seasonal": lambda options: _script("seasonal.py", "--jobs", str(options.jobs)),
    "scientific": lambda options: _script("forecasting.py"),
    "selection": lambda options: _script("selection.py"),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--baseline", help="another checkout, for the part 'times'")
    parser.add_argument("--peers", help="a Python with statsforecast, for 'mstl'")
    parser.add_argument("--every", type=int, default=1, help="time every nth forecast")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part](options)

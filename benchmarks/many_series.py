"""The command line on a long table, and the growth of time with the number of series.

The hospital series are in the folder SKTIME_LONGMEM_BENCHMARK.
"""

import resource
import subprocess
import sys
import tempfile
import warnings
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from _broad_sets import columns
from _tools import seconds, show

from sktime_longmem import ARFIMA, AutoLongMemory
from sktime_longmem.spectral import Factor, Process

HORIZON, LENGTH = 12, 100
CHECK_EVERY = 10  # of the series, one is fitted again on its own


def command(folder, jobs):
    output = folder / f"{jobs}.csv"
    arguments = ["forecast", folder / "long.csv", f"--horizon={HORIZON}"]
    arguments += [f"--jobs={jobs}", f"--output={output}"]
    run = [sys.executable, "-m", "sktime_longmem", *arguments]
    time, _ = seconds(lambda: subprocess.run(run, check=True, capture_output=True), 1)
    return time, pd.read_csv(output, index_col="unique_id")["forecast"]


def hospital():
    wide = pd.concat(columns("hospital_M"), axis=1)
    long = wide.rename_axis(index="ds", columns="unique_id").unstack().rename("y")
    with tempfile.TemporaryDirectory() as name:
        long.to_csv(Path(name) / "long.csv")
        (one, first), (two, second) = (command(Path(name), jobs) for jobs in (1, 2))
    differences = [
        second[label].to_numpy() / AutoLongMemory().fit(wide[label]).predict(HORIZON)
        for label in wide.columns[::CHECK_EVERY]
    ]
    return {
        "series": first.index.nunique(),
        "one job": one,
        "two": two,
        "gain": one / two,
        "they differ by": f"{(first / second - 1).abs().max():.0e}",
        "and from fits alone": f"{np.abs(np.array(differences) - 1).max():.0e}",
    }


def simulated_panel(count):
    values = Process([Factor(0.3)]).simulate(LENGTH, 0, size=count)
    index = pd.MultiIndex.from_product([range(count), range(LENGTH)])
    y = pd.DataFrame({"y": values.ravel()}, index)
    with warnings.catch_warnings(action="ignore"):
        ARFIMA().fit(y.loc[:9]).predict(HORIZON)
        time, _ = seconds(lambda: ARFIMA().fit(y).predict(HORIZON), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"series": count, "seconds": time, "peak MB": peak}


if __name__ == "__main__":
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(simulated_panel, [1000, 10_000], chunksize=1)
    show(f"ARFIMA, fit and forecast, on simulated series of {LENGTH} values", rows, 1)
    with warnings.catch_warnings(action="ignore"):
        show("Seconds for the forecast command on hospital_M", [hospital()], 2)

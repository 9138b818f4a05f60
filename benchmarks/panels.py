"""Fit panels of simulated series of 10,585 points on one worker and on two."""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from _tools import in_turn, show, timer
from distributed import Client, LocalCluster
from joblib import Parallel, delayed
from threadpoolctl import threadpool_info

from sktime_longmem import ARTFIMA
from sktime_longmem.spectral import Factor, Process
from sktime_longmem.spectral._threads import single_thread

LENGTH, GAIN = 10_585, 1.6


def panel(count):
    values = Process([Factor(0.933, lam=0.3)]).simulate(LENGTH, 0, size=count)
    index = pd.MultiIndex.from_product(
        [range(count), range(LENGTH)], names=["site", "day"]
    )
    return pd.DataFrame({"y": values.ravel()}, index)


def fit(y, backend, params):
    config = {"backend:parallel": backend, "backend:parallel:params": params}
    return ARTFIMA().set_config(**config).fit(y)


def blas_threads():
    with single_thread():  # as in a fit
        return max(
            p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"
        )


def compare(name, panels, backend, settings, rounds):
    """Time each panel under the settings for one worker and for two."""
    for params in settings:
        fit(panels[0].loc[:99], backend, params)  # lets the workers do their imports
    works = [partial(fit, y, backend, params) for y in panels for params in settings]
    times, models = in_turn(list(map(timer, works)), rounds)
    for i in range(0, len(works), 2):
        # A fit lasts through the machine's quick and slow spells, so none is its best.
        (one, two), table = times[i : i + 2].mean(axis=1), models[i].params_
        gains = times[i] / times[i + 1]
        assert np.allclose(table, models[i + 1].params_, rtol=1e-9)
        yield {
            "back end": name,
            "series": len(table),
            "one worker": one,
            "two": two,
            "gain": one / two,
            "by round": f"{gains.min():.2f} to {gains.max():.2f}",
            "verdict": "met" if one / two >= GAIN else "MISSED",
            "ms per series on two": 1000 * two / len(table),
            "mean d": table["d"].mean(),
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[1000, 2000])
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    panels, rounds = list(map(panel, arguments.counts)), arguments.rounds

    rows = [*compare("joblib", panels, "loky", [{"n_jobs": 1}, {"n_jobs": 2}], rounds)]
    threads = Parallel(2)(delayed(blas_threads)() for _ in range(2))
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        workers = list(client.nthreads())
        settings = [{"workers": workers[:1]}, {"workers": workers}]
        rows += compare("dask", panels, "dask", settings, rounds)
        threads += client.run(blas_threads).values()
    show("Seconds for ARTFIMA().fit", rows, 2)
    print(f"\nBLAS threads in each worker: {threads}")

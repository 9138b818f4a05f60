"""Fit panels of simulated series of 10,585 points on one worker and on two."""

import argparse
import warnings

import numpy as np
import pandas as pd
from _tools import seconds, show
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info

from sktime_longmem import ARTFIMA
from sktime_longmem.spectral import Factor, Process


def panel(count):
    values = Process([Factor(0.933, lam=0.3)]).simulate(10_585, 0, size=count)
    index = pd.MultiIndex.from_product(
        [range(count), range(10_585)], names=["site", "day"]
    )
    return pd.DataFrame({"y": values.ravel()}, index)


def timed(y, backend, params):
    model = ARTFIMA().set_config(
        **{"backend:parallel": backend, "backend:parallel:params": params}
    )
    model.fit(y.loc[:299])  # long enough for every worker to finish its imports
    return seconds(lambda: model.fit(y), 1)[0], model.params_["d"].mean()


def blas_threads():
    return max(pool["num_threads"] for pool in threadpool_info())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[1000, 2000])
    warnings.simplefilter("ignore")
    rows = []
    for count in parser.parse_args().counts:
        y = panel(count)
        results = {
            "joblib": [timed(y, "loky", {"n_jobs": n}) for n in (1, 2)],
            "dask": [],
        }
        for n in 1, 2:
            options = {
                "host": "127.0.0.1",
                "dashboard_address": None,
                "threads_per_worker": 1,
            }
            with (
                LocalCluster(n_workers=n, **options) as cluster,
                Client(cluster) as client,
            ):
                results["dask"].append(timed(y, "dask", {}))
                assert set(client.run(blas_threads).values()) == {1}
        for name, ((one, d), (two, other)) in results.items():
            assert np.isclose(d, other)
            rows.append(
                {
                    "back end": name,
                    "series": count,
                    "one worker": one,
                    "two": two,
                    "gain": one / two,
                    "mean d": d,
                }
            )
    show("Seconds for ARTFIMA().fit", rows, 2)

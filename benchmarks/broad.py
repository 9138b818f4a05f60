"""Score a forecaster on the broad benchmark: 25 GIFT-Eval sets and 10 field sets."""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from _broad_sets import DECILES, scores, seasonal_naive, table, tasks
from _tools import show
from joblib import Parallel, delayed

import sktime_longmem


def forecast(model, task):
    """Return the deciles, and the seconds that they took."""
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        fitted = getattr(sktime_longmem, model)().fit(task.past)
        fh = np.arange(1, len(task.future) + 1)
        deciles = fitted.predict_quantiles(fh, alpha=DECILES.tolist())
    return deciles.to_numpy(), time.perf_counter() - start


def score_set(row, model, part, parallel):
    some = tasks(row, part)
    results = parallel(delayed(forecast)(model, task) for task in some)
    deciles, seconds = zip(*results, strict=True)
    ours = scores(some, deciles)
    naive = scores(some, [seasonal_naive(task) for task in some])
    found = {
        "set": row.name,
        "suite": row.suite,
        "CRPS": ours["crps"] / naive["crps"],
        "MASE": ours["mase"] / naive["mase"],
        "80% coverage": ours["coverage"],
        "zeros": np.mean(np.concatenate([task.future for task in some]) == 0),
        "seconds": np.mean(seconds),
    }
    if part != "tuning":
        listed = table("sample").loc[row.name] if part == "sample" else row
        if not np.isnan(listed.naive_crps):
            # The seasonal naive checks these rules against the published ones.
            np.testing.assert_allclose(naive["crps"], listed.naive_crps, rtol=1e-3)
        found["Chronos-2 CRPS"] = listed.chronos2_crps / naive["crps"]
    return found


def by_suite(rows):
    """Return geometric means of the ratios, and plain means of the rest."""
    for suite, group in pd.DataFrame(rows).drop(columns="set").groupby("suite"):
        numbers = group.drop(columns=["suite", "zeros"])
        ratios = numbers.filter(regex="CRPS|MASE")
        yield {"suite": suite, **numbers.mean(), **np.exp(np.log(ratios).mean())}


def report(model, part, jobs):
    with Parallel(n_jobs=jobs) as parallel:
        sets = table("sets").iterrows()
        rows = [score_set(row, model, part, parallel) for _, row in sets]
    show(f"{model}, {part}: ratios to the seasonal naive", rows)
    show("By suite", list(by_suite(rows)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="a forecaster, such as Multiscale")
    parser.add_argument(
        "--part", choices=["sample", "full", "tuning"], default="sample"
    )
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    report(options.model, options.part, options.jobs)

"""Run AutoLongMemory beside Chronos-2 on the broad benchmark.

"times" has both on one core, for the sample. "field" scores the network on all windows
of the field sets, for which no score is published.

It needs ``pip install chronos-forecasting``, which downloads the network when it runs.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
import torch
from _broad_sets import DECILES, scores, seasonal_naive, table, tasks
from _tools import show
from chronos import Chronos2Pipeline
from threadpoolctl import threadpool_limits

from sktime_longmem import AutoLongMemory

CONTEXT = 8192  # the most values that the network reads


def ours(task):
    model = AutoLongMemory().fit(task.past)
    model.predict_quantiles(np.arange(1, len(task.future) + 1), alpha=DECILES.tolist())


def theirs(task):
    past = task.past.to_numpy("float32")[-CONTEXT:]
    quantiles, _ = NETWORK.predict_quantiles([past], len(task.future), DECILES.tolist())
    return quantiles[0][0].numpy()


def processor_seconds(forecast, task):
    start = time.process_time()
    forecast(task)
    return time.process_time() - start


def times(every):
    sets = table("sets").iterrows()
    some = [task for _, row in sets for task in tasks(row, "sample")[::every]]
    rivals = {"AutoLongMemory": ours, "Chronos-2": theirs}
    with threadpool_limits(1):
        for forecast in rivals.values():
            forecast(some[0])  # which does their imports
        seconds = pd.DataFrame(
            {
                name: processor_seconds(forecast, task)
                for name, forecast in rivals.items()
            }
            for task in some
        )
    summary = seconds.agg(["mean", "median", "max"])
    summary["ratio"] = summary["AutoLongMemory"] / summary["Chronos-2"]
    show(f"Processor seconds for {len(some)} forecasts", summary.reset_index(names=""))
    slower = (seconds["AutoLongMemory"] > seconds["Chronos-2"]).mean()
    print(f"\nAutoLongMemory is the slower on {slower:.0%} of them.")


def field():
    rows = []
    for name, row in table("sets").query("suite == 'field'").iterrows():
        some = tasks(row, "full")
        found = scores(some, [theirs(task) for task in some])
        naive = scores(some, [seasonal_naive(task) for task in some])
        ratio = found["crps"] / naive["crps"]
        rows.append({"set": name, "CRPS": ratio, "80% coverage": found["coverage"]})
    show("Chronos-2, all windows: ratios to the seasonal naive", rows)
    mean = np.exp(np.mean(np.log([row["CRPS"] for row in rows])))
    print(f"\nTheir geometric mean is {mean:.3f}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["times", "field"])
    parser.add_argument("--every", type=int, default=1, help="time every nth forecast")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    NETWORK = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")
    if options.part == "times":
        times(options.every)
    else:
        field()

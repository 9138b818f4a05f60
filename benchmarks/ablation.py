"""Take each rule and constant out of AutoLongMemory in turn, and score the tuning data.

Needs SKTIME_LONGMEM_BENCHMARK and SKTIME_LONGMEM_DATA. A constant that cannot be taken
out gets a value at which it does little. Name some lines to run only those.
"""

import argparse
import importlib
import os
import sys
import warnings
from contextlib import ExitStack
from dataclasses import fields, replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from _ablations import CONSTANTS, RULES
from _broad_sets import DECILES, table, tasks
from _seasonal_sets import SETS
from _tools import show
from joblib import Parallel, delayed

from sktime_longmem import AutoLongMemory
from sktime_longmem._auto import _tuning

FIRST_SEED = 1000  # the seeds below 300 are for reporting


def simulator():
    sys.path.append(os.environ["SKTIME_LONGMEM_BENCHMARK"])
    return importlib.import_module("simulated")


def real_series(count):
    """Yield so many forecasts of each set: its name, the past, the future and sp."""
    for name, row in table("sets").iterrows():
        for task in tasks(row, "tuning")[:count]:
            yield name, task.past, task.future, None
    for name, many in ("m3", 10), ("tourism", 5), ("m4", 2):
        every = SETS[name](True)
        for i, task in enumerate(every[:: len(every) // (many * count)]):
            # Each group of these counts as one set.
            yield f"{name} {i % many}", pd.Series(task.train), task.test, task.seasons


def patches(line):
    """Return what takes one rule or constant out."""
    if line in RULES:
        return [patch(f"sktime_longmem.{at}", new) for at, new in RULES[line].items()]
    if line not in CONSTANTS:
        return []
    if line.isupper():
        return [patch.object(_tuning, line, CONSTANTS[line])]
    constants, change = _tuning.FORECAST, {line: CONSTANTS[line]}
    if line in [field.name for field in fields(constants.surprises)]:
        change = {"surprises": replace(constants.surprises, **change)}
    return [patch.object(_tuning, "FORECAST", replace(constants, **change))]


def forecast(line, past, horizon, sp=None):
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for each in patches(line):
            stack.enter_context(each)
        model = AutoLongMemory(sp=sp).fit(past)
        fh = np.arange(1, horizon + 1)
        return model.predict_quantiles(fh, alpha=DECILES.tolist()).to_numpy()


def simulated(line, seed):
    return simulator().run(seed, lambda past, h: forecast(line, past, h))


def loss(line, name, past, future, sp):
    miss = future[:, None] - forecast(line, past, len(future), sp)
    pinball = np.nansum(miss * (DECILES - (miss < 0)))
    if sp:  # the series of these sets differ widely in size
        pinball /= past.diff(sp[0]).abs().mean()
    return {"set": name, "loss": pinball}


def scores(line, seeds, series, parallel):
    """Return the scores of the simulated series, and those of the real sets."""
    drawn = pd.DataFrame(parallel(delayed(simulated)(line, seed) for seed in seeds))
    real = pd.DataFrame(parallel(delayed(loss)(line, *each) for each in series))
    return drawn, real.groupby("set").sum()


def change(new, old):
    """Return the mean change of some losses in %, with its standard error."""
    changes = 100 * np.log((new + 1e-9) / (old + 1e-9))
    return f"{changes.mean():+.2f} ({changes.sem():.2f})"


def compare(new, old):
    (drawn, real), (drawn_before, real_before) = new, old
    coverage = 100 * (drawn["cover80"] - drawn_before["cover80"]).mean()
    return {
        "simulated": change(drawn["regret"], drawn_before["regret"]),
        "real": change(real["loss"], real_before["loss"]),
        "coverage, points": f"{coverage:+.1f}",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", default=[*RULES, *CONSTANTS])
    parser.add_argument("--seeds", type=int, default=150)
    parser.add_argument("--each", type=int, default=3, help="forecasts of a real set")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    series, rows = list(real_series(options.each)), []
    with Parallel(options.jobs) as parallel:
        whole = scores(None, seeds, series, parallel)
        for line in options.lines:
            changes = compare(scores(line, seeds, series, parallel), whole)
            value = str(CONSTANTS.get(line, ""))
            rows.append({"without": line, "as": value, **changes})
            print(*rows[-1].values(), file=sys.stderr, flush=True)
    sizes = f"{len(seeds)} simulated and {len(series)} real forecasts"
    show(f"Change of the loss in %, with its standard error, over {sizes}", rows)

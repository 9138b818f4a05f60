"""AutoLongMemory beside statsforecast on seasonal series.

Needs SKTIME_LONGMEM_DATA. The peers' scores for each series are kept in results/,
and are reused unless --peers names a Python that has statsforecast. Times are
processor seconds for one series, and compare only within one run.
"""

import argparse
import json
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from _seasonal_sets import LEVELS, SETS, score
from _tools import RESULTS, show
from joblib import Parallel, delayed
from scipy.special import ndtri

PEERS = ["MSTL", "AutoETS", "AutoTheta", "AutoARIMA"]
LONG_SETS = ["etth1", "taylor", "elecdemand", "calls"]  # get a geometric mean
TIME_LIMIT = 60  # seconds for one series, beyond which a peer is left out


def ours(task, told):
    from sktime_longmem import AutoLongMemory

    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        model = AutoLongMemory(sp=task.seasons if told else None)
        model.fit(pd.Series(task.train), fh=len(task.test))
        quantiles = model.predict_quantiles(alpha=list(LEVELS)).to_numpy()
    return score(task, quantiles) | {"seconds": time.process_time() - start}


def seasonal_naive(task):
    y, lag, steps = task.train, task.seasons[0], np.arange(len(task.test))
    sd = np.sqrt(np.mean((y[lag:] - y[:-lag]) ** 2) * (steps // lag + 1))
    return score(task, y[steps % lag - lag, None] + np.outer(sd, ndtri(LEVELS)))


def peer(python, name, tasks):
    """Return the peer's scores, or none if it is too slow on a series."""
    script, rows = Path(__file__).with_name("peers.py"), []
    command = [python, script, name, str(TIME_LIMIT)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        for task in tasks:
            line = json.dumps([task.train.tolist(), len(task.test), task.seasons])
            print(line, file=process.stdin, flush=True)
            if not (answer := process.stdout.readline()):
                return []
            seconds, quantiles = json.loads(answer)
            rows.append(score(task, np.transpose(quantiles)) | {"seconds": seconds})
    return rows


def summarise(method, rows):
    means = pd.DataFrame(rows).mean()
    means["crps"] = means.pop("loss") / means.pop("size")
    return {"method": method, **means}


def compare(name, options):
    """Print one set's table, and return our scaled CRPS over the best peer's."""
    tasks = SETS[name](options.tuning)[:: options.every]
    whole = not options.tuning and options.every == 1
    table = [summarise("seasonal naive", [seasonal_naive(task) for task in tasks])]
    for method in PEERS:
        path, rows = RESULTS / f"{name}_{method}.csv", []
        if options.peers and method not in options.skip:
            rows = peer(options.peers, method, tasks)
            if rows and whole:
                pd.DataFrame(rows).to_csv(path, index=False, float_format="%.5g")
        elif path.exists() and not options.tuning:
            rows = pd.read_csv(path)[:: options.every].drop(columns="seconds")
        table.append(summarise(method, rows) if len(rows) else {"method": method})
    for told in (True, False)[: 1 + (name == "m4")] * ("ours" not in options.skip):
        rows = Parallel(options.jobs)(delayed(ours)(task, told) for task in tasks)
        table.append(summarise("ours" if told else "ours, told nothing", rows))
    show(f"{name}: {len(tasks)} forecasts; a peer without scores is left out", table, 4)
    scores = pd.DataFrame(table).set_index("method")["scaled_crps"]
    return scores.get("ours", np.nan) / scores[PEERS].min()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SETS), help=", ".join(SETS))
    parser.add_argument("--peers", metavar="PYTHON", help="run the peers afresh")
    parser.add_argument("--skip", nargs="+", default=[], choices=[*PEERS, "ours"])
    parser.add_argument("--tuning", action="store_true", help="score the tuning part")
    parser.add_argument("--every", type=int, default=1, help="take every nth series")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    ratios = pd.Series({name: compare(name, options) for name in options.sets})
    if set(LONG_SETS) <= set(options.sets):
        ratios["the four long sets"] = np.exp(np.log(ratios[LONG_SETS]).mean())
    show("Our scaled CRPS over the best peer's", [ratios])

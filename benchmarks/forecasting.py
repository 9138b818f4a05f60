"""AutoLongMemory beside R's automatic forecasters on 50 real series.

The peers' scores for each fold are kept in results/r_forecast.csv. With --peers they
are run afresh, which needs Rscript with the package forecast.
"""

import argparse
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from _series import HORIZON, LISTS, ORIGINS, folds, load
from _tools import RESULTS, repeat, show

import sktime_longmem

PEERS = ["arfima", "auto.arima", "ets"]
LEVELS = np.linspace(0.05, 0.95, 10)
TIME_LIMIT = 40  # seconds for a series; the folds left after it count for neither side


def peer(method, y, sp):
    """Return an array of folds by (mean and quantiles) by steps."""
    lines = "".join(f"{sp} {' '.join(map(str, train))}\n" for train, _ in folds(y, sp))
    script = Path(__file__).with_name("peers.R")
    command = ["timeout", str(TIME_LIMIT), "Rscript", script, method, str(HORIZON)]
    done = subprocess.run(command, input=lines, capture_output=True, text=True)
    values = np.full((ORIGINS, (1 + len(LEVELS)) * HORIZON), np.nan)
    for fold, line in enumerate(done.stdout.replace("NA", "nan").split("\n")[:-1]):
        values[fold] = line.split()
    return values.reshape(ORIGINS, -1, HORIZON)


def ours(y, sp, fold):
    model = sktime_longmem.AutoLongMemory(sp=sp if sp > 1 else None)
    model.fit(pd.Series(folds(y, sp)[fold][0]), fh=HORIZON)
    return np.vstack([model.predict(), model.predict_quantiles(alpha=list(LEVELS)).T])


def scores(forecasts, y, sp):
    """Return a row for each fold."""
    actual = np.array([test for _, test in folds(y, sp)])
    miss = actual[:, None] - np.array(forecasts)
    columns = {
        "pinball": np.mean(miss[:, 1:] * (LEVELS[:, None] - (miss[:, 1:] < 0)), (1, 2)),
        "mse": np.mean(miss[:, 0] ** 2, axis=1),
        "coverage": np.mean((miss[:, 1] >= 0) & (miss[:, -1] <= 0), axis=1),
    }
    return pd.DataFrame(columns).rename_axis("fold").dropna()


def run_peers():
    tables = {
        (name, method): scores(peer(method, y, sp), y, sp)
        for title in LISTS
        for name, (y, sp) in load(title).items()
        for method in PEERS
    }
    table = pd.concat(tables, names=["series", "method"])
    table.to_csv(RESULTS / "r_forecast.csv", float_format="%.5g")


def compare(name, y, sp, peers):
    mine = scores(repeat(ours, len(folds(y, sp)), y, sp), y, sp)
    row = {"series": name, "coverage": mine["coverage"].mean()}
    for method, theirs in peers[peers["series"] == name].groupby("method"):
        ratio = mine.loc[theirs["fold"]].mean() / theirs[mine.columns].mean()
        row[f"pinball / {method}"] = ratio["pinball"]
        row[f"rmse / {method}"] = np.sqrt(ratio["mse"])
    return row


def means(title, rows):
    table = pd.DataFrame(rows).set_index("series")
    coverage = table.pop("coverage").mean()
    return {"list": title, **np.exp(np.log(table).mean()), "coverage": coverage}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", action="store_true", help="run the peers afresh")
    if parser.parse_args().peers:
        run_peers()
    peers, overall, every_row = pd.read_csv(RESULTS / "r_forecast.csv"), [], []
    for title in LISTS:
        rows = [compare(name, y, sp, peers) for name, (y, sp) in load(title).items()]
        show(f"The {title} list: our score over each peer's, and 90% coverage", rows, 2)
        overall.append(means(title, rows))
        every_row += rows
    show("Geometric means, and mean coverage", [*overall, means("all", every_row)])

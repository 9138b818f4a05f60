"""AutoLongMemory beside R's automatic forecasters on real series.

Needs Rscript with the package forecast. R's forecasts take a while, so --cache
keeps them in a folder.
"""

import argparse
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from _series import HORIZON, LISTS, folds, load
from _tools import repeat, show

import sktime_longmem

PEERS = ["arfima", "auto.arima", "ets"]
LEVELS = np.linspace(0.05, 0.95, 10)


def peer(method, name, y, sp, cache):
    """Return an array of folds by (mean and quantiles) by steps."""
    path = cache and cache / f"{method} {name}.txt"
    if path and path.exists():
        text = path.read_text()
    else:
        lines = "".join(
            f"{sp} {' '.join(map(str, train))}\n" for train, _ in folds(y, sp)
        )
        command = ["Rscript", Path(__file__).with_name("peers.R"), method, str(HORIZON)]
        text = subprocess.run(
            command, input=lines, capture_output=True, text=True, check=True
        ).stdout
        if path:
            path.write_text(text)
    return np.array(text.replace("NA", "nan").split(), dtype=float).reshape(
        -1, 11, HORIZON
    )


def ours(y, sp, settings, fold):
    model = sktime_longmem.AutoLongMemory(sp=sp if sp > 1 else None, **settings)
    model.fit(pd.Series(folds(y, sp)[fold][0]), fh=HORIZON)
    return np.vstack([model.predict(), model.predict_quantiles(alpha=list(LEVELS)).T])


def scores(forecasts, actual):
    miss = actual[:, None] - forecasts[:, 1:]
    return {
        "pinball": np.mean(miss * (LEVELS[:, None] - (miss < 0))),
        "rmse": np.sqrt(np.mean((actual - forecasts[:, 0]) ** 2)),
        "coverage": np.mean((miss[:, 0] >= 0) & (miss[:, -1] <= 0)),
    }


def compare(name, y, sp, forecasts, cache):
    actual = np.array([test for _, test in folds(y, sp)])
    row = {"series": name, "sp": sp}
    for method in PEERS:
        theirs = peer(method, name, y, sp, cache)
        ran = np.isfinite(theirs).all(
            axis=(1, 2)
        )  # a peer's failures count for neither
        a, b = (scores(f[ran], actual[ran]) for f in (forecasts, theirs))
        row |= {f"{key} / {method}": a[key] / b[key] for key in ("pinball", "rmse")}
        row[f"coverage, {method}"] = b["coverage"]
    return row | {"coverage": scores(forecasts, actual)["coverage"]}


def report(title, rows):
    table = pd.DataFrame(rows).set_index("series")
    ratios = [f"{key} / {method}" for key in ("pinball", "rmse") for method in PEERS]
    covers = ["coverage", *(f"coverage, {method}" for method in PEERS)]
    overall = pd.concat([np.exp(np.log(table[ratios]).mean()), table[covers].mean()])
    show(
        f"The {title} list: our score over each peer's, and 90% coverage",
        table[["sp", *ratios, "coverage"]].reset_index(),
        2,
    )
    show("Geometric means, and pooled coverage", [overall])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="a folder for R's forecasts")
    cache = parser.parse_args().cache
    for title in LISTS:
        rows = []
        for name, (y, sp) in load(title).items():
            forecasts = np.array(repeat(ours, len(folds(y, sp)), y, sp, {}))
            rows.append(compare(name, y, sp, forecasts, cache))
        report(title, rows)

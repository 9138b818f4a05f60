"""The forecasts of the broad benchmark, and their scores.

The folder SKTIME_LONGMEM_BENCHMARK holds ``sets.csv``, ``sample.csv`` and ``data/``.
"""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

DECILES = np.arange(1, 10) / 10
SAMPLE_SIZE = 8
TUNING_SIZE = 24  # forecasts a set; more than the sample, so as not to tune to noise


class Task(NamedTuple):
    past: pd.Series
    future: np.ndarray
    lag: int


def table(name):
    folder = Path(os.environ["SKTIME_LONGMEM_BENCHMARK"])
    return pd.read_csv(folder / f"{name}.csv", index_col="name")


@cache
def columns(file, zone=None):
    path = Path(os.environ["SKTIME_LONGMEM_BENCHMARK"]) / "data" / f"{file}.csv.gz"
    data = pd.read_csv(path, index_col=0)
    if pd.api.types.is_integer_dtype(data.index):  # M4, which is padded
        return [column.dropna().reset_index(drop=True) for _, column in data.items()]
    data.index = pd.to_datetime(data.index, utc=bool(zone))
    if zone:
        data = data.tz_convert(zone)
    return [column for _, column in data.items()]


def tasks(row, part):
    """Return a set's forecasts: its "full" list, its "sample", or some for "tuning".

    The windows for tuning end before the others begin.
    """
    zone = row.zone if isinstance(row.zone, str) else None
    horizon, stride, windows = int(row.horizon), int(row.stride), int(row.windows)
    numbers = range(windows)
    if part == "tuning":
        first = windows - 1 + -(-horizon // stride)
        numbers = range(first, first + max(windows, 4))
    places = [
        (y, stop)
        for y in columns(row.file, zone)
        for k in reversed(numbers)
        if (stop := len(y) - k * stride) >= 2 * horizon
    ]
    size = {"full": len(places), "sample": SAMPLE_SIZE, "tuning": TUNING_SIZE}[part]
    if len(places) > size:
        chosen = np.random.default_rng(0).choice(len(places), size, replace=False)
        places = [places[i] for i in chosen]
    return [
        Task(
            y[: stop - horizon], y.to_numpy(float)[stop - horizon : stop], int(row.lag)
        )
        for y, stop in places
    ]


def _changes(y, lag):
    return y.to_numpy(float)[lag:] - y.to_numpy(float)[:-lag]


def seasonal_naive(task):
    steps = np.arange(len(task.future))
    filled = task.past.ffill().bfill()
    last = filled.to_numpy(float)[-task.lag :]
    sd = np.sqrt(np.nanmean(_changes(filled, task.lag) ** 2) * (steps // task.lag + 1))
    return last[steps % task.lag, None] + np.outer(sd, ndtri(DECILES))


def scores(some, deciles):
    """Return the CRPS, the MASE and the coverage of the 80% intervals."""
    actual, quantiles = np.concatenate([t.future for t in some]), np.vstack(deciles)
    scales = np.concatenate(
        [np.full(len(t.future), t.past.diff(t.lag).abs().mean()) for t in some]
    )
    seen = ~np.isnan(actual)
    actual, quantiles, scales = actual[seen], quantiles[seen], scales[seen]
    miss = actual[:, None] - quantiles
    pinball = np.maximum(DECILES * miss, (DECILES - 1) * miss).mean(axis=1)
    return {
        "crps": 2 * pinball.sum() / np.abs(actual).sum(),
        "mase": np.mean(np.abs(miss[scales > 0, 4]) / scales[scales > 0]),
        "coverage": np.mean((miss[:, 0] >= 0) & (miss[:, -1] <= 0)),
    }

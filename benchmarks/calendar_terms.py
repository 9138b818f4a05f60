"""What holidays gain on Victoria's demand, and what looking for dates costs.

Needs victoria_demand.csv.gz in the folder SKTIME_LONGMEM_DATA.
"""

import os
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
from _broad_sets import DECILES
from _tools import repeat, replicates, show

from sktime_longmem import AutoLongMemory, Multiscale
from sktime_longmem.spectral import Factor, Process

OTHER_DAYS = 24


def day_ahead(model, y, days, k):
    """Return the mean absolute error of one day's forecast, made at midnight."""
    actual = y[y.index.date == days[k]]
    fitted = model.clone().fit(y[y.index < actual.index[0]])
    return (fitted.predict(actual.index) - actual).abs().mean()


def victoria():
    path = Path(os.environ["SKTIME_LONGMEM_DATA"]) / "victoria_demand.csv.gz"
    y = pd.read_csv(path, index_col=0, parse_dates=True)["Demand"]
    y = y.tz_convert("Australia/Melbourne")
    named = holidays.AU(subdiv="VIC", years=2014)
    free = sorted(day for day in named if day.weekday() < 5)
    # A stride of 15 days goes through all the days of the week.
    every = pd.date_range("2014-01-08", periods=OTHER_DAYS, freq="15D").date
    groups = {
        "weekday holidays": free,
        "other days": [d for d in every if d not in named],
    }
    for cls in Multiscale, AutoLongMemory:
        for model in cls(), cls(holidays="AU-VIC"):
            yield {"model": repr(model)} | {
                f"{len(days)} {name}": np.mean(
                    repeat(day_ahead, len(days), model, y, days)
                )
                for name, days in groups.items()
            }


def without_dates(seed):
    """Return the pinball loss of 60 days ahead, with and without an index of dates."""
    days = pd.date_range("2020-01-01", periods=1160)
    values = Process([Factor(0.3)], ar=[0.3]).simulate(len(days), seed)
    y = pd.Series(values + 2.0 * (days.dayofweek >= 5), days)
    losses = []
    for past in y[:-60], y[:-60].reset_index(drop=True):
        model = Multiscale(sp=[7, 365.25]).fit(past)
        deciles = model.predict_quantiles(60, alpha=DECILES.tolist()).to_numpy()
        miss = y.to_numpy()[-60:, None] - deciles
        losses.append(np.mean(miss * (DECILES - (miss < 0))))
    return losses


if __name__ == "__main__":
    count = replicates(__doc__, 200)
    show("Victoria's demand in 2014: mean absolute error", list(victoria()), 0)
    dated, plain = np.mean(repeat(without_dates, count), axis=0)
    title = f"Multiscale on {count} simulated daily series with no effects of dates"
    show(title, [{"CRPS with dates, over that without": dated / plain}], 4)

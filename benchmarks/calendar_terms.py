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

STRIDE = 3  # days between the other days, which goes through all days of the week


def day_ahead(model, y, groups, k):
    """Return the mean absolute error of some days' forecasts, each made at midnight.

    The model is fitted before the first day of the group, and then only updated.
    """
    errors, dates, fitted = [], y.index.date, None
    for day in groups[k]:
        past, actual = y[dates < day], y[dates == day]
        if fitted is None:
            fitted = model.clone().fit(past)
        else:
            fitted.update(past[past.index > fitted.cutoff[0]], update_params=False)
        errors.append((fitted.predict(actual.index) - actual).abs().mean())
    return errors


def victoria():
    path = Path(os.environ["SKTIME_LONGMEM_DATA"]) / "victoria_demand.csv.gz"
    y = pd.read_csv(path, index_col=0, parse_dates=True)["Demand"]
    y = y.tz_convert("Australia/Melbourne")
    named = holidays.AU(subdiv="VIC", years=2014)
    year = pd.date_range("2014-01-01", "2014-12-31", freq=f"{STRIDE}D").date
    kinds = {
        "weekday holidays": [[day] for day in sorted(named) if day.weekday() < 5],
        "other days": np.array_split([day for day in year if day not in named], 4),
    }
    for cls in Multiscale, AutoLongMemory:
        for model in cls(), cls(holidays="AU-VIC"):
            row = {"model": repr(model)}
            for name, groups in kinds.items():
                errors = np.concatenate(
                    repeat(day_ahead, len(groups), model, y, groups)
                )
                row[f"{len(errors)} {name}"] = errors.mean()
            yield row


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

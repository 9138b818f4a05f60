"""Simulated panels whose truth is known."""

import numpy as np
import pandas as pd

MONTHS = pd.date_range("2015", periods=84, freq="MS")
#: A yearly wave with a peak in December, as a factor on the level.
SEASON = pd.Series(1 + 0.4 * np.sin(np.arange(84) * np.pi / 6), MONTHS)
SEASON[MONTHS.month == 12] += 1


def product(level, n, rng, stop=72):
    """Return the ``n`` months of sales before the row ``stop``."""
    return level * SEASON[stop - n : stop] * rng.lognormal(0, 0.05, n)


def long(series, names=("item", "month")):
    return pd.concat(series, names=names).to_frame("sales")


def products(rng, count=6):
    return {f"old {k}": product(100 * (k + 1), 72, rng) for k in range(count)}

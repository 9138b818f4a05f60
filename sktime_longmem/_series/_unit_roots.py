"""statsmodels' stationarity tests, behind one signature."""

import warnings
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array


class UnitRootTest(NamedTuple):
    """A test, and whether at the 5% level it calls the series stationary."""

    statistic: float
    pvalue: float
    stationary: bool


def unit_root_test(x: Array, name: str) -> UnitRootTest:
    """Run "adf" (null: a unit root) or "kpss" (null: stationary), with a constant."""
    from statsmodels.tsa.stattools import adfuller, kpss  # slow to import

    if np.ptp(x) == 0:
        return UnitRootTest(np.nan, np.nan, True)
    x = (x - x.mean()) / x.std()
    # KPSS warns whenever its p-value is cut off at 0.01 or 0.1.
    with warnings.catch_warnings(action="ignore"):
        if name == "kpss":
            statistic, pvalue, *_ = kpss(x)
        elif len(x) <= 20_000:
            statistic, pvalue, *_ = adfuller(x)
        else:  # choosing the lag would take one long regression for each
            statistic, pvalue, *_ = adfuller(
                x, maxlag=min(int(len(x) ** (1 / 3)), 50), autolag=None
            )
    return UnitRootTest(
        float(statistic), float(pvalue), bool((pvalue < 0.05) == (name == "adf"))
    )

"""Backtest FCVAR on Treasury yields, beside a VECM and an ARFIMA for each maturity.

The monthly yields of 1982 to 2012 are in the folder SKTIME_LONGMEM_DATA.
"""

import os
import warnings
from pathlib import Path

import pandas as pd
from _tools import show
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from sktime_longmem import ARFIMA, FCVAR, VARFIMA
from sktime_longmem.diagnostics import backtest, diebold_mariano

MATURITIES = ["R_3M", "R_1Y", "R_5Y", "R_10Y"]
MODELS = {
    "FCVAR": FCVAR(k=1, rank=3),
    # With these settings FCVAR is the VECM with a constant in its relations.
    "VECM": FCVAR(k=1, rank=3, d=1, n_initial=2),
    "VARFIMA": VARFIMA(p=1),
    "an ARFIMA(1,d,0) each": ARFIMA(p=1),
    "the last value": NaiveForecaster(),
}

if __name__ == "__main__":
    path = Path(os.environ["SKTIME_LONGMEM_DATA"]) / "us_yields.csv"
    y = pd.read_csv(path, index_col=0, parse_dates=True).to_period("M")[MATURITIES]
    cv = ExpandingWindowSplitter([1, 6, 12], initial_window=len(y) // 2)
    with warnings.catch_warnings(action="ignore"):
        runs = {
            k: backtest(m, y, cv, refit=12, progress=False) for k, m in MODELS.items()
        }
    rows = []
    for name, run in runs.items():
        row = {f"RMSE at {h}": v for h, v in run.metrics["rmse"].items()}
        row["90% coverage at 12"] = run.metrics.loc[12, "coverage"]
        tests = diebold_mariano(run, runs["FCVAR"])["pvalue"]
        row |= {f"p against FCVAR at {h}": p for h, p in tests.items()}
        rows.append({"model": name} | row)
    show(f"{cv.get_n_splits(y)} cutoffs; horizons in months", rows)

"""Scenarios of rain and river flow, their return levels, and forecasts of counts.

The series are those of the broad benchmark, in the folder SKTIME_LONGMEM_BENCHMARK.
Name sections to run only those.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from _broad_sets import columns
from _tools import in_turn, repeat, show, timer
from joblib import Parallel, delayed
from scipy import signal, special, stats

from sktime_longmem import ARFIMA, ARTFIMA, AutoLongMemory
from sktime_longmem.spectral import Factor, Process

SERIES = 200
YEARS = 20_000  # of paths, behind their levels
RECORDS = 20  # simulated ones of each kind
DAYS = pd.period_range("1991-01-01", "2020-12-31", freq="D")
MODEL = ARTFIMA(p=1, q=1, marginal="seasonal", innovations="empirical")
COUNT_MODELS = [
    ARFIMA(box_cox=0.5, point="mean"),
    ARFIMA(marginal="empirical", point="mean"),
]


def statistics(table):
    """Return a row for each statistic, and a column for each series."""
    values = table.to_numpy()
    seen, wet = ~np.isnan(values[:, 0]), values > 0
    after_wet = wet[:-1] & seen[1:, None]
    years = table.groupby(table.index.year)
    whole = years.count().iloc[:, 0] >= 330
    return pd.DataFrame(
        {
            "mean": table.mean(),
            "sd": table.std(),
            "dry": (values[seen] == 0).mean(axis=0),
            "wet after wet": (wet[1:] & after_wet).sum(axis=0) / after_wet.sum(axis=0),
            "yearly maximum": years.max()[whole].median(),
            "sd of totals": (365.25 * years.mean()[whole]).std(),
        }
    ).T


def compare(y, model=MODEL):
    fitted = model.clone().fit(y)
    made = fitted.simulate(size=SERIES, random_state=0)
    y = y.reindex(made.index)
    record = statistics(y.to_frame()).iloc[:, 0]
    each = statistics(made.mask(y.isna(), axis=0))
    typical = each.median(axis=1)
    ratios, gaps = typical / record, typical - record
    return {
        "series": y.name,
        "model": type(model).__name__,
        **ratios[["mean", "sd", "yearly maximum"]],
        **gaps[["dry", "wet after wet"]],
        "rank of sd of totals": np.mean(
            each.T["sd of totals"] < record["sd of totals"]
        ),
        "least": made.min(axis=None),
    }


def two_levels(y, model):
    fitted = model.clone().fit(y)
    new = fitted.return_level([10, 100], coverage=None)["estimate"]
    paths = fitted.simulate(fh=range(366, 731), size=YEARS, random_state=0)
    ratios = paths.max().quantile([0.9, 0.99]).to_numpy() / new
    return {
        "series": y.name,
        "model": type(model).__name__,
        "record": y.max(),
        **new.rename("{} years".format),
        **ratios.rename("paths over it, {} years".format),
    }


def _season(n):
    return np.sin(2 * np.pi * np.arange(n) / 365.25)


def temperature(n, rng):
    return 10 + 8 * _season(n) + Process(ar=[0.7], sigma2=4).simulate(n, rng)


def lognormal_flow(n, rng):
    process = Process([Factor(0.7, lam=0.02)], sigma2=0.08)
    return np.exp(2 + 0.8 * _season(n) + process.simulate(n, rng))


def reservoirs(n, rng):
    """Return the flow from a quick and a slow reservoir, which showers fill."""
    is_wet = rng.random(n) < 0.25 + 0.1 * _season(n)
    showers = is_wet * rng.weibull(0.7, n)
    quick, slow = (signal.lfilter([1 - r], [1, -r], showers) for r in (0.5, 0.98))
    return 0.1 + quick + slow


def rainfall(n, rng):
    levels = special.ndtr(Process(ar=[0.5], sigma2=0.75).simulate(n, rng))
    dry = 0.55 + 0.15 * _season(n)
    return stats.gamma(0.7, scale=8).ppf(((levels - dry) / (1 - dry)).clip(0))


def one_interval(kind, seed):
    y = pd.Series(kind(len(DAYS), np.random.default_rng(seed)), DAYS)
    start = time.perf_counter()
    table = MODEL.clone().fit(y).return_level(100, progress=False)
    return [*table.iloc[0], time.perf_counter() - start]


def intervals(kind):
    rng = np.random.default_rng(RECORDS)  # a seed that no record has
    runs = (kind(100 * 1461, rng).reshape(100, 1461) for _ in range(YEARS // 400))
    starts = [0, 365, 730, 1096]
    truth = np.quantile([np.maximum.reduceat(r, starts, axis=1) for r in runs], 0.99)
    estimate, low, high, seconds = np.transpose(repeat(one_interval, RECORDS, kind))
    return {
        "kind": kind.__name__,
        "level": truth,
        "median estimate": np.median(estimate),
        "median width": np.median(high - low),
        "coverage": np.mean((low <= truth) & (truth <= high)),
        "most seconds": seconds.max(),
    }


def thousand_years(y):
    y = y.dropna().to_period("D")
    models = [MODEL.clone().set_params(marginal=m).fit(y) for m in ("seasonal", None)]
    timers = [timer(lambda m=m: m.simulate(365_250, random_state=0)) for m in models]
    ours, plain = in_turn(timers, 5)[0].min(axis=1)
    return {"series": y.name, "seconds": ours, "over no marginal": ours / plain}


def next_year(y, model):
    with warnings.catch_warnings(action="ignore"):
        try:
            model = model.clone().fit(y[:-12])
        except ValueError:  # too few months were recorded
            return np.zeros(3)
        seen = y[-12:].notna().to_numpy()
        means = model.predict(12).to_numpy()[seen]
        medians = model.predict_quantiles(12, alpha=0.5).to_numpy()[seen]
    return np.array([means.sum(), medians.sum(), y[-12:].sum()])


def car_parts(model):
    jobs = (delayed(next_year)(y, model) for y in columns("car_parts_M"))
    means, medians, actual = np.sum(Parallel(n_jobs=-1)(jobs), axis=0)
    return {"model": str(model), "means": means / actual, "medians": medians / actual}


def _records():
    return [*columns("rain"), *columns("rivers"), *columns("saugeen_D")]


def realism():
    pairs = [(y, model) for model in (MODEL, AutoLongMemory()) for y in _records()]
    title = f"{MODEL} and AutoLongMemory(): medians of {SERIES} new series"
    show(f"{title} over, or less, the record", [compare(*pair) for pair in pairs])
    title = "Return levels, and those of paths in their second year"
    show(title, [two_levels(*pair) for pair in pairs])


def coverage():
    kinds = temperature, lognormal_flow, reservoirs, rainfall
    title = f"90% intervals of the hundred-year level, {RECORDS} simulated records each"
    show(title, [intervals(kind) for kind in kinds])


def speed():
    show("1,000 years of daily values", [thousand_years(y) for y in _records()[:2]])


def counts():
    rows = [car_parts(model) for model in COUNT_MODELS]
    show("Car parts: the last year's forecasts over what came", rows)


SECTIONS = [realism, coverage, speed, counts]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=[f.__name__ for f in SECTIONS])
    names = parser.parse_args().sections
    with warnings.catch_warnings(action="ignore"):
        for section in SECTIONS:
            if section.__name__ in names:
                section()

"""PanelForecaster: shared learning, hierarchies, joint scenarios and scaling.

The real panels, and the script that scores them, are in SKTIME_LONGMEM_BENCHMARK.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
import warnings
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from _broad_sets import DECILES, columns
from _tools import repeat, show
from scipy import signal, special
from sktime.transformations.hierarchical.aggregate import Aggregator

from sktime_longmem import ARTFIMA, AutoLongMemory, PanelForecaster

FOLDER = Path(os.environ["SKTIME_LONGMEM_BENCHMARK"])
sys.path.append(str(FOLDER))
import long_tables  # noqa: E402
import simulated  # noqa: E402

SETS = pd.read_csv(FOLDER / "long_sets.csv").query("suite == 'panels'")
SIZE = 60  # of a simulated panel
# This runs on an older checkout, so it cannot import the helpers of today's.
SEPARATE_FITS = """
import json, sys
import long_tables as lt
from sktime_longmem import AutoLongMemory

@lt.each_series
def alone(y, X, future):
    model = AutoLongMemory().fit(y)
    return model.predict_quantiles(range(1, len(future) + 1), alpha=list(lt.LEVELS))

name, shift = sys.argv[1:]
sets = lt.pd.read_csv(lt.HERE / "long_sets.csv")
row = next(sets[sets["name"] == name].itertuples())
print(json.dumps(lt.score(lt.read(name), row, alone, int(shift))))
"""


def long_table(series):
    return pd.concat(series, names=["series"]).to_frame("y")


def deciles_of(y, horizon, share=True):
    model = PanelForecaster(share=share, progress=False).fit(y)
    return model.predict_quantiles(np.arange(1, horizon + 1), alpha=list(DECILES))


def pinball(actual, deciles):
    miss = np.asarray(actual)[..., None] - np.asarray(deciles)
    return 2 * np.nanmean(np.maximum(DECILES * miss, (DECILES - 1) * miss))


def panels(options):
    """The two versions run at once, each on its own core."""
    rows = []
    for row in SETS.itertuples():
        command = [sys.executable, "-c", SEPARATE_FITS, row.name, str(options.shift)]
        path = {"PYTHONPATH": os.pathsep.join([options.baseline, str(FOLDER)])}
        baseline = subprocess.Popen(
            command, cwd=options.baseline, env=os.environ | path, stdout=subprocess.PIPE
        )
        table = long_tables.read(row.name)
        own = long_tables.score(table, row, long_tables.panels, options.shift)
        other = json.loads(baseline.communicate()[0])
        count = row.windows * table["series"].nunique()
        rows.append(
            {
                "panel": row.name,
                "CRPS": own["crps"],
                "of Chronos-2": np.nan if options.shift else own["crps"] / row.chronos2,
                "of baseline": own["crps"] / other["crps"],
                "80% cover": own["cover80"],
                "baseline's": other["cover80"],
                "seconds": own["seconds"] * count,
                "baseline's seconds": other["seconds"] * count,
                "time ratio": own["seconds"] / other["seconds"],
            }
        )
    table = pd.DataFrame(rows)
    means = np.exp(np.log(table.drop(columns="panel")).mean())
    means = means.drop(["seconds", "baseline's seconds"])
    show("Against separate fits", [*rows, {"panel": "geometric mean", **means}])
    total = table["seconds"].sum() / table["baseline's seconds"].sum()
    print(f"\nAll panels together take {total:.3f} of the baseline's time.")


def _hierarchy(name, shift, number):
    row = next(SETS[SETS["name"] == name].itertuples())
    window = long_tables.windows(long_tables.read(row.name), row, shift)[number]
    past, future = (
        Aggregator().fit_transform(
            pd.concat(
                {
                    tuple(k.split("/")): both[i][["y"]].astype(float)
                    for k, both in window.items()
                },
                names=row.hierarchy.split("/"),
            )
        )
        for i in (0, 1)
    )
    fh, alpha = np.arange(1, row.horizon + 1), list(DECILES)
    model = PanelForecaster(progress=False).fit(past)
    labels = past.index.droplevel(-1).unique()
    fitted = model.forecasters_.iloc[:, 0]
    own = {k: fitted[k].predict_quantiles(fh, alpha=alpha) for k in labels}
    tables = {
        "separate": AutoLongMemory().fit(past).predict_quantiles(fh, alpha=alpha),
        "shared": pd.concat(own),
        "reconciled": model.predict_quantiles(fh, alpha=alpha),
    }
    paths = model.simulate(fh=fh, size=20, random_state=0)
    leaves = paths[~(paths.index.to_frame() == "__total").any(axis=1)]
    miss = (Aggregator().fit_transform(leaves) - paths).abs().max(axis=None)
    rows = []
    for label in labels:
        y, actual = past.loc[label, "y"], future.loc[label, "y"].to_numpy()
        if unit := y.diff(row.lag).abs().mean():
            level = sum(part != "__total" for part in label)
            found = {k: pinball(actual, t.loc[label]) / unit for k, t in tables.items()}
            low, high = tables["reconciled"].loc[label].to_numpy()[:, [0, -1]].T
            cover = np.mean((low <= actual) & (actual <= high))
            rows.append({"level": level, **found, "80% cover": cover})
    return pd.DataFrame(rows), miss


def hierarchies(options):
    for row in SETS.dropna(subset="hierarchy").itertuples():
        results = repeat(_hierarchy, row.windows, row.name, options.shift)
        table = pd.concat(each for each, _ in results).groupby("level").mean()
        table.loc["mean"] = table.mean()
        miss = max(each for _, each in results)
        show(
            f"{row.name}: scaled CRPS; paths add up to {miss:.0e}", table.reset_index()
        )


def seasonal_scores(table):
    """Return the normal scores of each value among those of its month."""
    by_month = table.groupby(table.index.month)
    return special.ndtri((by_month.rank() - 0.5) / by_month.transform("count"))


def joint_figures(table):
    complete = table.dropna()
    pairs = seasonal_scores(table).corr().to_numpy()[np.triu_indices(table.shape[1], 1)]
    found = {f"pair {k + 1}": r for k, r in enumerate(pairs)}
    for name, values in ("flows", complete), ("scores", seasonal_scores(complete)):
        is_low = values <= values.quantile(0.1)
        found[f"% of days, {name}"] = 100 * np.mean(is_low.sum(axis=1) >= 3)
    return pd.Series(found)


def rivers(options):
    record = pd.concat(columns("rivers"), axis=1)
    suggested = ARTFIMA(p=1, q=1, marginal="seasonal", innovations="empirical")
    models = {
        "PanelForecaster()": PanelForecaster(progress=False),
        "with ARTFIMA": PanelForecaster(suggested, progress=False),
        "AutoLongMemory(), untied": AutoLongMemory(),
    }
    rows = [{"series": "the record", **joint_figures(record)}]
    for name, model in models.items():
        new = model.fit(record).simulate(size=40, random_state=0)
        each = [joint_figures(new.xs(k, axis=1, level=1)) for k in range(40)]
        rows.append({"series": name, **pd.DataFrame(each).mean()})
    title = (
        "Correlations of seasonal scores; days with three rivers in their lowest tenth"
    )
    show(title, rows, 2)


def _linear_case(n, rng):
    """Return a monthly series of a random linear kind, and 100 draws of its future."""
    t, lags = np.arange(n + 12), np.arange(1, n + 12)
    cycle = [1, -1.8 * np.cos(rng.uniform(0.2, 1.5)), 0.81]
    weights = [
        t == 0,
        rng.uniform(-0.7, 0.95) ** t,
        np.ones(len(t)),
        np.cumprod([1, *((lags - 1 + rng.uniform(0.2, 0.8)) / lags)]),
        signal.lfilter([1], cycle, t == 0),
    ][rng.integers(5)]
    noise = np.hstack(
        [np.tile(rng.normal(size=n), (100, 1)), rng.normal(size=(100, 12))]
    )
    x = signal.fftconvolve(noise, weights[None], axes=1)[:, : len(t)]
    x += (rng.random() < 0.4) * rng.uniform(1, 4) * rng.normal(size=12)[t % 12]
    x += (rng.random() < 0.25) * rng.normal(0, 0.15) * t
    x = (x + rng.choice([0, 100])) * 10 ** rng.uniform(-1, 3)
    return pd.Series(x[0, :n], pd.date_range("2000", periods=n, freq="MS")), x[:, n:]


def _unrelated(kinds, number):
    kind = kinds[number]
    if isinstance(kind, int):
        rng = np.random.default_rng([kind, 1])
        cases = [_linear_case(kind, rng) for _ in range(SIZE)]
    else:
        # Each seed draws its step first. Seeds from 1,000 on were used for tuning.
        steps, horizon = list(simulated.STEPS), simulated.STEPS[kind][2]
        seeds = [
            s
            for s in range(1000)
            if np.random.default_rng([s, 2718]).choice(steps) == kind
        ]
        drawn = map(simulated.case, seeds[:SIZE])
        cases = [(each.past, each.futures[:, :horizon]) for each in drawn]
    y = long_table({k: past for k, (past, _) in enumerate(cases)})
    regrets = []
    for share in True, False:
        table = deciles_of(y, cases[0][1].shape[1], share)
        each = (
            simulated.score(f, table.loc[k].to_numpy())
            for k, (_, f) in enumerate(cases)
        )
        regrets.append(simulated.summary(pd.DataFrame(each))["regret"])
    name = (
        f"linear, {kind} months" if isinstance(kind, int) else f"all kinds, step {kind}"
    )
    return {
        "panel": name,
        "shared": regrets[0],
        "alone": regrets[1],
        "ratio": regrets[0] / regrets[1],
    }


def unrelated(options):
    kinds = ["D", "W", "MS", "YS", 40, 100, 300, 800]
    rows = repeat(_unrelated, len(kinds), kinds)
    show(f"CRPS over that of the true law, on {SIZE} simulated series each", rows)


def _monthly_panel(count):
    rng, t = np.random.default_rng(0), np.arange(100)
    noise = signal.lfilter([1], [1, -0.6], rng.normal(size=(count, len(t))))
    season = rng.uniform(0, 3, (count, 1)) * np.sin(2 * np.pi * t / 12)
    months = pd.period_range("2000", periods=len(t), freq="M")
    index = pd.MultiIndex.from_product([range(count), months])
    y = pd.DataFrame({"y": (50 + season + noise).ravel()}, index)
    with warnings.catch_warnings(action="ignore"):
        deciles_of(y.loc[:9], 12)
        start = time.process_time()
        deciles_of(y, 12)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return {"series": count, "seconds": time.process_time() - start, "peak MB": peak}


def scaling(options):
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(_monthly_panel, [1000, 10_000], chunksize=1)
    show("Fit and forecast, on simulated monthly series of 100 values", rows, 1)


if __name__ == "__main__":
    parts = {f.__name__: f for f in (panels, hierarchies, rivers, unrelated, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument(
        "--baseline", default=".", help="a checkout whose separate fits are rivals"
    )
    parser.add_argument("--shift", type=int, default=0, help="earlier windows, to tune")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in arguments.parts:
        parts[part](arguments)

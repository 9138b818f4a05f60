"""Whether tests and intervals keep their levels, on simulated series.

Name sections to run only those.
"""

import argparse
import time

import numpy as np
import pandas as pd
from _tools import repeat, seconds, show
from arch.univariate import FIGARCH, GARCH
from scipy.signal import fftconvolve
from sktime.split import ExpandingWindowSplitter

from sktime_longmem import ARFIMA, SARFIMA
from sktime_longmem.diagnostics import backtest, level_shift_test
from sktime_longmem.models import volatility_process
from sktime_longmem.spectral import Factor, Process


def filtered(e, *factors):
    return pd.Series(fftconvolve(Process(factors).ma_weights(len(e)), e)[: len(e)])


def means(function, count, *args):
    return pd.DataFrame(repeat(function, count, *args)).mean().to_dict()


def covers(model, truth):
    limits, out = model.conf_int(), {}
    for name, value in truth.items():
        out[f"bias, {name}"] = model.params_[name] - value
        out[f"cover, {name}"] = (
            limits.loc[name, "lower"] <= value <= limits.loc[name, "upper"]
        )
    return out


def one_reading(n, seed):
    y = pd.Series(Process([Factor(0.4)]).simulate(n, seed))
    model = ARFIMA(p=1).fit(y)
    warns, wrong = (
        bool(model.summary().warnings),
        not covers(model, {"d": 0.4})["cover, d"],
    )
    out = {
        "d < 0": model.d_ < 0,
        "warns": warns,
        "silently wrong": model.d_ < 0 and wrong and not warns,
    }
    if n > 500:
        return out
    for method in "exact", "reml":
        start = time.process_time()
        model = ARFIMA(p=1, method=method).fit(y)
        out[f"{method}: seconds"] = time.process_time() - start
    out["reml: d < 0"] = model.d_ < 0
    for method in "whittle", "reml":
        model = ARFIMA(p=1, trend="ct", method=method).fit(y)
        out[f"{method}: false trend"] = model.pvalues_["trend"] < 0.05
    return out


def readings(count):
    """d = 0.4, fitted with p = 1."""
    return [{"n": n, **means(one_reading, count, n)} for n in (150, 500, 2000)]


def one_robust(seed):
    rng = np.random.default_rng(seed)
    y = filtered(
        GARCH().simulate([0.05, 0.1, 0.85], 4000, rng.standard_normal)[0], Factor(0.3)
    )
    fits = {kind: ARFIMA(cov_type=kind).fit(y[2000:]) for kind in ("classic", "robust")}
    return {kind: covers(model, {"d": 0.3})["cover, d"] for kind, model in fits.items()}


def robust(count):
    """Coverage of d = 0.3 under GARCH(0.1, 0.85) errors, n = 2,000."""
    return [means(one_robust, 2 * count)]


def one_shift(seed):
    rng = np.random.default_rng(seed)
    shifts = np.cumsum((rng.random(2000) < 6 / 2000) * rng.standard_normal(2000))
    made = {
        "d = 0.4": Process([Factor(0.4)]).simulate(2000, rng),
        "d = 0.3, ar = 0.5": Process([Factor(0.3)], ar=[0.5]).simulate(2000, rng),
        "d = 0.3, ma = -0.4": Process([Factor(0.3)], ma=[-0.4]).simulate(2000, rng),
        "about six shifts": shifts + rng.standard_normal(2000),
    }
    return {name: level_shift_test(y).pvalue < 0.05 for name, y in made.items()}


def shifts(count):
    """Rejections by Qu's test at 5%, n = 2,000."""
    return [means(one_shift, count)]


def one_figarch(seed):
    rng, truth = np.random.default_rng(seed), [0.1, 0.2, 0.4, 0.45]
    e = FIGARCH(truncation=5000).simulate(truth, 5000, rng.standard_normal, 2000)[0]
    model = ARFIMA(volatility="figarch").fit(filtered(e, Factor(0.3)))
    return covers(model, {"d": 0.3, "vol_d": 0.4})


def figarch(count):
    """ARFIMA-FIGARCH, n = 5,000; and the time of 20,000 variances beside arch's."""
    e, times = np.random.default_rng(0).standard_normal(20_000), []
    for process in FIGARCH(truncation=20_000), volatility_process("figarch", 20_000):
        given = (
            np.array([0.1, 0.2, 0.4, 0.45]),
            e,
            0 * e,
            1.0,
            process.variance_bounds(e),
        )
        times.append(seconds(lambda p=process, a=given: p.compute_variance(*a), 5)[0])
    return [means(one_figarch, count) | {"times as fast": times[0] / times[1]}]


def one_seasonal(seed):
    e = np.random.default_rng(seed).standard_normal(17_520)
    y = filtered(e, Factor(0.2), Factor(0.15, period=48), Factor(0.1, period=336))
    return covers(
        SARFIMA(sp=[48, 336]).fit(y), {"d": 0.2, "D[48]": 0.15, "D[336]": 0.1}
    )


def seasonal(count):
    """SARFIMA, n = 17,520, started from rest."""
    return [means(one_seasonal, count)]


def one_spiked(seed):
    rng = np.random.default_rng(seed)
    y = pd.Series(Process([Factor(0.3)]).simulate(2000, rng))
    rows, spiked = rng.choice(2000, 20, replace=False), y.copy()
    spiked[rows] += 15 * y.std() * rng.choice([-1, 1], 20)
    clean, model = (ARFIMA(outliers=True).fit(s) for s in (y, spiked))
    return {
        "clean, any flag": len(clean.outliers_) > 0,
        "spikes found": np.isin(rows, model.outliers_.index).mean(),
        "move of d": abs(model.d_ - clean.d_),
    }


def outliers(count):
    """Twenty spikes of 15 standard deviations in 2,000 values."""
    return [means(one_spiked, count)]


def risk(count):
    """The 1% value at risk of real S&P 500 returns, refitted every 250 days."""
    from arch.data import sp500

    y = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().reset_index(drop=True)
    rows, cv = [], ExpandingWindowSplitter(1, 1500)
    for volatility, law in (
        (None, "normal"),
        ("gjr", "normal"),
        ("gjr", "t"),
        ("gjr", "nig"),
    ):
        model = ARFIMA(d=0, volatility=volatility, innovations=law)
        result = backtest(model, y, cv, refit=250, coverage=0.98, progress=False)
        tests = result.interval_tests.loc[1, ["n", "below", "kupiec_below"]]
        rows.append({"volatility": volatility, "law": law, **tests})
    return rows


SECTIONS = [readings, robust, shifts, figarch, seasonal, outliers, risk]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=", ".join(f.__name__ for f in SECTIONS)
    )
    parser.add_argument("--replicates", type=int, default=500)
    options = parser.parse_args()
    for section in SECTIONS:
        if section.__name__ in options.sections or not options.sections:
            show(section.__doc__, section(options.replicates))

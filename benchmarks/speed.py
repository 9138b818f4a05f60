"""Time the public interface beside its peers, as ratios in one run.

A peer that is not installed is skipped. Name sections to run only those.
"""

import argparse
import subprocess
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _tools import in_turn, seconds, show, timer
from scipy.fft import rfft
from scipy.linalg import solve_toeplitz
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter

from sktime_longmem import ARFIMA, ARTFIMA, GARMA, AutoLongMemory
from sktime_longmem.diagnostics import backtest
from sktime_longmem.memory import ExactLocalWhittle
from sktime_longmem.spectral import Factor, Process

MIXED = Process([Factor(0.3)], ar=[0.5], ma=[0.3])


def series(process, n, seed=0):
    return pd.Series(process.simulate(n, seed))


def rounded(values):
    return " ".join(f"{v:.3f}" for v in values)


def row(work, ours, theirs, unit, limit, estimates=""):
    """Describe ``ours / theirs``, which should be at most ``limit``."""
    ratio = ours / theirs
    verdict = "skipped" if np.isnan(theirs) else "met" if ratio <= limit else "MISSED"
    return {
        "work": work,
        "ours": f"{ours:.4g}",
        "against": f"{unit}: {theirs:.4g}",
        "ratio": f"{ratio:.3g}",
        "target": f"{limit:.3g}",
        "verdict": verdict,
        "estimates": estimates,
    }


def in_r(package, y, repeats):
    with tempfile.TemporaryDirectory() as folder:
        y.to_numpy().tofile(path := Path(folder) / "y")
        command = [
            "Rscript",
            Path(__file__).with_name("speed.R"),
            package,
            path,
            str(repeats),
        ]
        try:
            text = subprocess.run(command, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            return np.nan, []
    time, *estimates = map(float, text.split())
    return time, estimates


def least(timers, rounds):
    times, results = in_turn(timers, rounds)
    return times.min(axis=1), results


def levinson(y):
    gamma = MIXED.autocovariance(len(y))
    return timer(lambda: solve_toeplitz(gamma, y.to_numpy()))


def peak_bytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def whittle():
    # At 10,000 points both times depend on the draw, so the worst of five is shown.
    for n, limit, draws, rounds, repeats in [
        (10**4, 1 / 3, 5, 8, 10),
        (10**5, 1 / 8, 1, 3, 3),
        (10**6, 1 / 8, 1, 2, 1),
    ]:
        timers = []
        for y in (series(MIXED, n, seed) for seed in range(draws)):
            timers.append(timer(lambda y=y: ARFIMA(p=1, q=1).fit(y), repeats))
            timers.append(partial(in_r, "fracdiff", y, repeats))
        times, results = least(timers, rounds)
        i = 2 * np.argmax(times[::2] / times[1::2])
        both = f"{rounded(results[i].params_[:3])}; R {rounded(results[i + 1])}"
        work = f"Whittle ARFIMA(1,d,1), n = {n:,}"
        yield row(work, *times[i : i + 2], "fracdiff", limit, both)
    y = series(Process([Factor(0.35, np.arccos(0.7))], ar=[0.4]), 10**4)
    times, (model, _) = least([timer(lambda: GARMA(p=1).fit(y)), levinson(y)], 5)
    estimates = rounded(model.params_[["d1", "u1", "ar1"]])
    yield row("Whittle GARMA(1,0), n = 10,000", *times, "solve_toeplitz", 1, estimates)


def exact():
    for n, limit, rounds in (10**4, 2, 5), (10**5, 0.25, 2):
        y = series(Process([Factor(0.4, lam=0.005)]), n)
        ours = timer(lambda y=y: ARTFIMA(method="exact").fit(y))
        times, (model, _) = least([ours, levinson(y)], rounds)
        work, estimates = f"exact ARTFIMA(0,0), n = {n:,}", rounded(model.params_[:2])
        yield row(work, *times, "solve_toeplitz", limit, estimates)


def huge():
    y = series(Process([Factor(1.34, lam=0.0531)], ar=[0.6, -0.2]), 18 * 10**6)
    transform = seconds(lambda: rfft(y.to_numpy()))[0]
    ours, model = seconds(lambda: ARTFIMA(p=2).fit(y), 2)
    yield row(
        "Whittle ARTFIMA(2,0), n = 18,000,000",
        ours,
        transform,
        "rfft",
        10,
        rounded(model.params_[:4]),
    )
    yield row(
        "its extra memory, MB",
        peak_bytes(lambda: ARTFIMA(p=2).fit(y)) / 1e6,
        y.nbytes / 1e6,
        "series",
        8,
    )
    yield row(
        "its 100-step intervals",
        seconds(lambda: model.predict_interval(100), 1)[0],
        transform,
        "rfft",
        40,
    )


def backtests():
    y = series(Process([Factor(0.34)], ar=[-0.17]), 9999)
    cv = SlidingWindowSplitter(1, 5000, step_length=100)
    timers = [
        timer(partial(evaluate, model, cv, y, error_score="raise"))
        for model in (ARFIMA(p=1), NaiveForecaster())
    ]
    yield row(
        "evaluate, 50 windows of 5,000", *least(timers, 4)[0], "NaiveForecaster", 4
    )
    cv = ExpandingWindowSplitter(1, 9499)
    timers = [
        timer(lambda: backtest(ARFIMA(p=1), y, cv, refit=None, progress=False)),
        timer(lambda: ARFIMA(p=1).fit(y).predict_interval(1)),
    ]
    (ours, once), (result, _) = least(timers, 8)
    yield row(
        "500 one-step backtest forecasts",
        ours,
        once,
        "fit and forecast",
        10,
        f"coverage {result.metrics.loc[1, 'coverage']:.3f}",
    )


def automatic():
    y = series(MIXED, 10**4)
    timers = [
        timer(lambda: (m := AutoLongMemory().fit(y), m.predict_interval(12))[0], 2),
        partial(in_r, "forecast", y, 2),
    ]
    (ours, theirs), (model, estimates) = least(timers, 3)
    both = f"d {model.best_forecaster_.d_:.3f}; R {rounded(estimates)}"
    yield row(
        "AutoLongMemory and forecast, n = 10,000",
        ours,
        theirs,
        "forecast::arfima",
        1,
        both,
    )


def local_whittle():
    y = series(Process([Factor(0.7)]), 10**5)
    ours, fitted = seconds(lambda: ExactLocalWhittle().fit(y))
    try:
        from pyelw import ELW
    except ImportError:
        theirs, d = np.nan, np.nan
    else:
        theirs, peer = seconds(lambda: ELW().fit(y.to_numpy(), m=fitted.bandwidth_), 2)
        d = peer.d_hat_
    yield row(
        "exact local Whittle, n = 100,000",
        ours,
        theirs,
        "pyelw",
        1 / 3,
        f"{fitted.d_:.3f}; pyelw {d:.3f}",
    )


def works_of_size(n):
    y = series(MIXED, n)
    model = ARFIMA(p=1, q=1).fit(y)
    x, process = y.to_numpy() - model.mean_, model.process_
    return {
        "rfft": lambda: rfft(x),
        "fit": lambda: ARFIMA(p=1, q=1).fit(y),
        "forecast": lambda: process.forecast(x, 100),
        "simulate": lambda: model.simulate(random_state=0),
        "residuals": lambda: process.innovations(x),
    }


def growth():
    small, large = works_of_size(10**5), works_of_size(10**6)
    timers = [
        timer(works[name], 10 if name == "rfft" else 1)
        for name in small
        for works in (small, large)
    ]
    times = least(timers, 5)[0]
    factors = dict(zip(small, times[1::2] / times[::2], strict=True))
    transform = factors.pop("rfft")
    for name, factor in factors.items():
        yield row(f"{name}: time at 1e6 over 1e5", factor, transform, "rfft", 1.5)
        memory = peak_bytes(large[name]) / peak_bytes(small[name])
        yield row(f"{name}: memory at 1e6 over 1e5", memory, 1, "unit", 11)


SECTIONS = {
    f.__name__: f
    for f in (whittle, exact, huge, backtests, automatic, local_whittle, growth)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {' '.join(SECTIONS)}")
    with warnings.catch_warnings(action="ignore"):
        chosen = parser.parse_args().sections or SECTIONS
        show("Seconds unless stated", [r for name in chosen for r in SECTIONS[name]()])

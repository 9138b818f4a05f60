"""What a small change in the job costs, and how each job grows with the series.

Each ratio is of the least times in one run. Name sections to run only those.
"""

import argparse
import io
import warnings
from functools import partial

import numpy as np
import pandas as pd
from _tools import seconds, show, timer
from scipy.fft import rfft
from scipy.signal import fftconvolve
from sktime.split import ExpandingWindowSplitter
from speed import MIXED, least, peak_bytes, row, series
from statsmodels.tsa.arima.model import ARIMA

import sktime_longmem as lm
from sktime_longmem import diagnostics, memory, transformations
from sktime_longmem.datasets import read_series
from sktime_longmem.spectral import Factor, Process

PLAIN = Process([Factor(0.3)], ar=[0.3])


def with_gaps(y, share):
    return y.mask(np.random.default_rng(0).random(len(y)) < share)


def intervals(model, y, h=48):
    return model.clone().fit(y).predict_interval(h)


def backtest(y, fh, model=None):
    cv = ExpandingWindowSplitter(fh, len(y) - 249 - max(fh))
    model = model or lm.ARFIMA(p=1)
    return diagnostics.backtest(model, y, cv, refit=None, progress=False)


def pair(work, ours, theirs, unit, limit, rounds=4):
    return row(work, *least([timer(ours), timer(theirs)], rounds)[0], unit, limit)


def neighbours():
    y = series(PLAIN, 5000)
    days = pd.bdate_range("2000-01-03", periods=5200).delete(np.s_[7::26])
    for work, data, fh in [
        ("backtest, fh 1 to 10", y, list(range(1, 11))),
        ("backtest on trading days, fh 1 and 2", y.set_axis(days), [1, 2]),
    ]:
        yield pair(
            work, partial(backtest, data, fh), partial(backtest, data, [1]), "fh=1", 5
        )
    y, work = series(PLAIN, 10_000), partial(intervals, lm.ARFIMA(p=1))
    yield pair(
        "a quarter missing",
        partial(work, with_gaps(y, 0.25)),
        partial(work, y),
        "none",
        20,
    )
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((5000, 100)))
    weights = Process([Factor(0.4)]).ar_weights(5000)[:, None]
    yield pair(
        "FractionalDifferencer, 5,000 by 100",
        lambda: transformations.FractionalDifferencer(0.4).fit_transform(table),
        lambda: fftconvolve(table.to_numpy(), weights, axes=0),
        "fftconvolve",
        10,
    )
    short = [series(MIXED, 300, seed) for seed in range(10)]
    yield pair(
        "exact ARFIMA(1,d,1), ten series of 300",
        lambda: [lm.ARFIMA(p=1, q=1, method="exact").fit(s) for s in short],
        lambda: [ARIMA(s, order=(2, 0, 1)).fit() for s in short],
        "ARIMA(2,0,1)",
        1,
    )


def large():
    y = with_gaps(series(PLAIN, 10**6), 0.1)
    work = partial(intervals, lm.ARFIMA(p=1), y)
    yield row(
        "a tenth of 1,000,000 missing, MB", peak_bytes(work) / 1e6, 2000, "limit", 1
    )
    y = series(PLAIN, 500_000)
    many = lm.ARFIMA(p=1, sinusoids=288 / np.arange(1, 60))
    yield pair(
        "59 sinusoids, 500,000",
        partial(intervals, many, y),
        partial(intervals, lm.ARFIMA(p=1), y),
        "none",
        10,
        1,
    )
    seasons = [Factor(0.2), Factor(0.15, period=288), Factor(0.1, period=2016)]
    weights = Process(seasons).ma_weights(500_000)
    y = pd.Series(
        fftconvolve(weights, np.random.default_rng(0).standard_normal(500_000))[
            :500_000
        ]
    )
    work = partial(intervals, lm.SARFIMA(sp=[288, 2016]), h=2016)
    yield pair(
        "SARFIMA, 500,000", partial(work, y), partial(work, y[:50_000]), "50,000", 20, 1
    )
    yield row("its memory, MB", peak_bytes(partial(work, y)) / 1e6, 2000, "limit", 1)
    yield pair(
        "SARFIMA, 17,520, and a week of intervals",
        partial(intervals, lm.SARFIMA(sp=[48, 336]), y[:17_520], 336),
        partial(rfft, np.ones(65_536)),
        "rfft",
        1000,
    )
    work = partial(intervals, lm.AutoLongMemory(sp=[288, 2016]), 20 + y[:50_000], 288)
    yield row(
        "AutoLongMemory, 50,000 with two seasons", seconds(work, 1)[0], 10, "limit", 1
    )
    yield row("its memory, MB", peak_bytes(work) / 1e6, 1000, "limit", 1)


OPTIONS = [
    {},
    *({"method": m} for m in ("exact", "reml", "css", "debiased_whittle", "nls")),
    *(
        {"innovations": a}
        for a in ("t", "stable", "nig", "tempered_stable", "empirical")
    ),
    *({"volatility": v} for v in ("garch", "figarch")),
    {"trend": "ct"},
    {"sinusoids": [24, 12, 8]},
    {"heteroscedastic": True},
    {"parameter_uncertainty": True},
    {"box_cox": "auto"},
    {"outliers": True},
    {"bounds": {"ar1": (0, 0.2)}},
    {"cov_type": "robust"},
]


def jobs(n):
    y = 20 + series(PLAIN, n)
    found = {
        str(o or "plain"): partial(intervals, lm.ARFIMA(p=1, **o), y) for o in OPTIONS
    }
    for model in lm.ARTFIMA(), lm.GARMA(), lm.SARFIMA(sp=24), lm.AutoLongMemory():
        found[type(model).__name__] = partial(intervals, model, y)
    found["a tenth missing"] = partial(intervals, lm.ARFIMA(p=1), with_gaps(y, 0.1))
    plain, figarch = (lm.ARFIMA(p=1, volatility=v).fit(y) for v in (None, "figarch"))
    text = y.to_csv()
    return found | {
        "simulate": partial(plain.simulate, size=10),
        "simulate, FIGARCH": partial(figarch.simulate, size=10),
        "predict_total": partial(plain.predict_total, 48),
        "summary": lambda: plain.clone().fit(y).summary(),
        "residuals": lambda: plain.clone().fit(y).predict_residuals(),
        "backtest": partial(backtest, y, [1, 5]),
        "identify": partial(diagnostics.identify, y),
        "validate": partial(diagnostics.validate, plain, laws=()),
        "level_shift_test": partial(diagnostics.level_shift_test, y),
        "ExactLocalWhittle": partial(memory.ExactLocalWhittle().fit, y),
        "HarmonicDeseasonalizer": partial(
            transformations.HarmonicDeseasonalizer().fit, y
        ),
        "read_series": lambda: read_series(io.StringIO(text)),
    }


def sweep():
    """A forecaster's job is a fit and 48 intervals. n log n grows by 12.7 here."""
    small, big, plain = jobs(5000), jobs(50_000), None
    for name in small:
        times = seconds(small[name], 2)[0], seconds(big[name], 1)[0]
        plain = plain or times[0]
        yield {
            "job": name,
            "seconds at 5,000": times[0],
            "over plain": times[0] / plain,
            "time at 50,000 over that": times[1] / times[0],
            "memory likewise": peak_bytes(big[name]) / peak_bytes(small[name]),
        }


SECTIONS = {f.__name__: f for f in (neighbours, large, sweep)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {' '.join(SECTIONS)}")
    with warnings.catch_warnings(action="ignore"):
        for name in parser.parse_args().sections or SECTIONS:
            show(f"{name}, in seconds unless stated", list(SECTIONS[name]()), 2)

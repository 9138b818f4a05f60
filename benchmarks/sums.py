"""Spectra that are sums, on simulated series: Multiscale, and memory under noise."""

import tracemalloc

import numpy as np
import pandas as pd
from _tools import in_turn, repeat, replicates, show, timer
from scipy.signal import lfilter
from statsmodels.tsa import seasonal

from sktime_longmem import ARFIMA, FGN, Multiscale
from sktime_longmem.spectral import Factor, FractionalNoise, Process, simulate_gaussian

STEPS = [1, 10, 100]


def excess_errors(seed):
    """Return each model's expected squared error, given the past and the truth."""
    process = Process([Factor(0.3)])
    y = pd.Series(process.simulate(2000, seed))
    mean, variance = (v[np.subtract(STEPS, 1)] for v in process.forecast(y, STEPS[-1]))
    models = [cls().fit(y) for cls in (Multiscale, ARFIMA)]
    errors = [variance + (m.predict(STEPS).to_numpy() - mean) ** 2 for m in models]
    return errors, models[0].d_, models[0].decompose(1).shape[1] > 2


def against_arfima(count):
    errors, d, extra = zip(*repeat(excess_errors, count), strict=True)
    ours, theirs = np.mean(errors, axis=0)
    row = {f"{h} steps": ratio for h, ratio in zip(STEPS, ours / theirs, strict=True)}
    row |= {"mean d": np.mean(d), "false seasons or cycles": np.mean(extra)}
    show("ARFIMA(0, 0.3, 0), 2,000 values: squared error over ARFIMA's", [row])


def hourly(n, seed):
    """Return a drifting day, a week, long memory and noise, and the first two."""
    rng, t = np.random.default_rng(seed), np.arange(n)
    day, decay = np.zeros(n), np.exp(-1 / (60 * 24))
    for j, size in enumerate([3.0, 1.5, 0.7], 1):
        for wave in np.cos, np.sin:
            shocks = np.sqrt(1 - decay**2) * rng.standard_normal(n)
            amplitude = rng.standard_normal() + 0.5 * lfilter([1], [1, -decay], shocks)
            day += size * amplitude * wave(2 * np.pi * j * t / 24)
    week = np.where(t % 168 >= 120, -2.5, 1.0)
    level = 0.5 * Process([Factor(0.4)]).simulate(n, rng)
    y = 20 + level + day + week + rng.standard_normal(n)
    # A week's own mean day belongs to the day.
    own_day = np.resize(week[:168].reshape(7, 24).mean(axis=0), n)
    index = pd.date_range("2020-01-06", periods=n, freq="h")
    return pd.Series(y, index), day + own_day, week - own_day


def seasonal_errors(seed):
    y, *truth = hourly(17_520, seed)
    ours = Multiscale().fit(y).decompose()[["season_24", "season_168"]]
    theirs = seasonal.MSTL(y, periods=[24, 168]).fit().seasonal
    return [((t.to_numpy().T - truth) ** 2).mean(axis=1) ** 0.5 for t in (ours, theirs)]


def against_mstl():
    errors = np.mean(repeat(seasonal_errors, 10), axis=0)
    y, longer = hourly(17_520, 0)[0], hourly(175_200, 0)[0]
    works = [
        lambda: Multiscale().fit(y).decompose(),
        lambda: seasonal.MSTL(y, periods=[24, 168]).fit(),
        lambda: Multiscale().fit(longer).decompose(),
    ]
    times = in_turn([timer(work) for work in works], 3)[0].min(axis=1)
    tracemalloc.start()
    works[2]()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    rows = [
        {
            "model": name,
            "RMSE of the day": day,
            "RMSE of the week": week,
            "seconds": time,
        }
        for name, (day, week), time in zip(
            ["Multiscale", "MSTL"], errors, times, strict=False
        )
    ]
    show("17,520 hourly values, ten series", rows)
    growth = {"time over the shorter": times[2] / times[0], "MB": peak}
    show("Multiscale on ten times the values", [growth])


def covers(model, name, truth):
    lower, upper = model.conf_int().loc[name]
    return lower <= truth <= upper


def under_noise(variance, method, seed):
    rng = np.random.default_rng(seed)
    signal = Process([Factor(0.4)]).simulate(4096, rng)
    y = pd.Series(signal + np.sqrt(variance) * rng.standard_normal(4096))
    model = ARFIMA(noise=True, method=method).fit(y)
    return {
        "d without noise=True": ARFIMA().fit(y).d_,
        "d": model.d_,
        "coverage of d": covers(model, "d", 0.4),
        "noise_variance": model.params_["noise_variance"],
        "coverage of it": covers(model, "noise_variance", variance),
    }


def hurst(H, integrated, seed):
    spectrum = FractionalNoise(H, int(integrated))
    y = pd.Series(simulate_gaussian(spectrum, 2000, 1, np.random.default_rng(seed))[0])
    model = FGN(integrated=integrated).fit(y)
    return {"estimate": model.H_, "coverage": covers(model, "H", H)}


def means(function, count, *args):
    return pd.DataFrame(repeat(function, count, *args)).mean().to_dict()


if __name__ == "__main__":
    count = replicates(__doc__, 400)
    against_arfima(count)
    against_mstl()
    rows = [
        {
            "noise": variance,
            "method": method,
            **means(under_noise, count, variance, method),
        }
        for variance in (np.pi**2 / 2, 0.5, 0.0)
        for method in ("whittle", "exact", "reml")
    ]
    show("d = 0.4 under noise, 4,096 values: means, and 95% intervals", rows)
    rows = [
        {"H": H, "integrated": integrated, **means(hurst, count, H, integrated)}
        for H, integrated in [(0.1, True), (0.3, False), (0.8, False)]
    ]
    show("FGN by Whittle, 2,000 values", rows)

"""find_breaks, smooth trends and the drift of joint models, on simulated series."""

import argparse
import warnings

import numpy as np
import pandas as pd
from _tools import in_turn, repeat, show, timer
from scipy import special

from sktime_longmem import ARFIMA, FCVAR, VARFIMA, Multiscale
from sktime_longmem.diagnostics import find_breaks
from sktime_longmem.spectral import Factor, Process

STEP = 2.0  # in standard deviations of the innovations
CURVES = {
    "a line": lambda u: 3 * u,
    "a logistic curve": lambda u: 3 * special.expit(15 * (u - 0.5)),
    "a slow wave": lambda u: 1.5 * np.sin(3 * np.pi * u),
}


def noise(n, rng, d=0.0, ar=0.0):
    return Process([Factor(d)], ar=[ar]).simulate(n, rng)


def generator(options, seed):
    return np.random.default_rng([options.seed, seed])


def _rejects(options, kind, settings, seed):
    y = noise(500, generator(options, seed), **settings)
    return len(find_breaks(y, kind).times) > 0


def size(options):
    cases = [("level", {"d": d}) for d in (0.0, 0.2, 0.4)]
    cases += [("level", {"ar": 0.5}), ("slope", {"d": 0.2})]
    rows = [
        {"kind": kind, "noise": settings}
        | {
            "rejected": np.mean(
                repeat(_rejects, options.count, options, kind, settings)
            )
        }
        for kind, settings in cases
    ]
    show(f"No break in 500 values, at the 5% level; {options.count} series", rows)


def _dated(options, n, count, seed):
    """Steps up or down, each in the middle half of its own share of the record."""
    rng = generator(options, seed)
    dates = ((np.arange(count) + rng.uniform(0.25, 0.75, count)) * n / count).astype(
        int
    )
    sizes = STEP * rng.choice([-1, 1], count)
    y = noise(n, rng, 0.3) + sizes @ (np.arange(n) >= dates[:, None])
    found = find_breaks(y)
    table = found.to_frame()
    if table.empty:
        return 0, 0, np.nan, np.nan, np.nan
    near = table.iloc[np.abs(table.index.to_numpy() - dates[:, None]).argmin(axis=1)]
    is_found = np.abs(near.index - dates) <= n / 20
    held = ((near["lower"] <= dates) & (dates <= near["upper"]))[is_found]
    sized = (np.abs(near["size"] - sizes) <= 1.96 * near["stderr"])[is_found]
    return is_found.all(), len(table) > count, held.mean(), sized.mean(), found.d


def power(options):
    names = ["all found", "too many", "90% of dates", "95% of sizes", "mean d"]
    rows, series = [], options.count // 2
    for n, count in (500, 1), (1500, 3):
        means = np.nanmean(repeat(_dated, series, options, n, count), axis=0)
        rows.append(
            {"values": n, "steps": count} | dict(zip(names, means, strict=True))
        )
    title = "Steps of 2 at d = 0.3, found within a twentieth of the record"
    show(f"{title}; {series} series", rows)


def _band(options, model, name, seed):
    truth = CURVES[name](np.linspace(0, 1, 1000))
    fitted = model.clone().fit(
        pd.Series(truth + noise(1000, generator(options, seed), 0.2))
    )
    band = fitted.predict_trend()
    held = np.mean((band["lower"] <= truth) & (truth <= band["upper"]))
    error = np.sqrt(np.mean((band["estimate"] - truth) ** 2))
    return held, np.mean(band["upper"] - band["lower"]) / 2, error, fitted.d_ - 0.2


def smooth(options):
    names = ["95% band holds", "half width", "RMSE", "bias of d"]
    models = ARFIMA(trend="smooth"), ARFIMA(p=1, trend="smooth")
    rows, series = [], options.count // 2
    for model in *models, Multiscale(sp=1, trend="smooth"):
        for name in CURVES:
            means = np.mean(repeat(_band, series, options, model, name), axis=0)
            row = {"model": str(model), "trend": name}
            rows.append(row | dict(zip(names, means, strict=True)))
    show(f"Smooth trends in 1,000 values with d = 0.2; {series} series", rows)


def _drifting(options, seed):
    walk, first, second = generator(options, seed).normal(size=(3, 240))
    flat = pd.DataFrame(np.c_[walk.cumsum() + first, 0.8 * walk.cumsum() + second])
    y = flat + np.outer(np.arange(240), [0.5, 0.4])
    model = FCVAR(k=0, trend="ct").fit(y)
    held = abs(model.drift_[0] - 0.5) <= 1.96 * model.stderr_["drift[0]"]
    plain = (VARFIMA().fit(table).summary().warnings for table in (y, flat))
    return model.rank_ == 1, held, *(any("drift" in str(w) for w in p) for p in plain)


def joint(options):
    names = ["rank is right", "95% of drifts", "warned", "warned without a drift"]
    means = np.mean(repeat(_drifting, options.count // 2, options), axis=0)
    title = f"Two cointegrated series of 240 values; {options.count // 2} tables"
    show(title, [dict(zip(names, means, strict=True))])


def speed(options):
    lengths = 1000, 10_000
    series = [
        pd.Series(noise(n, generator(options, 0), 0.3) + STEP * (np.arange(n) > n / 3))
        for n in lengths
    ]
    calls = {"find_breaks": find_breaks, "smooth trend": ARFIMA(trend="smooth").fit}
    rows = []
    for name, call in calls.items():
        timers = [timer(lambda y=y, call=call: call(y)) for y in series]
        short, long = in_turn(timers, 2)[0].min(axis=1)
        rows.append(
            {"call": name, "1,000": short, "10,000": long, "ratio": long / short}
        )
    show("Seconds, by the number of values", rows, 2)


if __name__ == "__main__":
    parts = {f.__name__: f for f in (size, power, smooth, joint, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1, help="0 is for tuning")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in arguments.parts:
        parts[part](arguments)

"""Estimates of d under noise, shifts and trends, the test of a change, and the verdict.

All series are simulated.
"""

import warnings
from collections import Counter

import numpy as np
import pandas as pd
from _tools import in_turn, repeat, replicates, show, timer

from sktime_longmem.diagnostics import identify, memory_change_test
from sktime_longmem.memory import LocalWhittle
from sktime_longmem.spectral import Factor, Process

LENGTH, SHIFTS = 4096, 10
VERDICTS = 40  # series of each kind, as identify takes seconds for each
BANDWIDTHS = np.unique(np.geomspace(30, LENGTH // 2, 16).astype(int))


def series(seed, d=0.3, ar=0.0, plus=None, n=LENGTH):
    rng = np.random.default_rng(seed)
    x = Process([Factor(d)], ar=[ar] if ar else []).simulate(n, rng)
    if plus == "shifts":
        x += np.cumsum((rng.random(n) < SHIFTS / n) * rng.standard_normal(n))
    if plus == "noise":
        x += np.pi / 2**0.5 * rng.standard_normal(n)
    if plus == "trend":
        x += np.linspace(0, 5, n)
    if plus == "variance":
        x[n // 2 :] *= 3
    return pd.Series(x)


def estimate(estimator, settings, seed):
    fitted = estimator.clone().fit(series(seed, **settings))
    return fitted.d_, fitted.stderr_, LocalWhittle().fit(series(seed, **settings)).d_


def contaminated(count):
    cases = [(0.0, "shifts"), (0.3, "shifts"), (0.4, "noise"), (0.3, "trend")]
    estimators = [LocalWhittle(shifts=True)] * 2
    estimators += [LocalWhittle(noise=True), LocalWhittle(taper=True)]
    estimators += [LocalWhittle(noise=True, shifts=True)] * 2
    for (d, plus), estimator in zip(cases + cases[1:3], estimators, strict=True):
        found = repeat(estimate, count, estimator, {"d": d, "plus": plus})
        ours, stderr, plain = np.transpose(found)
        yield {
            "d": d,
            "plus": plus,
            "estimator": str(estimator),
            "bias": ours.mean() - d,
            "sd": ours.std(),
            "95% coverage": np.mean(np.abs(ours - d) < 1.96 * stderr),
            "bias of the plain one": plain.mean() - d,
        }


def by_bandwidth(ar, seed):
    y = series(seed, ar=ar).to_numpy()
    return [LocalWhittle(m)._fit_values(y).d_ for m in ["auto", *BANDWIDTHS]]


def bandwidths(count):
    for ar in 0.0, 0.5, 0.8:
        errors = np.array(repeat(by_bandwidth, count, ar)) - 0.3
        auto, *fixed = np.sqrt(np.mean(errors**2, axis=0))
        best = {"best fixed": min(fixed), "at m": BANDWIDTHS[np.argmin(fixed)]}
        yield {"AR": ar, "auto": auto, **best, "ratio": auto / min(fixed)}


def constant(settings, seed):
    return memory_change_test(series(seed, **settings)).pvalue < 0.05


def stepped(share, seed):
    first = int(share * LENGTH)
    y = np.append(series(seed, 0.1)[:first], series(seed + 10**6, 0.4)[first:])
    test = memory_change_test(y)
    return test.pvalue < 0.05, abs(test.time - first)


def changes(count):
    cases = [{"d": d} for d in (0.0, 0.1, 0.25, 0.4, 0.9)]
    for settings in [*cases, {"ar": 0.8}, {"plus": "variance"}, {"n": 500}]:
        rejected = np.mean(repeat(constant, count, settings))
        yield {"series": settings, "rejected": rejected}
    for share in 0.5, 0.25, 0.75:
        rejected, misses = np.transpose(repeat(stepped, count, share))
        row = {"series": f"0.1, then 0.4 from {share:.0%}", "rejected": rejected.mean()}
        yield row | {"median error of the time": f"{np.median(misses):.0f}"}


def verdict(settings, seed):
    return identify(series(seed, **settings), 0, 0).verdict


def verdicts(count):
    kinds = [
        ({"d": 0.0}, "neither"),
        ({"d": 0.3}, "long memory"),
        ({"d": 0.0, "plus": "shifts"}, "level shifts"),
        ({"d": 0.3, "plus": "shifts"}, "both"),
        ({"d": 0.0, "ar": 0.5, "plus": "trend"}, "trend"),
        ({"d": 0.0, "ar": 0.7}, "neither"),
        ({"d": 0.4, "plus": "noise"}, "long memory"),
    ]
    for settings, truth in kinds:
        found = Counter(repeat(verdict, count, settings))
        right, open_ = found[truth] / count, found["undecided"] / count
        shares = {"right": right, "undecided": open_, "wrong": abs(1 - right - open_)}
        yield {"series": settings, **shares}


def timings():
    y = series(0, plus="shifts", n=10**6)
    options = [{}, {"noise": True}, {"shifts": True}, {"taper": True}, {"m": "auto"}]
    options.append({"m": "auto", "noise": True, "shifts": True, "taper": True})
    calls = {str(LocalWhittle(**o)): LocalWhittle(**o).fit for o in options}
    calls["memory_change_test"] = memory_change_test
    times = in_turn([timer(lambda f=f: f(y)) for f in calls.values()], 5)[0].min(axis=1)
    for name, time in zip(calls, times, strict=True):
        yield {
            "call": " ".join(name.split()),
            "seconds": time,
            "ratio": time / times[0],
        }


if __name__ == "__main__":
    count = replicates(__doc__, 400)
    warnings.simplefilter("ignore")
    show("A million values", timings())
    show(f"Estimates from {count} series of {LENGTH} values", contaminated(count))
    show("Root mean square error at d = 0.3", bandwidths(count))
    show(f"memory_change_test at 5%, {3 * count} series", changes(3 * count))
    show(f"The verdict of identify, {VERDICTS} series each", verdicts(VERDICTS))

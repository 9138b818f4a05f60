"""How well regressors are learnt: bands, past-only ones, irrelevant ones and size.

The part "irrelevant" needs SKTIME_LONGMEM_BENCHMARK. Name some parts to run only those.
"""

import argparse
import resource
import time
import warnings

import numpy as np
import pandas as pd
from _broad_sets import DECILES
from _tools import repeat, show
from ablation import simulator
from joblib.externals.loky import ProcessPoolExecutor
from scipy.signal import lfilter

from sktime_longmem import ARFIMA, AutoLongMemory
from sktime_longmem.plotting import plot_response
from sktime_longmem.spectral import Factor, Process

MODELS = {
    'ARFIMA(response="smooth")': ARFIMA(response="smooth"),
    "AutoLongMemory()": AutoLongMemory(),
}
LAGS = np.append([0, 0], 1.5 * 0.7 ** np.arange(199))


def curve(x):
    return np.sqrt(1 + (x - 0.5) ** 2) + np.tanh(x)


def leading(n, seed):
    """Return a series that follows one regressor at once, and another after a delay."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        lfilter([1], [1, -0.6], rng.normal(size=(2, n))).T, columns=["a", "b"]
    )
    noise = Process([Factor(0.3)]).simulate(n, rng)
    return 50 + curve(X["a"]) + lfilter(LAGS, 1, X["b"]) + noise, X


def bands(first):
    """Read the bands off the plot, as a user would."""
    rows = [
        {"model": name, "values": n}
        | pd.DataFrame(repeat(_band_coverage, 40, model, n, first)).mean().to_dict()
        for name, model in MODELS.items()
        for n in (300, 2000)
    ]
    show("The share of the truth within the 95% bands, over 40 simulated series", rows)


def _band_coverage(model, n, first, seed):
    y, X = leading(n, first + seed)
    grid = plot_response(model.clone().fit(y, X))
    truths = {
        "curve": (grid[0, 0], lambda x: curve(x) - curve(X["a"]).mean()),
        "lags": (grid[1, 1], lambda lags: LAGS[lags.astype(int)]),
    }
    found = {}
    for name, (ax, truth) in truths.items():
        outline = pd.DataFrame(ax.collections[0].get_paths()[0].vertices)
        band = outline.groupby(0)[1].agg(["min", "max"])
        true = truth(band.index.to_numpy())
        found[name] = np.mean((band["min"] <= true) & (true <= band["max"]))
    grid[0, 0].figure.clear()
    return found


def _scores(model, y, X, horizon):
    fh, past = np.arange(1, horizon + 1), y[:-horizon]
    quantiles = model.fit(past, X).predict_quantiles(fh, X, DECILES.tolist())
    miss = y.to_numpy()[-horizon:, None] - quantiles.to_numpy()
    inside = (miss[:, 0] >= 0) & (miss[:, -1] <= 0)
    return np.mean(miss * (DECILES - (miss < 0))), inside.mean()


def _past_only(model, first, seed):
    y, X = leading(610, first + seed)
    loss, coverage = _scores(model.clone().set_params(past_only=["a", "b"]), y, X, 10)
    return {
        "loss": loss,
        "coverage": coverage,
        "without": _scores(model.clone(), y, None, 10)[0],
    }


def past_only(first):
    rows = []
    for name, model in MODELS.items():
        means = pd.DataFrame(repeat(_past_only, 100, model, first)).mean()
        ratio = means["loss"] / means["without"]
        rows.append(
            {
                "model": name,
                "CRPS over that without X": ratio,
                "80% coverage": means["coverage"],
            }
        )
    show("Past-only regressors, 10 steps ahead of 100 simulated series", rows)


def _irrelevant(first, seed):
    def with_noise(past, horizon):
        rng, n = np.random.default_rng(seed), len(past) + horizon
        columns = [
            Process([Factor(d)]).simulate(n, rng) for d in np.linspace(0.2, 0.45, 5)
        ]
        X = pd.DataFrame(
            np.transpose(columns),
            pd.date_range(past.index[0], periods=n, freq=past.index.freq),
        )
        fh = np.arange(1, horizon + 1)
        return AutoLongMemory().fit(past, X).predict_quantiles(fh, X, DECILES.tolist())

    run = simulator().run
    plain, noisy = run(first + seed), run(first + seed, with_noise)
    return {"ratio": noisy["regret"] / plain["regret"]}


def irrelevant(first):
    found = pd.DataFrame(repeat(_irrelevant, 100, first))
    row = {
        "geometric mean": np.exp(np.log(found["ratio"]).mean()),
        "largest": found["ratio"].max(),
    }
    show("CRPS with five irrelevant regressors over that without, 100 series", [row])


def _large(model):
    n, rng = 100_000, np.random.default_rng(0)
    hours = pd.date_range("2000", periods=n + 24, freq="h")
    X = pd.DataFrame(lfilter([1], [1, -0.9], rng.normal(size=(20, n + 24))).T, hours)
    y = 100 + curve(X).sum(axis=1) + 5 * np.sin(hours.hour * np.pi / 12)
    y += Process([Factor(0.3)]).simulate(n + 24, rng)
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        model.fit(y[:n], X[:n]).predict_interval(np.arange(1, 25), X[n:])
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return {"seconds": time.perf_counter() - start, "peak memory, MB": memory}


def large(first):
    rows = []
    for name, model in MODELS.items():
        with ProcessPoolExecutor(1) as worker:  # so that the peak is its own
            rows.append({"model": name} | worker.submit(_large, model).result())
    show("100,000 simulated hours with 20 regressors", rows, 1)


PARTS = {each.__name__: each for each in (bands, past_only, irrelevant, large)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--first", type=int, default=0, help="seed; 1000 up for tuning")
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part](options.first)

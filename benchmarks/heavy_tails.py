"""Heavy tails: the published tables, interval coverage, and the Ethernet series."""

import numpy as np
import pandas as pd
from _tools import real_series, repeat, replicates, show

from sktime_longmem import ARFIMA, ARTFIMA, TemperedStableAR
from sktime_longmem._tempered_ar import AutoregressivePredictor, TemperedAutoregression
from sktime_longmem.distributions import LAWS, Stable
from sktime_longmem.models import Times
from sktime_longmem.spectral import Factor, Process

# Kabala and Sabzikar, Table 1: mean and 95% range of d, then of lam.
TABLE_1 = {
    2.0: ("0.102 [0.081, 0.130]", "0.062 [0.002, 0.201]"),
    1.3: ("0.104 [0.088, 0.121]", "0.059 [0.003, 0.151]"),
    0.7: ("0.103 [0.093, 0.107]", "0.054 [0.005, 0.086]"),
}
# Bhootna, Tables 2.1 and 2.3: true rho, lam and beta, and the estimates from one path.
THESIS = [
    ("marginal", (0.9, 1, 0.5), "0.895 1.13 0.489"),
    ("marginal", (0.8, 2, 0.7), "0.795 1.93 0.70"),
    ("marginal", (0.75, 1.5, 0.9), "0.755 1.60 0.90"),
    ("innovations", (0.9, 1, 0.5), "0.8909 1.01 0.5002"),
    ("innovations", (0.8, 2, 0.7), "0.804 2.037 0.69"),
    ("innovations", (0.75, 1.5, 0.9), "0.7513 1.56 0.89"),
]
COVERAGES = [0.5, 0.9, 0.99]
DECILES = list(np.linspace(0.05, 0.95, 10))


def whittle(alpha, seed):
    y = Process([Factor(0.1, lam=0.045)]).simulate(
        10_000, seed, innovations=Stable(alpha)
    )
    return ARTFIMA().fit(pd.Series(y)).params_[["d", "lam"]].to_numpy()


def autoregression(kind, rho, lam, beta, seed):
    model = TemperedAutoregression(kind, rho, beta, lam, 1.0)
    times, rng = Times.of(np.arange(10_000)), np.random.default_rng(seed)
    return pd.Series(AutoregressivePredictor(model).simulate(times, 1, rng)[0])


def moments(kind, truth, seed):
    model = TemperedStableAR(kind, scale=1).fit(autoregression(kind, *truth, seed))
    return model.rho_, model.lam_, model.beta_


def tail_index(threshold, seed):
    y = autoregression("marginal", 0.5, 0, 0.5, seed)
    share = float(np.mean((y - 0.5 * y.shift())[1:] > threshold))
    return share, TemperedStableAR(lam=0, tail_fraction=share).fit(y).beta_


def covered(seed):
    """Return the share covered over 30 origins, ten steps apart, after one fit."""
    y = pd.Series(
        Process([Factor(0.4, lam=0.05)]).simulate(2300, seed, innovations=Stable(1.5))
    )
    model, hits = ARTFIMA(innovations="stable").fit(y[:2000]), []
    for end in range(2000, 2300, 10):
        limits = model.predict_interval([1, 10], coverage=COVERAGES).to_numpy()
        truth = y.to_numpy()[[end, end + 9], None]
        hits.append((limits[:, ::2] < truth) & (truth < limits[:, 1::2]))
        model.update(y[end : end + 10], update_params=False)
    return np.mean(hits, axis=0)


def bootstrap(kind, seed):
    y = Process([Factor(0.4, lam=0.05)]).simulate(1000, seed, innovations=Stable(1.5))
    model = ARTFIMA(innovations="stable", random_state=seed).fit(pd.Series(y))
    table = model.conf_int(0.1, bootstrap=kind, n_resamples=39, progress=False)
    return table.loc["d", "lower"] < 0.4 < table.loc["d", "upper"]


def ethernet(y, law):
    model = ARFIMA(innovations=law).fit(y[:3000]).update(y[3000:], update_params=False)
    fh, truth = range(-999, 1), y[3000:].to_numpy()[:, None]
    limits = model.predict_interval(fh, coverage=COVERAGES).to_numpy()
    inside = ((limits[:, ::2] < truth) & (truth < limits[:, 1::2])).mean(axis=0)
    miss = truth - model.predict_quantiles(fh, alpha=DECILES).to_numpy()
    pinball = np.mean(miss * (DECILES - 1.0 * (miss < 0)))
    return {
        "law": law,
        **dict(zip(["50%", "90%", "99%"], inside, strict=True)),
        "pinball": f"{pinball:.1f}",
    }


def spread(values):
    low, high = np.quantile(values, [0.025, 0.975])
    return f"{np.mean(values):.3f} [{low:.3f}, {high:.3f}]"


if __name__ == "__main__":
    count, rows = replicates(__doc__, 1000), []
    for alpha, (d, lam) in TABLE_1.items():
        ours = np.transpose(repeat(whittle, count, alpha))
        rows.append(
            {
                "alpha": f"{alpha}",
                "d": spread(ours[0]),
                "published d": d,
                "lam": spread(ours[1]),
                "published lam": lam,
            }
        )
    show(f"Table 1: mean and 95% range over {count} series", rows)

    rows = []
    for kind, truth, published in THESIS:
        ours = np.transpose(repeat(moments, count // 5, kind, truth))
        ranges = dict(zip(["rho", "lam", "beta"], map(spread, ours), strict=True))
        rows.append({"kind": kind, "true": truth, **ranges, "published": published})
    show(f"Tables 2.1 and 2.3: {count // 5} series", rows)

    rows = []
    for threshold, published in (0.009, 0.36), (0.019, 0.41), (0.06, 0.49), (2.7, "-"):
        share, beta = np.transpose(repeat(tail_index, count // 5, threshold))
        rows.append(
            {
                "threshold": threshold,
                "share above": share.mean(),
                "beta": spread(beta),
                "published": published,
            }
        )
    show("Table 2.2", rows)

    inside = np.mean(repeat(covered, count // 5), axis=0)
    rows = [
        {"horizon": h, **dict(zip(["50%", "90%", "99%"], row, strict=True))}
        for h, row in zip((1, 10), inside, strict=True)
    ]
    show(f"Coverage of stable ARTFIMA: {count // 5} fits, 30 origins each", rows)
    rows = [
        {
            "bootstrap": kind,
            "90% coverage of d": np.mean(repeat(bootstrap, count // 5, kind)),
        }
        for kind in ("parametric", "residual")
    ]
    show(f"Bootstrap intervals, {count // 5} series", rows)

    if (y := real_series("ethernet")) is not None:
        show(
            "Ethernet: ARFIMA on 3,000 values, then 1,000 one-step forecasts",
            [ethernet(y, law) for law in LAWS],
        )

"""Store one object of every kind, with its answers, when a format is released.

    python tests/store_every_kind.py tests/data/format_N.pickle

Run it once, on the released commit. It refuses to replace a file.
"""

import pickle
import sys
import warnings

import numpy as np
import pandas as pd
from oracles import simulated
from saved_answers import forecast_answers, report_answers
from sktime.split import ExpandingWindowSplitter

import sktime_longmem as lm
from sktime_longmem import diagnostics, distributions, memory, transformations
from sktime_longmem.estimation import FitWarning
from sktime_longmem.spectral import Factor

HELD_BACK = 8  # the last values of each series, which a saved model gets as an update


def dated(values, freq="D", zone=None):
    index = pd.date_range("2021-03-01", periods=len(values), freq=freq, tz=zone)
    return pd.Series(np.asarray(values, dtype=float), index, name="y")


def series():
    """Return simulated series by name."""
    rng, t = np.random.default_rng(0), np.arange(1500)
    u = simulated(1500, Factor(0.3)).to_numpy()
    plain = dated(20 + u[:200])
    days = dated(50 + 8 * (t % 7 > 4) + 4 * np.sin(t / 365.25 * 2 * np.pi) + u)[:800]
    days -= 12 * days.index.strftime("%m-%d").isin(["12-25", "01-01", "07-04"])
    days += 9 * (days.index.day == 1)
    hours = dated(u[:900], "h", "Europe/Berlin")
    hours += 30 + 5 * np.sin(hours.index.hour.to_numpy() / 24 * 2 * np.pi)
    walk = u[:200].cumsum()
    table = pd.DataFrame({"a": walk + u[200:400], "b": walk + u[400:600]}, plain.index)
    long = pd.concat({"n": plain, "s": 2 * plain[20:]}, names=["site", "t"]).to_frame()
    return {
        "plain": plain,
        "faulty": plain.mask(t[:200] % 41 == 7) + 15 * (t[:200] == 120),
        "step": plain + 25 * (t[:200] >= 186),
        "late step": plain + 25 * (t[:200] >= 194),
        "months": dated(
            np.exp(t / 90 + np.sin(t / 6 * np.pi) / 4 + u / 30)[:110], "MS"
        ),
        "counts": dated(rng.poisson(0.5 * np.exp(u[:200] / 2))),
        "capped": plain.clip(upper=21),
        "short": plain[:18],
        "days": days,
        "hours": hours,
        "returns": dated(u[:400] * np.exp(u[400:800] / 2)),
        "table": table,
        "panel": long,
        "hierarchy": pd.concat({"x": long, "z": long + 1}, names=["region"]),
        "tables": pd.concat({"n": table, "s": table[::-1].set_axis(table.index)}),
    }


def forecasters():
    """Return each forecaster by name, with the name of its series."""
    auto = lm.AutoLongMemory
    named = {
        name: (getattr(lm, name)(), "plain")
        for name in lm.__all__
        if name not in ("FCVAR", "VARFIMA", "SARFIMA", "PanelForecaster")
    }
    return named | {
        "regressors": (lm.ARFIMA(p=1, trend="ct", sinusoids=[7, 2]), "faulty"),
        "uncertain": (lm.ARFIMA(parameter_uncertainty=True, method="reml"), "plain"),
        "bounds": (lm.ARFIMA(bounds={"const": (0, 19), "d": (0, 0.1)}), "plain"),
        "outliers": (lm.ARFIMA(outliers=True, box_cox="auto"), "faulty"),
        "smooth trend": (lm.ARFIMA(trend="smooth"), "plain"),
        "drift": (lm.VARFIMA(trend="ct"), "table"),
        "noise": (lm.ARFIMA(noise=True), "plain"),
        "adaptive": (lm.ARFIMA(heteroscedastic=True, innovations="t"), "returns"),
        "garch": (lm.ARFIMA(volatility="garch"), "returns"),
        "empirical": (lm.ARFIMA(innovations="empirical", max_history=150), "plain"),
        "marginal": (lm.ARTFIMA(marginal="empirical"), "counts"),
        "seasonal marginal": (lm.ARFIMA(marginal="seasonal", sinusoids=12), "months"),
        "holidays": (lm.SARFIMA(sp=7, holidays="US"), "days"),
        "multiscale days": (
            lm.Multiscale(holidays=["2021-12-25", "2022-12-25"]),
            "days",
        ),
        "multiscale hours": (lm.Multiscale(), "hours"),
        "auto regressors": (auto(), "faulty"),
        "auto step": (auto(), "step"),
        "auto late step": (auto(), "late step"),
        "auto months": (auto(), "months"),
        "auto counts": (auto(), "counts"),
        "auto capped": (
            auto(heteroscedastic=False, parameter_uncertainty=False),
            "capped",
        ),
        "auto short": (auto(), "short"),
        "auto days": (auto(holidays="US"), "days"),
        "auto hours": (auto(), "hours"),
        "auto ranked": (auto(families=["arfima", "arma"]), "faulty"),
        "auto unranked": (auto(), "plain"),
        "table": (lm.ARFIMA(), "table"),
        "panel": (lm.ARFIMA(), "panel"),
        "hierarchy": (lm.ARFIMA(), "hierarchy"),
        "tables": (lm.ARFIMA(), "tables"),
        "FCVAR": (lm.FCVAR(), "table"),
        "VARFIMA": (lm.VARFIMA(p=1), "table"),
        "VARFIMA tables": (lm.VARFIMA(), "tables"),
    }


def others(data, fitted):
    """Return all that is no forecaster, by kind and name."""
    y, table = data["plain"], data["table"]
    cv = ExpandingWindowSplitter(1, 190)
    found = {
        ("distribution", name): fitted[name].predict_proba([1, 3])
        for name in ("auto counts", "auto ranked", "marginal", "outliers", "garch")
    }
    found |= {
        ("process", n): fitted[n].process_ for n in ("noise", "FGN", "Multiscale")
    }
    for name in distributions.__all__:
        if name != "PositiveTemperedStable":
            found["law", name] = getattr(distributions, name).fit(data["returns"])
    for name in memory.__all__:
        if name[0].isupper():
            given = table if name.startswith("Multi") else y
            found["attributes", name] = getattr(memory, name)().fit(given)
    for name in transformations.__all__:
        for given in "plain", "table", "panel":
            step = getattr(transformations, name)().fit(data[given])
            found["transformer", f"{name} {given}"] = step, data[given]
    step = transformations.HarmonicDeseasonalizer([7], holidays="US").fit(data["days"])
    fcvar = lm.FCVAR(rank=1).fit(table)
    return found | {
        ("transformer", "holidays"): (step, data["days"][-200:]),
        ("attributes", "rank test"): fcvar.test_rank(0, 3, progress=False),
        ("attributes", "restrictions"): fcvar.test_restrictions(alpha="a"),
        ("text", "summary"): fitted["auto days"].summary(),
        ("text", "panel summary"): fitted["panel"].summary(),
        ("text", "identify"): diagnostics.identify(y),
        ("text", "validate"): diagnostics.validate(fitted["ARFIMA"], progress=False),
        ("text", "backtest"): diagnostics.backtest(lm.ARFIMA(), y, cv, progress=False),
        ("text", "backtests"): diagnostics.backtest(lm.ARFIMA(), table, cv),
        ("warning", "FitWarning"): FitWarning("A text."),
    }


def every_kind():
    """Return each object's pickle and answers, by kind and name."""
    data, fitted, cases = series(), {}, {}
    for name, (model, given) in forecasters().items():
        y = data[given]
        X = (
            dated(np.cos(np.arange(260))).to_frame("x")
            if "regressors" in name
            else None
        )
        if X is not None:
            y = y + 2 * X["x"][: len(y)]
        times = y.index.get_level_values(-1)
        is_later = times >= times.unique().sort_values()[-HELD_BACK]
        fitted[name] = model.fit(y[~is_later], X, fh=[1, 2])
        # A ranking is made when it is asked for, and only then is it saved.
        reports = {} if "unranked" in name else report_answers("forecaster", model)
        saved, inputs = pickle.dumps(model), {"X": X, "later": y[is_later]}
        cases["forecaster", name] = {
            "pickle": saved,
            "inputs": pickle.dumps(inputs),
            "reports": reports,
            "forecasts": forecast_answers(pickle.loads(saved), **inputs),
        }
    for key, value in others(data, fitted).items():
        reports = report_answers(key[0], value)
        cases[key] = {"pickle": pickle.dumps(value), "reports": reports}
    return cases


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        content = pickle.dumps(every_kind())
    with open(sys.argv[1], "xb") as file:
        file.write(content)

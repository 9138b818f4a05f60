"""What the rows of the calibration study draw, and what they read off a fit."""

import zlib
from functools import cache

import numpy as np
import pandas as pd
from _calibration_cases import AHEAD, LEVEL, T_LAW, Interval, Test, memory
from scipy import signal, special, stats
from sktime.forecasting.base import ForecastingHorizon
from sktime.split import ExpandingWindowSplitter

import sktime_longmem as lm
from sktime_longmem import diagnostics, transformations
from sktime_longmem import memory as of_memory
from sktime_longmem.diagnostics._identify import tail_indices
from sktime_longmem.distributions import PositiveTemperedStable
from sktime_longmem.spectral import Factor, Process

SEASONAL = Process([Factor(0.2), Factor(0.2, period=4)])
GARCH = {"d": 0.3, "vol_alpha": 0.15, "vol_beta": 0.7}
_ENDS = [LEVEL / 2, 1 - LEVEL / 2]
_WARM_UP = 500
_SLOPE, _RHO = 0.5, 0.6
_FOLDS = 100


def _filtered(process, e):
    return signal.fftconvolve(process.ma_weights(len(e)), e)[: len(e)]


def counts(setting, rng):
    """Return Poisson counts, whose normal scores have d = 0.3."""
    x = setting.values(memory(0.3), rng)
    levels = special.ndtr(x / np.sqrt(memory(0.3).autocovariance(1)[0]))
    return setting.observed(stats.poisson(1).ppf(levels.clip(max=1 - 1e-12)), rng)


def under_noise(setting, rng):
    x = setting.values(memory(0.8), rng) + rng.standard_normal(setting.n)
    return setting.observed(x, rng)


def with_garch(setting, rng):
    e, variance = setting.noise(_WARM_UP + setting.n, rng), 1.0
    alpha, beta = GARCH["vol_alpha"], GARCH["vol_beta"]
    for t in range(len(e)):
        e[t] *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * e[t] ** 2 + beta * variance
    return setting.observed(_filtered(memory(GARCH["d"]), e)[_WARM_UP:], rng)


def with_regressor(setting, rng):
    """Return a series without a trend, and a persistent regressor that acts on it."""
    X = pd.DataFrame({"x": Process(ar=[0.7]).simulate(setting.n, rng)})
    return setting.observed(setting.values(memory(0.3), rng) + _SLOPE * X["x"], rng), X


def with_law(setting, rng):
    """Return a series, and the name of the law of its innovations."""
    y = setting.observed(setting.values(memory(0.3), rng), rng)
    return y, "t" if setting.heavy_tails else "normal"


def jumps(setting, rng):
    """Return a positive autoregression; its tails are heavier at a lower tempering."""
    law = PositiveTemperedStable(beta=0.5, lam=0.2 if setting.heavy_tails else 2.0)
    e = law.rvs(_WARM_UP + setting.n + AHEAD, rng)
    return setting.observed(signal.lfilter([1], [1, -_RHO], e)[_WARM_UP:], rng)


def cointegrated(setting, rng):
    """Return two series with d = 0.8, of which the first follows the second."""
    e, own = setting.noise((2, setting.n + AHEAD), rng)
    common = _filtered(memory(0.8), e)
    return setting.observed(np.column_stack([common + own, common]), rng)


def _seed(values):
    """Return a seed that differs from one series to the next."""
    return zlib.crc32(np.asarray(values).tobytes())


def _forecasts(model, later):
    """Return the intervals for the first and the last of some later values."""
    limits = model.predict_interval([1, AHEAD], coverage=1 - LEVEL).to_numpy()
    pairs = zip(limits, later.to_numpy()[[0, -1]], strict=True)
    first, last = (Interval.of(row[::2], row[1::2], value) for row, value in pairs)
    return {"1 step ahead": first, f"{AHEAD} steps ahead": last}


def _parameters(model, truth, **options):
    seed = _seed(model.params_)
    limits = model.conf_int(LEVEL, progress=False, random_state=seed, **options)
    return {name: Interval.of(*limits.loc[name], truth[name]) for name in truth}


def _errors(model, truth):
    """Return the intervals of a model that has standard errors, but no conf_int."""
    params, stderr = model.params_, model.stderr_
    return {a: Interval.around(params[a], stderr[a], b) for a, b in truth.items()}


def estimates(model, truth, forecasts=False, **options):
    def check(y):
        fitted = model.clone().fit(y[:-AHEAD] if forecasts else y)
        found = _parameters(fitted, truth, **options)
        return found | _forecasts(fitted, y[-AHEAD:]) if forecasts else found

    return check


def multiscale(y):
    model = lm.Multiscale().fit(y[:-AHEAD])
    found = _parameters(model, {"const": 0.0, "sigma2": 1.0})
    return found | _forecasts(model, y[-AHEAD:])


def tempered_ar(y):
    model = lm.TemperedStableAR("innovations").fit(y[:-AHEAD])
    rho = Interval.around(*model.summary().table.loc["rho"], _RHO)
    return {"rho": rho} | _forecasts(model, y[-AHEAD:])


def automatic(y):
    return _forecasts(lm.AutoLongMemory().fit(y[:-AHEAD]), y[-AHEAD:])


def in_a_panel(y):
    """Forecast the last of four stretches of a series, beside the other three."""
    table = pd.DataFrame(np.reshape(y[len(y) % 4 :].to_numpy(), (4, -1)).T)
    model = lm.PanelForecaster(progress=False).fit(table[:-AHEAD])
    return _forecasts(model.forecasters_.iloc[0, -1], table[3][-AHEAD:])


def terms(model):
    def check(data):
        fitted = model.clone().fit(*data)
        found = _parameters(fitted, {"const": 0.0, "x": _SLOPE})
        return found | {"trend": Test.of(fitted.pvalues_["trend"])}

    return check


def trend_band(model):
    def check(y):
        u = np.linspace(0, 1, len(y))
        truth = 3 * u + (np.sin(2 * np.pi * u) if model.trend == "smooth" else 0)
        fitted = model.clone().fit(y + truth)
        band = fitted.predict_trend()
        return {"band": Interval.of(band["lower"], band["upper"], truth)}

    return check


def breaks(y):
    """Test a series without a break, and then date a step in it."""
    options = {"n_resamples": 19, "max_breaks": 3}
    date, size = len(y) // 3, 4.0
    table = diagnostics.find_breaks(
        y + size * (y.index >= date), coverage=1 - LEVEL, **options
    ).to_frame()
    near = table[np.abs(table.index - date) < len(y) / 10]
    first_seen = y[date:].first_valid_index()
    return {
        "pvalue": Test.of(diagnostics.find_breaks(y, **options).pvalue),
        "date": Interval.of(near["lower"], near["upper"], first_seen),
        "size": Interval.around(near["size"], near["stderr"], size),
    }


def impulse_response(process):
    def check(y):
        model, n = lm.ARFIMA().fit(y), AHEAD + 1
        drawn = model.impulse_response(n), model._response_stderr(n)
        truth = process.ma_weights(n)
        return {"band": Interval.around(*(np.array(a)[1:] for a in (*drawn, truth)))}

    return check


def response(data):
    y, X = data
    (curves,) = lm.ARFIMA(response="smooth").fit(y, X)._response_curves()[1]
    x, estimate, stderr = curves.at_once
    return {"band": Interval.around(estimate, stderr, _SLOPE * (x - X["x"].mean()))}


def aggregates(y):
    model, later = lm.ARFIMA().fit(y[:-AHEAD]), y[-AHEAD:]
    return {
        "total": Interval.of(*model.predict_total(AHEAD, alpha=_ENDS), later.sum()),
        "maximum": Interval.of(*model.predict_extreme(AHEAD, alpha=_ENDS), later.max()),
    }


@cache
def _true_level(heavy_tails):
    """Return the 50-year level of the process with d = 0.3, if a year has ten steps."""
    law = T_LAW if heavy_tails else None
    years = memory(0.3).simulate(10 * AHEAD, 0, innovations=law, size=20_000)
    return np.quantile(years.reshape(-1, AHEAD).max(axis=1), 1 - 1 / 50)


def return_level(data):
    y, law = data
    model = lm.ARFIMA(innovations=law, random_state=_seed(y)).fit(y)
    table = model.return_level(50, 1 - LEVEL, steps_per_year=AHEAD, progress=False)
    return {
        "50 years": Interval.of(table["lower"], table["upper"], _true_level(law == "t"))
    }


def varfima(p, truth, trend="c"):
    def check(table):
        model = lm.VARFIMA(p, trend=trend).fit(table[:-AHEAD])
        return _errors(model, truth) | _forecasts(model, table[-AHEAD:])

    return check


def fcvar(table):
    model = lm.FCVAR(k=0, rank=1).fit(table[:-AHEAD])
    truth = {"d": 0.8, "beta[1, 1]": -1.0, "alpha[0, 1]": -1.0, "level[0]": 0.0}
    tests = {
        "rank_test_": Test.of(model.rank_test_["pvalue"][1]),
        "beta restricted": Test.of(model.test_restrictions(beta={0: 1, 1: 1}).pvalue),
        "alpha restricted": Test.of(model.test_restrictions(alpha=1).pvalue),
    }
    return _errors(model, truth) | tests | _forecasts(model, table[-AHEAD:])


def rank(table):
    model = lm.FCVAR(k=0, rank=1).fit(table)
    test = model.test_rank(1, 19, progress=False, random_state=_seed(table))
    return {"rank 1": Test.of(test.pvalue)}


def estimate_of_d(estimator, d):
    def check(y):
        fitted = estimator.clone().fit(y)
        return {"d": Interval.around(fitted.d_, fitted.stderr_, d)}

    return check


def rolling(d):
    def check(y):
        estimator = of_memory.LocalWhittle("auto")
        table = of_memory.rolling(estimator, y, len(y) * 4 // 5, len(y) // 5)
        return {"d": Interval.around(table["d"], table["stderr"], d)}

    return check


def lo(y):
    return {"pvalue_": Test.of(of_memory.ModifiedRescaledRange().fit(y).pvalue_)}


def pvalue(function):
    return lambda data: {"pvalue": Test.of(function(data).pvalue)}


def ratios(y):
    def fitted(**options):
        return lm.ARFIMA(method="exact", **options).fit(y)

    free = fitted()
    return {
        "d fixed": Test.of(diagnostics.likelihood_ratio(fitted(d=0.3), free).pvalue),
        "no MA term": Test.of(diagnostics.likelihood_ratio(free, fitted(q=1)).pvalue),
    }


def validation(data):
    y, law = data
    report = diagnostics.validate(
        lm.ARFIMA().fit(y),
        laws=law,
        n_resamples=19,
        progress=False,
        random_state=_seed(y),
    )
    found = {
        "Ljung-Box": report.ljung_box["pvalue"],
        "Ljung-Box of squares": report.ljung_box["squares_pvalue"],
        **report.randomness["pvalue"],
        **report.law_pvalues.loc[law],
    }
    return {name: Test.of(pvalues) for name, pvalues in found.items()}


def backtests(data):
    """Score the true model. Two that miss its d by as much are equally accurate."""
    y, law = data
    cv = ExpandingWindowSplitter(
        ForecastingHorizon([1]), len(y) - min(_FOLDS, len(y) // 4)
    )

    def run(d):
        model = lm.ARFIMA(d=d, trend="n", innovations=law)
        return diagnostics.backtest(model, y, cv, refit=None, progress=False)

    tests = run(0.3).interval_tests.loc[1]
    names = "kupiec", "kupiec_below", "kupiec_above", "christoffersen"
    # These two have the same variance of their one-step errors, to three digits.
    compared = diagnostics.diebold_mariano(run(0.2), run(0.4171))
    found = {name: Test.of(tests[name]) for name in names}
    return found | {"diebold_mariano": Test.of(compared["pvalue"])}


def identified(y):
    report = diagnostics.identify(y, 0, 0)
    robust = report.robust.loc["short memory"]
    return {
        "KPSS": Test.of(report.stationarity.loc["KPSS", "pvalue"]),
        "d beside short memory": Interval.around(robust["d"], robust["stderr"], 0.0),
    }


def with_tails(setting, rng):
    """Return independent values with Pareto tails, and the index of those."""
    index = 1.5 if setting.heavy_tails else 4.0
    return setting.observed(rng.standard_t(index, setting.n), rng), index


def hill(data):
    y, index = data
    return {
        "Hill": Interval.around(*tail_indices(y.dropna().to_numpy()).loc["Hill"], index)
    }


def unit_root(y):
    x = of_memory.without_gaps(y.to_numpy(), "identify", 30)
    return {"ADF": Test.of(of_memory.unit_root_test(x, "adf").pvalue)}


def false_cycle(y):
    found = transformations.HarmonicDeseasonalizer(alpha=LEVEL).fit(y).periods_
    return {"a cycle": Test(float(found.size > 0))}


def correlations(y):
    from matplotlib.figure import Figure  # which only this row needs

    from sktime_longmem.plotting import plot_acf, plot_pacf

    found = {}
    for name, plot in ("plot_acf", plot_acf), ("plot_pacf", plot_pacf):
        ax = plot(y, ax=Figure().subplots())
        values = [segment[1, 1] for segment in ax.collections[0].get_segments()]
        limit = ax.patches[0].get_height() / 2
        found[name] = Interval.of(-limit, limit, values)
    return found

"""The rows of the calibration study: all that reports an error, interval or p-value."""

import _calibration_checks as checks
import numpy as np
from _calibration_cases import AHEAD, Row, memory, series_of, table_of
from _tools import process_of

import sktime_longmem as lm
from sktime_longmem import diagnostics, estimation, plotting, transformations
from sktime_longmem import memory as of_memory
from sktime_longmem.forecasting import SpectralForecaster
from sktime_longmem.forecasting._process import build_process
from sktime_longmem.spectral import Factor, FractionalNoise, Process

D = 0.3
NOISE = series_of(Process())
LONG_MEMORY = series_of(memory(D))
CONTINUED = series_of(memory(D), AHEAD)


def family(model, truth, process=None, cost=1):
    """Return the row of a model that is fitted to series of its own family."""
    fixed = {name.rstrip("1"): value for name, value in truth.items()}
    process = process or process_of(model.clone().set_params(**fixed))
    check = checks.estimates(model, truth | {"sigma2": 1.0}, forecasts=True)
    return Row(str(model), (type(model),), series_of(process, AHEAD), check, cost=cost)


def option(model, truth, draw=LONG_MEMORY, public=(), cost=1, **of_intervals):
    """Return the row of a model with some options, or of one kind of interval."""
    given = ", ".join(f"{name}={value!r}" for name, value in of_intervals.items())
    name = " ".join(str(model).split()) + (f".conf_int({given})" if given else "")
    check = checks.estimates(model, truth, **of_intervals)
    return Row(name, (type(model), *public), draw, check, cost=cost)


def method(estimator, cost=1):
    truth = {"d": D, "const": 0.0, "sigma2": 1.0}
    return option(
        lm.ARFIMA(method=estimator), truth, public=[type(estimator)], cost=cost
    )


def estimator_of_d(estimator, d=D, draw=LONG_MEMORY):
    check = checks.estimate_of_d(estimator, d)
    return Row(str(estimator), (type(estimator),), draw, check, needs_no_model=True)


def test(function, draw=LONG_MEMORY):
    check = checks.pvalue(function)
    return Row(function.__name__, (function,), draw, check, needs_no_model=True)


FAMILIES = [
    family(lm.ARFIMA(), {"d": D}),
    family(lm.ARFIMA(p=1), {"d": D, "ar1": -0.4}, memory(D, ar=[-0.4])),
    family(lm.ARFIMA(q=1), {"d": 0.8, "ma1": 0.4}, memory(0.8, ma=[0.4])),
    family(lm.ARTFIMA(), {"d": 0.8, "lam": 0.2}),
    family(lm.FGN(), {"H": 0.8}, build_process(FractionalNoise(0.8), 1.0)),
    family(lm.SARFIMA(sp=4), {"d": 0.2, "D[4]": 0.2}, checks.SEASONAL),
    family(lm.GARMA(periods=[10]), {"d1": D}),
    family(lm.GARTFIMA(periods=[10]), {"d1": 0.8, "lam": 0.2}),
    family(
        lm.GARTFIMA(),
        {"d1": 0.8, "lam": 0.2, "period1": 10.0},
        process_of(lm.GARTFIMA(d=0.8, lam=0.2, periods=[10])),
        cost=2,
    ),
    family(lm.ARUMA(periods=[10]), {"d1": 0.2}),
    family(lm.TemperedARUMA(periods=[10]), {"d1": 0.8, "lam": 0.2}),
    family(lm.HumbertARMA(), {"d": D, "u": 0.3}, cost=2),
    family(lm.PincherleARMA(), {"d": D, "u": 0.3}, cost=2),
    family(lm.HoradamARMA(), {"d": D, "u": 0.1}, cost=2),
    family(lm.HoradamPetheARMA(), {"d": D, "u": 0.3}, cost=2),
    Row("Multiscale()", (lm.Multiscale,), CONTINUED, checks.multiscale),
    Row("TemperedStableAR()", (lm.TemperedStableAR,), checks.jumps, checks.tempered_ar),
]
ESTIMATES = [
    method(estimation.Whittle()),
    method(estimation.ExactLikelihood()),
    method(estimation.DebiasedWhittle()),
    method(estimation.CSS()),
    method(estimation.NLS()),
    method(estimation.MinimumContrast("log_squared")),
    option(lm.ARFIMA(method="reml"), {"d": D, "const": 0.0, "sigma2": 1.0}),
    option(lm.ARFIMA(), {"d": D, "sigma2": 1.0}, cost=8, profile=True),
    option(lm.ARFIMA(), {"d": D}, cost=4, bootstrap="parametric", n_resamples=39),
    option(lm.ARFIMA(), {"d": D}, cost=4, bootstrap="residual", n_resamples=39),
    option(lm.ARFIMA(sinusoids=[12]), {"cos(12)": 0.0}),
    option(lm.ARFIMA(innovations="t"), {"d": D, "sigma2": 1.0}),
    option(lm.ARFIMA(marginal="empirical"), {"d": D}, series_of(memory(D), 0, np.exp)),
    Row(
        "ARFIMA(marginal='empirical') of counts",
        (lm.ARFIMA,),
        checks.counts,
        checks.estimates(lm.ARFIMA(marginal="empirical"), {"d": D}),
        cost=2,
    ),
    option(lm.ARFIMA(noise=True), {"d": 0.8, "noise_ratio": 1.0}, checks.under_noise),
    option(lm.ARFIMA(cov_type="robust"), {"d": D}, checks.with_garch),
    option(lm.ARFIMA(volatility="garch"), checks.GARCH, checks.with_garch, cost=2),
]
TERMS = [
    Row(str(model), (type(model),), checks.with_regressor, checks.terms(model))
    for model in (
        lm.ARFIMA(trend="ct"),
        lm.ARFIMA(trend="ct", method="reml"),
        lm.Multiscale(sp=1, trend="ct"),
    )
]
TERMS += [
    Row(
        f"{model}.predict_trend",
        (type(model), plotting.plot_components),
        LONG_MEMORY,
        checks.trend_band(model),
        cost=4,
    )
    for model in (lm.ARFIMA(trend="ct"), lm.ARFIMA(trend="smooth"))
]
DERIVED = [
    Row(
        "plot_impulse_response",
        (plotting.plot_impulse_response,),
        LONG_MEMORY,
        checks.impulse_response(memory(D)),
    ),
    Row(
        "plot_response",
        (plotting.plot_response,),
        checks.with_regressor,
        checks.response,
        cost=2,
    ),
    Row(
        "predict_total and predict_extreme",
        (SpectralForecaster,),
        CONTINUED,
        checks.aggregates,
        cost=2,
    ),
    Row(
        "return_level",
        (plotting.plot_scenarios,),
        checks.with_law,
        checks.return_level,
        cost=4,
    ),
    Row(
        "AutoLongMemory()",
        (lm.AutoLongMemory, plotting.plot_forecast),
        CONTINUED,
        checks.automatic,
        needs_no_model=True,
        cost=4,
    ),
    Row(
        "PanelForecaster(), of four quarters of a series",
        (lm.PanelForecaster,),
        CONTINUED,
        checks.in_a_panel,
        needs_no_model=True,
        cost=4,
    ),
]
JOINT = [
    Row(
        "VARFIMA()",
        (lm.VARFIMA,),
        table_of(memory(0.2), memory(0.4), ahead=AHEAD),
        checks.varfima(0, {"d[0]": 0.2, "d[1]": 0.4, "level[0]": 0, "level[1]": 0}),
    ),
    Row(
        "VARFIMA(p=1)",
        (lm.VARFIMA,),
        table_of(memory(0.8, ar=[-0.4]), memory(D, ar=[-0.4]), ahead=AHEAD),
        checks.varfima(1, {"d[0]": 0.8, "ar1[0, 0]": -0.4, "ar1[0, 1]": 0}),
        cost=2,
    ),
    Row(
        "VARFIMA(trend='ct')",
        (lm.VARFIMA,),
        table_of(memory(1.0), memory(D), ahead=AHEAD),
        checks.varfima(0, {"drift[0]": 0, "drift[1]": 0}, "ct"),
        cost=2,
    ),
    Row("FCVAR(k=0, rank=1)", (lm.FCVAR,), checks.cointegrated, checks.fcvar, cost=2),
    Row("FCVAR.test_rank", (lm.FCVAR,), checks.cointegrated, checks.rank, cost=10),
]
ESTIMATORS_OF_D = [
    estimator_of_d(of_memory.GPH()),
    estimator_of_d(of_memory.LocalWhittle()),
    estimator_of_d(of_memory.LocalWhittle("auto")),
    estimator_of_d(of_memory.LocalWhittle(noise=True)),
    estimator_of_d(of_memory.LocalWhittle(shifts=True)),
    estimator_of_d(of_memory.LocalWhittle(taper=True)),
    estimator_of_d(of_memory.ExactLocalWhittle()),
    estimator_of_d(
        of_memory.MultivariateLocalWhittle(), [0.1, D], table_of(memory(0.1), memory(D))
    ),
    Row(
        "LocalWhittle(m=20)",
        (plotting.plot_memory_by_bandwidth,),
        LONG_MEMORY,
        checks.estimate_of_d(of_memory.LocalWhittle(20), D),
        needs_no_model=True,
    ),
    Row(
        "rolling",
        (of_memory.rolling, plotting.plot_memory_by_time),
        LONG_MEMORY,
        checks.rolling(D),
        needs_no_model=True,
    ),
    Row(
        "ModifiedRescaledRange()",
        (of_memory.ModifiedRescaledRange,),
        NOISE,
        checks.lo,
        needs_no_model=True,
    ),
]
DIAGNOSTICS = [
    test(diagnostics.level_shift_test),
    test(diagnostics.memory_change_test),
    Row("find_breaks", (diagnostics.find_breaks,), LONG_MEMORY, checks.breaks, True, 4),
    test(diagnostics.equal_memory_test, table_of(memory(D), memory(D))),
    Row(
        "likelihood_ratio", (diagnostics.likelihood_ratio,), LONG_MEMORY, checks.ratios
    ),
    Row("validate", (diagnostics.validate,), checks.with_law, checks.validation),
    Row(
        "backtest and diebold_mariano",
        (diagnostics.backtest, diagnostics.diebold_mariano),
        checks.with_law,
        checks.backtests,
        cost=2,
    ),
    Row("identify", (diagnostics.identify,), NOISE, checks.identified, True, cost=4),
    Row(
        "identify, on Pareto tails",
        (diagnostics.identify,),
        checks.with_tails,
        checks.hill,
    ),
    Row(
        "identify, on a random walk",
        (diagnostics.identify,),
        series_of(Process([Factor(1.0)])),
        checks.unit_root,
        needs_no_model=True,
    ),
    Row(
        "HarmonicDeseasonalizer(alpha=0.05)",
        (transformations.HarmonicDeseasonalizer,),
        LONG_MEMORY,
        checks.false_cycle,
        needs_no_model=True,
    ),
    Row(
        "plot_acf and plot_pacf",
        (plotting.plot_acf, plotting.plot_pacf),
        NOISE,
        checks.correlations,
    ),
]

ROWS = {
    "Families, by their default method": FAMILIES,
    "Other methods and options": ESTIMATES,
    "Trends and regressors": TERMS,
    "Bands and forecasts": DERIVED,
    "Joint models": JOINT,
    "Estimators of d": ESTIMATORS_OF_D,
    "Diagnostics": DIAGNOSTICS,
}

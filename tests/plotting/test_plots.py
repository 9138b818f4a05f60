"""The plots draw the right numbers, where they are told to."""

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.detrend import Detrender

from sktime_longmem import ARFIMA, VARFIMA, Multiscale, plotting
from sktime_longmem.diagnostics import backtest, identify, validate
from sktime_longmem.plotting import plot_components
from sktime_longmem.spectral import Factor, Process

Y = simulated(2000, Factor(0.3))
LAGS = np.arange(1, 6)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def line(ax, label):
    return next(a for a in ax.lines if a.get_label() == label).get_data()


def stems(ax):
    return [segment[1, 1] for segment in ax.collections[0].get_segments()]


def test_raw_and_smoothed_spectra_share_the_scale_of_the_model():
    y, truth = simulated(20_000, ar=[0.5]), Process(ar=[0.5])
    ax = plotting.plot_spectrum(y, {"truth": truth}, welch=64)
    cycles, power = line(ax, "Welch")
    expected = 1 / (2 * np.pi * (1.25 - np.cos(2 * np.pi * cycles)))
    assert_allclose(line(ax, "truth")[1], expected)
    assert_allclose(power[1:], expected[1:], rtol=0.25)
    cycles, power = line(plotting.plot_spectrum(y), "averaged")
    assert_allclose(power[-8:], truth.spectral_density(2 * np.pi * cycles[-8:]), 0.2)


def test_correlations_and_codifference_against_theory():
    model = ARFIMA(d=0.3).fit(Y)
    ax = plotting.plot_pacf(Y, model, lags=5)
    # What the sample is expected to show lies a little below the model's own values.
    assert (line(ax, "ARFIMA")[1] < 0.3 / (LAGS - 0.3)).all()
    assert_allclose(stems(ax), line(ax, "ARFIMA")[1], atol=0.07)
    assert_allclose(stems(ax), 0.3 / (LAGS - 0.3), atol=0.07)
    ax, x = plotting.plot_acf(Y, [model], lags=5), (Y - Y.mean()).to_numpy()
    assert_allclose(stems(ax), [x[k:] @ x[:-k] / (x @ x) for k in LAGS])
    ax = plotting.plot_codifference(Y, Process(ar=[0.5]), alpha=2, lags=5)
    assert_allclose(line(ax, "Process")[1], 0.5**LAGS)
    with pytest.raises(ValueError, match="Pass alpha"):
        plotting.plot_codifference(Y, model)
    with pytest.raises(TypeError, match="Fit it"):
        plotting.plot_acf(Y, ARFIMA())


def test_fan_and_backtest():
    model, given = ARFIMA().fit(Y), plt.subplots()[1]
    ax = plotting.plot_forecast(model, Y.rename("$a_$"), 6, ax=given)
    ax.figure.canvas.draw()
    assert ax is given
    assert_allclose(line(ax, "forecast")[1], model.predict(6))
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in ax.collections]
    assert_allclose(tops, model.predict_quantiles(6, alpha=[0.75, 0.95]).max()[::-1])
    result = backtest(model, Y, ExpandingWindowSplitter([1, 2], 1990), progress=False)
    drawn = line(result.plot(horizon=2), "forecast")[1]
    assert_allclose(drawn, result.forecasts["forecast"][1::2])
    assert list(result.to_frame().index) == [1, 2]
    with pytest.raises(ValueError, match="horizon"):
        result.plot(horizon=3)


def test_reports_draw_panels_and_convert_to_frames():
    report = identify(Y, 0, 0)
    assert_allclose(report.to_frame()["d"], report.memory["d"])
    points = report.plot()[-1].lines[0].get_ydata()
    assert_allclose(points, report.estimators["exact local Whittle"].log_y_)
    report = validate(ARFIMA().fit(Y), [10], ["normal"], progress=False)
    pvalues = report.to_frame()["pvalue"]
    assert len(pvalues) == 8
    assert pvalues["Ljung-Box, lag 10"] == report.ljung_box.loc[10, "pvalue"]
    for given in plt.subplots()[1], plt.subplots(1, 4)[1]:
        first = report.plot(ax=given)[0]
        assert first.figure is np.ravel(given)[0].figure
        assert_allclose(first.lines[0].get_ydata(), report.residuals)
    with pytest.raises(ValueError, match="one Axes or 4"):
        report.plot(ax=plt.subplots(2)[1])


def test_components_are_drawn_with_their_continuation():
    model = Multiscale(12).fit(Y)
    grid, table = plot_components(model, 5, last=100), model.decompose()
    assert [ax.get_ylabel() for ax in grid] == list(table)
    assert_allclose(line(grid[0], "observed")[1], Y[-100:])
    assert_allclose(line(grid[1], "season_12")[1], table["season_12"][-100:])
    assert_allclose(line(grid[0], "ahead")[1], model.decompose(5)["level"])
    with pytest.raises(TypeError, match="fitted Multiscale"):
        plot_components(Detrender() * ARFIMA())


def test_the_model_curve_is_what_sample_autocorrelations_average():
    process = Process([Factor(0.4)])
    paths = process.simulate(200, 0, size=4000)
    paths -= paths.mean(axis=1, keepdims=True)
    sums = [np.sum(paths[:, k:] * paths[:, : 200 - k]) for k in range(21)]
    drawn = plotting.plot_acf(paths[0], process, lags=20).lines[-1].get_ydata()
    assert_allclose(drawn, np.divide(sums[1:], sums[0]), atol=0.01)


def test_the_forecast_of_one_column_of_a_table():
    table = Y.to_frame("a").assign(b=Y[::-1].to_numpy())
    model = VARFIMA().fit(table)
    drawn = line(plotting.plot_forecast(model, table["b"], 3), "forecast")[1]
    assert_allclose(drawn, model.predict(3)["b"])

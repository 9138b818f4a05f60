"""The study of benchmarks/calibration.py leaves nothing out, and a part of it holds."""

import importlib
from pathlib import Path

import pandas as pd
import pytest
from oracles import simulated
from scipy import stats

from sktime_longmem.spectral import Factor

MODULES = (
    "forecasting multivariate transformations memory diagnostics plotting estimation"
)
# These report no standard error, interval or p-value of their own.
WITHOUT_ERRORS = {"DFA", "MeanSquaredDisplacement", "RescaledRange"}
WITHOUT_INFERENCE = WITHOUT_ERRORS | {
    "FitWarning",
    "FractionalDifferencer",
    "VolatilityScaler",
    "cumulative_variance",
    "sample_codifference",
    "plot_codifference",
    "plot_spectrum",
    "plot_volatility",
}
FITS = 150  # in each cell that is run here
RISK = 1e-3  # that a cell at the study's limit fails by chance


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return importlib.import_module("calibration")


def test_every_public_class_and_function_has_a_row(study):
    rows = [row for group in study.ROWS.values() for row in group]
    checked = {each.__name__ for row in rows for each in row.public}
    public = {
        name
        for module in MODULES.split()
        for name in importlib.import_module(f"sktime_longmem.{module}").__all__
    }
    assert public - checked == WITHOUT_INFERENCE


@pytest.mark.parametrize("name", sorted(WITHOUT_ERRORS))
def test_estimators_without_a_row_report_no_error(name):
    estimator = getattr(importlib.import_module("sktime_longmem.memory"), name)
    assert pd.isna(estimator().fit(simulated(500, Factor(0.2))).stderr_)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("ARFIMA()", "heavy tails"),
        ("ARFIMA(q=1)", "gaps"),
        ("ARFIMA(method=CSS(loss='squared'))", "long"),
        ("Multiscale(sp=1, trend='ct')", "short"),
        ("VARFIMA()", "short"),
        ("LocalWhittle()", "short memory"),
        ("LocalWhittle(m='auto')", "short memory"),
        ("MultivariateLocalWhittle()", "short memory"),
        ("backtest and diebold_mariano", "short"),
    ],
)
def test_a_part_of_the_study_keeps_its_levels(study, name, setting):
    (row,) = (r for group in study.ROWS.values() for r in group if r.name == name)
    (chosen,) = (each for each in row.settings if each.name == setting)
    cells = study.cells(row, chosen, FITS)
    assert cells
    for reported, cell in cells.items():
        allowed = stats.binom.isf(RISK, cell.count, cell.limit) / cell.count
        assert cell.errors <= allowed, reported
        assert chosen.short_memory or cell.warned <= study.MOST_WARNINGS

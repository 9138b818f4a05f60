import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_longmem import ARFIMA
from sktime_longmem.cli import main


@pytest.fixture
def table(tmp_path, monkeypatch):
    """Write a file whose last three rows have a kind, but no rain and no sales."""
    monkeypatch.chdir(tmp_path)
    rng, days = np.random.default_rng(0), pd.date_range("2022", periods=303, name="day")
    found = pd.DataFrame(
        {
            "rain": rng.normal(size=303).round(3),
            "kind": rng.choice(["none", "tv", "flyer"], 303),
        },
        days,
    )
    sales = 20 + 3 * found["rain"].shift(1, fill_value=0) + 9 * (found["kind"] == "tv")
    found["sales"] = (sales + rng.normal(size=303)).round(3)
    found.loc[days[-3:], ["rain", "sales"]] = np.nan
    found.to_csv("in.csv")
    return found


def run(line):
    assert (
        main([*line.split(), "in.csv", "--column", "sales", "--output", "out.csv"]) == 0
    )
    return pd.read_csv("out.csv", index_col="time")


def test_the_flags_are_the_arguments(table):
    found = run(
        "forecast --regressors kind --past-only rain --response smooth --model arfima"
    )
    X = table[["kind", "rain"]]
    model = ARFIMA(response="smooth", past_only="rain").fit(table["sales"][:-3], X)
    assert_allclose(found["forecast"], model.predict([1, 2, 3], X))


def test_past_only_regressors_need_no_future_rows(table):
    assert len(run("forecast --past-only rain --horizon 12 --model arfima")) == 12


@pytest.mark.parametrize("model", ["auto", "multiscale"])
def test_decompose_has_a_column_for_each_regressor(table, model):
    parts = run(f"decompose --regressors kind rain --response smooth --model {model}")
    assert {"kind", "rain"} < set(parts.columns)
    assert_allclose(parts.sum(axis=1), table["sales"][:-3])

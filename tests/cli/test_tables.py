"""The commands on many series and on regressors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated

from sktime_longmem import ARFIMA, SARFIMA, PanelForecaster
from sktime_longmem.cli import main
from sktime_longmem.spectral import Factor

DAYS = pd.date_range("2023-09-01", periods=150, name="ds")
WIDE = pd.DataFrame(
    10 + simulated(450, Factor(0.3)).to_numpy().reshape(3, -1).T,
    DAYS,
    pd.Index(["=1+1", "b", "c"], name="unique_id"),
)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    WIDE.to_csv("wide.csv")
    WIDE.unstack().rename("y").to_csv("long.csv")


def output(*arguments):
    assert main([*arguments, "--output=out.csv"]) == 0
    return pd.read_csv("out.csv", index_col=0)


@pytest.mark.parametrize(
    "source",
    [
        pytest.param(["long.csv", "--jobs=2"], marks=pytest.mark.slow),
        ["wide.csv", "--all-columns", "--plot=p.png"],
    ],
)
def test_many_series_go_into_one_long_file(source):
    table = output("forecast", *source, "--model=arfima", "--horizon=3")
    assert list(table.index.unique()) == ["'=1+1", "b", "c"]
    assert list(table) == ["time", "forecast", "lower", "upper"]
    assert_allclose(table.loc["c", "forecast"], ARFIMA().fit(WIDE["c"]).predict(3))


@pytest.mark.filterwarnings("always:Series 'new' left out")
def test_a_series_that_fails_is_named(capsys):
    with open("long.csv", "a") as file:
        file.write("new,2024-01-28,3\n")
    table = output("backtest", "long.csv", "--model=arfima", "--folds=4")
    out, err = capsys.readouterr()
    assert len(table) == 12
    assert "mase" in out
    assert "'new' left out" in err


def test_the_empty_last_rows_give_future_regressors():
    table = WIDE[["b", "c"]].copy()
    table.iloc[-4:, 0] = np.nan
    table.to_csv("x.csv")
    flags = ["--model=sarfima", "-P1", "-D0", "--trend=ct", "--holidays=US"]
    found = output("forecast", "x.csv", "--regressors", "c", *flags)
    model = SARFIMA(sp=7, P=1, D=0, trend="ct", holidays="US")
    expected = model.fit(table["b"][:-4], table[["c"]]).predict(4, table[["c"]])
    assert_allclose(found["forecast"], expected)


def test_simulated_series_are_repeatable_and_independent():
    command = ["simulate", "long.csv", "--model=arfima", "--horizon=1", "--paths=900"]
    table = output(*command)
    assert table.equals(output(*command))
    b, c = (table.loc[label, "value"].to_numpy() for label in "bc")
    assert abs(np.corrcoef(b, c)[0, 1]) < 0.12
    one = output("simulate", "long.csv", "--label=b", "--model=arfima", "--plot=p.png")
    assert one.shape == (1500, 2)


def test_the_parts_add_up():
    table = output("decompose", "wide.csv", "--column=b", "--horizon=2", "--plot=p.png")
    assert_allclose(table.sum(axis=1)[:-2], WIDE["b"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["identify", "long.csv"], "Pick one"),
        (["forecast", "wide.csv"], "--all-columns"),
        (["forecast", "long.csv", "--label=z"], "no series or column called 'z'"),
        (["forecast", "long.csv", "--jobs=0"], "--jobs must be"),
        (["forecast", "wide.csv", "--column=b", "--regressors=c"], "Add rows"),
        (["forecast", "wide.csv", "--column=b", "--time-zone=UTC"], "have none"),
    ],
)
def test_mistakes(arguments, message, capsys):
    assert main(arguments) == 2
    assert message in capsys.readouterr().err


def test_together_fits_the_panel_as_a_whole():
    table = output(
        "forecast", "wide.csv", "--all-columns", "--together", "--plot=p.png"
    )
    expected = PanelForecaster().fit(WIDE).predict(10)
    assert_allclose(table.loc["c", "forecast"], expected["c"])
    scored = output(
        "backtest",
        "long.csv",
        "--together",
        "--folds=2",
        "--window=100",
        "--plot=p.png",
    )
    assert_allclose(scored.loc["c", "actual"], WIDE["c"][-2:])


@pytest.mark.parametrize("regressors", [[], ["--regressors", "x"]])
def test_together_takes_several_labels_as_a_hierarchy(regressors):
    rows = WIDE.set_axis(["north", "east", "west"], axis=1).rename_axis(columns="shop")
    rows = rows.unstack().rename("y").reset_index()
    rows.insert(1, "state", rows["shop"].map({"north": "A", "east": "A", "west": "B"}))
    if regressors:
        rows["x"] = np.random.default_rng(0).normal(size=len(rows))
        rows.loc[rows["ds"] >= DAYS[-2], "y"] = np.nan
    rows.to_csv("shops.csv", index=False)
    flags = [
        "shops.csv",
        "--column=y",
        "--together",
        "--model=arfima",
        "--horizon=2",
        *regressors,
    ]
    for command, column in ("forecast", "forecast"), ("simulate", "value"):
        table = output(command, *flags, "--plot=p.png").set_index("shop", append=True)
        values = {k: own[column].to_numpy() for k, own in table.groupby(level=[0, 1])}
        assert_allclose(
            values["A", "__total"], values["A", "north"] + values["A", "east"]
        )
        assert_allclose(
            values["__total", "__total"], values["A", "__total"] + values["B", "west"]
        )


def test_together_needs_several_series(capsys):
    assert main(["forecast", "--together"]) == 2
    assert "needs several series" in capsys.readouterr().err

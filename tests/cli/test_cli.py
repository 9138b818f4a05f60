import io
import subprocess
import sys

import pandas as pd
import pytest
from expected_warnings import BOUNDARY, may_warn
from numpy.testing import assert_allclose

from sktime_longmem import ARTFIMA, FGN, Multiscale
from sktime_longmem.cli import main
from sktime_longmem.datasets import load_nile_minima

NILE = load_nile_minima()


def run(*arguments, **options):
    command = [sys.executable, "-m", "sktime_longmem", *arguments]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NILE.rename("=$x_<b>$").to_csv("nile.csv")
    return tmp_path


def test_without_a_file_it_forecasts_the_nile(folder):
    done = run("forecast", stdin=subprocess.DEVNULL)
    assert (done.returncode, done.stderr) == (0, "")
    assert "AutoLongMemory" in done.stdout
    assert done.stdout.splitlines()[-1].split()[0] == "1294"


@pytest.mark.parametrize("dash", [pytest.param(["-"], marks=pytest.mark.slow), []])
@may_warn(BOUNDARY)
def test_standard_input_to_csv_alone(dash):
    options = ["--model=artfima", "-p1", "--horizon=3", "--coverage=0.5", "--output=-"]
    done = run("forecast", *dash, *options, input=NILE[:400].to_csv())
    table, model = pd.read_csv(io.StringIO(done.stdout)), ARTFIMA(p=1).fit(NILE[:400])
    assert list(table) == ["time", "forecast", "lower", "upper"]
    assert list(table["time"]) == [1022, 1023, 1024]
    assert_allclose(table[["lower", "upper"]], model.predict_interval(3, coverage=0.5))


@pytest.mark.parametrize(
    ("command", "shown", "rows"),
    [
        (["forecast", "--model=arfima", "--innovations=t"], "StudentT", 10),
        (["forecast", "--model=temperedstablear", "--horizon=1"], "rho", 1),
        (["identify"], "exact local Whittle", 7),
        (["backtest", "--model=arfima", "--folds=9", "--horizon=2"], "pinball", 18),
        (
            ["backtest", "--model=arfima", "--folds=4", "--window=300", "--refit=2"],
            "rmse",
            4,
        ),
    ],
)
def test_commands_print_save_and_draw(command, shown, rows, folder, capsys):
    assert main([*command, "nile.csv", "--output=out.csv", "--plot=out.png"]) == 0
    assert shown in capsys.readouterr().out
    assert len(pd.read_csv("out.csv")) == rows
    assert "$x" not in (folder / "out.csv").read_text()
    assert (folder / "out.png").read_bytes().startswith(b"\x89PNG")


def test_warnings_go_to_standard_error(folder):
    (folder / "flat.csv").write_text("5\n" * 40)
    done = run("forecast", "flat.csv", "--output=-")
    assert done.stdout.splitlines()[1] == "40,5.0,5.0,5.0"
    assert done.stderr.startswith("sktime-longmem: warning:")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nile.csv", "--horizon=0"], "--horizon must be"),
        (["nile.csv", "--horizon=x"], "invalid int"),
        (["nile.csv", "--coverage=90"], "--coverage must be"),
        (["nile.csv", "--model=nope"], "invalid choice"),
        (["nile.csv", "--model=arfima", "--sp=12"], "does not apply"),
        (["nile.csv", "--model=arfima", "-p500"], "p must be"),
        (["nile.csv", "--column=flow"], "The columns are"),
        (["nile.csv", "--plot=no/p.png"], "--plot"),
        (["nile.csv", "--output=nile.csv"], "overwrite the input"),
        (["absent.csv"], "No such file"),
        (["."], "directory"),
    ],
)
def test_a_mistake_gets_one_line_and_damages_nothing(
    arguments, message, folder, capsys
):
    (folder / "old.csv").write_text("precious")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["forecast", "--output=old.csv", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (["--model=multiscale", "--sp", "7.5", "19"], Multiscale([7.5, 19])),
        (["--model=fgn", "--integrated", "--noise"], FGN(integrated=True, noise=True)),
        (["--model=fgn", "--trend=smooth"], FGN(trend="smooth")),
    ],
)
@may_warn(BOUNDARY)
def test_sums_of_spectra(flags, model, folder):
    assert main(["forecast", "nile.csv", *flags, "--output=out.csv"]) == 0
    assert_allclose(pd.read_csv("out.csv")["forecast"], model.fit(NILE).predict(10))

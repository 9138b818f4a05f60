import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from sktime_longmem import ARTFIMA
from sktime_longmem.cli import main
from sktime_longmem.datasets import load_nile_minima


def test_module_runs_from_any_folder(tmp_path):
    command = [sys.executable, "-m", "sktime_longmem", "forecast"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Log-likelihood" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("1294")


def test_options_reach_the_model(capsys):
    assert main(["forecast", "--model=artfima", "--horizon=3", "--coverage=0.5"]) == 0
    model = ARTFIMA().fit(load_nile_minima())
    expected = [
        1287,
        model.predict(3).iloc[-1],
        *model.predict_interval(3, coverage=0.5).iloc[-1],
    ]
    last = capsys.readouterr().out.splitlines()[-1]
    assert_allclose([float(word) for word in last.split()], expected, atol=1e-3)


@pytest.mark.parametrize("option", ["--horizon=0", "--coverage=90"])
def test_a_mistake_gets_one_line(option, capsys):
    assert main(["forecast", option]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert option.split("=")[0] in line

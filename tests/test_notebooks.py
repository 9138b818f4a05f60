from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_runs_without_warnings_and_is_stored_with_its_plots(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    stored, fresh = (nbformat.read(path, 4) for _ in range(2))
    NotebookClient(fresh).execute()
    assert pictures(stored) == pictures(fresh) > 0
    assert [o.text for o in outputs(fresh) if o.get("name") == "stderr"] == []

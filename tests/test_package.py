"""Layering, documentation and installation."""

import doctest
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "sktime_longmem"
PACKAGES = [
    f"sktime_longmem.{p.parent.name}" for p in sorted(SOURCE.glob("[a-z]*/__init__.py"))
] + ["sktime_longmem.exceptions"]


@pytest.mark.parametrize("package", PACKAGES)
def test_editors_can_find_the_source(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        source = inspect.getsource(getattr(module, name))
        assert re.search(rf"(class|def) {name}\b", source)


def test_numerical_packages_and_help_load_without_sktime():
    script = (
        "import sys, sktime_longmem.cli; assert 'numpy' not in sys.modules;"
        "import sktime_longmem.estimation, sktime_longmem.spectral;"
        "assert not {'sktime', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("package", PACKAGES)
def test_docstring_examples(package):
    module = importlib.import_module(package)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name in module.__all__:
        text = inspect.getdoc(getattr(module, name))
        assert not re.search(r"^\{\w+\}$", text, re.M), name
        test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
        assert runner.run(test).failed == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_documentation_runs_and_its_links_resolve(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(), {}
    for block in re.findall(r"^```python\n(.*?)^```", text, re.M | re.S):
        exec(block, namespace)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_api_reference_lists_every_public_name():
    listed = (ROOT / "docs" / "api.md").read_text().split()
    for package in PACKAGES:
        assert package in listed
        assert set(importlib.import_module(package).__all__) <= set(listed)


def test_nothing_looks_at_its_caller():
    for path in SOURCE.rglob("*.py"):
        assert not re.search(r"_getframe|currentframe|\.f_back", path.read_text()), path


def test_the_private_overrides_of_sktime_are_the_documented_ones():
    hooks = {"_fit", "_update", "_update_predict_single", "_get_fitted_params"}
    hooks |= {"_predict", "_predict_quantiles", "_predict_interval", "_predict_var"}
    hooks |= {"_predict_proba", "_transform", "_inverse_transform"}
    overrides = set()
    for package in PACKAGES:
        module = importlib.import_module(package)
        for cls in filter(inspect.isclass, map(vars(module).get, module.__all__)):
            names = {"sktime_longmem": set(), "sktime": set(), "skbase": set()}
            for base in cls.__mro__:
                methods = {k for k, v in vars(base).items() if inspect.isroutine(v)}
                names.get(base.__module__.split(".")[0], set()).update(methods)
            overrides |= names["sktime_longmem"] & (names["sktime"] | names["skbase"])
    page = (ROOT / "docs" / "architecture.md").read_text()
    documented = set(re.findall(r"^\| `(_[a-z_]+)` \|", page, re.M))
    assert {
        name for name in overrides if re.match("_[a-z]", name)
    } - hooks == documented

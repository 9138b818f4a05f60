"""The study of benchmarks/ablation.py leaves no tuned constant out."""

import pkgutil
import runpy
from dataclasses import fields
from pathlib import Path

from sktime_longmem._auto import _tuning


def test_every_tuned_constant_has_its_line():
    study = runpy.run_path(Path(__file__).parents[1] / "benchmarks" / "_ablations.py")
    classes = _tuning.ForecastConstants, _tuning.SurpriseConstants
    names = {field.name for cls in classes for field in fields(cls)} - {"surprises"}
    names |= {name for name in vars(_tuning) if name.isupper()} - {"FORECAST"}
    assert names - set(study["RULES"]) == set(study["CONSTANTS"])
    for replaced in study["RULES"].values():
        for path in replaced:
            assert pkgutil.resolve_name(f"sktime_longmem.{path}") is not None

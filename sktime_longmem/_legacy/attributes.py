"""Read the attributes of an estimator that was saved in formats 1 to 3."""

from dataclasses import replace

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem import _joint
from sktime_longmem._legacy.auto import read_auto_fit, read_earlier_auto_fit
from sktime_longmem._legacy.models import (
    read_calendar,
    read_index,
    read_result,
    read_timeline,
    read_warnings,
)
from sktime_longmem._saving import Plain
from sktime_longmem._series import Layout, Observations, TableObservations
from sktime_longmem._tempered_ar import TemperedAutoregression
from sktime_longmem.models import FittedMean, History


def _read_layout(saved: Plain) -> Layout:
    """Return a panel's layout, from sktime's own object or from its arguments."""
    if not isinstance(saved, dict):
        rows, columns = saved.iter_indices
        return Layout(rows, saved.X_mi_columns, by_column=columns is not None)
    return Layout.of(saved["X"], jointly=not saved["iterate_cols"])


def _read_fit(saved: dict[str, Plain], history: History) -> object:
    """Return a fit of any class, which only its keys tell."""
    if "search" in saved:
        solution = _joint.Solution(*saved["solution"])
        peak = _joint.Peak(saved["point"], solution, saved["rival"])
        search = _joint.CointegrationSearch(**saved["search"])
        return _joint.CointegrationFit(search, saved["rank"], peak)
    if "is_free" in saved:
        fit = _joint.VarfimaFit(**saved)
        return replace(fit, solution=_joint.Solution(*saved["solution"]))
    if "rho" in saved:
        fields = {name: value for name, value in saved.items() if name != "doubts"}
        return TemperedAutoregression(**fields, warnings=read_warnings(saved["doubts"]))
    if "ensemble" in saved:
        return read_auto_fit(saved, history)
    return read_result(saved, history)


def _read_forecaster(found: dict[str, Plain], params: dict[str, Plain]) -> None:
    """Replace the saved observations and fit of one series, or of one joint table."""
    seen, saved = found["_observations"], found["_fitted"]
    history, is_joint = History(**seen["history"]), "_doubts" in found
    found["_observations"] = (TableObservations if is_joint else Observations)(
        read_timeline(seen["timeline"]), history, seen["name"], seen["columns"]
    )
    if is_joint:
        found["_warnings"] = read_warnings(found.pop("_doubts"))
    if "_board" in found:
        rows, periods = found.pop("_board"), found.pop("_seasons", None)
        found["_fitted"] = read_earlier_auto_fit(
            saved, history, rows, periods, params["sp"]
        )
    else:
        found["_fitted"] = _read_fit(saved, history)


def read_old_attributes(state: dict[str, Plain]) -> dict[str, object]:
    """Return the attributes of a saved state as they are today."""
    found = dict(state["attributes"])
    if "_model" in found:  # formats 1 and 2
        found["_fitted"] = found.pop("_model")
        names = "timeline", "history", "name", "columns"
        found["_observations"] = {name: found.pop(f"_{name}") for name in names}
    if "_fitted" in found:
        _read_forecaster(found, state["params"])
    if found.get("_is_vectorized") is True:  # sktime looped over a panel's series
        found["_is_vectorized"] = False
    if (schema := found.pop("_y_schema", None)) is not None:
        found["_layout"] = _read_layout(schema)
    if found.get("_cutoff") is not None:
        found["_cutoff"] = read_index(found["_cutoff"])
    if found.get("_fh") is not None:
        found["_fh"] = ForecastingHorizon(read_index(found["_fh"][0]), found["_fh"][1])
    if isinstance(found.get("_X"), tuple):
        found["_X"] = pd.Series(found["_X"][0], read_index(found["_X"][1]))
    if "_timeline" in found:  # a transformer
        found["_timeline"] = read_timeline(found["_timeline"])
        found["_history"] = History(**found["_history"])
    if "_calendar" in found:
        found["_calendar"] = FittedMean(tuple(read_calendar(found["_calendar"])), 0)
    return found

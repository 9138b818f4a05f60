"""The saved form of a forecaster: plain values, arrays and indexes.

Pickle, joblib, ``save`` and ``deepcopy`` all pass through here. To change what a
version holds, raise `FORMAT` and migrate older states in `import_state`.
"""

from contextlib import suppress
from typing import Any

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem import __version__
from sktime_longmem.estimation._history import History
from sktime_longmem.forecasting._timeline import Timeline

FORMAT = 1
_OURS = {"_timeline", "_history", "_name", "_columns", "_cache", "_model"}


def _pack(index: pd.Index) -> dict[str, Any]:
    """Spell out an index; pandas 2 would pickle a zone that needs pytz to open."""
    if not isinstance(index, pd.DatetimeIndex):
        return {"index": index}
    zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None)
    return {
        "times": index.values,
        "zone": zone or index.tz,
        "freq": index.freq,
        "name": index.name,
    }


def _unpack(packed: dict[str, Any]) -> pd.Index:
    if "index" in packed:
        return packed["index"]
    index = pd.DatetimeIndex(packed["times"], name=packed["name"])
    if packed["zone"] is not None:
        index = index.tz_localize("UTC").tz_convert(packed["zone"])
    with suppress(ValueError):
        index.freq = packed["freq"]
    return index


def export_state(forecaster: Any) -> dict[str, Any]:
    """Return the state of a forecaster, fitted or not."""
    params = forecaster.get_params(deep=False)
    skipped = _OURS | set(params)
    base = {k: v for k, v in forecaster.__dict__.items() if k not in skipped}
    if base["_cutoff"] is not None:
        base["_cutoff"] = _pack(base["_cutoff"])
    # These two hold objects from private modules of sktime.
    if base.get("_fh") is not None:
        base["_fh"] = (_pack(base["_fh"].to_pandas()), base["_fh"].is_relative)
    if "_y_metadata" in base:
        base["_y_metadata"] = {
            key: [int(kind) for kind in value] if "kind" in key else value
            for key, value in base["_y_metadata"].items()
        }
    state = {
        "format_version": FORMAT,
        "package_version": __version__,
        "params": params,
        "base": base,
    }
    if hasattr(forecaster, "_model"):
        timeline = forecaster._timeline
        state["fitted"] = {
            "origin": _pack(timeline.origin),
            "step": timeline.step,
            "local": timeline.local,
            "name": forecaster._name,
            "columns": forecaster._columns,
            "history": dict(vars(forecaster._history)),
            "model": forecaster._export_model(),
        }
    return state


def import_state(forecaster: Any, state: dict[str, Any]) -> None:
    """Restore an empty forecaster from `export_state`."""
    if state["format_version"] > FORMAT:
        raise ValueError(
            f"This model was saved in format version {state['format_version']} by a "
            f"newer sktime-longmem ({state.get('package_version')}); version "
            f"{__version__} reads formats up to {FORMAT}. Upgrade sktime-longmem."
        )
    forecaster.__init__(**state["params"])
    forecaster.__dict__.update(state["base"])
    if forecaster._cutoff is not None:
        forecaster._cutoff = _unpack(forecaster._cutoff)
    if forecaster._fh is not None:
        values, relative = forecaster._fh
        forecaster._fh = None
        forecaster._check_fh(ForecastingHorizon(_unpack(values), relative))
    if "fitted" in state:
        fitted = state["fitted"]
        forecaster._timeline = Timeline(
            _unpack(fitted["origin"]), fitted["step"], fitted["local"]
        )
        forecaster._name, forecaster._columns = fitted["name"], fitted["columns"]
        forecaster._history = History(**fitted["history"])
        forecaster._cache = {}
        forecaster._import_model(fitted["model"])

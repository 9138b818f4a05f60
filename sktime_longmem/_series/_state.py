"""The saved form of an estimator: plain values, arrays and indexes.

Pickle, joblib, ``save`` and ``deepcopy`` all pass through here. To change what a
version holds, raise `FORMAT` and migrate older states in `Saved.__setstate__`.
"""

from contextlib import suppress
from typing import Any

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem import __version__
from sktime_longmem._pickling import Portable
from sktime_longmem._series._sktime import export_schema, import_schema
from sktime_longmem._series._timeline import Timeline
from sktime_longmem.models import History

# Format 1 held sktime's own object for the layout of a panel.
FORMAT = 2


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


class Saved(Portable):
    """Gives an sktime estimator a versioned state.

    One with a ``_model`` also implements ``_export_model`` and ``_import_model``.
    """

    def __getstate__(self: Any) -> dict[str, Any]:
        params = self.get_params(deep=False)
        plain = {k: v for k, v in self.__dict__.items() if k not in {*params, "_cache"}}
        if plain.get("_cutoff") is not None:
            plain["_cutoff"] = _pack(plain["_cutoff"])
        if isinstance(plain.get("_X"), pd.Series):
            plain["_X"] = (plain["_X"].to_numpy(), _pack(plain["_X"].index))
        # The rest would bring in objects from private modules, sktime's or ours.
        if plain.get("_fh") is not None:
            plain["_fh"] = (_pack(plain["_fh"].to_pandas()), plain["_fh"].is_relative)
        if "_y_metadata" in plain:
            plain["_y_metadata"] = {
                key: [int(kind) for kind in value] if "kind" in key else value
                for key, value in plain["_y_metadata"].items()
            }
        if "_y_schema" in plain:
            plain["_y_schema"] = export_schema(plain["_y_schema"])
        if "_timeline" in plain:
            timeline = plain["_timeline"]
            rest = timeline.step, timeline.local, timeline.slots, timeline.snaps
            plain["_timeline"] = (_pack(timeline.origin), *rest)
            plain["_history"] = dict(vars(plain["_history"]))
        if "_model" in plain:
            plain["_model"] = self._export_model()
        versions = {"format_version": FORMAT, "package_version": __version__}
        return versions | {"params": params, "attributes": plain}

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        if state["format_version"] > FORMAT:
            raise ValueError(
                f"This model was saved in format version {state['format_version']} by "
                f"a newer sktime-longmem ({state.get('package_version')}); version "
                f"{__version__} reads formats up to {FORMAT}. Upgrade sktime-longmem."
            )
        self.__init__(**state["params"])
        plain = state["attributes"]
        self.__dict__.update(plain)
        if plain.get("_cutoff") is not None:
            self._cutoff = _unpack(plain["_cutoff"])
        if isinstance(plain.get("_X"), tuple):
            self._X = pd.Series(plain["_X"][0], _unpack(plain["_X"][1]))
        if plain.get("_fh") is not None:
            values, relative = plain["_fh"]
            self._fh = self._as_horizon(ForecastingHorizon(_unpack(values), relative))
        if "_y_schema" in plain and state["format_version"] > 1:
            self._y_schema = import_schema(plain["_y_schema"])
        if "_timeline" in plain:
            origin, *rest = plain["_timeline"]
            self._timeline = Timeline(_unpack(origin), *rest)
            self._history = History(**plain["_history"])
        if "_model" in plain:
            self.__dict__["_cache"] = {}
            self._import_model(plain["_model"])

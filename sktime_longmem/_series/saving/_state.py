"""The saved form of an estimator: plain values, arrays and indexes.

Pickle, joblib, ``save`` and ``deepcopy`` all pass through here. To change what a
version holds, raise `FORMAT` and bring older states up to it in `_migrations`.
"""

from typing import Any

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem import __version__
from sktime_longmem._pickling import Portable
from sktime_longmem._series._observations import Observations
from sktime_longmem._series._sktime import export_schema, import_schema
from sktime_longmem._series.saving._migrations import migrate_attributes
from sktime_longmem._series.saving._saved_times import (
    pack_calendar,
    pack_index,
    pack_timeline,
    unpack_calendar,
    unpack_index,
    unpack_timeline,
)
from sktime_longmem.models import History

FORMAT = 3


def export_state(self: Any) -> dict[str, Any]:
    """Return an estimator's state; this is its ``__getstate__``.

    An estimator that has ``_fitted`` implements ``_export_fit`` and ``_import_fit``.
    """
    params = self.get_params(deep=False)
    plain = {k: v for k, v in self.__dict__.items() if k not in {*params, "_cache"}}
    if plain.get("_cutoff") is not None:
        plain["_cutoff"] = pack_index(plain["_cutoff"])
    if isinstance(plain.get("_X"), pd.Series):
        plain["_X"] = (plain["_X"].to_numpy(), pack_index(plain["_X"].index))
    # The rest would bring in objects from private modules, sktime's or ours.
    if plain.get("_fh") is not None:
        plain["_fh"] = (pack_index(plain["_fh"].to_pandas()), plain["_fh"].is_relative)
    if "_y_metadata" in plain:
        plain["_y_metadata"] = {
            key: [int(kind) for kind in value] if "kind" in key else value
            for key, value in plain["_y_metadata"].items()
        }
    if "_y_schema" in plain:
        plain["_y_schema"] = export_schema(plain["_y_schema"])
    if "_timeline" in plain:  # a transformer
        plain["_timeline"] = pack_timeline(plain["_timeline"])
        plain["_history"] = dict(vars(plain["_history"]))
    if "_calendar" in plain:
        plain["_calendar"] = pack_calendar(plain["_calendar"])
    if seen := plain.get("_observations"):
        plain["_observations"] = vars(seen) | {
            "timeline": pack_timeline(seen.timeline),
            "history": dict(vars(seen.history)),
        }
    if "_fitted" in plain:
        plain["_fitted"] = self._export_fit()
    versions = {"format_version": FORMAT, "package_version": __version__}
    return versions | {"params": params, "attributes": plain}


def import_state(self: Any, state: dict[str, Any]) -> None:
    """Undo `export_state`; this is an estimator's ``__setstate__``."""
    version = state["format_version"]
    if version > FORMAT:
        raise ValueError(
            f"This model was saved in format version {version} by a newer "
            f"sktime-longmem ({state.get('package_version')}); version {__version__} "
            f"reads formats up to {FORMAT}. Upgrade sktime-longmem."
        )
    self.__init__(**state["params"])
    plain = migrate_attributes(state["attributes"], version)
    self.__dict__.update(plain)
    if plain.get("_cutoff") is not None:
        self._cutoff = unpack_index(plain["_cutoff"])
    if isinstance(plain.get("_X"), tuple):
        self._X = pd.Series(plain["_X"][0], unpack_index(plain["_X"][1]))
    if plain.get("_fh") is not None:
        values, relative = plain["_fh"]
        self._fh = self._as_horizon(ForecastingHorizon(unpack_index(values), relative))
    if "_y_schema" in plain:
        self._y_schema = import_schema(plain["_y_schema"])
    if "_timeline" in plain:
        self._timeline = unpack_timeline(plain["_timeline"])
        self._history = History(**plain["_history"])
    if "_calendar" in plain:
        self._calendar = unpack_calendar(plain["_calendar"])
    if seen := plain.get("_observations"):
        timeline = unpack_timeline(seen["timeline"])
        history = History(**seen["history"])
        self._observations = Observations(
            timeline, history, seen["name"], seen["columns"]
        )
    if "_fitted" in plain:
        self._cache = {}
        self._import_fit(plain["_fitted"])


class Saved(Portable):
    """Gives an sktime estimator a versioned state."""

    __getstate__ = export_state
    __setstate__ = import_state

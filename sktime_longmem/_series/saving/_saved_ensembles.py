"""An `Ensemble` as plain values. The keys are part of the saved format."""

from dataclasses import asdict, fields
from typing import Any

from sktime_longmem._combination import (
    Ensemble,
    LinearForecaster,
    RecentValues,
    Spread,
)
from sktime_longmem._series.saving._saved_results import (
    export_mean,
    export_model,
    import_mean,
    import_model,
)
from sktime_longmem.models import History

_MEMBERS = {"linear": LinearForecaster, "recent": RecentValues}


def _arguments(value: Any) -> dict[str, Any]:
    return {f.name: getattr(value, f.name) for f in fields(value) if f.init}


def _export_member(member: Any, data: History) -> dict[str, Any]:
    saved = _arguments(member)
    if "model" in saved:
        saved["model"] = export_model(member.model, data)
    if "spread" in saved:
        saved["spread"] = asdict(member.spread)
    if saved.get("mean"):
        saved["mean"] = export_mean(member.mean)
    name = next(name for name, cls in _MEMBERS.items() if type(member) is cls)
    return {"class": name, "fields": saved}


def _import_member(saved: dict[str, Any], data: History) -> Any:
    arguments = dict(saved["fields"])
    if "model" in arguments:
        arguments["model"] = import_model(arguments["model"], data)
    if "spread" in arguments:
        arguments["spread"] = Spread(**arguments["spread"])
    if arguments.get("mean"):
        arguments["mean"] = import_mean(arguments["mean"])
    return _MEMBERS[saved["class"]](**arguments)


def export_ensemble(ensemble: Ensemble, history: History) -> dict[str, Any]:
    """Return an ensemble as plain values, to be saved beside ``history``."""
    # All its models have the pilot's rows, which are saved at most once.
    data = ensemble.pilot.data
    return _arguments(ensemble) | {
        "pilot": export_model(ensemble.pilot, history),
        "scenarios": export_model(ensemble.scenarios, data),
        "members": [_export_member(member, data) for member in ensemble.members],
    }


def import_ensemble(saved: dict[str, Any], history: History) -> Ensemble:
    """Undo `export_ensemble`."""
    pilot = import_model(saved["pilot"], history)
    parts: dict[str, Any] = {
        "pilot": pilot,
        "scenarios": import_model(saved["scenarios"], pilot.data),
        "members": [_import_member(member, pilot.data) for member in saved["members"]],
    }
    return Ensemble(**saved | parts)

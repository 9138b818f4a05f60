"""A `FitResult` as plain values. The keys are part of the saved format."""

from dataclasses import asdict, fields
from typing import Any

from sktime_longmem._series.saving._migrations import migrate_result
from sktime_longmem._series.saving._saved_times import pack_calendar, unpack_calendar
from sktime_longmem.distributions import LAWS
from sktime_longmem.models import (
    AdaptiveVolatility,
    BoxCox,
    Estimates,
    FitResult,
    FittedMean,
    FittedModel,
    Garch,
    History,
    Inference,
    Mean,
    Messages,
    NormalScores,
)
from sktime_longmem.spectral import (
    ConditionalSolver,
    ExactSolver,
    export_spectrum,
    import_spectrum,
)

#: The parts that are dataclasses of plain values, by their names in a saved file.
_CLASSES = LAWS | {
    "box_cox": BoxCox,
    "normal_scores": NormalScores,
    "adaptive": AdaptiveVolatility,
    "garch": Garch,
}
_OPTIONAL_PARTS = ("transform", "volatility", "law")


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _export_part(part: Any) -> dict[str, Any]:
    name = next(name for name, cls in _CLASSES.items() if type(part) is cls)
    return {"class": name, "fields": asdict(part)}


def _import_part(saved: dict[str, Any]) -> Any:
    cls = _CLASSES[saved["class"]]
    return getattr(cls, "from_plain", cls)(**saved["fields"])


def export_mean(mean: FittedMean) -> dict[str, Any]:
    """Return a mean as plain values."""
    plain = {"terms": asdict(mean.terms), "calendar": pack_calendar(mean.calendar)}
    return _fields(mean) | plain


def import_mean(saved: dict[str, Any]) -> FittedMean:
    """Undo `export_mean`."""
    calendar = unpack_calendar(saved.get("calendar"))
    parts: dict[str, Any] = {"terms": Mean(**saved["terms"]), "calendar": calendar}
    return FittedMean(**saved | parts)


def export_model(model: FittedModel, history: History) -> dict[str, Any]:
    """Return a model as plain values, to be saved beside ``history``."""
    solver = model.solver
    saved: dict[str, Any] = {
        # The fitted rows are saved only once they differ from the history.
        "data": None if model.data.equals(history.trimmed()) else _fields(model.data),
        "mean": export_mean(model.mean),
        "spectrum": export_spectrum(model.spectrum),
        "sigma2": model.sigma2,
        "burn": solver.n_unused(model.spectrum) if solver.is_conditional else None,
        "outlier_threshold": model.outlier_threshold,
    }
    for name in _OPTIONAL_PARTS:
        if part := getattr(model, name):
            saved[name] = _export_part(part)
    if model.neighbours is not None:
        saved["neighbours"] = [export_spectrum(each) for each in model.neighbours]
    return saved


def import_model(saved: dict[str, Any], history: History) -> FittedModel:
    """Undo `export_model`."""
    data = History(**saved["data"]) if saved["data"] else history.trimmed()
    parts = {
        name: _import_part(saved[name]) for name in _OPTIONAL_PARTS if name in saved
    }
    if "neighbours" in saved:
        parts["neighbours"] = [import_spectrum(each) for each in saved["neighbours"]]
    return FittedModel(
        data,
        import_mean({"origin": data.start} | saved["mean"]),
        import_spectrum(saved["spectrum"]),
        saved["sigma2"],
        ExactSolver() if saved["burn"] is None else ConditionalSolver(saved["burn"]),
        outlier_threshold=saved["outlier_threshold"],
        **parts,
    )


def export_result(result: FitResult, history: History) -> dict[str, Any]:
    """Return a result as plain values, to be saved beside ``history``."""
    inference = _fields(result.inference)
    return {
        "model": export_model(result.model, history),
        "estimates": _fields(inference.pop("estimates")),
        "inference": inference,
        "messages": {
            "warnings": tuple(map(str, result.messages.warnings)),
            "notes": result.messages.notes,
        },
    }


def import_result(state: dict[str, Any], history: History) -> FitResult:
    """Undo `export_result`, in this format or an earlier one."""
    state = migrate_result(state)
    return FitResult(
        import_model(state["model"], history),
        Inference(Estimates(**state["estimates"]), **state["inference"]),
        Messages(**state["messages"]),
    )

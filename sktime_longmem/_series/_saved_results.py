"""A `FitResult` as plain values. The keys are part of the saved format."""

import math
from dataclasses import asdict, astuple
from typing import Any, cast

from sktime_longmem.distributions import LAWS, law_name
from sktime_longmem.models import BoxCox, FitResult, History, Mean, Volatility
from sktime_longmem.spectral import ConditionalSolver, ExactSolver, Factor, Filter

_PLAIN_FIELDS = ["params", "stderr", "sigma2", "coefficients", "n_obs", "n_params"]
_PLAIN_FIELDS += ["restart", "converged", "notes", "sample_mean"]
_NOT_IN_FORMAT_1 = {
    "cov": None,
    "profile": None,
    "burn": None,
    "power": None,
    "outlier_threshold": math.inf,
}


def _export_filter(filter: Filter) -> tuple[Any, ...]:
    return [astuple(f) for f in filter.factors], filter.ar.tolist(), filter.ma.tolist()


def _import_filter(factors: list[Any], ar: list[float], ma: list[float]) -> Filter:
    return Filter([Factor(*factor) for factor in factors], ar, ma)


def export_result(result: FitResult, history: History) -> dict[str, Any]:
    """Return a result as plain values, to be saved beside ``history``."""
    fit = {name: getattr(result, name) for name in _PLAIN_FIELDS}
    fit["factors"], fit["ar"], fit["ma"] = _export_filter(result.filter)
    fit["design"], fit["doubts"] = asdict(result.mean), result.warnings
    fit["neighbours"] = result.neighbours and [*map(_export_filter, result.neighbours)]
    fit["volatility"] = result.volatility and asdict(result.volatility)
    fit["cov"], fit["outlier_threshold"] = result.cov, result.outlier_threshold
    fit["profile"] = result.profile
    fit["power"] = result.transform and result.transform.power
    fit["burn"] = getattr(result.solver, "burn", None)
    state = {"fit": fit}
    if result.law is not None:
        state["law"] = {
            "name": law_name(result.law),
            "params": asdict(cast(Any, result.law)),
        }
    # The fitted rows are saved only once an update has changed the history.
    if not result.data.equals(history.trimmed()):
        state["rows"] = dict(vars(result.data))
    return state


def import_result(state: dict[str, Any], history: History) -> FitResult:
    """Undo `export_result`."""
    fit, law = _NOT_IN_FORMAT_1 | state["fit"], state.get("law")
    return FitResult(
        data=History(**state["rows"]) if "rows" in state else history.trimmed(),
        mean=Mean(**fit["design"]),
        filter=_import_filter(fit["factors"], fit["ar"], fit["ma"]),
        volatility=fit["volatility"] and Volatility(**fit["volatility"]),
        law=law and LAWS[law["name"]](**law["params"]),
        warnings=fit["doubts"],
        cov=fit["cov"],
        profile=fit["profile"],
        solver=ExactSolver() if fit["burn"] is None else ConditionalSolver(fit["burn"]),
        transform=None if fit["power"] is None else BoxCox(fit["power"]),
        outlier_threshold=fit["outlier_threshold"],
        neighbours=fit["neighbours"]
        and [_import_filter(*f) for f in fit["neighbours"]],
        **{name: fit[name] for name in _PLAIN_FIELDS},
    )

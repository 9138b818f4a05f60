"""A `FitResult` as plain values. The keys are part of the saved format."""

from dataclasses import asdict, astuple
from typing import Any, cast

from sktime_longmem.distributions import LAWS, law_name
from sktime_longmem.models import BoxCox, FitResult, Garch, History, Mean, Volatility
from sktime_longmem.spectral import ConditionalSolver, ExactSolver, Factor, Filter

_PLAIN_FIELDS = ["params", "stderr", "sigma2", "coefficients", "n_obs", "n_params"]
_PLAIN_FIELDS += ["restart", "converged", "notes", "sample_mean"]
_PLAIN_FIELDS += ["cov", "profile", "outlier_threshold"]
_PLAIN_FIELDS += ["likelihood", "loglik_offset", "averaged"]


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
    # Format 1 lacks the later fields, whose defaults describe its models.
    fit, law = state["fit"], state.get("law")
    volatility, burn, power = map(fit.get, ["volatility", "burn", "power"])
    kind = Garch if "kind" in (volatility or {}) else Volatility
    return FitResult(
        data=History(**state["rows"]) if "rows" in state else history.trimmed(),
        mean=Mean(**fit["design"]),
        filter=_import_filter(fit["factors"], fit["ar"], fit["ma"]),
        volatility=volatility and kind(**volatility),
        law=law and LAWS[law["name"]](**law["params"]),
        warnings=fit["doubts"],
        solver=ExactSolver() if burn is None else ConditionalSolver(burn),
        transform=None if power is None else BoxCox(power),
        neighbours=fit["neighbours"]
        and [_import_filter(*f) for f in fit["neighbours"]],
        **{name: fit[name] for name in _PLAIN_FIELDS if name in fit},
    )

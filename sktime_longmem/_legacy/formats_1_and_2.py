"""Bring a fit of formats 1 and 2 up to the plain values of format 3."""

import math

import numpy as np

from sktime_longmem._saving import Plain
from sktime_longmem.models import Mean

# Format 1 lacks these fields. Their values here describe its models.
_SINCE_FORMAT_2: dict[str, Plain] = {
    "cov": None,
    "profile": None,
    "power": None,
    "burn": None,
    "outlier_threshold": math.inf,
    "likelihood": "gaussian",
    "loglik_offset": 0.0,
    "averaged": {},
}
_INFERENCE = [
    "n_obs",
    "n_params",
    "restart",
    "converged",
    "likelihood",
    "loglik_offset",
    "averaged",
    "sample_mean",
]


def _estimates(fit: dict[str, Plain], n_terms: int) -> dict[str, Plain]:
    """Name the rows and parts, which formats 1 and 2 left to the order of a dict."""
    names = list(fit["params"])
    at = names.index("sigma2")
    parts = ["memory"] * (at - n_terms) + ["mean"] * n_terms + ["variance"]
    parts += ["law" if name == "df" else "volatility" for name in names[at + 1 :]]
    unknown = np.full((len(names), len(names)), np.nan)
    return {
        "names": tuple(names),
        "parts": tuple(parts),
        "values": np.array([fit["params"][name] for name in names], dtype=float),
        "errors": np.array([fit["stderr"][name] for name in names], dtype=float),
        "cov": unknown if fit["cov"] is None else fit["cov"],
    }


def _tagged(kind: str, fields: dict[str, Plain]) -> dict[str, Plain]:
    return {"class": kind, "fields": fields}


def _filter(factors: list[Plain], ar: list[float], ma: list[float]) -> dict[str, Plain]:
    return _tagged("filter", {"factors": factors, "ar": ar, "ma": ma})


def result_as_format_3(state: dict[str, Plain]) -> dict[str, Plain]:
    """Return a saved `FitResult` as format 3 has it."""
    if "fit" not in state:
        return state
    fit = _SINCE_FORMAT_2 | state["fit"]
    terms = dict(fit["design"])
    pattern = fit["profile"]
    if pattern is not None:
        terms["pattern_period"] = len(pattern)
    constant, slope, *effects = fit["coefficients"]
    model = {
        "data": state.get("rows"),
        "mean": {
            "terms": terms,
            "constant": constant,
            "slope": slope,
            "effects": np.array(effects),
            "pattern": pattern,
        },
        "spectrum": _filter(fit["factors"], fit["ar"], fit["ma"]),
        "sigma2": fit["sigma2"],
        "burn": fit["burn"],
        "outlier_threshold": fit["outlier_threshold"],
    }
    if fit["power"] is not None:
        model["transform"] = _tagged("box_cox", {"power": fit["power"]})
    if fields := fit.get("volatility"):
        model["volatility"] = _tagged(
            "garch" if "kind" in fields else "adaptive", fields
        )
    if law := state.get("law"):
        model["law"] = _tagged(law["name"], law["params"])
    if fit["neighbours"] is not None:
        model["neighbours"] = [_filter(*each) for each in fit["neighbours"]]
    return {
        "model": model,
        "estimates": _estimates(
            fit, Mean.of(terms["trend"], terms["names"], terms["sinusoids"]).size
        ),
        "inference": {name: fit[name] for name in _INFERENCE},
        "messages": {"warnings": tuple(fit["doubts"]), "notes": tuple(fit["notes"])},
    }

"""Fit a law to the residuals, and revise the Gaussian fit in its light."""

import dataclasses
import math
import warnings
from typing import Any

import numpy as np

from sktime_longmem._common import Array, FitWarning
from sktime_longmem.distributions import (
    NIG,
    Empirical,
    Normal,
    Stable,
    StudentT,
    TemperedStable,
)
from sktime_longmem.distributions._law import Law
from sktime_longmem.estimation._fit import Fit
from sktime_longmem.estimation._fitted import FittedModel
from sktime_longmem.estimation._history import History
from sktime_longmem.estimation._volatility import fit_volatility

LAWS: dict[str, Any] = {
    "normal": Normal,
    "t": StudentT,
    "stable": Stable,
    "nig": NIG,
    "tempered_stable": TemperedStable,
    "empirical": Empirical,
}


def export_model(model: FittedModel, history: History) -> dict[str, Any]:
    """Return a fitted model as plain values, to be saved beside ``history``."""
    state = {"fit": dataclasses.asdict(model.fit)}
    for name, cls in LAWS.items():
        if isinstance(model.law, cls):
            state["law"] = {"name": name, "params": dataclasses.asdict(model.law)}
    # The rows of the fit are saved only once an update has changed the history.
    if not model.rows.equals(history.trimmed()):
        state["rows"] = dict(vars(model.rows))
    return state


def import_model(state: dict[str, Any], history: History) -> FittedModel:
    """Undo `export_model`."""
    rows = History(**state["rows"]) if "rows" in state else history.trimmed()
    law = (
        LAWS[state["law"]["name"]](**state["law"]["params"]) if "law" in state else None
    )
    return FittedModel(Fit(**state["fit"]), rows, law)


def suitable_law(model: FittedModel) -> str:
    """Return "empirical" if enough residuals fail Jarque and Bera's test at 0.1%."""
    e = model.residuals(scaled=True)
    z = (e - e.mean()) / e.std()
    statistic = len(e) * (np.mean(z**3) ** 2 / 6 + (np.mean(z**4) - 3) ** 2 / 24)
    return "empirical" if len(e) >= 100 and statistic > 13.8 else "normal"


def centre_on_median(model: FittedModel) -> FittedModel:
    """Move the constant to the median, which exists whatever the tails."""
    fit = model.fit
    if math.isnan(fit.params.get("const", math.nan)):
        return model
    const = fit.coefficients[0] + float(np.nanmedian(model.deviations(model.rows)))
    moved = dataclasses.replace(
        fit,
        params=fit.params | {"const": const},
        coefficients=[const, *fit.coefficients[1:]],
    )
    return FittedModel(moved, model.rows)


def _fit_law(name: str, residuals: Array) -> tuple[Any, list[str]]:
    with warnings.catch_warnings(
        record=True, action="always", category=FitWarning
    ) as caught:
        law = LAWS[name].fit(residuals)
    return law, [str(warning.message) for warning in caught or []]


def _centred(law: Any) -> Law:
    if isinstance(law, Empirical):
        return Empirical(law.values - law.mean())
    return dataclasses.replace(law, loc=law.loc - law.mean())


def _tail_doubts(fit: Fit, law: Law) -> list[str]:
    alpha, doubts = law.tail_index, []
    steep = [
        d for d, _, lam in fit.factors if not lam and d != int(d) and d >= 1 - 1 / alpha
    ]
    if steep:
        doubts.append(
            f"With tail index {alpha:.3g}, an untempered model exists only for d < 1 - "
            f"1/alpha = {1 - 1 / alpha:.3g}, but d = {max(steep):.3g}. Use a tempered "
            "model such as ARTFIMA, which exists for every d."
        )
    if alpha <= 1 and any(fit.coefficients[1:]):
        doubts.append(
            "The innovations have no mean, so least-squares trends and regression "
            "coefficients are unreliable. Remove them by a robust fit first."
        )
    if alpha > 1 and not 0.05 < law.cdf(law.mean()) < 0.95:
        doubts.append(
            "The mean of the innovations lies far out in their tail, and so do the "
            "point forecasts. Use predict_quantiles(alpha=0.5) for the median."
        )
    return doubts


def with_volatility(model: FittedModel) -> FittedModel:
    """Return the model with a changing scale, if its one-step errors show one."""
    if not model.fit.sigma2:
        return model
    volatility = fit_volatility(model.errors(model.rows), model.design.sinusoids)
    if volatility is None:
        return model
    causes = ["recent errors"] * bool(volatility.share) + ["the sinusoids"] * bool(
        volatility.omega
    )
    note = f"The width of the intervals follows {' and '.join(causes)}."
    return model.revised(
        volatility=dataclasses.asdict(volatility), notes=[*model.fit.notes, note]
    )


def with_innovations(model: FittedModel, name: str) -> FittedModel:
    """Return the model with the named law fitted to its one-step errors."""
    if name == "normal" or not model.fit.sigma2:
        return model
    residuals = model.residuals()
    law, doubts = _fit_law(name, model.residuals(scaled=True))
    if law.tail_index < 1.3:  # a wild sample mean may have blurred the tail index
        robust = centre_on_median(model)
        other, other_doubts = _fit_law(name, robust.residuals(scaled=True))
        if other.tail_index <= 1:
            model, law, doubts = robust, other, other_doubts

    fit = model.fit
    params, stderr, notes = dict(fit.params), dict(model.stderr), list(fit.notes)
    if math.isinf(law.var()):
        params["sigma2"], stderr = math.inf, dict.fromkeys(stderr, math.nan)
        doubts += _tail_doubts(fit, law)
        notes.append(
            "The innovations have infinite variance, so Gaussian standard errors do "
            "not hold. Use conf_int(bootstrap='parametric')."
        )
    else:
        squares = (residuals - residuals.mean()) ** 2
        stderr["sigma2"] *= math.sqrt(squares.var() / 2) / squares.mean()
        # A mean in the innovations would be a constant or drift that was not asked for.
        if model.shape.n_diffuse or "const" not in params:
            law = _centred(law)
    return model.revised(
        law,
        params=params,
        stderr=stderr,
        doubts=fit.doubts + doubts,
        notes=notes,
        sample_mean=False,
    )

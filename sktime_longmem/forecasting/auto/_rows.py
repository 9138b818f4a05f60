"""The rows of a leaderboard as forecasters."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._auto import FAMILY_KINDS, Row
from sktime_longmem._common import check_choice
from sktime_longmem.estimation import CSS, Estimator, MethodName
from sktime_longmem.forecasting._cyclic import ARUMA, GARMA, GARTFIMA, TemperedARUMA
from sktime_longmem.forecasting._fractional import ARFIMA, ARTFIMA
from sktime_longmem.forecasting._seasonal import SARFIMA
from sktime_longmem.forecasting._spectral import SpectralForecaster

# Each family's class, and its fixed arguments.
_FAMILIES: dict[str, tuple[type[SpectralForecaster], dict[str, Any]]] = {
    "arma": (ARFIMA, {"d": 0}),
    "arima": (ARFIMA, {"d": 1}),
    "arfima": (ARFIMA, {}),
    "artfima": (ARTFIMA, {}),
    "garma": (GARMA, {}),
    "gartfima": (GARTFIMA, {}),
    "aruma": (ARUMA, {"d": [None, None, 0]}),
    "seasonal_aruma": (ARUMA, {"pooled": True}),
    "seasonal_tempered_aruma": (TemperedARUMA, {"pooled": True}),
    "sarfima": (SARFIMA, {}),
    "robust_arfima": (ARFIMA, {}),
}


def check_families(families: ArrayLike | None) -> list[str]:
    """Return the names that a user's ``families`` stands for."""
    allowed = [*FAMILY_KINDS, "sarfima"]
    given = allowed if families is None else np.ravel(families).tolist()
    names = [str(getattr(name, "__name__", name)).lower() for name in given]
    for name in names:
        check_choice("Each of families", name, allowed)
    return list(dict.fromkeys(names))


def prototype(family: str, period: float | None, **settings: Any) -> SpectralForecaster:
    """Return a forecaster of one family; ``period`` serves the seasonal ARUMAs."""
    cls, fixed = _FAMILIES[family]
    if FAMILY_KINDS.get(family) == "seasonal":
        settings["sp"] = period
    return cls(**fixed, **settings)


def from_row(
    row: Row, sp: float | None, method: MethodName | Estimator, **settings: Any
) -> SpectralForecaster:
    """Return the forecaster that a row describes, with more ``settings``."""
    if row["family"] == "sarfima":
        settings |= {"sp": list(row["sp"]), "P": row["P"], "Q": row["Q"]}
    else:
        settings["method"] = (
            CSS("huber") if row["family"] == "robust_arfima" else method
        )
    return prototype(
        row["family"],
        sp,
        p=row["p"],
        q=row["q"],
        trend=row["trend"],
        sinusoids=list(row["sinusoids"]) or None,
        box_cox=None if math.isnan(row["box_cox"]) else row["box_cox"],
        **settings,
    )


def constructor_call(model: SpectralForecaster) -> str:
    """Return the call that makes a forecaster, without the default arguments."""
    defaults, params = model.get_param_defaults(), model.get_params(deep=False)
    arguments = [
        f"{name}={params[name]!r}"
        for name in model.get_param_names(sort=False)
        if repr(params[name]) != repr(defaults[name])
    ]
    return f"{type(model).__name__}({', '.join(arguments)})"

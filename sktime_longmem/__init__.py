"""Long-memory forecasters for sktime."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sktime_longmem._legacy import names as _former_names  # old files use them
from sktime_longmem._pickling import load_class as _load_class  # saved files call it
from sktime_longmem._version import __version__

if TYPE_CHECKING:
    from sktime_longmem.forecasting import (
        ARFIMA,
        ARTFIMA,
        ARUMA,
        FGN,
        GARMA,
        GARTFIMA,
        SARFIMA,
        AutoLongMemory,
        HoradamARMA,
        HoradamPetheARMA,
        HumbertARMA,
        Multiscale,
        PanelForecaster,
        PincherleARMA,
        TemperedARUMA,
        TemperedStableAR,
    )
    from sktime_longmem.multivariate import FCVAR, VARFIMA


__all__ = [
    "ARFIMA",
    "ARTFIMA",
    "ARUMA",
    "FCVAR",
    "FGN",
    "GARMA",
    "GARTFIMA",
    "SARFIMA",
    "VARFIMA",
    "AutoLongMemory",
    "HoradamARMA",
    "HoradamPetheARMA",
    "HumbertARMA",
    "Multiscale",
    "PanelForecaster",
    "PincherleARMA",
    "TemperedARUMA",
    "TemperedStableAR",
]


_MULTIVARIATE = ("FCVAR", "VARFIMA")


def __getattr__(name: str) -> Any:
    # On demand, so that the numerical packages load without sktime.
    if name in __all__:
        package = "multivariate" if name in _MULTIVARIATE else "forecasting"
        return getattr(import_module(f"sktime_longmem.{package}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

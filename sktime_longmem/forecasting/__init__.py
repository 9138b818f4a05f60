"""The forecasters, which ``sktime_longmem`` offers too, and the base for new ones."""

from typing import Any

from sktime_longmem.forecasting._autoregression import TemperedStableAR
from sktime_longmem.forecasting._base import PredictiveForecaster
from sktime_longmem.forecasting._cyclic import ARUMA, GARMA, GARTFIMA, TemperedARUMA
from sktime_longmem.forecasting._fractional import ARFIMA, ARTFIMA, FGN
from sktime_longmem.forecasting._humbert import (
    HoradamARMA,
    HoradamPetheARMA,
    HumbertARMA,
    PincherleARMA,
)
from sktime_longmem.forecasting._multiscale import Multiscale
from sktime_longmem.forecasting._seasonal import SARFIMA
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.forecasting._summary import PanelSummary, Summary
from sktime_longmem.forecasting._univariate import UnivariateForecaster
from sktime_longmem.forecasting.auto._forecaster import AutoLongMemory
from sktime_longmem.forecasting.panel._forecaster import PanelForecaster

__all__ = [
    "ARFIMA",
    "ARTFIMA",
    "ARUMA",
    "FGN",
    "GARMA",
    "GARTFIMA",
    "SARFIMA",
    "AutoLongMemory",
    "HoradamARMA",
    "HoradamPetheARMA",
    "HumbertARMA",
    "Multiscale",
    "PanelForecaster",
    "PincherleARMA",
    "SpectralForecaster",
    "TemperedARUMA",
    "TemperedStableAR",
]


def __getattr__(name: str) -> Any:
    # Saved laws ask for this class. It waits until then, as skpro is slow to import.
    if name == "PredictiveDistribution":
        from sktime_longmem.forecasting._skpro import PredictiveDistribution

        return PredictiveDistribution
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

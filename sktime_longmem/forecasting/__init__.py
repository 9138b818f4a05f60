"""The forecasters. Import them from ``sktime_longmem``."""

from sktime_longmem.forecasting._auto import AutoLongMemory
from sktime_longmem.forecasting._autoregression import TemperedStableAR
from sktime_longmem.forecasting._cyclic import ARUMA, GARMA, GARTFIMA, TemperedARUMA
from sktime_longmem.forecasting._fractional import ARFIMA, ARTFIMA
from sktime_longmem.forecasting._humbert import (
    HoradamARMA,
    HoradamPetheARMA,
    HumbertARMA,
    PincherleARMA,
)

__all__ = [
    "ARFIMA",
    "ARTFIMA",
    "ARUMA",
    "GARMA",
    "GARTFIMA",
    "AutoLongMemory",
    "HoradamARMA",
    "HoradamPetheARMA",
    "HumbertARMA",
    "PincherleARMA",
    "TemperedARUMA",
    "TemperedStableAR",
]

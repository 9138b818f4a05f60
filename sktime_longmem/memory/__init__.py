"""Estimators of the memory parameter d that assume no full model."""

from sktime_longmem.memory._bandwidth import Pilot
from sktime_longmem.memory._base import MemoryEstimator
from sktime_longmem.memory._frequency import GPH, ExactLocalWhittle
from sktime_longmem.memory._gaps import without_gaps
from sktime_longmem.memory._joint import Band, MultivariateLocalWhittle
from sktime_longmem.memory._local_spectrum import Bins, fit_local_spectrum
from sktime_longmem.memory._local_whittle import LocalWhittle
from sktime_longmem.memory._ranges import ModifiedRescaledRange, RescaledRange
from sktime_longmem.memory._rolling import rolling
from sktime_longmem.memory._scaling import DFA, MeanSquaredDisplacement
from sktime_longmem.memory._stationary import made_stationary, memory_of
from sktime_longmem.memory._unit_roots import unit_root_test

__all__ = [
    "DFA",
    "GPH",
    "ExactLocalWhittle",
    "LocalWhittle",
    "MeanSquaredDisplacement",
    "ModifiedRescaledRange",
    "MultivariateLocalWhittle",
    "RescaledRange",
    "rolling",
]

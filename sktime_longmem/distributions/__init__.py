"""Laws for innovations. Needs numpy and scipy only."""

from sktime_longmem.distributions._classic import NIG, Normal, StudentT
from sktime_longmem.distributions._empirical import Empirical
from sktime_longmem.distributions._positive import PositiveTemperedStable
from sktime_longmem.distributions._stable import Stable
from sktime_longmem.distributions._tempered import TemperedStable

__all__ = [
    "NIG",
    "Empirical",
    "Normal",
    "PositiveTemperedStable",
    "Stable",
    "StudentT",
    "TemperedStable",
]

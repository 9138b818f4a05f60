"""Estimators for the spectral forecasters. Needs numpy and scipy only."""

from sktime_longmem.estimation._doubts import FitWarning
from sktime_longmem.estimation._exact import ExactLikelihood
from sktime_longmem.estimation._whittle import Whittle

__all__ = ["ExactLikelihood", "FitWarning", "Whittle"]

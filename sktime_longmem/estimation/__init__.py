"""Estimators for the spectral forecasters. Needs numpy and scipy only."""

from sktime_longmem._common import FitWarning
from sktime_longmem.estimation._debiased import DebiasedWhittle
from sktime_longmem.estimation._exact import ExactLikelihood
from sktime_longmem.estimation._minimum_contrast import NLS, MinimumContrast
from sktime_longmem.estimation._whittle import Whittle

__all__ = [
    "NLS",
    "DebiasedWhittle",
    "ExactLikelihood",
    "FitWarning",
    "MinimumContrast",
    "Whittle",
]

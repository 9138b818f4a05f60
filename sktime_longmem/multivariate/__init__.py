"""Forecasters of several series together, which ``sktime_longmem`` offers too."""

from sktime_longmem.multivariate._fcvar import FCVAR
from sktime_longmem.multivariate._varfima import VARFIMA

__all__ = ["FCVAR", "VARFIMA"]

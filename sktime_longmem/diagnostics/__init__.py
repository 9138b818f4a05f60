"""Identify a model, validate it and backtest it."""

from sktime_longmem.diagnostics._backtest import backtest
from sktime_longmem.diagnostics._identify import identify
from sktime_longmem.diagnostics._scores import diebold_mariano
from sktime_longmem.diagnostics._tails import cumulative_variance
from sktime_longmem.diagnostics._validate import validate
from sktime_longmem.estimation import sample_codifference

__all__ = [
    "backtest",
    "cumulative_variance",
    "diebold_mariano",
    "identify",
    "sample_codifference",
    "validate",
]

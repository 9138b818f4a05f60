"""Identify a model, validate it and backtest it."""

from sktime_longmem.diagnostics._breaks import find_breaks
from sktime_longmem.diagnostics._equal_memory import equal_memory_test
from sktime_longmem.diagnostics._identify import identify
from sktime_longmem.diagnostics._level_shifts import level_shift_test
from sktime_longmem.diagnostics._likelihood_ratio import likelihood_ratio
from sktime_longmem.diagnostics._memory_change import memory_change_test
from sktime_longmem.diagnostics._tails import cumulative_variance
from sktime_longmem.diagnostics._validate import validate
from sktime_longmem.diagnostics.backtesting._backtest import backtest
from sktime_longmem.diagnostics.backtesting._panel import (
    PanelBacktest,
    pool,
    usual_change,
)
from sktime_longmem.diagnostics.backtesting._scores import Backtest, diebold_mariano
from sktime_longmem.estimation import sample_codifference

__all__ = [
    "backtest",
    "cumulative_variance",
    "diebold_mariano",
    "equal_memory_test",
    "find_breaks",
    "identify",
    "level_shift_test",
    "likelihood_ratio",
    "memory_change_test",
    "sample_codifference",
    "validate",
]

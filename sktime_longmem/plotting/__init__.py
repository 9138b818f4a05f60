"""Pictures of forecasts and of dependence. Needs the ``plot`` extra."""

from sktime_longmem.plotting._axes import literal, panel
from sktime_longmem.plotting._breaks import draw_breaks
from sktime_longmem.plotting._components import plot_components
from sktime_longmem.plotting._dependence import (
    plot_acf,
    plot_codifference,
    plot_pacf,
    plot_spectrum,
)
from sktime_longmem.plotting._fitted import plot_impulse_response, plot_volatility
from sktime_longmem.plotting._forecasts import (
    draw_backtest,
    draw_forecast,
    draw_paths,
    plot_forecast,
)
from sktime_longmem.plotting._memory import (
    plot_memory_by_bandwidth,
    plot_memory_by_time,
)
from sktime_longmem.plotting._reports import draw_identification, draw_residuals
from sktime_longmem.plotting._response import plot_response
from sktime_longmem.plotting._scenarios import plot_scenarios

__all__ = [
    "plot_acf",
    "plot_codifference",
    "plot_components",
    "plot_forecast",
    "plot_impulse_response",
    "plot_memory_by_bandwidth",
    "plot_memory_by_time",
    "plot_pacf",
    "plot_response",
    "plot_scenarios",
    "plot_spectrum",
    "plot_volatility",
]

"""The forecasters. Import them from ``sktime_longmem``."""

from sktime_longmem.forecasting._fractional import ARFIMA, ARTFIMA

__all__ = ["ARFIMA", "ARTFIMA"]

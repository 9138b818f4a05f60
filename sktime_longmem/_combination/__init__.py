"""What will forecast best: members, their backtests, their spread and their weights."""

from sktime_longmem._combination._combine import combine, screened
from sktime_longmem._combination._ensemble import Ensemble
from sktime_longmem._combination._linear import LinearForecaster
from sktime_longmem._combination._options import CombinationOptions
from sktime_longmem._combination._recent import RecentValues
from sktime_longmem._combination._spread import Spread

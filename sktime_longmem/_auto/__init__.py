"""The automatic forecast, whose stages are in `_stages`, and the ranking of models."""

from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._calibration import Spread
from sktime_longmem._auto._cleaning import Cleaner
from sktime_longmem._auto._ensemble import Ensemble, Member
from sktime_longmem._auto._fit import AutoFit, Ranking
from sktime_longmem._auto._options import EnsembleOptions
from sktime_longmem._auto._recent import RecentValues
from sktime_longmem._auto._stages import fit_ensemble, without_outliers
from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._auto._weights import Optimism
from sktime_longmem._auto.ranking._candidate import Row
from sktime_longmem._auto.ranking._options import RankingOptions
from sktime_longmem._auto.ranking._rank import rank
from sktime_longmem._auto.ranking._tuning import FAMILY_KINDS, MAX_SEASONAL_MEMORY

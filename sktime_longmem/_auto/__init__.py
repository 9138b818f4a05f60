"""The automatic forecast, whose stages are in `_stages`, and the ranking of models."""

from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._calibration import Spread
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._cleaning import Cleaner
from sktime_longmem._auto._closures import Closures
from sktime_longmem._auto._combination import Combination, Member
from sktime_longmem._auto._contract import AutoPredictor, Findings, MemberWeights
from sktime_longmem._auto._decomposition import decompose_forecast, effects_on_data
from sktime_longmem._auto._ensemble import Ensemble, require_values
from sktime_longmem._auto._fit import AutoFit, Ranking
from sktime_longmem._auto._naive import Naive
from sktime_longmem._auto._options import EnsembleOptions
from sktime_longmem._auto._past_only import (
    RegressorModels,
    own_history,
    with_forecast_regressors,
)
from sktime_longmem._auto._peaks import Peaks
from sktime_longmem._auto._recent import RecentValues
from sktime_longmem._auto._running_total import (
    RunningTotal,
    increments,
    is_running_total,
)
from sktime_longmem._auto._special_dates import DateVariation
from sktime_longmem._auto._stages import fit_ensemble, fit_naive, without_outliers
from sktime_longmem._auto._structure import SeasonalTimes, bounds, is_intermittent
from sktime_longmem._auto._tuning import ForecastConstants, SurpriseConstants
from sktime_longmem._auto._weights import Optimism
from sktime_longmem._auto.ranking._candidate import Row
from sktime_longmem._auto.ranking._options import RankingOptions
from sktime_longmem._auto.ranking._rank import rank, rows_ranked
from sktime_longmem._auto.ranking._tuning import FAMILY_KINDS, MAX_SEASONAL_MEMORY
from sktime_longmem._auto.shared._common_mean import CommonMean
from sktime_longmem._auto.shared._ensemble import SharedEnsemble
from sktime_longmem._auto.shared._model import SharedModel
from sktime_longmem._auto.shared._sibling import PanelSeries, Sibling
from sktime_longmem._auto.shared._stages import fit_together, groups_of, panel_seasons
from sktime_longmem._auto.surprises._search import SurpriseModel
from sktime_longmem._auto.surprises._surprise import Surprise

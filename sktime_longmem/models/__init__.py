"""What a model is, before and after its fit. `Family` is the way to add one."""

from sktime_longmem.models._estimates import Estimates
from sktime_longmem.models._fitted import FittedModel
from sktime_longmem.models._history import Draws, History, Times
from sktime_longmem.models._long_run import LongRun, Spells
from sktime_longmem.models._normal_scores import NormalScores, NormalScoresSpec
from sktime_longmem.models._outliers import (
    OutlierRule,
    find_outliers,
    outlier_threshold,
)
from sktime_longmem.models._result import (
    CRITERIA,
    CriterionName,
    FitResult,
    Inference,
    Messages,
    information_criteria,
)
from sktime_longmem.models._specification import (
    Bounds,
    Memory,
    NormalPrior,
    Specification,
)
from sktime_longmem.models._standard_errors import (
    degrees_of_freedom,
    kurtosis_allowance,
    sandwich_degrees,
    student_factor,
)
from sktime_longmem.models._transform import (
    BoxCox,
    BoxCoxSetting,
    check_box_cox,
    usual_powers,
)
from sktime_longmem.models.families._cyclic import Cyclic
from sktime_longmem.models.families._family import (
    Family,
    Numbers,
    Parameter,
    Root,
    Values,
    optional,
    to_coefficients,
)
from sktime_longmem.models.families._fractional import Fractional
from sktime_longmem.models.families._fractional_noise import Hurst
from sktime_longmem.models.families._humbert import Humbert
from sktime_longmem.models.families._scales import Scales, check_periods
from sktime_longmem.models.families._seasonal import (
    MAX_PERIOD,
    MAX_SEASONS,
    Seasonal,
    check_seasons,
)
from sktime_longmem.models.mean._linear import (
    TRENDS,
    Category,
    Regressors,
    Trend,
    TrendName,
    TrendSetting,
)
from sktime_longmem.models.mean._mean import FittedMean, Mean
from sktime_longmem.models.mean._pattern import SeasonalPattern
from sktime_longmem.models.mean._regression import Regression, Solution
from sktime_longmem.models.mean._sinusoids import (
    MAX_SINUSOIDS,
    Sinusoids,
    has_sine,
    sinusoid_products,
    sinusoid_sum,
    waves,
)
from sktime_longmem.models.mean._smooth import SmoothTrend, curve_columns
from sktime_longmem.models.mean._term import FittedTerm, PenalisedEstimator, Term
from sktime_longmem.models.mean.response._blocks import REACH, Block, candidate_blocks
from sktime_longmem.models.mean.response._curves import (
    Curve,
    ResponseCurves,
    response_curves,
)
from sktime_longmem.models.mean.response._response import (
    MAX_SMOOTH_REGRESSORS,
    Response,
    ResponseSpec,
)
from sktime_longmem.models.mean.response._signals import Input, Signal, Signals
from sktime_longmem.models.volatility._adaptive import AdaptiveModel, AdaptiveVolatility
from sktime_longmem.models.volatility._garch import (
    ArchProcess,
    Garch,
    GarchModel,
    VolatilitySetting,
    conditional_variance,
    parameter_bounds,
    volatility_process,
)
from sktime_longmem.models.volatility._interface import Volatility, VolatilityModel

__all__ = ["Family", "Parameter", "Root"]

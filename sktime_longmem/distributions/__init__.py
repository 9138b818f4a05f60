"""Laws for innovations. Needs numpy and scipy only."""

from sktime_longmem.distributions._catalogue import LAWS, FittableLaw, LawName, law_name
from sktime_longmem.distributions._classic import NIG, Normal, StudentT
from sktime_longmem.distributions._empirical import Empirical
from sktime_longmem.distributions._fitting import standardise
from sktime_longmem.distributions._law import Law, at_scores, check_sample
from sktime_longmem.distributions._marginal import (
    FAR_SCORE,
    QuantileCurve,
    Support,
    tail_shapes,
    with_smooth_tails,
)
from sktime_longmem.distributions._positive import (
    MAX_BETA,
    MIN_BETA,
    PositiveTemperedStable,
    Remainder,
    TemperedSum,
    positive_stable,
)
from sktime_longmem.distributions._stable import Stable
from sktime_longmem.distributions._tempered import TemperedStable
from sktime_longmem.distributions._transform import Transform
from sktime_longmem.distributions.predictive._base import (
    FINE_SCORES,
    TABLE_LEVELS,
    TABLE_SCORES,
    ForecastDistribution,
    LocationScaleDistribution,
    PointName,
)
from sktime_longmem.distributions.predictive._energy import (
    ENERGY_LEVELS,
    energy,
)
from sktime_longmem.distributions.predictive._mixture import MixtureDistribution
from sktime_longmem.distributions.predictive._shortfall import shortfall
from sktime_longmem.distributions.predictive._sums import (
    DrawnErrors,
    Errors,
    WeightedSums,
)
from sktime_longmem.distributions.predictive._tabulated import (
    TabulatedDistribution,
    normal_ranks,
)
from sktime_longmem.distributions.predictive._transformed import (
    SCORE_WEIGHTS,
    SCORES,
    TransformedDistribution,
)

__all__ = [
    "NIG",
    "Empirical",
    "Normal",
    "PositiveTemperedStable",
    "Stable",
    "StudentT",
    "TemperedStable",
]

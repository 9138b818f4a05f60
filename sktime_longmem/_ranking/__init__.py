"""What describes a series best: named models, ranked by an information criterion."""

from sktime_longmem._ranking._options import RankingOptions
from sktime_longmem._ranking._rank import rank
from sktime_longmem._ranking._tuning import FAMILY_KINDS, MAX_SEASONAL_MEMORY

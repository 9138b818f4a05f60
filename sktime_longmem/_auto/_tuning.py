"""The constants of a combination.

They were chosen on the tuning parts of benchmarks/broad.py and benchmarks/seasonal.py.
The scores change little if one of them is halved or doubled.

Only a fit reads the constants at the top level. Forecasts read `ForecastConstants`, of
which each fit keeps its own copy, so that retuning leaves a saved model as it was.
"""

from dataclasses import dataclass, field

from sktime_longmem._prediction import Positivity

# The data
#: Fewer values leave nothing to backtest.
MIN_VALUES = 12
#: Members read this many of the latest values, or of the longest seasons.
VALUES_READ, SEASONS_READ = 8192, 6
#: The limit on those values, which bounds the time of a fit.
MAX_VALUES_READ = 20_000
#: Multiscale predicts exactly until the data hold all the seasons that it reads, within
#: these lengths. From then on a filter is nearly exact, and three times as quick.
EXACT_UNTIL = 3000, 12_000
#: That filter spans this share of the values, and at least this many.
FILTER_SHARE, MIN_FILTER = 0.6, 200
#: SARFIMA fits are slower, and have few parameters, so they take fewer.
SARFIMA_VALUES, SARFIMA_SEASONS = 3000, 4
#: A run of zeros at the start precedes a launch if later zeros give it this chance.
LAUNCH_CHANCE = 1e-4
#: With outliers="auto", a value must be this many times the usual threshold off.
GROSS = 2.0
#: A step counts within this many of the last seasons, or values, of the fit. Filters
#: have absorbed an older one.
STEP_SEASONS, STEP_WINDOW = 3, 24

# The members
#: Something that changes over a season needs this many of them to be estimated.
MIN_SEASONS = 3
#: The law of the values changes little within a season this short, beside a longer one.
SHORT_SEASON = 7
#: From this length, a law for any but the longest season does not earn its time.
COSTLY_FROM = 3000
#: The rules look at this many of the latest values, or of the latest seasons.
RECENT_VALUES, RECENT_SEASONS = (12, 50), 8
#: Times that are this share of the shortest season apart count as the same time.
SAME_TIME = 1 / 36
#: A drift is tried without seasons if the correlation with time is this large.
DRIFTING = 0.7
#: The designs for long series start at this length, and those for short ones end here.
LONG_DESIGNS_FROM, SHORT_DESIGNS_UNTIL = 300, 1000

# The backtests
#: Each step of a backtest is this many times the one before.
HORIZON_RATIO = 3
#: The longest step, as a share of the data; longer ones have too few origins.
LONGEST_STEP = 0.15
#: The weight of a past forecast falls by a factor of e over the longest of so many of
#: its own steps, longest seasons and values.
SPAN_STEPS, SPAN_SEASONS, SPAN_VALUES = 12, 3, 130
#: This share of the weight falls so many times more quickly.
LATEST_SHARE, QUICKER = 0.2, 8
#: The forecasts that are scored at each step; more would only cost time.
TARGETS = 400
#: A forecast counts less if members miss it by more than this many times the usual.
MAX_LOSS_RATIO = 4.0
#: The parameters, in effect, that a fitted level or trend adds for each step ahead. It
#: has seen the targets, and that helps most far ahead.
LEVEL_OPTIMISM, TREND_OPTIMISM = 0.4, 1.0

# The spread
#: The size of errors by season is smoothed over this share of the season.
PHASE_WIDTH = 0.04
#: With this many independent errors behind it, half of that pattern counts.
PHASE_ERRORS = 4
#: With this many origins, half of the median of past errors counts.
CENTRE_ORIGINS = 60
#: With this many origins beyond a quantile, it counts as much as that of a t law.
TAIL_ORIGINS = 4
#: The degrees of freedom of that law; real errors have heavier tails than normal ones.
TAIL_DEGREES = 6

# The weights
#: A weight is the loss to minus this power: 8% more loss gets a quarter of the weight.
SHARPNESS = 18
#: With this many origins, the power is half as large.
WEIGHT_ORIGINS = 8
#: A member's loss is multiplied by this power of the optimism of its backtests.
OPTIMISM_PENALTY = 1.5
#: The weights that SARFIMA fits begin from. They do best on short seasonal series.
LONG_DESIGN_PRIOR, SHORT_DESIGN_PRIOR = 0.5, 1.5
#: A member that never gets this share of the largest weight is dropped.
MIN_WEIGHT = 0.06


@dataclass(frozen=True)
class ForecastConstants:
    """The constants that forecasts and updates read."""

    #: From this share of zeros a series is intermittent, and has no outliers.
    intermittent_share: float = 1 / 3
    #: The most by which the law of an intermittent series is scaled to its mean.
    max_stretch: float = 2.0
    #: A value is a bound if the series has reached it this often, and never passed it.
    bound_visits: int = 3
    #: Whether 0 is a bound.
    positivity: Positivity = field(default_factory=Positivity)
    #: Inverse transforms can explode, so they stay within this many ranges of the data,
    #: and as many more for each length of the data ahead.
    headroom: float = 3.0

    #: A step comes after at least this many values, and its size is measured on at most
    #: this many, unless there is a season.
    step_start: int = 12
    step_window: int = 24
    #: It must be this many times any earlier error, and have lasted this many values.
    step_rarity: float = 2.0
    step_values: int = 3
    #: Its size is measured against this many earlier seasons.
    step_baseline: int = 2
    #: Beside noise, it must leave at most this share of the later squared errors.
    step_left_over: float = 0.1
    #: The chance that it is undone in the long run.
    step_undone: float = 0.2

    #: Recent errors are averaged over this many values, plus the steps ahead.
    scale_span: float = 8
    #: A second, slower average takes this many times as long.
    slow_factor: float = 8
    #: The weights of the two averages; the rest goes to the size of all errors.
    quick_share: float = 0.5
    slow_share: float = 0.37
    #: A short record understates the errors to come, so n values widen the forecast by
    #: exp(this / n).
    small_sample_inflation: float = 3


FORECAST = ForecastConstants()

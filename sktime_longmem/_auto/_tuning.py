"""The constants of a combination.

They were chosen on simulated series and on the tuning parts of the benchmarks. Each has
its line in benchmarks/ablation.py, which takes them out in turn.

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
#: That filter spans this share of the values.
FILTER_SHARE = 0.4
#: SARFIMA fits are slower, and have few parameters, so they take fewer.
SARFIMA_VALUES = 1000
#: The chance of an outlier at a time when the series is otherwise always 0.
STRAY_RATE = 0.005
#: A recurring peak stands out of the median of so many values, this share of times.
PEAK_NEIGHBOURS, PEAK_SHARE = 13, 0.75

# The members
#: Calendar terms are estimated without each of this many of the latest years.
HELD_OUT_BLOCKS = 3
#: Something that changes over a season needs this many of them to be estimated.
MIN_SEASONS = 3
#: The rules look at this many of the latest values, or of the latest seasons.
RECENT_VALUES, RECENT_SEASONS = (12, 50), 8
#: From this length on, a series gets the SARFIMA designs for long ones.
LONG_DESIGNS_FROM = 300

# The backtests
#: Each step of a backtest is this many times the one before.
HORIZON_RATIO = 3
#: The longest step, as a share of the data; longer ones have too few origins.
LONGEST_STEP = 0.15
#: The weight of a past forecast falls by a factor of e over the longest of so many of
#: its own steps, longest seasons and values.
SPAN_STEPS, SPAN_SEASONS, SPAN_VALUES = 12, 3, 130
#: The forecasts that are scored at each step; more would only cost time.
TARGETS = 400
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
#: A member that never gets this share of the largest weight is dropped.
MIN_WEIGHT = 0.15


@dataclass(frozen=True)
class SurpriseConstants:
    """The prior of the surprises."""

    #: The chance that a surprise starts at any one time.
    rate: float = 0.02
    #: An outlier is about this many times the largest ordinary error, or more.
    gross: float = 2.0
    #: The odds against a shift grow with this power of the largest other one like it.
    rarity: float = 4.0
    #: The chance that it lasts for good. Else it lasts k steps with chance k^-decay.
    lasting: float = 0.08
    decay: float = 3.0
    #: The chance that a recurring event shows in any one season.
    recurrence: float = 0.9
    #: The scale of the noise follows this many of the latest errors.
    noise_span: float = 30.0
    #: With this many errors, half of what they show of a heavy tail counts.
    tail_errors: float = 50.0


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

    #: What chance would give this rarely is part of the structure of a record.
    significance: float = 0.05
    #: The prior of the surprises.
    surprises: SurpriseConstants = field(default_factory=SurpriseConstants)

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
    #: With this many values, a record shows half of its own tails.
    long_run_values: float = 100
    #: Tails become the record's as the share that it shows, times the share of the
    #: variance that the present does not explain, rises from the first to the second.
    long_run_shares: tuple[float, float] = (0.5, 0.8)


FORECAST = ForecastConstants()

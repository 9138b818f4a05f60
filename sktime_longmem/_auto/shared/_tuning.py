"""The constants of a shared fit.

They were chosen on the tuning windows of the panels in benchmarks/together.py.
No forecast reads them, so retuning leaves a saved model as it was.
"""

# The series
#: A longer series says more about itself than its siblings do, so it is fitted alone.
#: They still learn from this many of its latest values.
MAX_LENGTH = 1000
#: After a constant start, fewer values than this may be a passing surprise.
MIN_LAUNCHED = 3
#: From this length on, a seasonal series also fits a SARFIMA and its normal scores.
OWN_MODELS_FROM = 150
#: A panel is fitted in groups of about this many values, which bounds the memory.
GROUP_CELLS = 400_000
#: A season belongs to the panel if this share of its series may have it.
SEASON_SHARE = 0.1
#: The most seasons of a panel. Each multiplies the kinds of series that there can be.
MAX_SEASONS = 3

# The spectra
#: The spectra that are spread over all kinds of series.
N_SPREAD = 128
#: From this length on, half as many do: they cost more, and the series' own are better.
FEWER_SPREAD_FROM = 200
#: The series whose own spectra are offered to their siblings.
N_LENDERS = 32
#: The log-likelihood that is charged to a series' own spectrum, which has seen it.
OWN_OPTIMISM = 10.0
#: Spectra are judged up to this many steps ahead; further errors overlap too much.
LONGEST_JUDGED = 9
#: The power of their likelihood. It is below 1, as none of them is true, and as the
#: errors at several steps are not independent.
TEMPERING = 0.35
#: Steps of the EM algorithm for their prior. More change no forecast.
PRIOR_STEPS = 30
#: A series averages at most so many, each with this share of the best one's weight.
N_AVERAGED, MIN_SHARE = 6, 0.1
#: Errors are judged against the size of the changes within so many steps around them.
LOCAL_SPAN = 20

# The common mean
#: The share of the variance of the changes that it must explain, out of sample.
MIN_EXPLAINED = 0.01

# The spread and the weights
#: The longest step that is backtested, as a share of the longest series.
LONGEST_STEP = 0.3
#: Errors at h steps overlap, so that h to this power are worth an independent one.
OVERLAP_POWER = 0.75
#: With this many errors beyond a quantile, a series counts as much as the panel.
OWN_TAIL_ERRORS = 10
#: The share of the siblings' median error that counts. They met the same shocks, so
#: they show less than their number suggests.
SHARED_BIAS = 0.5
#: n values widen the forecast by exp(this / (n + MIN_VALUES)).
SMALL_SAMPLE_INFLATION = 8.0
#: With this many errors, a series' own losses count as much as its siblings'.
OWN_LOSS_ERRORS = 40
#: A sibling's error counts by this power of the ratio of the two ages.
AGE_POWER = 2

"""The constants of a ranking."""

# What is tried
#: The ranking is made on this many of the latest values, or of the longest seasons.
VALUES_RANKED, SEASONS_RANKED = 10_000, 4
FAMILY_KINDS = {
    "arma": "plain",
    "arima": "plain",
    "arfima": "plain",
    "artfima": "plain",
    "garma": "cyclic",
    "gartfima": "cyclic",
    "aruma": "cyclic",
    "seasonal_aruma": "seasonal",
    "seasonal_tempered_aruma": "seasonal",
}
#: The highest p and q. Higher ones would mimic the cycles, and make their search slow.
MAX_ORDERS = {"plain": (10, 10), "cyclic": (1, 1), "seasonal": (2, 1)}
#: Beside one season, the families compete with SARFIMA only at low orders.
ORDERS_BESIDE_A_SEASON = {"plain": (1, 1), "seasonal": (1, 0)}
#: p, q, P and Q of the SARFIMA candidates.
SARFIMA_ORDERS = (0, 0, 0, 0), (1, 0, 0, 0), (0, 1, 0, 1), (1, 1, 0, 1), (1, 1, 1, 1)
#: Longer seasons are left to SARFIMA, as each harmonic would need its own terms.
MAX_SEASONAL_MEMORY = 60
#: Beside a season, seasonal ARUMAs and a search for sinusoids pay from this length.
MIN_LENGTH_FOR_SINUSOIDS = 300
#: With more gaps, exact likelihoods would take most of the time.
MAX_GAPS_RANKED = 1000
#: A transform makes a model harder to read, so it must gain this much log-likelihood in
#: all, and for each value.
POWER_GAIN, POWER_GAIN_EACH = 3.0, 0.03

# The mean
#: The criterion by which a mean may trail the best and still be searched.
MEAN_MARGIN = 8.0
#: What a trend must gain in the criterion. Memory mimics one: up to half of all random
#: walks gain 4.
TREND_GAIN = 20.0
#: The spare values that the initial fit's AR and MA terms need.
MIN_FOR_ARMA = 40
#: The most sinusoids that are not declared, and their false-alarm rate.
MAX_LINES, LINE_LEVEL = 4, 0.01

# The search
#: From this length, a candidate that trails by this much in Whittle's criterion does
#: not get the exact likelihood.
SCREEN_FROM, SCREEN_MARGIN = 3000, 40.0
#: A rough optimum is seldom further than this from its minimum.
POLISH_MARGIN = 7.0
#: A complex AR root this large, or a peak this significant, may be a cycle.
CYCLIC_ROOT, CYCLIC_Z_SCORE = 0.6, 3.5
#: Above this relative error, a likelihood cannot rank a model.
MAX_ROUNDING = 1e-6
#: A conditional likelihood is off by a few units, so it must win by a clear margin.
CONDITIONAL_PENALTY = 10.0

# The weights
#: The most candidates with weight, in all and from one family; more would be copies.
MAX_LEADERS, LEADERS_PER_FAMILY = 6, 2
#: No candidate is the truth, so weights begin from this root of the plausibility.
FLATTENING = 4
#: That root, below which a candidate gets no weight.
MIN_PLAUSIBLE = 0.1
#: A candidate with 15% more recent error gets a quarter of the weight.
SHARPNESS = 10.0
#: The weight of an error falls by a factor of e over this many seasons, or values.
SPAN_SEASONS, SPAN_VALUES = 1.5, 36
#: It stands for the season of a series that has none.
PLAIN_HORIZON = 12
#: The shares of one step, a quarter of a season and a season in the recent error.
HORIZON_SHARES = 0.5, 0.3, 0.2

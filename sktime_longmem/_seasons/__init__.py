"""Which seasons and calendar effects a series has."""

from sktime_longmem._seasons._calendar import (
    CalendarSearch,
    describe_calendar,
    event_effects,
    follows_dates,
    holiday_sizes,
    is_year,
)
from sktime_longmem._seasons._clock import DAY, HOUR, WEEK, YEAR, Clock
from sktime_longmem._seasons._effects import EventEffects
from sktime_longmem._seasons._patterns import ClockPattern
from sktime_longmem._seasons._periods import (
    choose_seasons,
    covered_seasons,
    find_seasons,
    is_sharp,
    repeats,
    seasons_seen_once,
)
from sktime_longmem._seasons._plan import (
    SeasonPlan,
    found_seasons,
    given_seasons,
    usual_seasons,
)
from sktime_longmem._seasons._sinusoids import find_sinusoids
from sktime_longmem._seasons._summer_time import follows_summer_time

"""Pandas series: their calendars, their checks, and the layout of many."""

from sktime_longmem._series._calendars import infer_timeline
from sktime_longmem._series._codes import (
    describe_codes,
    missing_codes,
    repeated_minus_ones,
    warn_of_codes,
)
from sktime_longmem._series._grid import as_series, on_grid, regular_values
from sktime_longmem._series._holidays import HolidaySetting
from sktime_longmem._series._inputs import (
    refuse_duplicates,
    refuse_non_numeric,
    series_values,
)
from sktime_longmem._series._layout import (
    Layout,
    for_each_label,
    joined_label,
    with_known_steps,
)
from sktime_longmem._series._local_clock import LocalClock
from sktime_longmem._series._observations import Observations, refuse_long_horizon
from sktime_longmem._series._regressors import missing_regressors_warning
from sktime_longmem._series._tables import (
    TableObservations,
    closed_rows_warning,
    refuse_degenerate,
    regular_table,
)
from sktime_longmem._series._timeline import Timeline
from sktime_longmem._series._totals import TOTAL, parts_of_totals, with_complete_totals

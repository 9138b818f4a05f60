"""What forecasters and transformers share in handling pandas series."""

from sktime_longmem._series._arrays import continuing_labels, labelled
from sktime_longmem._series._calendars import infer_timeline
from sktime_longmem._series._codes import (
    describe_codes,
    missing_codes,
    repeated_minus_ones,
    warn_of_codes,
)
from sktime_longmem._series._grid import as_series, regular_values
from sktime_longmem._series._inputs import (
    numbers_only,
    refuse_non_numeric,
    regressor_values,
    require_regressors,
    series_values,
)
from sktime_longmem._series._panel import by_series, refuse_several
from sktime_longmem._series._rollback import all_or_nothing, keeps_horizon
from sktime_longmem._series._saved_results import export_result, import_result
from sktime_longmem._series._sktime import (
    AdaptedForecaster,
    AdaptedTransformer,
    refuse_long_horizon,
)
from sktime_longmem._series._state import Saved
from sktime_longmem._series._unit_roots import unit_root_test

"""What forecasters and transformers share in handling pandas series."""

from sktime_longmem._series._arrays import continuing_labels, labelled
from sktime_longmem._series._calendars import infer_timeline
from sktime_longmem._series._codes import (
    describe_codes,
    missing_codes,
    repeated_minus_ones,
    warn_of_codes,
)
from sktime_longmem._series._grid import as_series, on_grid, regular_values
from sktime_longmem._series._inputs import (
    missing_regressors_warning,
    numbers_only,
    refuse_non_numeric,
    series_values,
)
from sktime_longmem._series._jobs import Runner, run_each_series
from sktime_longmem._series._local_clock import LocalClock
from sktime_longmem._series._observations import Observations
from sktime_longmem._series._rollback import all_or_nothing
from sktime_longmem._series._sktime import (
    AdaptedForecaster,
    AdaptedTransformer,
)
from sktime_longmem._series._tables import (
    closed_rows_warning,
    refuse_degenerate,
    regular_table,
    table_values,
)
from sktime_longmem._series.panels._members import (
    by_series,
    paths_by_series,
    refuse_several,
    results_by_series,
    tables_by_series,
)
from sktime_longmem._series.panels._split import is_long, joined_label, split_series
from sktime_longmem._series.saving._saved_ensembles import (
    export_ensemble,
    import_ensemble,
)
from sktime_longmem._series.saving._saved_results import export_result, import_result
from sktime_longmem._series.saving._state import Saved, export_state, import_state

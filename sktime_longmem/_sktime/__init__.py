"""Where the library meets sktime: its base classes, panels, and the job runner."""

from sktime_longmem._sktime._estimator import AdaptedParamFitter
from sktime_longmem._sktime._forecaster import AdaptedForecaster
from sktime_longmem._sktime._formats import (
    PANDAS_TABLES,
    Container,
    as_table,
    continuing_labels,
    labelled,
)
from sktime_longmem._sktime._jobs import Runner, run_each_series
from sktime_longmem._sktime._looping import Horizon
from sktime_longmem._sktime._panels import (
    about_series,
    empty_table,
    estimators_of,
    places_of,
)
from sktime_longmem._sktime._transformer import AdaptedTransformer

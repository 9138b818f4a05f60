"""The numerics of models for several series at once. Tables have a column a series."""

from sktime_longmem._joint._cointegration import (
    CointegrationFit,
    CointegrationSearch,
    Peak,
)
from sktime_longmem._joint._drift import Drift, drifts, slope_factors
from sktime_longmem._joint._local_whittle import joint_local_whittle, long_run_matrix
from sktime_longmem._joint._model import JointModel
from sktime_longmem._joint._moments import Solution
from sktime_longmem._joint._trace_test import trace_draws
from sktime_longmem._joint._varfima import VarfimaFit, fit_varfima

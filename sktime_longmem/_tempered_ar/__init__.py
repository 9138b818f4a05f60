"""Tempered stable autoregressions, which have no spectral form."""

from sktime_longmem._tempered_ar._estimators import (
    AutoregressionMethod,
    fit_autoregression,
)
from sktime_longmem._tempered_ar._model import (
    AutoregressionKind,
    AutoregressivePredictor,
    TemperedAutoregression,
)

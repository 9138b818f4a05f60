"""Predictive laws and simulated paths of a fitted model."""

from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._predict import (
    predict,
    replaying,
    simulate,
    total_quantiles,
)

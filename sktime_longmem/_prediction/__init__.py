"""Predictive laws and simulated paths of a fitted model."""

from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._predict import predict, replaying, total_quantiles
from sktime_longmem._prediction._simulate import simulate

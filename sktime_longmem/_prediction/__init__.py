"""Predictive laws and simulated paths of a fitted model, or of a combination."""

from sktime_longmem._prediction._aggregates import extreme_quantiles, total_quantiles
from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._components import decompose
from sktime_longmem._prediction._member import Member, ModelMember
from sktime_longmem._prediction._mixture import Combination, stays_positive
from sktime_longmem._prediction._ranked import RankedPrediction
from sktime_longmem._prediction._realism import scenario_differences
from sktime_longmem._prediction._simulate import simulate

"""Predictive laws and simulated paths of a fitted model, or of a combination."""

from sktime_longmem._prediction._aggregates import extreme_quantiles, total_quantiles
from sktime_longmem._prediction._base import (
    Prediction,
    TiedScores,
    in_batches,
    last_scores,
    refuse_large,
)
from sktime_longmem._prediction._components import decompose, part_name, regressor_parts
from sktime_longmem._prediction._copula import CopulaPrediction
from sktime_longmem._prediction._mean_uncertainty import mean_uncertainty
from sktime_longmem._prediction._mixture import Mixture, Positivity
from sktime_longmem._prediction._predictor import (
    Innovations,
    ModelPredictor,
    Predictor,
    Simulator,
    attenuation_of,
)
from sktime_longmem._prediction._realism import scenario_differences
from sktime_longmem._prediction._return_levels import (
    PASSES,
    REFIT_PASSES,
    Extreme,
    ReturnLevels,
    longest_period,
)
from sktime_longmem._prediction._simulate import NewSeries, simulate

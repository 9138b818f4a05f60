"""What a forecaster, or a combination, asks of anything that forecasts."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction, TiedScores
from sktime_longmem._prediction._linear import LinearPrediction
from sktime_longmem._prediction._long_run import LongRunPrediction
from sktime_longmem._prediction._replay import ReplaySolver
from sktime_longmem._prediction._simulate import simulate
from sktime_longmem._prediction._transformed import TransformedPrediction
from sktime_longmem.distributions import ForecastDistribution, Law, at_scores
from sktime_longmem.models import FittedModel, History, Times

_QUANTILES = 2000  # that stand for a law
_LEAST_ATTENUATION = 0.5  # a law without a variance would have none at all


class Predictor(ABC):
    """Gives the law of a series at some times, from its past."""

    @abstractmethod
    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""

    def replaying(self, history: History) -> "Predictor":
        """Return the same predictor, made quick at marginal laws from many origins."""
        return self

    def past_laws(
        self, history: History, origins: Array, targets: Array
    ) -> Iterator[ForecastDistribution]:
        """Yield the laws of past positions, each as it was forecast from its origin.

        Consecutive targets with one origin come together, and must rise.
        """
        predictor = self.replaying(history)
        for rows in np.split(
            np.arange(len(origins)), np.flatnonzero(np.diff(origins)) + 1
        ):
            times = history.times_at(targets[rows])
            past = history.before(origins[rows[0]] + 1)
            yield predictor.predict(past, times).marginals()

    def past_quantiles(
        self, history: History, origins: Array, targets: Array, levels: Array
    ) -> Array:
        """Return a row of quantiles for each target of `past_laws`."""
        laws = self.past_laws(history, origins, targets)
        return np.vstack([each.ppf(levels[None]) for each in laws])

    def covariance(self, past: History, times: Times, variances: Array) -> Array:
        """Return the covariance of the errors, given their ``variances``.

        An error that was seen is uncorrelated with later ones. One at a gap is not,
        and is not tracked, so its covariances are NaN.
        """
        positions = times.positions
        matrix = np.zeros((len(positions), len(positions)))
        k = int(np.searchsorted(positions, past.stop))
        if k < len(positions):
            future = times.take(slice(k, None))
            matrix[k:, k:] = self.predict(past, future).covariance()
        for i in np.flatnonzero(np.isnan(past.at(positions[:k]))):
            matrix[i, i:] = matrix[i:, i] = np.nan
        np.fill_diagonal(matrix, variances)
        return matrix


class Innovations(NamedTuple):
    """The innovations that `Simulator.simulate` would need to give some rows.

    It makes them from normal scores. ``attenuation`` is the correlation that survives
    that, so that two series are less coherent than their scores by this for each.
    """

    rows: History
    attenuation: float = 1.0


@np.errstate(all="ignore")
def attenuation_of(law: Law | None) -> float:
    """Return the correlation of a law's values with their normal scores."""
    if law is None:
        return 1.0
    scores = special.ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    correlation = np.corrcoef(scores, at_scores(law, scores))[0, 1]
    return float(np.fmax(correlation, _LEAST_ATTENUATION))


class Simulator(Predictor):
    """A predictor that can also make new series, as every whole model can."""

    @abstractmethod
    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new series at consecutive times.

        Any ``scores`` have a row for each of them, and a column for each time.
        """

    def innovations(self, past: History) -> Innovations:
        """Return those behind some rows; by default, those of a random walk."""
        return Innovations(replace(past, y=np.diff(past.y, prepend=np.nan)))


@dataclass(frozen=True)
class ModelPredictor(Simulator):
    """One fitted model."""

    model: FittedModel

    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""
        if long_run := self.model.forecast_limit:
            return LongRunPrediction(self.model, long_run, past, times)
        linear = LinearPrediction(self.model, past, times)
        transform = self.model.transform
        if transform is None:
            return linear
        floor = transform.floor(past.y)
        return TransformedPrediction(linear, transform, floor, times.positions)

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new series at consecutive times."""
        return simulate(self.model, times, size, rng, scores)

    def innovations(self, past: History) -> Innovations:
        """Return those behind some rows, over their volatility."""
        model = self.model
        errors = model.all_errors(past) / model.scales(past)
        errors[0] = np.nan  # it is the whole deviation from the mean
        of_spells = model.long_run.spells.correlation if model.long_run else 1.0
        # Spells and a skewed law describe the same floods, so they do not count twice.
        attenuation = min(of_spells, attenuation_of(model.law))
        return Innovations(replace(past, y=errors), attenuation)

    def replaying(self, history: History) -> "ModelPredictor":
        """Return the same model, made quick at marginal laws from many origins."""
        model = self.model
        solver = ReplaySolver(model.solver, model.spectrum, model.deviations(history))
        return ModelPredictor(model.revised(solver=solver))

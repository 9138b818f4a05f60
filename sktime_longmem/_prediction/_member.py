"""What a forecaster, or a combination, asks of anything that forecasts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._linear import LinearPrediction
from sktime_longmem._prediction._replay import ReplaySolver
from sktime_longmem._prediction._simulate import simulate
from sktime_longmem._prediction._transformed import TransformedPrediction
from sktime_longmem.models import FittedModel, History, Times


class Member(ABC):
    """Gives quantiles ahead, quantiles from past origins, and paths."""

    @abstractmethod
    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""

    @abstractmethod
    def simulate(self, times: Times, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` new series at consecutive times."""

    def replaying(self, history: History) -> "Member":
        """Return the member, made quick at marginal laws from many origins."""
        return self

    def forecasts_from(
        self,
        history: History,
        origins: Array,
        targets: list[Times],
        point: str,
        levels: Array,
    ) -> Array:
        """Return points, then quantiles, in columns, as they were at past origins."""
        member = self.replaying(history)
        rows = []
        for origin, times in zip(origins, targets, strict=True):
            laws = member.predict(history.before(origin + 1), times).marginals()
            rows.append(np.column_stack([laws.point(point), laws.ppf(levels[None])]))
        return np.vstack(rows)

    def covariance(self, past: History, times: Times, variances: Array) -> Array:
        """Return the covariance of the errors, given their ``variances``.

        An error that was seen is uncorrelated with later ones. One at a gap is not,
        and is not tracked, so its covariances are NaN.
        """
        positions, X = times
        matrix = np.zeros((len(positions), len(positions)))
        k = int(np.searchsorted(positions, past.stop))
        if k < len(positions):
            future = Times(positions[k:], X[k:])
            matrix[k:, k:] = self.predict(past, future).covariance()
        for i in np.flatnonzero(np.isnan(past.at(positions[:k]))):
            matrix[i, i:] = matrix[i:, i] = np.nan
        np.fill_diagonal(matrix, variances)
        return matrix


@dataclass(frozen=True)
class ModelMember(Member):
    """One fitted model."""

    model: FittedModel

    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""
        linear = LinearPrediction(self.model, past, times)
        transform = self.model.transform
        if transform is None:
            return linear
        floor = transform.floor(past.y)
        return TransformedPrediction(linear, transform, floor, times.positions)

    def simulate(self, times: Times, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` new series at consecutive times."""
        return simulate(self.model, times, size, rng)

    def replaying(self, history: History) -> "ModelMember":
        """Return the member, made quick at marginal laws from many origins."""
        model = self.model
        solver = ReplaySolver(model.solver, model.spectrum, model.deviations(history))
        return ModelMember(model.revised(solver=solver))

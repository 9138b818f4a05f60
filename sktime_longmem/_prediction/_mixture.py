r"""A weighted average of members: the linear pool of Stone (1961).

.. math::
    F(y) = \sum_i w_i F_i(y)
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction, TiedScores
from sktime_longmem._prediction._predictor import Innovations, ModelPredictor, Simulator
from sktime_longmem._prediction._transformed import TransformedPrediction
from sktime_longmem.distributions import ForecastDistribution, MixtureDistribution
from sktime_longmem.models import History, Times


@dataclass(frozen=True)
class Positivity:
    """Says whether a series that was never negative will stay so.

    It will not if its last ``n_values`` fall along a line, with a correlation of at
    least ``correlation`` in size: then it is plainly heading through zero.
    """

    n_values: int = 50
    correlation: float = 0.975

    def holds(self, y: Array) -> bool:
        """Return whether a series was never negative, and is not about to be."""
        time = np.flatnonzero(~np.isnan(y))[-self.n_values :]
        if len(time) < 3 or np.nanmin(y) < 0:
            return False
        if not np.ptp(y[time]):
            return True
        return not np.corrcoef(time, y[time] / y[time].max())[0, 1] < -self.correlation


def _by_part(choices: Array, rows_of: Callable[[int, Array], Array]) -> Array:
    """Return a row for each choice. ``rows_of`` gives those of one part, by number."""
    parts = [rows_of(part, choices == part) for part in np.unique(choices).tolist()]
    return np.vstack(parts)[np.argsort(np.argsort(choices, kind="stable"))]


@dataclass(eq=False)
class MixturePrediction(Prediction):
    """One of the parts holds, with these probabilities."""

    parts: list[Prediction]
    weights: Array

    def marginals(self) -> ForecastDistribution:
        """Return the law at each time."""
        laws = [part.marginals() for part in self.parts]
        return laws[0] if len(laws) == 1 else MixtureDistribution(laws, self.weights)

    def covariance(self) -> Array:
        """Return the covariance between the parts plus that within them."""
        laws = [part.marginals() for part in self.parts]
        points = np.array([m.mean() if m.tail_index > 1 else m.point() for m in laws])
        apart = points - self.weights @ points
        total = (apart.T * self.weights) @ apart
        for weight, part in zip(self.weights, self.parts, strict=True):
            total += weight * part.covariance()
        return total

    def exact_total(self) -> ForecastDistribution | None:
        """Return the law of the sum over all the times, if it needs no draws."""
        laws = [law for part in self.parts if (law := part.exact_total())]
        if len(laws) < len(self.parts):
            return None
        return MixtureDistribution(laws, self.weights)

    @property
    def batch_size(self) -> int:
        """The most paths whose shocks are to be in memory at once."""
        return min(part.batch_size for part in self.parts)

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return rows of the number of a part, its shocks, and NaN to fill the row."""
        choices = rng.choice(len(self.parts), size, p=self.weights)
        drawn = {
            part: self.parts[part].draw_shocks(int(np.sum(choices == part)), rng)
            for part in np.unique(choices).tolist()
        }
        shocks = np.full((size, max(own.shape[1] for own in drawn.values())), np.nan)
        for part, own in drawn.items():
            shocks[choices == part, : own.shape[1]] = own
        return np.column_stack([choices, shocks])

    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""

        def paths_of(part: int, rows: Array) -> Array:
            own = shocks[rows, 1:]
            return self.parts[part].paths_from(own[:, ~np.isnan(own[0])])

        return _by_part(shocks[:, 0].astype(int), paths_of)

    def tied_paths(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        """Return a path for each row of scores, which end at the last time."""
        choices = rng.choice(len(self.parts), scores.size, p=self.weights)
        return _by_part(
            choices, lambda k, rows: self.parts[k].tied_paths(scores.take(rows), rng)
        )


@dataclass(frozen=True, eq=False)
class Mixture(Simulator):
    """One of the members holds, with these probabilities.

    Attributes
    ----------
    members, weights
        The members and their probabilities.
    data : History
        What they were fitted to.
    positivity : Positivity or None
        With one, a series that was never negative gets no negative forecasts.
    """

    members: Sequence[ModelPredictor]
    weights: Array
    data: History
    positivity: Positivity | None

    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""
        used = np.flatnonzero(self.weights).tolist()
        parts = [self.members[i].predict(past, times) for i in used]
        mixture = MixturePrediction(parts, self.weights[used])
        if self.positivity and self.positivity.holds(past.y):
            return TransformedPrediction(mixture, None, 0.0, times.positions)
        return mixture

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new series at consecutive times."""

        def series_of(member: int, rows: Array) -> Array:
            own = None if scores is None else scores.take(rows)
            return self.members[member].simulate(times, int(rows.sum()), rng, own)

        paths = _by_part(rng.choice(len(self.members), size, p=self.weights), series_of)
        if self.positivity and not np.any(self.data.y < 0):
            return paths.clip(0)
        return paths

    def innovations(self, past: History) -> Innovations:
        """Return those behind some rows, under the heaviest member."""
        return self.members[int(self.weights.argmax())].innovations(past)

    def replaying(self, history: History) -> "Mixture":
        """Return the same mixture, made quick at marginal laws from many origins."""
        return replace(self, members=[m.replaying(history) for m in self.members])

r"""A weighted average of members: the linear pool of Stone (1961).

.. math::
    F(y) = \sum_i w_i F_i(y)
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._member import Member
from sktime_longmem._prediction._transformed import TransformedPrediction
from sktime_longmem.distributions import Marginals, MixedMarginals
from sktime_longmem.models import FittedModel, History, Times

Sampler = Callable[[int, np.random.Generator], Array]

# A series is plainly heading through zero if this many of its last values fall along
# a line, with a correlation of at least this size.
_LAST_VALUES, _STRAIGHT = 50, 0.975


def _mixed_paths(
    samplers: Sequence[Sampler], weights: Array, size: int, rng: np.random.Generator
) -> Array:
    """Return ``size`` paths, each from a sampler that is drawn by its weight."""
    owners = rng.choice(len(samplers), size, p=weights)
    counts = zip(*np.unique(owners, return_counts=True), strict=True)
    paths = np.vstack([samplers[owner](int(count), rng) for owner, count in counts])
    return paths[np.argsort(np.argsort(owners, kind="stable"))]


@dataclass(eq=False)
class MixturePrediction(Prediction):
    """One of the parts holds, with these probabilities."""

    parts: list[Prediction]
    weights: Array

    def marginals(self) -> Marginals:
        """Return the law at each time."""
        laws = [part.marginals() for part in self.parts]
        return laws[0] if len(laws) == 1 else MixedMarginals(laws, self.weights)

    def covariance(self) -> Array:
        """Return the covariance between the parts plus that within them."""
        laws = [part.marginals() for part in self.parts]
        points = np.array([m.mean() if m.tail_index > 1 else m.point() for m in laws])
        apart = points - self.weights @ points
        total = (apart.T * self.weights) @ apart
        for weight, part in zip(self.weights, self.parts, strict=True):
            total += weight * part.covariance()
        return total

    def exact_total(self) -> Marginals | None:
        """Return the law of the sum over all the times, if it needs no draws."""
        laws = [law for part in self.parts if (law := part.exact_total())]
        if len(laws) < len(self.parts):
            return None
        return MixedMarginals(laws, self.weights)

    def paths(self, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` rows of draws."""
        return _mixed_paths(
            [part.paths for part in self.parts], self.weights, size, rng
        )


def stays_positive(y: Array) -> bool:
    """Return whether a series was never negative, and is not about to be."""
    time = np.flatnonzero(~np.isnan(y))[-_LAST_VALUES:]
    if len(time) < 3 or np.nanmin(y) < 0:
        return False
    if not np.ptp(y[time]):
        return True
    return not np.corrcoef(time, y[time] / y[time].max())[0, 1] < -_STRAIGHT


@dataclass(frozen=True, eq=False)
class Combination(Member):
    """One of the members holds, with these probabilities.

    Attributes
    ----------
    members, weights
        The members and their probabilities.
    data : History
        What they were fitted to.
    screen : FittedModel or None
        It finds the outliers for all of them.
    floored : bool
        Whether a series that was never negative gets no negative forecasts.
    """

    members: list[Member]
    weights: Array
    data: History
    screen: FittedModel | None = None
    floored: bool = False

    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""
        screened = self.screen.screened(past) if self.screen else past
        used = np.flatnonzero(self.weights)
        parts = [self.members[i].predict(screened, times) for i in used]
        mixture = MixturePrediction(parts, self.weights[used])
        if self.floored and stays_positive(screened.y):
            return TransformedPrediction(mixture, None, 0.0, times.positions)
        return mixture

    def simulate(self, times: Times, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` new series at consecutive times."""
        samplers = [partial(member.simulate, times) for member in self.members]
        paths = _mixed_paths(samplers, self.weights, size, rng)
        if self.floored and not np.any(self.data.y < 0):
            return paths.clip(0)
        return paths

    def replaying(self, history: History) -> "Combination":
        """Return the combination, made quick at marginal laws from many origins."""
        return replace(self, members=[m.replaying(history) for m in self.members])

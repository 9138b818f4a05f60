"""The prediction of a weighted average of models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction
from sktime_longmem.distributions import Marginals, MixedMarginals

Sampler = Callable[[int, np.random.Generator], Array]


def mixed_paths(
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
        return (
            MixedMarginals(laws, self.weights) if len(laws) == len(self.parts) else None
        )

    def paths(self, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` rows of draws."""
        return mixed_paths([part.paths for part in self.parts], self.weights, size, rng)

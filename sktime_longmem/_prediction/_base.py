"""What a model says about some times, given the past."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions import ForecastDistribution

# Paths behind a simulated law, and the values in them at which memory limits that.
_PATHS, _MIN_PATHS, _MAX_CELLS = 50_000, 1000, 10_000_000
#: The most numbers in one array of results, such as paths times steps: 2 GB.
MAX_RESULT = 250_000_000


def refuse_large(cells: int, what: str = "That takes") -> None:
    """Raise if a result of so many numbers would take too much memory or time."""
    if cells > MAX_RESULT:
        raise ValueError(
            f"{what} {cells:,} numbers; the limit is {MAX_RESULT:,}. Ask for fewer "
            "steps or paths, or draw them in several calls."
        )


def in_batches(draw: Callable[[int], Array], size: int, steps: int) -> Array:
    """Return ``size`` rows from ``draw``, which gets few enough to hold in memory."""
    refuse_large(size * steps, f"{size:,} paths of {steps:,} steps take")
    batch = max(_MAX_CELLS // steps, 1)
    first = draw(min(batch, size))
    if size <= batch:
        return first
    rows = np.empty((size, first.shape[1]))
    rows[:batch] = first
    for done in range(batch, size, batch):
        rows[done : done + batch] = draw(min(batch, size - done))
    return rows


class TiedScores(NamedTuple):
    """Standard normal draws that a panel has tied to those of its other series.

    Each has a row for each path, and a column for each time. They stand for the
    innovations, and for the noise of any `Spells`.
    """

    innovations: Array
    noise: Array

    @property
    def size(self) -> int:
        """The number of paths."""
        return len(self.innovations)

    def take(self, rows: Array) -> "TiedScores":
        """Return some of the paths."""
        return TiedScores(self.innovations[rows], self.noise[rows])


def last_scores(scores: Array, count: int, rng: np.random.Generator) -> Array:
    """Return the last columns of some scores, after independent ones if too few."""
    more = rng.standard_normal((len(scores), max(count - scores.shape[1], 0)))
    return np.hstack([more, scores[:, max(scores.shape[1] - count, 0) :]])


def path_count(steps: int) -> int:
    """Return how many paths of this length a simulated law is to have."""
    return min(_PATHS, max(_MAX_CELLS // steps, _MIN_PATHS))


class Prediction(ABC):
    """The law of a series at some times, each given the values before it.

    Times before the past starts give NaN. The joint law, through `covariance` and
    `paths`, is only for times after the past.
    """

    @abstractmethod
    def marginals(self) -> ForecastDistribution:
        """Return the law at each time."""

    @abstractmethod
    def covariance(self) -> Array:
        """Return the covariance matrix."""

    @abstractmethod
    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return a row for each path, of the independent draws that it is made from."""

    @abstractmethod
    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives. It draws nothing itself."""

    @property
    def batch_size(self) -> int:
        """The most paths whose shocks are to be in memory at once."""
        return sys.maxsize

    def paths(self, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` rows of draws."""
        batch = self.batch_size
        counts = (min(batch, size - done) for done in range(0, size, batch))
        return np.vstack([self.paths_from(self.draw_shocks(n, rng)) for n in counts])

    def paths_given(
        self, size: int, rng: np.random.Generator, scores: TiedScores | None = None
    ) -> Array:
        """Return `tied_paths` if there are scores, and else independent ones."""
        return self.paths(size, rng) if scores is None else self.tied_paths(scores, rng)

    def tied_paths(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        """Return a path for each row of scores, which end at the last time.

        This lets a panel tie its series together. All other draws are independent.
        """
        raise NotImplementedError

    def covariance_of(self, paths: Array) -> Array:
        """Return a covariance matrix with the correlations of some of its paths."""
        spreads = paths.std(axis=0)
        z = (paths - paths.mean(axis=0)) / np.where(spreads, spreads, 1)
        z *= np.sqrt(self.marginals().var())
        return z.T @ z / len(z)

    def exact_total(self) -> ForecastDistribution | None:
        """Return the law of the sum over all the times, if it needs no draws."""
        return None

"""Predictive laws, one for each time of a horizon."""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.distributions._classic import Normal
from sktime_longmem.distributions._law import Law
from sktime_longmem.distributions.predictive._sums import Errors, WeightedSums

_UPPER_LEVELS = np.array([0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99, 0.997, 0.9995])
#: The normal scores of a table's columns. They are part of the saved format.
TABLE_SCORES = special.ndtri([*(1 - _UPPER_LEVELS[::-1]), 0.5, *_UPPER_LEVELS])
#: The probability of each column.
TABLE_LEVELS = special.ndtr(TABLE_SCORES)
_FINER = np.array([1.05, 1.45, 3.0, 3.65, 4.0, 4.4, 5.0])
#: The columns of a wider table, which reaches the levels of a thousand years of days.
FINE_SCORES = np.sort(np.concatenate([-_FINER, TABLE_SCORES, _FINER]))
_LEAST_MASS = 1e-10  # a smaller jump of a distribution function is rounding

PointName = Literal["auto", "mean", "median"]


def _stretch(scale: Array, z: Array) -> Array:
    """Multiply, so that the centre of an infinitely wide law stays in place."""
    return np.multiply(
        scale, z, out=np.zeros(np.broadcast(scale, z).shape), where=z != 0
    )


class ForecastDistribution(Portable):
    """One law for each row. Arguments and results have shape (rows, k)."""

    @abstractmethod
    def ppf(self, q: Array) -> Array:
        """Return quantiles."""

    @abstractmethod
    def cdf(self, x: Array) -> Array:
        """Return lower tails."""

    @abstractmethod
    def logpdf(self, x: Array) -> Array:
        """Return log densities."""

    @abstractmethod
    def mean(self) -> Array:
        """Return each row's mean."""

    @abstractmethod
    def var(self) -> Array:
        """Return each row's variance."""

    @abstractmethod
    def take(self, rows: Array) -> "ForecastDistribution":
        """Return some of the rows."""

    def at_scores(self, z: Array) -> Array:
        """Return the values that have these normal scores."""
        return self.ppf(special.ndtr(z))

    def pmf(self, x: Array) -> Array:
        """Return the masses at single values."""
        jumps = self.cdf(x) - self.cdf(np.nextafter(x, -np.inf))
        return np.where(jumps < _LEAST_MASS, 0.0, jumps)

    @cached_property
    def has_masses(self) -> bool:
        """Whether single values have a chance, as counts and dry days do."""
        return bool(np.any(self.pmf(self.quantile_table()) > 0))

    def quantile_table(self) -> Array:
        """Return the quantiles at `TABLE_LEVELS`."""
        return self.ppf(TABLE_LEVELS[None])

    def point(self, kind: PointName = "auto") -> Array:
        """Return each "mean" or "median"; "auto" goes by `point_is_median`."""
        if kind == "median" or (kind == "auto" and self.point_is_median):
            return self.ppf(np.array([[0.5]]))[:, 0]
        mean = self.mean()
        if kind == "mean" and (self.tail_index <= 1 or np.isinf(mean).any()):
            raise ValueError(
                "point='mean', but these forecasts have no mean: their tail is too "
                "heavy, as that of a t law is behind a logarithm. Use point='median', "
                "normal innovations, or marginal='empirical' in place of box_cox."
            )
        return mean

    @property
    def point_is_median(self) -> bool:
        """Whether the point forecast is the median rather than the mean."""
        return self.tail_index <= 1

    @property
    @abstractmethod
    def tail_index(self) -> float:
        """The order from which moments are infinite."""

    @property
    def is_normal(self) -> bool:
        """Whether every row is a normal law."""
        return False


@dataclass(frozen=True, eq=False)
class LocationScaleDistribution(ForecastDistribution):
    """``loc + scale * error``, where each row's error is ``steps`` ahead."""

    errors: Errors
    steps: Array
    loc: Array
    scale: Array

    def __getstate__(self) -> dict[str, object]:
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({f.name: state[f.name] for f in fields(self)})

    @classmethod
    def normal(cls, mean: Array, variance: Array) -> "LocationScaleDistribution":
        """Return normal laws."""
        steps = np.ones(len(mean), dtype=int)
        return cls(_STANDARD_NORMAL, steps, mean, np.sqrt(variance))

    @property
    def is_normal(self) -> bool:
        """Whether every row is a normal law."""
        return self.errors.is_standard_normal

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite."""
        return self.errors.tail_index

    def take(self, rows: Array) -> "LocationScaleDistribution":
        """Return some of the rows."""
        return replace(
            self, steps=self.steps[rows], loc=self.loc[rows], scale=self.scale[rows]
        )

    @cached_property
    def _groups(self) -> list[tuple[Array, Law]]:
        distinct = np.unique(self.steps).tolist()
        pairs = zip(distinct, self.errors.laws(distinct), strict=True)
        return [(np.flatnonzero(self.steps == k), law) for k, law in pairs]

    def _each(self, method: str, argument: Array) -> Array:
        """Apply a method of each row's law; one row of arguments serves all rows."""
        out = np.empty((len(self.steps), argument.shape[1]))
        for rows, law in self._groups:
            out[rows] = getattr(law, method)(
                argument[rows] if len(argument) > 1 else argument
            )
        return out

    @np.errstate(divide="ignore", invalid="ignore")
    def _reduce(self, x: Array) -> Array:
        return (x - self.loc[:, None]) / self.scale[:, None]

    def ppf(self, q: Array) -> Array:
        """Return quantiles."""
        z = self._each("ppf", q)
        return self.loc[:, None] + _stretch(self.scale[:, None], z)

    def cdf(self, x: Array) -> Array:
        """Return lower tails."""
        return self._each("cdf", self._reduce(x))

    def logpdf(self, x: Array) -> Array:
        """Return log densities."""
        return self._each("logpdf", self._reduce(x)) - np.log(self.scale)[:, None]

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return self.errors.moments(self.steps)

    def _shifted(self, centre: Array) -> Array:
        return self.loc + np.where(
            np.isinf(self.scale), 0, _stretch(self.scale, centre)
        )

    def mean(self) -> Array:
        """Return each row's mean."""
        return self._shifted(self._moments[0])

    def var(self) -> Array:
        """Return each row's variance."""
        return self.scale**2 * self._moments[1]


_STANDARD_NORMAL = WeightedSums(Normal(), np.ones(1))

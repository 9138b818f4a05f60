"""The interface that all laws share."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sktime_longmem._common import Array, Seed, check_number, check_vector, make_rng
from sktime_longmem._pickling import Portable

Size = int | tuple[int, ...] | None


class Standard(Protocol):
    """A law before its shift and scale, on one-dimensional arrays without NaN."""

    def logpdf(self, z: Array) -> Array:
        """Return the log density."""

    def cdf(self, z: Array) -> Array:
        """Return the lower tail."""

    def sf(self, z: Array) -> Array:
        """Return the upper tail."""

    def ppf(self, q: Array) -> Array:
        """Return the quantiles."""


def _apply(function: Callable[[Array], Array], values: Array) -> Array:
    out = np.full(values.shape, np.nan)
    known = ~np.isnan(values)
    out[known] = function(values[known])
    return out[()]


def check_sample(x: ArrayLike, minimum: int = 5) -> Array:
    """Return a sample that a law can be fitted to, without its missing values."""
    values = check_vector("x", x, allow_nan=True)
    values = values[~np.isnan(values)]
    if len(values) < minimum:
        raise ValueError(f"A fit needs at least {minimum} values; got {len(values)}.")
    if np.ptp(values) == 0:
        raise ValueError("The values are all equal, so no continuous law fits them.")
    return values


def log_mixture(exponents: Array, weights: Array) -> Array:
    """Return ``log(exp(exponents) @ weights)``, accurately near 0 and without jumps."""
    excess = np.expm1(exponents) @ weights
    log_size = (
        np.log1p(np.maximum(2 * excess.real + np.abs(excess) ** 2, 1e-15 - 1)) / 2
    )
    return log_size + 1j * np.unwrap(np.angle(1 + excess))


class Law(Portable):
    """A law on the real line: ``shift + scale * Z`` for a `Standard` ``Z``."""

    @property
    @abstractmethod
    def _standard(self) -> Standard:
        """The law of ``Z``."""

    @property
    def _affine(self) -> tuple[float, float]:
        """The shift and the scale."""
        return getattr(self, "loc", 0.0), getattr(self, "scale", 1.0)

    def _check(
        self,
        name: str,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        strict: bool = False,
    ) -> None:
        value = check_number(name, getattr(self, name), low, high, strict=strict)
        object.__setattr__(self, name, value)

    def _check_affine(self) -> None:
        self._check("scale", 0, strict=True)
        self._check("loc")

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        """Return draws of ``Z``."""
        return self._standard.ppf(np.maximum(rng.random(n), 2.0**-54))

    def _log_cf(self, t: Array) -> Array:
        """Return the logarithm of the characteristic function, for rising t > 0."""
        raise NotImplementedError

    def _reduce(self, x: ArrayLike) -> Array:
        shift, scale = self._affine
        return np.asarray((np.asarray(x, dtype=float) - shift) / scale)

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite; ``inf`` if none is."""
        return math.inf

    @abstractmethod
    def mean(self) -> float:
        """Return the mean; NaN or ``inf`` if ``tail_index <= 1``."""

    @abstractmethod
    def var(self) -> float:
        """Return the variance; ``inf`` if ``tail_index <= 2``."""

    def logpdf(self, x: ArrayLike) -> Array:
        """Return the logarithm of the density at ``x``."""
        return _apply(self._standard.logpdf, self._reduce(x)) - math.log(
            self._affine[1]
        )

    def pdf(self, x: ArrayLike) -> Array:
        """Return the density at ``x``."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Array:
        """Return ``P(X <= x)``."""
        return _apply(self._standard.cdf, self._reduce(x))

    def sf(self, x: ArrayLike) -> Array:
        """Return ``P(X > x)``, which keeps its digits far into the upper tail."""
        return _apply(self._standard.sf, self._reduce(x))

    def ppf(self, q: ArrayLike) -> Array:
        """Return the quantiles at the probabilities ``q``."""
        levels = np.asarray(q, dtype=float)
        if np.any((levels < 0) | (levels > 1)):
            raise ValueError(f"q must hold probabilities from 0 to 1; got {q!r}.")
        shift, scale = self._affine
        return shift + scale * _apply(self._standard.ppf, levels)

    def rvs(self, size: Size = None, random_state: Seed = None) -> Array:
        """Return random draws.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result; by default, one number.
        random_state : int, Generator, RandomState or None, default=None
            Seed.
        """
        shape = np.broadcast_shapes(() if size is None else size)
        shift, scale = self._affine
        draws = self._draw(math.prod(shape), make_rng(random_state))
        return (shift + scale * draws).reshape(shape)[()]


def at_scores(law: Law, scores: Array) -> Array:
    """Return the values of a law that have these normal scores."""
    return law.ppf(special.ndtr(scores))

"""Sinusoids of known periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import Array
from sktime_longmem.models._history import Times
from sktime_longmem.models.mean._term import Term
from sktime_longmem.spectral import pad

MAX_SINUSOIDS = 200


def waves(omega: Array, time: Array) -> Array:
    """Return a row of cosines, then a row of sines, for each frequency."""
    angles = np.outer(omega, time)
    return np.vstack([np.cos(angles), np.sin(angles)])


def _waves_of(period: float) -> tuple[np.ufunc, ...]:
    return (np.cos, np.sin) if period > 2 else (np.cos,)


def sinusoid_columns(periods: Sequence[float] | Array, time: Array) -> Array:
    """Return a cosine and a sine for each period; period 2 has no sine."""
    columns = [
        wave(2 * math.pi / period * time)
        for period in periods
        for wave in _waves_of(period)
    ]
    return np.reshape(columns, (len(columns), len(time))).T


def _split_waves(periods: Sequence[float] | Array, span: int) -> tuple[Array, Array]:
    """Return two small tables whose products are ``exp(i omega t)``, for t < span.

    With ``t = a * width + b``, a sum over all times or all waves is then one matrix
    product, and no table has a row for every time.
    """
    omega, width = 2 * math.pi / np.array(periods), math.isqrt(span) + 1
    steps = 1j * np.outer(np.arange(width), omega)
    return np.exp(width * steps), np.exp(steps)


def has_sine(periods: Sequence[float] | Array) -> Array:
    """Return which of cosine, sine, cosine, sine, ... have a coefficient."""
    return np.column_stack([np.ones(len(periods), bool), np.array(periods) > 2]).ravel()


def sinusoid_sum(
    periods: Sequence[float] | Array, coefficients: ArrayLike, time: Array
) -> Array:
    """Return ``sinusoid_columns(periods, time) @ coefficients``, for rising times."""
    if not len(periods) or not len(time):
        return np.zeros(len(time))
    pairs = np.zeros(2 * len(periods))
    pairs[has_sine(periods)] = coefficients
    amplitudes = pairs.view(complex).conj() * np.exp(
        2j * math.pi * time[0] / np.array(periods)
    )
    coarse, fine = _split_waves(periods, int(time[-1] - time[0]) + 1)
    return ((coarse * amplitudes) @ fine.T).real.ravel()[time - time[0]]


def sinusoid_products(periods: Sequence[float] | Array, x: Array) -> Array:
    """Return ``x @ sinusoid_columns(periods, arange(len(x)))``."""
    coarse, fine = _split_waves(periods, len(x))
    blocks = pad(x, len(fine) ** 2).reshape(len(fine), -1)
    sums = (coarse * (blocks @ fine.view(float)).view(complex)).sum(axis=0)
    return sums.view(float)[has_sine(periods)]


@dataclass(frozen=True)
class Sinusoids(Term):
    """A cosine and a sine for each period, in steps."""

    periods: tuple[float, ...] = ()

    name = "regression"

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        return [f"{f.__name__}({p:.8g})" for p in self.periods for f in _waves_of(p)]

    def columns(self, times: Times, origin: int) -> Array:
        """Return the waves, which have phase 0 at the origin."""
        return sinusoid_columns(self.periods, times.positions - origin).T

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        """Return their sum, without building the columns."""
        return sinusoid_sum(self.periods, coefficients, times.positions - origin)

"""The deterministic terms of a model."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_longmem._common import Array, check_choice, check_number
from sktime_longmem.models._history import History
from sktime_longmem.models._regression import TRENDS, Regression
from sktime_longmem.spectral import pad

MAX_SINUSOIDS = 200


def waves(omega: Array, time: Array) -> Array:
    """Return a row of cosines, then a row of sines, for each frequency."""
    angles = np.outer(omega, time)
    return np.vstack([np.cos(angles), np.sin(angles)])


def sinusoid_columns(periods: Sequence[float] | Array, time: Array) -> Array:
    """Return a cosine and a sine for each period; period 2 has no sine."""
    columns = [
        wave(2 * math.pi / period * time)
        for period in periods
        for wave in (np.cos, np.sin)[: 1 + (period > 2)]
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
    periods: Sequence[float] | Array, coefficients: Any, time: Array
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
class Mean:
    """A trend, named regressors and sinusoids, in that order."""

    trend: str = "c"
    names: tuple[str, ...] = ()
    sinusoids: tuple[float, ...] = ()

    @classmethod
    def checked(cls, trend: Any, columns: list[Any], sinusoids: Any) -> "Mean":
        """Build one from a user's settings."""
        check_choice("trend", trend, TRENDS)
        given = [] if sinusoids is None else np.ravel(sinusoids).tolist()
        if len(given) > MAX_SINUSOIDS:
            raise ValueError(
                f"The limit is {MAX_SINUSOIDS} sinusoids; got {len(given)}."
            )
        periods = tuple(
            check_number("Each of sinusoids", period, 2) for period in given
        )
        return cls(trend, tuple(map(str, columns)), periods)

    @property
    def wave_names(self) -> list[str]:
        """The names of the sinusoids' coefficients."""
        return [
            f"{f}({p:.8g})"
            for p in self.sinusoids
            for f in ("cos", "sin")[: 1 + (p > 2)]
        ]

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(TRENDS[self.trend]) + len(self.names) + len(self.wave_names)

    def regression(self, rows: History, taken: Collection[str] = ()) -> Regression:
        """Return the regression problem; names in ``taken`` become ``X[name]``."""
        reserved = {*taken, *self.wave_names, "const", "trend", "sigma2"}
        names = [f"X[{name}]" if name in reserved else name for name in self.names]
        X = rows.X
        if self.sinusoids:
            X = np.hstack([X, sinusoid_columns(self.sinusoids, np.arange(len(rows.y)))])
        return Regression(rows.y, X, names + self.wave_names, self.trend)

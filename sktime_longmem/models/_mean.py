"""The deterministic terms of a model."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_longmem._common import Array, check_choice, check_number
from sktime_longmem.models._calendar import Calendar
from sktime_longmem.models._history import History, Times
from sktime_longmem.models._regression import TRENDS, Regression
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
    r"""A trend, named regressors, sinusoids and a fixed seasonal pattern.

    .. math::
        m_t = c + \beta t + x_t'b
        + \sum_j \bigl(a_j \cos(2 \pi t / p_j) + b_j \sin(2 \pi t / p_j)\bigr)
        + s_{t \bmod P}

    The coefficients stand in that order. The pattern ``s`` is no part of the
    regression: it is taken from the seasonal means beforehand.
    """

    trend: str = "c"
    names: tuple[str, ...] = ()
    sinusoids: tuple[float, ...] = ()
    pattern_period: int | None = None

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
        return [f"{f.__name__}({p:.8g})" for p in self.sinusoids for f in _waves_of(p)]

    @property
    def n_trend(self) -> int:
        """The number of terms in the trend, with the constant."""
        return len(TRENDS[self.trend])

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return self.n_trend + len(self.names) + len(self.wave_names)

    def columns(self, times: Times, origin: int) -> Array:
        """Return a row for each coefficient: its term at these times."""
        time = times.positions - origin
        trend = time ** np.arange(self.n_trend)[:, None]
        return np.vstack([trend, times.X.T, sinusoid_columns(self.sinusoids, time).T])

    def regression(self, rows: History, taken: Collection[str] = ()) -> Regression:
        """Return the regression problem; names in ``taken`` become ``X[name]``."""
        reserved = {*taken, *self.wave_names, "const", "trend", "sigma2"}
        if "noise_ratio" in taken:
            reserved.add("noise_variance")
        names = [f"X[{name}]" if name in reserved else name for name in self.names]
        X = rows.X
        if self.sinusoids:
            X = np.hstack([X, sinusoid_columns(self.sinusoids, np.arange(len(rows.y)))])
        return Regression(rows.y, X, names + self.wave_names, self.trend)


@dataclass(frozen=True, eq=False)
class FittedMean:
    """A `Mean` with its coefficients. Terms that differencing removes have no effect.

    Attributes
    ----------
    terms : Mean
        What was estimated.
    origin : int
        The position from which the trend, the sinusoids and the pattern count time.
    constant, slope : float
        Of the trend; 0 if the model has no such term.
    effects : ndarray
        Of the regressors, then of the sinusoids.
    pattern : ndarray or None
        The fixed seasonal pattern.
    calendar : Calendar or None
        The terms that follow the calendar.
    """

    terms: Mean
    origin: int
    constant: float
    slope: float
    effects: Array
    pattern: Array | None = None
    calendar: Calendar | None = None

    @classmethod
    def of(cls, terms: Mean, origin: int, coefficients: Array) -> "FittedMean":
        """Build one from a coefficient for each of the terms."""
        trend, effects = np.split(coefficients, [terms.n_trend])
        constant, slope = pad(trend, 2).tolist()
        return cls(terms, origin, constant, slope, effects)

    def trend(self, positions: Array) -> Array:
        """Return the constant plus the linear trend."""
        return self.constant + self.slope * (positions - self.origin)

    def at(self, times: Times) -> Array:
        """Return the deterministic part of the series at these times."""
        time = times.positions - self.origin
        regressors, amplitudes = np.split(self.effects, [times.X.shape[1]])
        cycles = sinusoid_sum(self.terms.sinusoids, amplitudes, time)
        if self.pattern is not None:
            cycles += self.pattern[time % len(self.pattern)]
        if self.calendar:
            cycles += self.calendar.at(times.positions)
        return self.trend(times.positions) + times.X @ regressors + cycles

"""Regressors in standard units, with their lags and exponential averages."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy import signal

from sktime_longmem._common import Array
from sktime_longmem.models._history import Times
from sktime_longmem.models.mean._sinusoids import waves
from sktime_longmem.spectral import bridge

_SPANS_READ = 20  # of an exponential average; earlier values have a weight under 1e-8
_LEVELS = np.r_[0, (np.arange(200) + 0.5) / 200, 1]


@dataclass(frozen=True, eq=False)
class Input:
    """One regressor, as the data of a fit show it.

    Attributes
    ----------
    name : str
        What users call it.
    column : int
        Its column of X.
    centre, scale : float
        Its mean and its standard deviation.
    quantiles : ndarray
        Its least value, the middle ones of equal shares of the rows, and its largest.
    categories : tuple of str
        If it is a category, the name of each code.
    shares : ndarray
        The share of the rows that has each code.
    """

    name: str
    column: int
    centre: float
    scale: float
    quantiles: Array
    categories: tuple[str, ...]
    shares: Array

    @classmethod
    def of(cls, name: str, column: int, x: Array, categories: tuple[str, ...]) -> Self:
        """Return the regressor that has these values."""
        shares = np.zeros(0)
        if categories:
            shares = np.bincount(x.astype(int), minlength=len(categories)) / len(x)
        quantiles = np.quantile(x, _LEVELS, method="nearest")
        return cls(name, column, x.mean(), x.std(), quantiles, categories, shares)

    @property
    def is_binary(self) -> bool:
        """Whether it has only two values."""
        return len(np.unique(self.quantiles)) == 2

    def standardised(self, x: Array) -> Array:
        """Return one series or, for a category, a centred indicator of each code.

        A code that the fit has not seen gets the common effect. One more indicator
        marks it, which gives it the variance of the effects too.
        """
        if not self.categories:
            return ((x - self.centre) / self.scale)[None]
        codes = np.flatnonzero(self.shares)
        is_known = np.isin(x, codes)
        known = [is_known * ((x == code) - self.shares[code]) for code in codes]
        return np.array([*known, ~is_known & (x % 1 == 0)], dtype=float)


class Signal(NamedTuple):
    """An input so many steps ago or, with a ``span``, the average of its past."""

    input: int
    lag: int = 0
    span: float = 0.0

    @property
    def reach(self) -> int:
        """The number of earlier steps that it reads."""
        return self.lag + math.ceil(_SPANS_READ * self.span)


class Signals:
    """The values of signals at some times.

    Before its first value an input stands at its mean, and straight lines bridge its
    gaps. Where the times hold draws of an input, its signals have an axis for them.
    """

    def __init__(self, inputs: tuple[Input, ...], times: Times, reach: int) -> None:
        self.positions = times.positions
        self._inputs, self._draws = inputs, times.draws
        self._every = np.arange(self.positions[0] - reach, self.positions[-1] + 1)
        self._rows = self.positions - self._every[0]
        self._X = times.regressors_at(self._every)
        self._series = cache(self._standardised)
        self.at, self.waves = cache(self._at), cache(self._waves)

    def _standardised(self, number: int) -> Array:
        own = self._inputs[number]
        x = self._X[:, own.column]
        z, known = own.standardised(x), ~np.isnan(x)
        z = bridge(z, known) if known.any() else np.zeros(z.shape)
        z[:, : known.argmax()] = 0.0
        if self._draws is None:
            return z
        if (drawn := self._draws.columns.get(own.column)) is None:
            return z[:, None]
        z, rows = z[:, None].repeat(len(drawn), axis=1), self._every - self._draws.start
        z[..., rows >= 0] = own.standardised(drawn[:, rows[rows >= 0]])
        return z

    def _waves(self, frequencies: tuple[float, ...]) -> Array:
        """Return a cosine and a sine of each frequency."""
        return waves(np.array(frequencies), self.positions)

    def _at(self, of: Signal) -> Array:
        """Return a row for each of the input's series."""
        z = self._series(of.input)
        if of.span:
            keep = math.exp(-1 / of.span)
            z = signal.lfilter([1 - keep], [1, -keep], z)
        return z[..., self._rows - of.lag]

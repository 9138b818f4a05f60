"""The deterministic terms of a model."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_longmem._common import Array, check_choice, check_number
from sktime_longmem.models._history import History
from sktime_longmem.models._regression import TRENDS, Regression

MAX_SINUSOIDS = 200


def waves(omega: Array, time: Array) -> Array:
    """Return a row of cosines, then a row of sines, for each frequency."""
    angles = np.outer(omega, time)
    return np.vstack([np.cos(angles), np.sin(angles)])


def sinusoid_columns(periods: Sequence[float], time: Array) -> Array:
    """Return a cosine and a sine for each period; period 2 has no sine."""
    columns = [
        wave(2 * math.pi / period * time)
        for period in periods
        for wave in (np.cos, np.sin)[: 1 + (period > 2)]
    ]
    return np.reshape(columns, (len(columns), len(time))).T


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
    def _waves(self) -> list[str]:
        return [
            f"{f}({p:.8g})"
            for p in self.sinusoids
            for f in ("cos", "sin")[: 1 + (p > 2)]
        ]

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(TRENDS[self.trend]) + len(self.names) + len(self._waves)

    def regression(self, rows: History, taken: Collection[str] = ()) -> Regression:
        """Return the regression problem; names in ``taken`` become ``X[name]``."""
        reserved = {*taken, *self._waves, "const", "trend", "sigma2"}
        names = [f"X[{name}]" if name in reserved else name for name in self.names]
        X = rows.X
        if self.sinusoids:
            X = np.hstack([X, sinusoid_columns(self.sinusoids, np.arange(len(rows.y)))])
        return Regression(rows.y, X, names + self._waves, self.trend)

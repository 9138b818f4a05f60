"""The trend and the regressors."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models._history import Times
from sktime_longmem.models.mean._term import Term

TrendName = Literal["n", "c", "ct"]
TRENDS: dict[TrendName, list[str]] = {"n": [], "c": ["const"], "ct": ["const", "trend"]}


@dataclass(frozen=True)
class Trend(Term):
    """Nothing, a constant, or a constant and a slope."""

    kind: TrendName = "c"

    name = "level"

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        return TRENDS[self.kind]

    def columns(self, times: Times, origin: int) -> Array:
        """Return the powers of the time since the origin."""
        return (times.positions - origin) ** np.arange(len(self.labels))[:, None]

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        """Return the line at these times."""
        constant, slope = [*coefficients, 0.0, 0.0][:2]
        return constant + slope * (times.positions - origin)


@dataclass(frozen=True)
class Regressors(Term):
    """The first columns of X, each with one slope."""

    names: tuple[str, ...] = ()

    name = "regression"

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        return list(self.names)

    def columns(self, times: Times, origin: int) -> Array:
        """Return the regressors."""
        return times.X.T[: len(self.names)]

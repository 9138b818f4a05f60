"""The trend and the regressors."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models._history import Times
from sktime_longmem.models.mean._term import RegressorTerm, Term

TrendName = Literal["n", "c", "ct"]
TrendSetting = Literal[TrendName, "smooth"]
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
class Category:
    """A column of X that holds codes.

    Attributes
    ----------
    column : int
        Its number.
    names : tuple of str
        The name of each code.
    shares : tuple of float
        The share of the rows of the fit that has each.
    """

    column: int
    names: tuple[str, ...]
    shares: tuple[float, ...]

    @property
    def contrasted(self) -> list[int]:
        """The codes that were seen but for the commonest, which is the baseline."""
        baseline = np.argmax(self.shares)
        others = [j for j, share in enumerate(self.shares) if share and j != baseline]
        # A lone category stays, so that a regression reports it as a constant.
        return others or [int(baseline)]

    def indicators(self, x: Array) -> Array:
        """Return a row for each of those. An unseen code gets the common effect."""
        is_seen = np.isin(x, np.flatnonzero(self.shares))
        return np.array(
            [np.where(is_seen, x == j, self.shares[j]) for j in self.contrasted]
        )


@dataclass(frozen=True)
class Regressors(RegressorTerm):
    """The first columns of X, with a slope for each number and for each category."""

    names: tuple[str, ...] = ()
    categories: tuple[Category, ...] = ()

    name = "regression"

    def _category(self, column: int) -> Category | None:
        return next((each for each in self.categories if each.column == column), None)

    def categories_of(self, column: int) -> tuple[str, ...]:
        """Return the names of a column's codes; none if it holds numbers."""
        return own.names if (own := self._category(column)) else ()

    @property
    def owners(self) -> list[int]:
        """The column of X behind each coefficient."""
        counts = (len(self._rows_of(j, np.zeros(0))) for j in range(len(self.names)))
        return [j for j, count in enumerate(counts) for _ in range(count)]

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        found = []
        for j, name in enumerate(self.names):
            own = self._category(j)
            found += (
                [f"{name}[{own.names[k]}]" for k in own.contrasted] if own else [name]
            )
        return found

    def _rows_of(self, column: int, x: Array) -> Array:
        return own.indicators(x) if (own := self._category(column)) else x[None]

    def columns(self, times: Times, origin: int) -> Array:
        """Return the numbers, and indicators of the categories."""
        X = times.X.T[: len(self.names)]
        if not self.categories:
            return X
        return np.vstack([self._rows_of(j, x) for j, x in enumerate(X)])

    def by_regressor(self, coefficients: Array, times: Times) -> dict[str, Array]:
        """Return the effect of each regressor."""
        found, first = {}, 0
        for j, name in enumerate(self.names):
            x = times.X[:, j]
            if times.draws and j in times.draws.columns:
                x = times.draws.columns[j][:, times.positions - times.draws.start]
            rows = self._rows_of(j, x)
            own = coefficients[first : (first := first + len(rows))]
            found[name] = np.tensordot(own, rows, 1)
        return found

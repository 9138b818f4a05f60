"""The observations that a forecaster keeps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.spectral import check_gaps, seen_span


class Draws(NamedTuple):
    """Possible futures of some columns of X, from the position ``start`` on.

    ``columns`` holds, by the number of a column, a row for each draw.
    """

    start: int
    columns: dict[int, Array]


class Times(NamedTuple):
    """Increasing positions on a timeline, with a row of regressors for each.

    ``past`` holds any other rows whose regressors are known. Where X holds only a
    forecast, a prediction is told of its uncertainty through ``draws``.
    """

    positions: Array
    X: Array
    past: "History | None" = None
    draws: Draws | None = None

    @classmethod
    def of(cls, positions: Array) -> "Times":
        """Return times without regressors."""
        return cls(positions, np.zeros((len(positions), 0)))

    def take(self, rows: Array | slice) -> "Times":
        """Return some of the times."""
        return self._replace(positions=self.positions[rows], X=self.X[rows])

    def equals(self, other: "Times") -> bool:
        """Return whether both hold the same times and regressors."""
        return (
            self.past is other.past
            and np.array_equal(self.positions, other.positions)
            and np.array_equal(self.X, other.X, equal_nan=True)
        )

    def regressors_at(self, positions: Array) -> Array:
        """Return the regressors at other positions; NaN where they are not known."""
        rows = np.searchsorted(self.positions, positions).clip(0, len(self.X) - 1)
        own = np.where(
            (self.positions[rows] == positions)[:, None], self.X[rows], np.nan
        )
        return own if self.past is None else self.past.regressors(positions, own)


def _as_slice(rows: Array) -> Array | slice:
    """Return consecutive rows as a slice, which is far quicker to assign to."""
    if len(rows) and rows[-1] - rows[0] + 1 == len(rows) and np.diff(rows).all():
        return slice(rows[0], rows[-1] + 1)
    return rows


@dataclass(frozen=True, eq=False)
class History:
    """Values at consecutive positions of a timeline; NaN where there is none.

    Attributes
    ----------
    start : int
        The position of the first row.
    y : ndarray of shape (n,)
        The series.
    X : ndarray of shape (n, k)
        The regressors.
    """

    start: int
    y: Array
    X: Array

    @classmethod
    def empty(cls, n_regressors: int = 0) -> "History":
        """Return a history without rows."""
        return cls(0, np.zeros(0), np.zeros((0, n_regressors)))

    @property
    def stop(self) -> int:
        """The position after the last row."""
        return self.start + len(self.y)

    @property
    def n_seen(self) -> int:
        """The number of values that are observed."""
        return len(self.y) - int(np.count_nonzero(np.isnan(self.y)))

    @property
    def positions(self) -> Array:
        """The position of each row."""
        return np.arange(self.start, self.stop)

    @property
    def times(self) -> Times:
        """The positions and regressors of the rows."""
        return Times(self.positions, self.X)

    def times_at(self, positions: Array) -> Times:
        """Return some of its positions with their regressors."""
        return Times(positions, self.X[positions - self.start], self)

    def trimmed(self) -> "History":
        """Return the rows from the first observation to the last."""
        span = seen_span(self.y)
        return History(self.start + span.start, self.y[span], self.X[span])

    def equals(self, other: "History") -> bool:
        """Return whether both hold the same rows."""
        pairs = (self.y, other.y), (self.X, other.X)
        # Two views of the same memory need no reading.
        return self.start == other.start and all(
            a.__array_interface__ == b.__array_interface__
            or np.array_equal(a, b, equal_nan=True)
            for a, b in pairs
        )

    def before(self, stop: int) -> "History":
        """Return the rows before this position."""
        rows = slice(max(stop - self.start, 0))
        return History(self.start, self.y[rows], self.X[rows])

    def since(self, start: int) -> "History":
        """Return the rows from this position on."""
        first = max(start - self.start, 0)
        return History(self.start + first, self.y[first:], self.X[first:])

    def latest(self, count: int) -> "History":
        """Return the rows that hold the last ``count`` observations."""
        rows = np.flatnonzero(~np.isnan(self.y))[-count:]
        span = slice(rows[0], rows[-1] + 1)
        return History(self.start + span.start, self.y[span], self.X[span])

    def at(self, positions: Array) -> Array:
        """Return the values at these positions; NaN outside the history."""
        return np.append(self.y, np.nan)[
            np.clip(positions - self.start, -1, len(self.y))
        ]

    def last_seen(self, positions: Array) -> tuple[Array, Array]:
        """Return the steps back to the last observation before each, and its value.

        Both are 0 where there is none.
        """
        seen = np.flatnonzero(~np.isnan(self.y))
        count = np.searchsorted(seen, positions - self.start)
        last = np.append(0, seen)[count]
        steps = np.where(count > 0, positions - self.start - last, 0)
        return steps, np.append(0.0, self.y[seen])[count]

    def regressors(self, positions: Array, given: Array) -> Array:
        """Return ``given``, with its NaN replaced by what is known at ``positions``."""
        known = np.full_like(given, np.nan)
        inside = (positions >= self.start) & (positions < self.stop)
        known[inside] = self.X[positions[inside] - self.start]
        return np.where(np.isnan(given), known, given)

    def merged(
        self,
        positions: Array,
        y: Array,
        X: Array | None = None,
        stop: int | None = None,
        limit: int | None = None,
    ) -> "History":
        """Return the last ``limit`` rows before ``stop``, with new values laid over.

        NaN never replaces a number.
        """
        X = np.zeros((len(y), 0)) if X is None else X
        stop = max(self.stop, int(positions[-1]) + 1) if stop is None else stop
        start = min(self.start, int(positions[0]))
        start = start if limit is None else max(start, stop - limit)
        given = len(self.y) + len(y)
        check_gaps(stop - start - given, given)  # before allocating the rows
        out = History(
            start,
            np.full(stop - start, np.nan),
            np.full((stop - start, X.shape[1]), np.nan),
        )
        for at, values, regressors in (
            (self.positions, self.y, self.X),
            (positions, y, X),
        ):
            rows = slice(*np.searchsorted(at, [start, stop]))
            into = _as_slice(at[rows] - start)
            for target, new in (out.y, values[rows]), (out.X, regressors[rows]):
                target[into] = np.where(np.isnan(new), target[into], new)
        return out

"""Frequencies, and the power of the roots of a filter at them."""

from collections.abc import Hashable

import numpy as np

from sktime_longmem._common import Array

# A sample cannot resolve a cycle more finely than about 1 / n, and the
# periodogram is finite even on a pole. So cycles are blurred by this, over n.
POLE_BLUR = 0.5
_NO_SEASON = np.ones(1)


class FrequencyGrid:
    """Frequencies, shape (1, B) for all points or (S, B) for each its own.

    It keeps the tables that stay the same throughout a search.
    """

    def __init__(self, omega: Array) -> None:
        half = np.atleast_2d(omega) / 2
        self.sin = np.sin(half)
        self.cos = np.cos(half)
        self._tables: dict[Hashable, Array] = {}

    @staticmethod
    def _of(sin: Array, cos: Array, tables: dict[Hashable, Array]) -> "FrequencyGrid":
        grid = object.__new__(FrequencyGrid)
        grid.sin, grid.cos, grid._tables = sin, cos, tables
        return grid

    @property
    def omega(self) -> Array:
        """The frequencies."""
        return 2 * np.arctan2(self.sin, self.cos)

    def delays(self, order: int) -> Array:
        """Return ``exp(-i k omega)`` for k from 0 to ``order``, shape (S, k, B)."""
        if order not in self._tables:
            out = np.ones((len(self.sin), order + 1, self.sin.shape[1]), complex)
            out[:, 1].real, out[:, 1].imag = self.cos, -self.sin
            out[:, 1] *= out[:, 1]
            for k in range(1, order):
                np.multiply(out[:, k], out[:, 1], out=out[:, k + 1])
            self._tables[order] = out
        return self._tables[order]

    def seasonal(self, periods: Array) -> tuple[Array, Array]:
        """Return ``sin`` and ``cos`` for each period times the frequencies."""
        if (periods == 1).all():
            return self.sin[:, None], self.cos[:, None]
        half = (self.omega / 2)[:, None] * periods[:, None]
        return np.sin(half), np.cos(half)

    def fixed_root_logs(
        self, angle: Array, lam: Array, periods: Array, n: int
    ) -> Array:
        """Return the log of `root_power` for one row of roots that never move."""
        key = (angle.tobytes(), lam.tobytes(), n)
        if key not in self._tables:
            self._tables[key] = np.log(
                root_power(self, angle[None], lam[None], n, periods)
            )
        return self._tables[key]

    def shifted(self, by: float, count: int) -> "FrequencyGrid":
        """Return the first ``count`` frequencies plus ``by``, with no new sines."""
        c = np.cos(by / 2)
        s = np.sin(by / 2)
        sin, cos = self.sin[:, :count], self.cos[:, :count]
        return self._of(c * sin + s * cos, c * cos - s * sin, {})

    def __getitem__(self, rows: Array) -> "FrequencyGrid":
        if len(self.sin) == 1:
            return self
        tables = {key: table[rows] for key, table in self._tables.items()}
        return self._of(self.sin[rows], self.cos[rows], tables)


def root_power(
    grid: FrequencyGrid, angle: Array, lam: Array, n: int, periods: Array = _NO_SEASON
) -> Array:
    """Return ``|1 - exp(-lam + i (angle - period omega))|**2``, shape (S, roots, B)."""
    blurred = (angle != 0) | (periods > 1)
    floor = np.expm1(-lam) ** 2 + np.where(blurred, (POLE_BLUR * periods / n) ** 2, 0)
    sin, cos = grid.seasonal(periods)
    scale = 2 * np.exp(-lam / 2)
    out = (scale * np.cos(angle / 2))[..., None] * sin
    if angle.any():
        out -= (scale * np.sin(angle / 2))[..., None] * cos
    out *= out
    out += floor[..., None]
    return out

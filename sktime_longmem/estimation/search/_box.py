"""The region that the optimiser searches."""

import numpy as np

from sktime_longmem._common import Array


class Box:
    """Limits for each coordinate.

    Attributes
    ----------
    low, high, max_step : ndarray
        The walls, and the longest step.
    cautious : ndarray of bool
        Coordinates whose walls are unit roots, which a rough search nears slowly.
    """

    def __init__(
        self, low: Array, high: Array, max_step: Array, cautious: Array
    ) -> None:
        self.low = low
        self.high = high
        self.max_step = max_step
        self.size = len(low)
        self.cautious = cautious

    def clip(self, points: Array) -> Array:
        """Move points into the box."""
        return np.minimum(np.maximum(points, self.low), self.high)

    def penalty(self, points: Array) -> tuple[Array, Array, Array] | None:
        """Return a cost, with its slope and curvature, for limits that are no walls."""
        return None


class ExtendedBox(Box):
    """A box followed by more coordinates, such as regression coefficients."""

    def __init__(self, box: Box, low: Array, high: Array, max_step: Array) -> None:
        super().__init__(
            np.append(box.low, low),
            np.append(box.high, high),
            np.append(box.max_step, max_step),
            np.append(box.cautious, np.zeros(len(low), dtype=bool)),
        )
        self._box = box

    def penalty(self, points: Array) -> tuple[Array, Array, Array] | None:
        """Return the first box's penalty, which the other coordinates do not touch."""
        k = self._box.size
        more = (0, self.size - self._box.size)
        if (found := self._box.penalty(points[:, :k])) is None:
            return None
        cost, slope, curvature = found
        return (
            cost,
            np.pad(slope, [(0, 0), more]),
            np.pad(curvature, [(0, 0), more, more]),
        )

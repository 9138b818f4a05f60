"""What the calendar terms of a mean must say, before and after their fit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models._history import History


class CalendarModel(ABC):
    """Calendar terms, as a `Specification` asks for them."""

    @abstractmethod
    def fit(self, data: History) -> "Calendar | None":
        """Return the terms of a series without its regression; None if it has none."""


class Calendar(CalendarModel):
    """Fitted calendar terms. In a `Specification`, they are held as they are."""

    def fit(self, data: History) -> "Calendar":
        """Return the same terms."""
        return self

    @abstractmethod
    def parts(self, positions: Array) -> dict[str, Array]:
        """Return the terms at rising positions, by their columns in a decomposition."""

    def at(self, positions: Array) -> Array:
        """Return the sum of the terms."""
        if not len(positions):
            return np.zeros(0)
        return np.sum(list(self.parts(positions).values()), axis=0)

    @abstractmethod
    def without(self, periods: Sequence[float]) -> "Calendar | None":
        """Return the terms less any shape of the year, if that is among the periods."""

    @abstractmethod
    def sizes(self, *kinds: str) -> dict[str, float]:
        """Return the effects of these kinds of events, by name."""

    @abstractmethod
    def describe(self) -> list[str]:
        """Return sentences on the terms, with their sizes."""

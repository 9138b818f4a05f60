"""What a law needs to know of a transform of its variable."""

import math
from abc import abstractmethod

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable


class Transform(Portable):
    r"""An increasing map, which may change with time.

    .. math::
        z_t = g_t(y_t)

    ``time`` holds the position of each value, and broadcasts against the values.
    """

    #: Whether it gives normal scores, and so sets the law of the data.
    sets_marginal_law = False

    @abstractmethod
    def forward(self, y: Array, time: Array) -> Array:
        """Return the values on the scale of the model."""

    @abstractmethod
    def inverse(self, z: Array, time: Array) -> Array:
        """Undo `forward`. Values beyond its range go to the end of that range."""

    @abstractmethod
    def log_jacobian(self, y: Array, time: Array) -> Array:
        """Return the logarithm of the slope of `forward`."""

    @abstractmethod
    def describe(self) -> str:
        """Return its name, with its parameters."""

    def allows(self, y: Array) -> Array:
        """Return which values can be transformed; gaps can."""
        return np.ones(len(y), dtype=bool)

    def allowed(self, y: Array, fitted: Array) -> Array:
        """Return values that `forward` takes; others become the least of ``fitted``."""
        return np.where(self.allows(y), y, np.nanmin(fitted))

    @abstractmethod
    def beyond_range(self) -> str:
        """Return the warning for later values that it does not allow."""

    def cell(self, y: Array, time: Array) -> tuple[Array, Array]:
        """Return the least and the largest ``z`` that `inverse` takes to each value."""
        z = self.forward(y, time)
        return z, z

    def floor(self, y: Array) -> float:
        """Return the least value that can follow the series ``y``."""
        return -math.inf

    def tail_index(self, inner: float) -> float:
        """Return the tail index of the data, given that on the scale of the model."""
        return inner

    @property
    def box_cox(self) -> float | None:
        """The power, if it is a power transform."""
        return None

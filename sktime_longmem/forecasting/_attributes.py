"""Fitted attributes that read the parameters of the memory."""

import re

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.forecasting._spectral import SpectralForecaster


def estimate(name: str, description: str) -> property:
    """Return an attribute that reads one parameter."""
    return property(lambda self: self._result.params[name], doc=description)


def numbered(stem: str, description: str) -> property:
    """Return an attribute that reads parameters such as d1, d2, ... as an array."""

    def read(self: SpectralForecaster) -> Array:
        # A regressor may have such a name too.
        names = self._result.inference.estimates.names_in("memory")
        own = [name for name in names if re.fullmatch(rf"{stem}\d+", name)]
        return np.array([self._result.params[name] for name in own])

    return property(read, doc=description)

"""Fitted attributes that read the parameters of the memory."""

import re
from typing import Any

import numpy as np


def estimate(name: str, description: str) -> Any:
    """Return an attribute that reads one parameter."""
    return property(lambda self: self._result.params[name], doc=description)


def numbered(stem: str, description: str) -> Any:
    """Return an attribute that reads parameters such as d1, d2, ... as an array."""

    def read(self: Any) -> Any:
        # A regressor may have such a name too.
        names = self._result.inference.estimates.names_in("memory")
        own = [name for name in names if re.fullmatch(rf"{stem}\d+", name)]
        return np.array([self._result.params[name] for name in own])

    return property(read, doc=description)

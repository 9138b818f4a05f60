"""Fitted attributes that read the parameters of the memory."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem.models import Calendar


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


def holiday_effects(calendar: Calendar | None) -> pd.Series:
    """Return the effect of each holiday, and of the days around that have one."""
    sizes = calendar.sizes("holidays", "around_holidays") if calendar else {}
    return pd.Series(sizes, dtype=float, name="effect")

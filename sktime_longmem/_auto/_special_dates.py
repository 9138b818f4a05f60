"""The spread on holidays and other special dates, whose effects vary."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_longmem._auto._pool import MEDIAN, widened
from sktime_longmem._common import Array
from sktime_longmem._seasons import event_effects
from sktime_longmem.distributions import TABLE_SCORES, Transform
from sktime_longmem.models import FittedModel, History


@dataclass(frozen=True)
class DateVariation:
    """How much the effect of a special date varies from one such date to the next.

    Attributes
    ----------
    share : float
        Its standard deviation, as a share of that effect.
    usual : float
        That of a model's errors on other days.
    """

    share: float
    usual: float

    @classmethod
    def of(cls, model: FittedModel, rows: History) -> Self:
        """Return what a model's errors on those dates have beyond its other errors."""
        effects = event_effects(model.mean, rows.times)
        if not effects.any():
            return cls(0.0, 0.0)
        errors = model.raw_errors(rows)
        is_special = (effects != 0) & ~np.isnan(errors)
        # The errors after a special date echo its own, so the later ones stand for all.
        time, is_ordinary = np.arange(len(effects)), np.asarray(effects == 0)
        since = time - np.maximum.accumulate(np.where(is_ordinary, -len(time), time))
        middle = np.median(since[is_ordinary]) if is_ordinary.any() else np.inf
        ordinary = errors[(since >= middle) & ~np.isnan(errors)]
        usual = math.sqrt(ordinary @ ordinary / max(len(ordinary), 1))
        excess = np.sum(errors[is_special] ** 2 - usual**2)
        variance = np.nan_to_num(excess / np.sum(effects[is_special] ** 2))
        return cls(math.sqrt(max(variance, 0)), usual)

    def dominates(self, effects: Array) -> Array:
        """Return where it exceeds the noise, so that a value says little of others."""
        return self.share * np.abs(effects) > self.usual


def widened_on_special_dates(table: Array, sd: Array, power: Transform | None) -> Array:
    """Return a table whose laws have another, normal error, on the scale of a power."""
    if not sd.any():
        return table
    if power and power.box_cox is not None:
        sd = sd * np.abs(table[:, MEDIAN]) ** (1 - power.box_cox)
    return widened(table, np.outer(sd, TABLE_SCORES))

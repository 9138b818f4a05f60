"""The spread on holidays and other special dates, whose effects vary."""

import math

import numpy as np

from sktime_longmem._auto._pool import MEDIAN, widened
from sktime_longmem._common import Array
from sktime_longmem._seasons import event_effects
from sktime_longmem.distributions import TABLE_SCORES, Transform
from sktime_longmem.models import FittedModel, History


def date_variation(model: FittedModel, rows: History) -> float:
    """Return the standard deviation of a date's effect, as a share of that effect.

    It is what a model's errors on those dates have beyond its errors on others.
    """
    effects = event_effects(model.mean, rows.times)
    if not effects.any():
        return 0.0
    errors = model.raw_errors(rows)
    is_special = (effects != 0) & ~np.isnan(errors)
    # The errors after a special date echo its own, and a median ignores them.
    usual = np.nanmedian(np.abs(errors)) / 0.6745
    excess = np.sum(errors[is_special] ** 2 - usual**2)
    return math.sqrt(max(np.nan_to_num(excess / np.sum(effects[is_special] ** 2)), 0))


def widened_on_special_dates(table: Array, sd: Array, power: Transform | None) -> Array:
    """Return a table whose laws have another, normal error, on the scale of a power."""
    if not sd.any():
        return table
    if power and power.box_cox is not None:
        sd = sd * np.abs(table[:, MEDIAN]) ** (1 - power.box_cox)
    return widened(table, np.outer(sd, TABLE_SCORES))

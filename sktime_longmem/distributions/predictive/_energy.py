r"""The two terms of the energy score (Gneiting and Raftery, 2007), from quantiles.

.. math::
    E|X - x| = \int_0^1 |Q(p) - x|\, dp, \qquad
    E|X - X'| = \int_0^1 (4p - 2)\, Q(p)\, dp
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, softmax

from sktime_longmem._common import Array

# The integrals run over these log odds, and are good to about 0.02%.
_ODDS = np.linspace(-12, 12, 481)
_WEIGHTS = softmax(-np.logaddexp(0, _ODDS) - np.logaddexp(0, -_ODDS))
ENERGY_LEVELS = expit(_ODDS)
# Where each level is slow, the others are interpolated from these.
_FEW_ODDS = 12 * np.sinh(np.linspace(-3.5, 3.5, 81)) / np.sinh(3.5)


def energy(quantiles: Array, x: Any = None) -> Array:
    """Return either term by row, from quantiles at `ENERGY_LEVELS` on the last axis."""
    if x is None:
        cells = quantiles @ (_WEIGHTS * (4 * ENERGY_LEVELS - 2))
    else:
        cells = np.abs(quantiles - np.asarray(x, dtype=float)[..., None]) @ _WEIGHTS
    return cells.sum(axis=1) if cells.ndim else cells


def interpolated_quantiles(ppf: Callable[[float], Any]) -> Array:
    """Return a table's quantiles at `ENERGY_LEVELS`, from few calls of ``ppf``."""
    some = np.array([np.asarray(ppf(p), dtype=float) for p in expit(_FEW_ODDS)])
    # A transform with a bounded range can send the outermost levels to NaN.
    sound = np.isfinite(some).all(axis=(1, 2))
    curve = PchipInterpolator(_FEW_ODDS[sound], some[sound])
    return np.moveaxis(curve(_ODDS.clip(*curve.x[[0, -1]])), 0, -1)

r"""The two terms of the energy score (Gneiting and Raftery, 2007), from quantiles.

.. math::
    E|X - x| = \int_0^1 |Q(p) - x|\, dp, \qquad
    E|X - X'| = \int_0^1 (4p - 2)\, Q(p)\, dp
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, softmax

from sktime_longmem._common import Array

# The integrals run over these log odds, and are good to about 0.02%.
_ODDS = np.linspace(-12, 12, 481)
_WEIGHTS = softmax(-np.logaddexp(0, _ODDS) - np.logaddexp(0, -_ODDS))
ENERGY_LEVELS = expit(_ODDS)


def energy(quantiles: Array, x: ArrayLike | None = None) -> Array:
    """Return either term by row, from quantiles at `ENERGY_LEVELS` on the last axis."""
    if x is None:
        cells = quantiles @ (_WEIGHTS * (4 * ENERGY_LEVELS - 2))
    else:
        cells = np.abs(quantiles - np.asarray(x, dtype=float)[..., None]) @ _WEIGHTS
    return cells.sum(axis=1) if cells.ndim else cells

r"""Weights from the losses of backtests.

.. math::
    w_{hm} \propto \pi_m L_{hm}^{-\kappa N_h / (N_h + N_0)}

Member m has the prior weight pi and, h steps ahead, the pinball loss L over N
independent origins. This sharpens the inverse-error weights of Bates and Granger (1969)
as far as the evidence allows.
"""

import numpy as np

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._common import Array


def weigh(losses: Array, hindsight: Array, n_origins: Array, priors: Array) -> Array:
    """Return a row of weights for each step. Those of idle members are all 0."""
    least = np.nanmin(losses, axis=1, keepdims=True)
    # A member without error takes all, whatever it owes to hindsight.
    ratios = np.nan_to_num((losses + 1e-300) / (least + 1e-300), nan=np.inf)
    excess = np.log(ratios) + tuned.HINDSIGHT_PENALTY * hindsight
    excess -= excess.min(axis=1, keepdims=True)
    trust = n_origins / (n_origins + tuned.WEIGHT_ORIGINS)
    weights = priors * np.exp(-tuned.SHARPNESS * trust[:, None] * excess)
    weights /= weights.max(axis=1, keepdims=True)
    weights[:, weights.max(axis=0) < tuned.MIN_WEIGHT] = 0.0
    return weights / weights.sum(axis=1, keepdims=True)

r"""Weights from the losses of backtests.

.. math::
    w_{hm} \propto L_{hm}^{-\kappa N_h / (N_h + N_0)}

Predictor m has, h steps ahead, the pinball loss L over N independent origins.
This sharpens the inverse-error weights of Bates and Granger (1969)
as far as the evidence allows.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._common import Array
from sktime_longmem.models import FittedModel


@dataclass(frozen=True)
class Optimism:
    """How much a backtest flatters a model that was fitted to the same values.

    Attributes
    ----------
    n_params : int
        The number of its estimates.
    per_step : float
        The estimates, in effect, that its level and trend add for each step ahead.
    law_period : float
        The season over which its transform changes; 0 if it does not.
    """

    n_params: int = 0
    per_step: float = 0.0
    law_period: float = 0.0

    @classmethod
    def of(cls, model: FittedModel, n_params: int, law_period: float = 0.0) -> Self:
        """Return that of a model with so many estimates."""
        of_trend = tuned.TREND_OPTIMISM if model.mean.slope else 0.0
        return cls(n_params, tuned.LEVEL_OPTIMISM + of_trend, law_period)

    def log_factor(self, steps: Array, n: int) -> Array:
        """Return the log of the factor by which real errors exceed a backtest's.

        With k estimates from the same n values, it is about k / n (Akaike, 1970).
        """
        count = self.n_params + self.per_step * steps
        # A law by season is like a fixed pattern, which matters once memory has faded.
        count += np.minimum(2 * np.sqrt(steps * self.law_period), self.law_period)
        return np.minimum(count / n, 1.0)


def weigh(losses: Array, log_optimism: Array, n_origins: Array) -> Array:
    """Return a row of weights for each horizon. A negligible member gets none."""
    least = np.nanmin(losses, axis=1, keepdims=True)
    # A member without error takes all, whatever its optimism.
    ratios = np.nan_to_num((losses + 1e-300) / (least + 1e-300), nan=np.inf)
    excess = np.log(ratios) + tuned.OPTIMISM_PENALTY * log_optimism
    excess -= excess.min(axis=1, keepdims=True)
    trust = n_origins / (n_origins + tuned.WEIGHT_ORIGINS)
    weights = np.exp(-tuned.SHARPNESS * trust[:, None] * excess)
    weights /= weights.max(axis=1, keepdims=True)
    weights[:, weights.max(axis=0) < tuned.MIN_WEIGHT] = 0.0
    return weights / weights.sum(axis=1, keepdims=True)

r"""FIGARCH (Baillie, Bollerslev and Mikkelsen, 1996) by FFT, with no lag cut off.

.. math::
    \sigma_t^2 = \frac{\omega}{1 - \beta}
    + \Bigl(1 - \frac{(1 - \phi B)(1 - B)^d}{1 - \beta B}\Bigr) e_t^2

Cutting the sum at 1,000 lags, as is usual, biases d (Nielsen and Noël, 2021).
"""

from typing import Any

import numpy as np
from arch.univariate.volatility import FIGARCH, VarianceForecast

from sktime_longmem._common import Array
from sktime_longmem.spectral import Factor, Filter, causal_filter, pad

_DIRECT = 64  # steps of a simulation that are summed one by one


class Figarch(FIGARCH):
    """FIGARCH(1, d, 1), with the parameters, limits and starts of `arch`.

    Every past error counts. ``truncation`` is the length of the fitted series, and
    only says up to which lag the backcast stands for the errors before it.
    """

    @staticmethod
    def _filter(parameters: Array) -> Filter:
        """Return the ARFIMA that the squared errors follow."""
        _, phi, d, beta = parameters
        return Filter([Factor(d)], [phi], [-beta])

    def _known_part(
        self, parameters: Array, e: Array, backcast: float, ahead: int = 0
    ) -> tuple[Array, Array]:
        """Return the variances if later errors were 0, and each lag's weight."""
        n = len(e) + ahead
        omega, _, _, beta = parameters
        weights = -self._filter(parameters).weights(
            max(n, self.truncation + 1), inverse=True
        )
        weights[0] = 0.0
        before = pad(np.cumsum(weights[self.truncation : 0 : -1])[::-1], n)
        known = omega / (1 - beta) + backcast * before
        return known + causal_filter(weights, pad(e**2, n)), weights

    def compute_variance(
        self,
        parameters: Array,
        resids: Array,
        sigma2: Array,
        backcast: float,
        var_bounds: Array,
    ) -> Array:
        """Fill ``sigma2`` with the variance of each error, given those before it."""
        variance = self._known_part(parameters, resids, backcast)[0]
        return np.maximum(variance, var_bounds[:, 0], out=sigma2)

    def forecast(
        self,
        parameters: Array,
        resids: Array,
        backcast: float,
        var_bounds: Array,
        *,
        horizon: int,
        simulations: int = 0,
        rng: Any = None,
        **_: object,
    ) -> VarianceForecast:
        """Return the expected variances and, given a source of shocks, paths."""
        known, weights = self._known_part(parameters, resids, backcast, horizon)
        known = known[len(resids) :]
        expected = causal_filter(self._filter(parameters).weights(horizon), known)
        if rng is None:
            return VarianceForecast(expected[None])
        variance = np.tile(known, (simulations, 1))
        shocks = rng((simulations, horizon))
        _feed_back(variance, shocks**2, weights)
        errors = shocks * np.sqrt(variance.clip(0))
        return VarianceForecast(expected[None], variance[None], errors[None])


def _feed_back(variance: Array, squares: Array, weights: Array) -> None:
    """Add the effect of each step's error to the later variances, half by half."""
    n = variance.shape[1]
    if n <= _DIRECT:
        for t in range(1, n):
            variance[:, t] += (variance[:, :t] * squares[:, :t]) @ weights[t:0:-1]
        return
    half = n // 2
    _feed_back(variance[:, :half], squares[:, :half], weights)
    earlier = pad(variance[:, :half] * squares[:, :half], n)
    variance[:, half:] += causal_filter(weights, earlier)[:, half:]
    _feed_back(variance[:, half:], squares[:, half:], weights)

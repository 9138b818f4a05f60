"""The likelihood ratios that series without a break give by chance.

Their law is simulated, since it depends on the memory (Hidalgo and Robinson, 1996).
"""

from functools import cache, partial

import numpy as np
from scipy import signal, special

from sktime_longmem._common import Array
from sktime_longmem.estimation.breaks._likelihood import (
    MEMORY,
    BreakModel,
    Profile,
)
from sktime_longmem.estimation.breaks._search import BreakSearch
from sktime_longmem.spectral import Factor, Filter, causal_filter


def _weights(model: BreakModel, fit: Profile, row: int) -> Array:
    """Return the MA weights under one d, for twice the length of the series."""
    ar = np.zeros(model.lags[-1] + 1)
    ar[model.lags] = fit.ar[row]
    # Least squares can put a root just inside the unit circle; this moves it onto it.
    ar /= max(np.abs(np.roots(ar)).max(), 1.0) ** np.arange(len(ar))
    return signal.lfilter([1.0], ar, Filter([Factor(MEMORY[row])]).weights(2 * model.n))


def null_ratios(
    model: BreakModel,
    null: Profile,
    innovations: Array,
    statistic: float,
    counts: tuple[int, int],
    rng: np.random.Generator,
) -> Array:
    """Return the largest likelihood ratio in each of some series without a break.

    ``counts`` are the most series, and the number of ratios above ``statistic`` after
    which more would be wasted (Besag and Clifford, 1991).
    """
    # The ratio's law depends on d, so each series has a d drawn from its posterior.
    chances = special.softmax(null.logliks)
    weights = cache(partial(_weights, model, null))
    ratios: list[float] = []
    while len(ratios) < counts[0] and sum(r >= statistic for r in ratios) < counts[1]:
        psi = weights(rng.choice(len(MEMORY), p=chances))
        # A stationary series has a past, so as much again is drawn and dropped.
        y = causal_filter(psi, rng.choice(innovations, 2 * model.n))[model.n :]
        search = BreakSearch(model, y - y.mean())
        none = search.fit()
        ratios.append(2 * ((search.extended(none) or none).loglik - none.loglik))
    return np.array(ratios)

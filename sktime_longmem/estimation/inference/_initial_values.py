r"""The bias that zeros before the first value give to a seasonal fit.

A conditional fit sees each season only once a cycle, so it takes many cycles to forget
that it began from zeros. A larger D forgets sooner, and so D comes out too high. To
first order (Johansen and Nielsen, 2016), with the slopes of the errors ``e_t``,

.. math::
    E \hat\theta - \theta \approx -\operatorname{cov}(\hat\theta)\,
    \sum_t E\bigl[e_t\, \partial e_t / \partial\theta\bigr] / \sigma^2

The bias does not shrink as the season grows longer, but the standard error does.
"""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._filtering import ConditionalResiduals, burn_in
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.exceptions import FitWarning, InferenceWarning
from sktime_longmem.spectral import anticausal_filter, causal_filter, integrate

# At a bias of this many standard errors, a 95% interval covers about 68%.
_TOLERATED = 1.5


def _expected_score(optimum: Optimum) -> Array:
    """Return that sum, if the process began one length of the data before them."""
    space, point, data = optimum.space, optimum.point, optimum.residuals.data
    spectrum, n = space.spectrum(point), data.n
    impulse = ConditionalResiduals(space, np.eye(1, n)[0], np.zeros((0, n)), 0)
    # Whole differences start from zeros in the model too, so they are taken out.
    pi, slopes = (integrate(spectrum, each[0]) for each in impulse.at(point[None]))
    psi = spectrum.stationary.weights(2 * n)
    gamma = anticausal_filter(psi, psi)[:n]
    if data.n_trend and not spectrum.n_diffuse:  # the constant takes the mean out
        gamma = gamma - (2 * gamma @ np.arange(n, 0, -1) - n * gamma[0]) / n**2
    steps = pi * causal_filter(gamma, slopes) + slopes * causal_filter(gamma, pi)
    by_time = np.cumsum(steps - gamma[0] * pi * slopes, axis=1)
    return by_time[:, burn_in(space) :].sum(axis=1)


def initial_value_warnings(optimum: Optimum, cov: Array) -> list[FitWarning]:
    """Return a warning if a conditional fit with this covariance is biased.

    The bias counts in any direction, since seasonal AR and MA terms can pass it on.
    """
    space = optimum.space
    seasonal = [j for j, name in enumerate(space.names) if name.startswith("D[")]
    if not (seasonal and space.is_filter):
        return []
    score = _expected_score(optimum)
    if not score @ cov @ score > _TOLERATED**2:
        return []
    bias = -cov @ score
    named = [j for j in seasonal if bias[j] > np.sqrt(cov[j, j])] or seasonal
    names = [space.names[j] for j in named]
    return [
        InferenceWarning(
            f"{', '.join(names)}: probably too high by more than the standard errors "
            "say, as the conditional likelihood starts from zeros and the season is "
            "seen too few times. The slower method='exact' has no such bias."
        )
    ]

r"""Choose the power of Box and Cox (1964) by its likelihood.

.. math::
    \ell(p) = -\frac{n}{2} \log \hat\sigma^2(p) + (p - 1) \sum_t \log y_t
"""

import math

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array
from sktime_longmem.distributions import Transform
from sktime_longmem.models import (
    BoxCox,
    FittedModel,
    History,
    Specification,
    Trend,
)
from sktime_longmem.spectral import bridge, causal_filter

# Negative powers have infinite upper quantiles, and powers above 1 are seldom needed.
_POWERS = np.linspace(0, 1, 21).round(2)
_LEAST_WITH_ZEROS = 0.25  # a lower power would turn zeros into outliers


def _allowed_powers(y: Array) -> Array:
    """Return the powers that can be chosen for a series."""
    least = np.nanmin(y)
    if least < 0 or least == np.nanmax(y):
        return np.ones(1)
    return _POWERS[_POWERS >= _LEAST_WITH_ZEROS] if least == 0 else _POWERS


def first_transform(specification: Specification, data: History) -> Transform | None:
    """Return the transform that is given, or the one that a search starts from."""
    if specification.transform == "auto":
        return BoxCox(float(np.median(_allowed_powers(data.y))))
    return None if specification.power is None else BoxCox(specification.power)


def likeliest_power(model: FittedModel) -> BoxCox:
    """Return the power with the highest conditional likelihood, at a fit's memory."""
    data, spectrum, mean = model.data, model.spectrum, model.mean.unpenalised
    powers = _allowed_powers(data.y)
    if len(powers) == 1:
        return BoxCox(1.0)
    burn = max([spectrum.n_diffuse, *spectrum.seasons])
    seen = ~np.isnan(model.deviations(data))
    pi = spectrum.weights(len(seen), inverse=True)
    if mean.trend == "n":  # the first value of an integrated series would count
        mean = mean.with_term(Trend("c"))
    design = mean.regression(data).design
    for fitted in model.mean.uncertain:
        effect = fitted.at(data.times, data.start)
        design = np.vstack([design, effect / (effect.std() or 1.0)])
    rows = seen & (np.arange(len(seen)) >= burn)
    basis = linalg.orth(causal_filter(pi, design)[:, rows].T)
    unit = data.y / np.nanmax(data.y)

    def loglik(power: float) -> float:
        transform = BoxCox(power)
        e = causal_filter(pi, bridge(transform.forward(unit), seen))[rows]
        squares = np.mean((e - basis @ (e @ basis)) ** 2) + 1e-300
        return transform.log_jacobian(unit)[rows].mean() - math.log(squares) / 2

    return BoxCox(float(max(powers, key=loglik)))

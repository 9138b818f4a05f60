"""Choose the Box-Cox power."""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array
from sktime_longmem.models import BoxCox, FitResult
from sktime_longmem.spectral import bridge, causal_filter

# Negative powers have infinite upper quantiles, and powers above 1 are seldom needed.
_POWERS = np.linspace(0, 1, 21).round(2)
_LEAST_WITH_ZEROS = 0.25  # a lower power would turn zeros into outliers


def allowed_powers(y: Array) -> Array:
    """Return the powers that can be chosen for a series."""
    least = np.nanmin(y)
    if least < 0 or least == np.nanmax(y):
        return np.ones(1)
    return _POWERS[_LEAST_WITH_ZEROS * (least == 0) <= _POWERS]


def likeliest_power(pilot: FitResult) -> float:
    """Return the power with the highest conditional likelihood, at a fit's filter."""
    if len(powers := allowed_powers(pilot.data.y)) == 1:
        return 1.0
    burn = max([pilot.filter.n_diffuse, *pilot.filter.seasons])
    data, seen = pilot.data, ~np.isnan(pilot.deviations(pilot.data))
    pi = pilot.filter.weights(len(seen), inverse=True)
    # Without a constant, the first value of an integrated series would count.
    design = (
        replace(pilot.mean, trend=pilot.mean.trend.replace("n", "c"))
        .regression(data)
        .design
    )
    rows = seen & (np.arange(len(seen)) >= burn)
    basis = linalg.orth(causal_filter(pi, design)[:, rows].T)
    unit = data.y / np.nanmax(data.y)

    def loglik(power: float) -> float:
        transform = BoxCox(power)
        e = causal_filter(pi, bridge(transform.forward(unit), seen))[rows]
        squares = np.mean((e - basis @ (e @ basis)) ** 2) + 1e-300
        return transform.log_jacobian(unit)[rows].mean() - math.log(squares) / 2

    return float(max(powers, key=loglik))

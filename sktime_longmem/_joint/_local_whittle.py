"""Shimotsu's (2007) local Whittle estimator for several series."""

import math

import numpy as np
from scipy import optimize

from sktime_longmem._common import Array

_LIMITS = -1.0, 1.5


def _without_memory(waves: Array, omega: Array, d: Array) -> tuple[Array, Array]:
    """Return the transforms of the fractional differences, and the log of one."""
    logarithm = (np.log(omega) + 0.5j * (math.pi - omega))[:, None]
    return waves * np.exp(logarithm * d), logarithm


def long_run_matrix(waves: Array, omega: Array, d: Array) -> Array:
    """Return the spectral matrix at frequency 0 of the fractional differences."""
    whitened = _without_memory(waves, omega, d)[0]
    return (whitened.T @ whitened.conj()).real / len(omega)


def joint_local_whittle(
    waves: Array, omega: Array, start: Array
) -> tuple[Array, Array]:
    """Return d and its covariance, from Fourier transforms with a column a series."""
    log_omega = np.log(omega)

    def objective(d: Array) -> tuple[float, Array]:
        whitened, logarithm = _without_memory(waves, omega, d)
        matrix = long_run_matrix(waves, omega, d)
        weighted = whitened.conj() @ np.linalg.inv(matrix)
        slopes = 2 * np.mean(logarithm * whitened * weighted, axis=0).real
        cost = np.linalg.slogdet(matrix)[1] - 2 * d.sum() * log_omega.mean()
        return cost, slopes - 2 * log_omega.mean()

    d = optimize.minimize(
        objective,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[_LIMITS] * len(start),
        options={"ftol": 1e-14, "gtol": 1e-8},
    ).x
    matrix = long_run_matrix(waves, omega, d)
    both, identity = matrix * np.linalg.inv(matrix), np.eye(len(d))
    # The limits of these two means, 1 and pi^2 / 4, are poor for small bandwidths.
    from_slope = log_omega.var() * (both + identity)
    from_phase = np.mean((math.pi - omega) ** 2) / 4 * (both - identity)
    return d, np.linalg.inv(2 * len(omega) * (from_slope + from_phase))

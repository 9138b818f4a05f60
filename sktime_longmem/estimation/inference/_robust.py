r"""Covariances that hold when the variance changes (White, 1980).

.. math::
    J = \sum_t e_t^2 \,\nabla e_t \nabla e_t' \quad \text{in place of} \quad
    \sigma^2 \sum_t \nabla e_t \nabla e_t'

The conditional errors and their slopes show by how much a changing variance spreads
the score. That factor then serves for any Gaussian estimator.
"""

import math

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array
from sktime_longmem.estimation.methods._css import conditional_model
from sktime_longmem.estimation.methods._estimator import Sandwich
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.spectral import convolve


def _errors(optimum: Optimum) -> tuple[Array, Array, Array]:
    """Return the errors, and their slopes in the point and in the regression."""
    model, vector = conditional_model(optimum)
    (e,), (slopes,) = model.at(vector[None])
    # The level of an integrated series shows in its first errors.
    first = optimum.space.spectrum(optimum.point).n_diffuse
    rows = optimum.residuals.data.seen[-model.n :] & (np.arange(model.n) >= first)
    own, design = np.split(slopes[:, rows], [optimum.space.size])
    basis = linalg.orth(design.T) if len(design) else design.T
    return e[rows] - e[rows] @ basis @ basis.T, own - own @ basis @ basis.T, design


def _inflation(e: Array, slopes: Array) -> Array:
    """Return the map from a score under constant variance to one under these errors."""
    norms = np.linalg.norm(slopes, axis=1) + 1e-300
    left, sizes, right = np.linalg.svd(slopes / norms[:, None], full_matrices=False)
    firm = sizes > 1e-6
    left, sizes, right = left[:, firm], sizes[firm], right[firm]
    # An error with much leverage has been fitted in part (MacKinnon and White, 1985).
    spare = np.maximum(1 - (right**2).sum(axis=0), 0.1)
    values, vectors = np.linalg.eigh(
        (right * (e / spare) ** 2) @ right.T / np.mean(e**2)
    )
    root = (vectors * (np.sqrt(values.clip(0)) - 1)) @ vectors.T
    change = (left * sizes) @ root @ (left / sizes).T
    return np.eye(len(norms)) + norms[:, None] * change / norms


def robust_sandwich(optimum: Optimum, sandwich: Sandwich) -> Sandwich:
    """Return the sandwich with the spread that the scores really have."""
    e, slopes, _ = _errors(optimum)
    factor = _inflation(e, slopes)
    excess = e**2 / np.mean(e**2) - 1
    # Squared errors are correlated, so they are summed in overlapping blocks.
    sums = convolve(np.ones(width := math.isqrt(len(e))), excess)
    return sandwich._replace(
        score_cov=factor @ sandwich.score_cov @ factor.T,
        log_sigma2_variance=float(sums @ sums) / width / len(e) ** 2,
    )


def robust_coefficients(optimum: Optimum, cov: Array) -> Array:
    """Return the covariance of the regression coefficients, likewise."""
    e, _, design = _errors(optimum)
    factor = _inflation(e, design).T
    return factor @ cov @ factor.T

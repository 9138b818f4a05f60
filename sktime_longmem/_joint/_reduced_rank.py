"""Reduced-rank regression (Johansen, 1995), from products of three blocks of columns.

They are the differences, the lagged levels and the lagged differences.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array


class Restrictions(NamedTuple):
    """Rows R such that ``R @ beta`` is 0, and rows such that ``R @ alpha`` is."""

    beta: Array | None = None
    alpha: Array | None = None


def _partial(products: Array, kept: int) -> Array:
    """Return the products of the first columns, once regressed on the others."""
    cross = products[kept:, :kept]
    slopes = np.linalg.solve(products[kept:, kept:], cross)
    return products[:kept, :kept] - cross.T @ slopes


def _best_of_rank(products: Array, responses: int, rank: int) -> Array:
    """Return the slopes of that rank, of the first columns on the others."""
    own, cross = products[:responses, :responses], products[:responses, responses:]
    root = np.linalg.inv(np.linalg.cholesky(products[responses:, responses:]))
    whitened = cross @ root.T
    axes = np.linalg.eigh(whitened.T @ np.linalg.solve(own, whitened))[1][:, -rank:]
    return whitened @ axes @ axes.T @ root


def _restricted(products: Array, rank: int, restrictions: Restrictions) -> Array:
    p = len(products) // 2
    beta, alpha = (
        np.eye(p) if rows is None else linalg.null_space(rows) for rows in restrictions
    )
    exogenous = linalg.null_space(alpha.T)
    # The combinations that do not adjust are conditioned on.
    turn = np.hstack(
        [linalg.block_diag(alpha, beta), np.vstack([exogenous, 0 * exogenous])]
    )
    kept = _partial(turn.T @ products @ turn, alpha.shape[1] + beta.shape[1])
    return alpha @ _best_of_rank(kept, alpha.shape[1], rank) @ beta.T


def regress(
    products: Array, p: int, rank: int, restrictions: Restrictions | None = None
) -> Array:
    """Return the identity, ``-alpha @ beta.T`` and each ``-Gamma``, side by side."""
    long_run = np.zeros((p, p))
    if rank:
        kept = _partial(products, 2 * p)
        long_run = (
            _restricted(kept, rank, restrictions)
            if restrictions
            else _best_of_rank(kept, p, rank)
        )
    first = np.hstack([np.eye(p), -long_run])
    lagged = products[2 * p :]
    short_run = np.linalg.solve(lagged[:, 2 * p :], lagged[:, : 2 * p] @ first.T)
    return np.hstack([first, -short_run.T])


def factorise(long_run: Array, rank: int) -> tuple[Array, Array, Array]:
    """Return alpha, beta and the rows in which beta is the identity.

    Those are the first rows, unless their series take no part in the relations.
    """
    basis = np.linalg.svd(long_run)[2][:rank].T
    chosen: list[int] = []
    for row in range(len(basis) if rank else 0):
        if np.linalg.matrix_rank(basis[[*chosen, row]], 1e-8) > len(chosen):
            chosen.append(row)
    rows = np.array(chosen, dtype=int)
    beta = basis @ np.linalg.inv(basis[rows])
    beta[rows] = np.eye(rank)
    return long_run[:, rows], beta, rows

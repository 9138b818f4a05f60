r"""Ridge regression with a variance for each group of coefficients, from the data.

.. math::
    v_g \leftarrow \frac{\lVert b_g \rVert^2}{\operatorname{edf}_g + c}

With c = 0 this is MacKay's (1992) update, which climbs the marginal likelihood. A
positive c is a prior that favours small variances, so that a group without clear
evidence drops out (Tipping, 2001).
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from sktime_longmem._common import Array

_SPARSITY = 1.0  # c; one coefficient then needs 2.4 standard errors to stay
_PLAIN_UPDATES, _MAX_UPDATES = 3, 30  # the first have c = 0, so that groups can grow
_TOLERANCE = 0.05  # of the change in any group's degrees of freedom
_LEAST_EDF = 0.02  # a group with fewer degrees of freedom is dropped
# The least penalty, over a column's sum of squares, which has single precision.
_WEAK = 3e-6


class Products(NamedTuple):
    """The squares and products of some columns and a series, worth ``n`` rows."""

    gram: Array
    cross: Array
    squares: float
    n: float

    @classmethod
    def of(cls, columns: Array, y: Array, n: float) -> "Products":
        """Return those of a row for each column."""
        gram = (columns @ columns.T).astype(float)
        return cls(gram, (columns @ y).astype(float), float(y @ y), n)

    @classmethod
    def sum(cls, parts: list["Products"]) -> "Products":
        """Return those of all the rows of some parts."""
        gram, cross, squares, n = (
            np.sum(each, axis=0) for each in zip(*parts, strict=True)
        )
        return cls(gram, cross, squares, n)

    def squared_errors(self, b: Array) -> float:
        """Return the sum of the squared errors that some coefficients leave."""
        return float(self.squares - 2 * b @ self.cross + b @ self.gram @ b)

    def take(self, columns: Array) -> "Products":
        """Return those of some of the columns."""
        gram = self.gram.take(columns, axis=0).take(columns, axis=1)
        return self._replace(gram=gram, cross=self.cross[columns])


class Ridge(NamedTuple):
    """The posterior law of the coefficients that are ``kept``.

    ``penalties`` holds the variance of the noise over that of each coefficient.
    """

    kept: Array
    penalties: Array
    coefficients: Array
    cov: Array
    edf: Array
    sigma2: float


def posterior(products: Products, kept: Array, penalties: Array) -> Ridge:
    """Return the fit of some columns under given penalties."""
    gram, cross, squares, n = products.take(kept)
    sizes = gram.diagonal()
    penalties = np.maximum(penalties, _WEAK * np.where(sizes > 0, sizes, 1.0))
    root, failed = lapack.dpotrf(gram + np.diag(penalties), lower=1)
    if failed:
        raise np.linalg.LinAlgError("the columns of the regressors are dependent")
    lower = lapack.dpotri(root, lower=1)[0]
    inverse = lower + np.tril(lower, -1).T
    b, edf = inverse @ cross, 1 - penalties * inverse.diagonal()
    left = max(squares - b @ cross - penalties @ b**2, _WEAK * squares)
    sigma2 = left / max(n - edf.sum(), 1)
    return Ridge(kept, penalties, b, sigma2 * inverse, edf, sigma2)


def fit_ridge(products: Products, groups: Array, is_free: Array, used: Array) -> Ridge:
    """Return the fit of the ``used`` columns, of which the free ones have no penalty.

    ``groups`` numbers the group of each column.
    """
    sizes = np.bincount(groups, products.gram.diagonal())
    kept = np.flatnonzero(used & (sizes[groups] > 0))
    # At the start, all the groups together are expected to explain as much as noise.
    penalties = sizes * len(np.unique(groups[kept])) / products.n
    before = np.full(len(sizes), np.inf)
    for update in range(_MAX_UPDATES):
        fit = posterior(products, kept, np.where(is_free, 0.0, penalties[groups])[kept])
        edf = np.bincount(groups[kept], fit.edf, len(sizes))
        is_sparse = update >= _PLAIN_UPDATES
        stays = (is_free[kept]) | (edf[groups[kept]] > _LEAST_EDF) | (not is_sparse)
        if is_sparse and stays.all() and np.abs(edf - before).max() < _TOLERANCE:
            break
        squares = np.bincount(groups[kept], fit.coefficients**2, len(sizes))
        penalties = fit.sigma2 * (edf + _SPARSITY * is_sparse) / (squares + 1e-100)
        before, kept = (edf if is_sparse else before), kept[stays]
    return fit

r"""The Gaussian law of the values that were seen, gaps and all.

With the precision matrix Q of the whole series, seen values s and gaps g,

.. math::
    E[x_g \mid x_s] = -Q_{gg}^{-1} Q_{gs} x_s, \qquad
    \log\det \Sigma_{ss} = \log\det \Sigma + \log\det Q_{gg}

as in Ljung (1989).
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dpocon

from sktime_longmem._common import Array
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import PrecisionWarning
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._gaps import (
    FEW_GAPS,
    GapSolver,
    bridge,
    check_exact_gaps,
)
from sktime_longmem.spectral.gaussian._precision import Precision
from sktime_longmem.spectral.gaussian._reduction import Reduction

_TOLERANCE = 1e-10  # of conjugate gradients for the values at the gaps
# Of those for variances, and of the rank of their loadings. Its square is the error.
_VARIANCE_TOLERANCE = 1e-5
_VISIBLE_ERROR = 1e-6  # a relative error that would show in printed results


def seen_span(x: Array) -> slice:
    """Return the stretch of ``x`` from its first to its last value that is not NaN."""
    seen = ~np.isnan(x)
    if not seen.any():
        return slice(0, 0)
    return slice(int(seen.argmax()), len(x) - int(seen[::-1].argmax()))


def _row_basis(rows: Array) -> Array:
    """Return orthonormal columns that span the rows (Halko and others, 2011)."""
    rng = np.random.default_rng(0)
    rank = 16
    while True:
        basis = np.linalg.qr(rows.T @ rng.standard_normal((len(rows), rank)))[0]
        left, sizes, _ = np.linalg.svd((rows @ basis).T, full_matrices=False)
        needed = sizes > _VARIANCE_TOLERANCE * sizes[0]
        if needed.sum() < rank - 2 or rank >= min(rows.shape):
            return basis @ left[:, needed]
        rank *= 4


def warn_rounding(error: float) -> None:
    """Warn if ``error``, a relative error, is large enough to be seen."""
    if error > _VISIBLE_ERROR:
        warn(
            PrecisionWarning(
                "The covariance matrix is close to singular, so results may be good to "
                f"only {max(0, int(-math.log10(error)))} digits. The causes are a very "
                "negative d, repeated MA roots near the unit circle, and long gaps "
                "when d is large."
            ),
            stacklevel=2,
        )


class Sample:
    """The values of a process at the positions where ``seen`` is true.

    A missing value is an unknown to be integrated out, which takes the block
    of the precision matrix at the gaps: m by m for m gaps, whatever the length.
    With many gaps, only the log-determinant forms that block.

    Parameters
    ----------
    spectrum : Spectrum
        The process.
    seen : ndarray of bool
        Which values are observed.
    horizon : int, default=0
        How far ahead forecasts will be wanted.
    near : Sample, optional
        The same values under almost the same process, for numerical derivatives.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        seen: Array,
        horizon: int = 0,
        near: "Sample | None" = None,
    ) -> None:
        self.seen = seen
        self.gaps = np.flatnonzero(~seen)
        self._spectrum = spectrum
        n_seen = len(seen) - len(self.gaps)
        self.n_effective = n_seen - spectrum.n_diffuse
        reduction = Reduction(spectrum, len(seen) + horizon, n_seen)
        self.precision: Precision = Precision(
            reduction, len(seen), near.precision.inverse if near else None
        )
        self.rounding = self.precision.inverse.rounding

    @cached_property
    def gap_root(self) -> Array:
        """The lower Cholesky factor of the precision of the gaps, given the rest."""
        check_exact_gaps(self.seen)
        block = self.precision.block(self.gaps)
        norm = np.abs(block).sum(axis=0).max()
        root = cholesky(block.T, lower=True, overwrite_a=True, check_finite=False)
        self.rounding += 1e-16 / max(dpocon(root, norm, uplo="L")[0], 1e-20)
        return root

    @property
    def logdet(self) -> float:
        """The log-determinant of the covariance of what was seen."""
        gaps = 2 * np.log(self.gap_root.diagonal()).sum() if self.gaps.size else 0.0
        return float(self.precision.logdet + gaps)

    @cached_property
    def _iterative(self) -> GapSolver:
        return GapSolver(self.precision.apply, self._spectrum, self.seen)

    def fill(self, x: Array) -> Array:
        """Put conditional means into the gaps of each row of ``x``."""
        x = bridge(x, self.seen)  # a close first guess keeps rounding errors small
        if len(self.gaps) > FEW_GAPS:
            for row in np.atleast_2d(x):
                pull = self.precision.apply(row)[self.gaps]
                row[self.gaps] -= self._iterative.solve(pull, _TOLERANCE)
        elif self.gaps.size:
            pull = self.precision.apply(x)[..., self.gaps]
            root = (self.gap_root, True)
            x[..., self.gaps] -= cho_solve(root, pull.T, check_finite=False).T
        return x

    def whiten_gaps(self, weights: Array) -> Array:
        """Return a root of the covariance of sums of the gaps, one for each column."""
        if len(self.gaps) <= FEW_GAPS:
            return solve_triangular(self.gap_root, weights, lower=True)
        if not weights.any():
            return weights[:0]
        # Forecasts of all steps lean on the past in only a few distinct ways.
        basis = _row_basis(weights.T)
        solved = [
            self._iterative.solve(column, _VARIANCE_TOLERANCE) for column in basis.T
        ]
        cov = np.array(solved) @ basis
        return cholesky((cov + cov.T) / 2) @ (basis.T @ weights)

    def gram(self, x: Array) -> Array:
        """Return the inner products of the rows of ``x`` after whitening."""
        return self.precision.gram(self.fill(x))


def loglik(spectrum: Spectrum, x: Array, sigma2: float) -> float:
    """Return the Gaussian log-likelihood of ``x``, which may hold NaN."""
    x = x[seen_span(x)] / math.sqrt(sigma2)
    seen = ~np.isnan(x)
    if seen.sum() <= spectrum.n_diffuse:
        raise ValueError(
            f"The likelihood needs at least {spectrum.n_diffuse + 1} observed values; "
            f"got {seen.sum()}."
        )
    check_exact_gaps(seen)
    sample = Sample(spectrum, seen)
    total = sample.logdet + sample.gram(x[None])[0, 0]
    warn_rounding(sample.rounding)
    return -0.5 * float(total + sample.n_effective * math.log(2 * math.pi * sigma2))


def precision_product(spectrum: Spectrum, x: Array) -> Array:
    """Multiply the values seen by the inverse of their covariance; 0 at the gaps."""
    span = seen_span(x)
    sample = Sample(spectrum, ~np.isnan(x[span]))
    out = np.zeros(len(x))
    out[span] = sample.precision.apply(sample.fill(x[span]))
    warn_rounding(sample.rounding)
    return np.where(np.isnan(x), 0.0, out)

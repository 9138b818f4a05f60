"""The Gaussian law of the values that were seen, gaps and all."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.linalg.lapack import dpocon

from sktime_longmem._common import Array, alert
from sktime_longmem.spectral._filter import Filter
from sktime_longmem.spectral.gaussian._precision import Precision
from sktime_longmem.spectral.gaussian._reduction import Reduction

MAX_GAPS = 10_000


def seen_span(x: Array) -> slice:
    """Return the stretch of ``x`` from its first to its last value that is not NaN."""
    seen = ~np.isnan(x)
    if not seen.any():
        return slice(0, 0)
    return slice(int(seen.argmax()), len(x) - int(seen[::-1].argmax()))


def check_gaps(count: int) -> None:
    """Refuse more missing values than exact conditioning can hold in memory."""
    if count > MAX_GAPS:
        raise ValueError(
            f"The series has {count:,} missing values between its first and last "
            f"observation; the limit is {MAX_GAPS:,}. Resample it to a coarser "
            "step, use a shorter stretch, or fill some gaps yourself."
        )


def bridge(x: Array, seen: Array) -> Array:
    """Fill the gaps in each row of ``x`` with straight lines."""
    if seen.all():
        return x
    out = np.array(x, dtype=float)
    known, gaps = np.flatnonzero(seen), np.flatnonzero(~seen)
    for row in np.atleast_2d(out):
        row[gaps] = np.interp(gaps, known, row[known])
    return out


def warn_rounding(error: float) -> None:
    """Warn if ``error``, a relative error, is large enough to be seen."""
    if error > 1e-6:
        alert(
            "The covariance matrix is close to singular, so results may be good to "
            f"only {max(0, int(-math.log10(error)))} digits. The causes are a very "
            "negative d, repeated MA roots near the unit circle, and long gaps "
            "when d is large.",
            RuntimeWarning,
            stacklevel=2,
        )


class Sample:
    """The values of a process at the positions where ``seen`` is true.

    A missing value is an unknown to be integrated out, which takes the block
    of the precision matrix at the gaps: m by m for m gaps, whatever the length.

    Parameters
    ----------
    filter : Filter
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
        filter: Filter,
        seen: Array,
        horizon: int = 0,
        near: "Sample | None" = None,
    ) -> None:
        self.seen, self.gaps = seen, np.flatnonzero(~seen)
        check_gaps(len(self.gaps))
        n_seen = len(seen) - len(self.gaps)
        self.n_effective = n_seen - filter.n_diffuse
        reduction = Reduction(filter, len(seen) + horizon, n_seen)
        self.precision: Precision = Precision(
            reduction, len(seen), near.precision.inverse if near else None
        )
        self.rounding = self.precision.inverse.rounding

    @cached_property
    def gap_root(self) -> Array:
        """The lower Cholesky factor of the precision of the gaps, given the rest."""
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

    def fill(self, x: Array) -> Array:
        """Put conditional means into the gaps of each row of ``x``."""
        x = bridge(x, self.seen)  # a near guess leaves little to cancel
        if self.gaps.size:
            pull = self.precision.apply(x)[..., self.gaps]
            root = (self.gap_root, True)
            x[..., self.gaps] -= cho_solve(root, pull.T, check_finite=False).T
        return x

    def gram(self, x: Array) -> Array:
        """Return the inner products of the rows of ``x`` after whitening."""
        return self.precision.gram(self.fill(x))


def loglik(filter: Filter, x: Array, sigma2: float) -> float:
    """Return the Gaussian log-likelihood of ``x``, which may hold NaN."""
    x = x[seen_span(x)] / math.sqrt(sigma2)
    seen = ~np.isnan(x)
    if seen.sum() <= filter.n_diffuse:
        raise ValueError(
            f"The likelihood needs at least {filter.n_diffuse + 1} observed values; "
            f"got {seen.sum()}."
        )
    sample = Sample(filter, seen)
    total = sample.logdet + sample.gram(x[None])[0, 0]
    warn_rounding(sample.rounding)
    return -0.5 * float(total + sample.n_effective * math.log(2 * math.pi * sigma2))

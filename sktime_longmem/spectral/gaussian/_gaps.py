"""Limits on missing values, and the linear systems that they lead to."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, cg

from sktime_longmem._common import Array
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import PrecisionWarning
from sktime_longmem.spectral._convolve import take
from sktime_longmem.spectral._spectrum import Spectrum

#: The most gaps for the exact likelihood, which factors a matrix of that order.
MAX_GAPS = 10_000
#: Up to this many, that factor is quicker than conjugate gradients.
FEW_GAPS = 400
_MAX_GAPS_PER_VALUE = 20  # beyond MAX_GAPS, more than this points to a wrong date
_BAND = 16  # AR weights in the preconditioner
_MAX_STEPS = 2000  # far more than a solve that converges needs


def count_gaps(seen: Array) -> int:
    """Return how many values are not seen."""
    return len(seen) - int(np.count_nonzero(seen))


def check_gaps(count: int, n_seen: int) -> None:
    """Refuse a series that is nearly all gaps, before it fills the memory."""
    if count > max(MAX_GAPS, _MAX_GAPS_PER_VALUE * n_seen):
        raise ValueError(
            f"The series has {count:,} missing values between its first and last "
            f"observation, for {n_seen:,} that were seen; the limit is {MAX_GAPS:,}, "
            f"or {_MAX_GAPS_PER_VALUE} for each. Check for a wrong date, resample it "
            "to a coarser step, or use a shorter stretch."
        )


def check_exact_gaps(seen: Array) -> None:
    """Refuse an exact likelihood that would not fit in memory."""
    if count_gaps(seen) > MAX_GAPS:
        raise ValueError(
            f"The exact likelihood takes up to {MAX_GAPS:,} missing values; got "
            f"{count_gaps(seen):,}. Use method='whittle' to fit and forecast, or 'css' "
            "for a likelihood too."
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


class GapSolver:
    """Solves with the precision of the gaps by conjugate gradients.

    The method is that of Hestenes and Stiefel (1952).
    The preconditioner is the same matrix for a short autoregression, which is banded.
    It keeps the unit roots, so that long runs of gaps converge quickly too.

    Parameters
    ----------
    precision : callable
        Multiplies a whole series by the inverse of its covariance.
    spectrum : Spectrum
        The process.
    seen : ndarray of bool
        Which values are observed.
    """

    def __init__(
        self, precision: Callable[[Array], Array], spectrum: Spectrum, seen: Array
    ) -> None:
        self._precision = precision
        self._n = len(seen)
        self.gaps = np.flatnonzero(~seen)
        taps = spectrum.short_autoregression(_BAND)
        products = np.correlate(taps, taps, "full")[len(taps) - 1 :]
        products[0] *= 1 + 1e-13  # against rounding, along very long runs
        later = np.append(self.gaps, np.full(len(taps), 2 * self._n + len(taps)))
        lags = sliding_window_view(later, len(self.gaps))[: len(taps)] - self.gaps
        self._root = linalg.cholesky_banded(take(products, lags), lower=True), True

    def solve(self, pull: Array, tolerance: float) -> Array:
        """Return the values at the gaps that the precision maps to ``pull``."""
        shape = (len(self.gaps),) * 2

        def product(values: Array) -> Array:
            return self._precision(np.bincount(self.gaps, values, self._n))[self.gaps]

        near = partial(linalg.cho_solve_banded, self._root, check_finite=False)
        matrix = LinearOperator(shape, product, dtype=float)
        inverse = LinearOperator(shape, near, dtype=float)
        values, failed = cg(matrix, pull, rtol=tolerance, maxiter=_MAX_STEPS, M=inverse)
        if failed:
            warn(
                PrecisionWarning(
                    "The values at the gaps have not converged, so results may be "
                    "rough. Leave out the stretch before the longest gap."
                ),
                stacklevel=2,
            )
        return values

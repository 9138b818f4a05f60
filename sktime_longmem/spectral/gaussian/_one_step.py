r"""Exact predictions of each value from the values seen before it.

.. math::
    \Sigma = L V L', \qquad x - \hat x = L^{-1} x

``L`` is unit lower triangular, and the diagonal ``V`` holds the variances: the
innovations algorithm of Brockwell and Davis (1991). Up to the first gap the Schur
algorithm does this; after it, dense blocks do.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._forecast import Forecast
from sktime_longmem.spectral.gaussian._gaps import MAX_GAPS
from sktime_longmem.spectral.gaussian._reduction import Reduction
from sktime_longmem.spectral.gaussian._sample import seen_span, warn_rounding
from sktime_longmem.spectral.gaussian._schur import rounding_error, schur

_BLOCK = 1024  # the most values that one dense factorisation predicts
# The root of the largest condition number of a block, which leaves seven digits.
_MAX_CONDITION_ROOT = 3e4
# With more than MAX_GAPS gaps, a block is predicted from this many values before it.
_WINDOW = 8192


def stable_block(spectrum: Spectrum) -> int:
    """Return how many values have a covariance with a condition number below 1e9."""
    psi, pi = spectrum.weights(_BLOCK), spectrum.weights(32, inverse=True)
    norms = np.cumsum(np.abs(psi)) * min(np.abs(pi).sum(), 1e3)
    return max(1, int(np.searchsorted(norms, _MAX_CONDITION_ROOT)))


def _diffuse_stop(spectrum: Spectrum, known: Array, n: int) -> int:
    """Return the first row that a non-stationary process can predict."""
    if len(known) < spectrum.n_diffuse:
        return n
    stop = known[spectrum.n_diffuse - 1] + 1
    if known[-1] - known[0] + 1 == len(known):
        return stop
    # With gaps, each season must be seen before its next value can be predicted.
    periods = [root.period for root in spectrum.unit_roots if root.period > 1]
    for period in set(periods):
        rest = known
        for _ in periods:
            firsts = np.unique(rest % period, return_index=True)[1]
            stop = max(stop, rest[firsts].max(initial=0) + 1)
            rest = np.delete(rest, firsts)
    return stop


def one_step(spectrum: Spectrum, x: Array, start: int = 0) -> tuple[Array, Array]:
    """Return means and variances of ``x[start:]``, each given its observed past.

    A non-stationary process says nothing of the values that its differences use
    up. Each of them stands as its own prediction, with infinite variance.
    """
    n = len(x)
    span = seen_span(x)
    known = np.flatnonzero(~np.isnan(x))
    mean = np.zeros(n)
    variance = np.full(n, np.inf)
    done = span.start
    if spectrum.n_diffuse:
        done = _diffuse_stop(spectrum, known, n)
        used = known[known < done]
        if used.size:
            mean[:done] = np.interp(np.arange(done), used, x[used])
    elif done:
        variance[:done] = spectrum.autocovariance(1)[0]

    gaps = np.flatnonzero(np.isnan(x[span.start :]))
    first_gap = span.start + gaps[0] if gaps.size else n
    # A short last stretch takes one dense block. Unlike an FFT, that lets no
    # rounding error pass from later values to earlier predictions.
    short = start > done and n - start <= stable_block(spectrum)
    if first_gap > max(done, start) and not short:
        head = _without_gaps(spectrum, x[span.start : first_gap])
        mean[done:first_gap], variance[done:first_gap] = head
        done = first_gap

    if done == n:
        return mean[start:], variance[start:]
    block = stable_block(spectrum)
    for begin in range(max(done, start), n, block):
        part = slice(begin, min(begin + block, n))
        n_before = np.searchsorted(known, begin)
        first = 0
        if len(gaps) > MAX_GAPS and n_before > _WINDOW:
            first = known[n_before - _WINDOW]
        law = Forecast(spectrum, x[first:begin], part.stop - begin)
        mean[part], variance[part] = _in_turn(law.mean, law.covariance(), x[part])
    return mean[start:], variance[start:]


def explained_by(mean: Array, cov: Array, x: Array) -> tuple[Array, Array, Array]:
    """Return a Gaussian vector's seen positions, their innovations, and loadings."""
    seen = np.flatnonzero(~np.isnan(x))
    if not seen.size:
        return seen, mean[:0], cov[:0]
    root = cholesky(cov[np.ix_(seen, seen)], lower=True)
    shocks = solve_triangular(root, x[seen] - mean[seen], lower=True)
    return seen, shocks, solve_triangular(root, cov[seen], lower=True)


def _in_turn(mean: Array, cov: Array, x: Array) -> tuple[Array, Array]:
    """Condition each entry of a Gaussian vector on the entries seen before it."""
    seen, shocks, loadings = explained_by(mean, cov, x)
    loadings[seen[:, None] >= np.arange(len(x))] = 0.0
    return mean + shocks @ loadings, cov.diagonal() - (loadings**2).sum(axis=0)


def _without_gaps(spectrum: Spectrum, x: Array) -> tuple[Array, Array]:
    """Return means and variances of all but the diffuse values of ``x``."""
    reduction = Reduction(spectrum, len(x), len(x))
    rows = np.vstack([reduction.difference(x), reduction.cross_cov])
    n = rows.shape[1]
    order = int(min(n, reduction.core.forecast_memory + 1))
    predictor, variance, errors = schur(reduction.gamma[:order], rows[:, :order])
    warn_rounding(rounding_error(predictor, variance))
    if order < n:
        errors = np.hstack([errors, convolve(predictor, rows)[:, order:n]])
        variance = np.concatenate([variance, np.full(n - order, variance[-1])])
    error = errors[0]
    if reduction.start_cov.size:
        error, variance = _add_starts(reduction, reduction.starts(x), errors, variance)
    return x[spectrum.n_diffuse :] - error, variance


def _add_starts(
    reduction: Reduction, starts: Array, errors: Array, variance: Array
) -> tuple[Array, Array]:
    """Let the one-step errors of the differences condition on the starts too."""
    root = cholesky(reduction.start_cov, lower=True)
    shocks = solve_triangular(root, starts, lower=True)
    error = errors[0]
    cross = solve_triangular(root, errors[1:], lower=True).T

    def before(terms: Array) -> Array:
        return np.cumsum(terms, axis=0) - terms

    # The law of the starts, given the differences before each step.
    gain = cross / variance[:, None]
    surprise = shocks - before(gain * error[:, None])
    cov = np.eye(len(starts)) - before(gain[:, :, None] * cross[:, None, :])
    slopes = np.linalg.solve(cov, cross[:, :, None])[:, :, 0]
    sd = root.diagonal()
    return (
        np.concatenate([shocks * sd, error - (slopes * surprise).sum(axis=1)]),
        np.concatenate([sd**2, variance - (slopes * cross).sum(axis=1)]),
    )

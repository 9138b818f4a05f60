r"""Additive outliers: single values, or short patches, that the process did not make.

An outlier at time t adds its size times the AR weights to the errors from t on, so
its statistic is

.. math::
    \tau_t = \sum_k \pi_k e_{t+k} \Big/ \sqrt{\textstyle\sum_k \pi_k^2}

as in Chang, Tiao and Chen (1988).
"""

import math
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import toeplitz

from sktime_longmem._common import Array
from sktime_longmem.spectral import Spectrum, anticausal_filter, pad

_FALSE_ALARMS = 0.005  # the chance that a clean series gets a flag
_MAX_SHARE = 0.05  # more outliers than this are the tail of the law
# The longest patch. At the end of the series, that many values are a new level.
_MAX_PATCH = 3
# Removing an outlier leaves at most this share of the squared errors around it,
# beside noise. A level shift, or a large innovation, leaves more.
_LEFT_OVER = 0.03
_CLEAR = _MAX_PATCH + 1  # the errors after a patch that are held to that
_LEAST_MEMBER = 0.8  # of the threshold: the smallest value that joins a patch
_MIN_TAPS = 200  # AR weights that an outlier is traced through, or three seasons
_DEGREES = np.geomspace(0.3, 300, 60)  # of the t laws that the errors are matched to
_SHAPE_LEVEL = 0.95  # the quantile of the absolute errors that shows their tail


class Patch(NamedTuple):
    """Rows of outliers, and their sizes."""

    rows: Array
    sizes: Array


@cache
def _patterns() -> list[Array]:
    """Return groups of rows to try, counted from a suspect, the simplest first.

    Runs come first, then sets with holes, where spikes have fallen close together.
    """
    runs = [
        np.arange(-length, 1)[:, None] + np.arange(length)
        for length in range(1, _MAX_PATCH + 1)
    ]
    rows = range(-2 * _CLEAR, 2 * _CLEAR + 1)
    scattered = [
        np.array([c for c in combinations(rows, length) if {-1, 0} & set(c)])
        for length in range(2, _MAX_PATCH + 1)
    ]
    return runs + scattered


def _best_patch(e: Array, pi: Array, t: int, limit: float) -> Patch | None:
    """Return the simplest patch near ``t`` whose removal leaves ordinary errors."""
    first = max(t - 3 * _CLEAR, 0)
    window = e[first : t + len(pi)]
    at = t - first
    width = min(at + 2 * _CLEAR + 1, len(window))
    effects = toeplitz(pad(pi, len(window)), np.zeros(width))
    gram, pull = effects.T @ effects, effects.T @ window
    for offsets in _patterns():
        rows = at + offsets
        rows = rows[(rows[:, 0] >= 0) & (rows[:, -1] < width)]
        if rows.shape[1] == _MAX_PATCH:
            rows = rows[first + rows[:, 0] < len(e) - _MAX_PATCH]
        if not rows.size:
            continue
        systems = gram[rows[:, :, None], rows[:, None]]
        sizes = np.linalg.solve(systems, pull[rows, None])[..., 0]
        best = (sizes * pull[rows]).sum(axis=1).argmax()
        rows, sizes = rows[best], sizes[best]
        rest = window - effects[:, rows] @ sizes
        start = min(rows[0], at - _MAX_PATCH)
        stop = max(rows[-1], at) + _CLEAR + 1
        near = slice(max(start, 0), stop)
        allowed = limit**2 + _LEFT_OVER * np.sum(window[near] ** 2)
        large = np.abs(sizes).min() * np.linalg.norm(pi) > _LEAST_MEMBER * limit
        if large and np.sum(rest[near] ** 2) < allowed:
            return Patch(first + rows, sizes)
    return None


def _scan(
    spectrum: Spectrum, errors: Array, limit: float
) -> tuple[dict[int, float], Array]:
    """Remove patches, the largest first; return each one's size, and what is left.

    A size is in units of the errors: as large as the error that it would match.
    """
    e = np.nan_to_num(errors)
    n = len(errors)
    season = max(spectrum.seasons, default=min(spectrum.periods, default=0))
    taps = max(_MIN_TAPS, int(3 * season))
    pi = spectrum.weights(min(taps, n), inverse=True)
    norms = np.sqrt(np.cumsum(pad(pi, n) ** 2)[::-1])
    statistics = np.maximum(np.abs(anticausal_filter(pi, e)) / norms, np.abs(e))
    suspects = np.flatnonzero(statistics > limit)
    found: dict[int, float] = {}
    for t in suspects[np.argsort(-statistics[suspects])][: int(3 * _MAX_SHARE * n) + 1]:
        after = e[t : t + len(pi)]
        if max(abs(after @ pi[: len(after)]) / norms[t], abs(e[t])) <= limit:
            continue  # it was the echo of a larger one
        patch = _best_patch(e, pi, t, limit)
        if patch is None:
            continue
        for row, size in zip(patch.rows, patch.sizes, strict=True):
            e[row : row + len(pi)] -= size * pi[: n - row]
            found[int(row)] = found.get(int(row), 0.0) + size * norms[row]
    return found, e


def outlier_threshold(spectrum: Spectrum, errors: Array) -> float:
    """Return the size that these one-step errors would hardly ever reach by chance.

    It is a far quantile of the t law that matches their median and their tail. So
    the spikes of a heavy-tailed series are no outliers.
    """
    known = ~np.isnan(errors)
    if not np.nanmedian(np.abs(errors)):
        return math.inf
    level = 1 - _FALSE_ALARMS / (2 * known.sum())
    normal = np.nanmedian(np.abs(errors)) * special.ndtri(level) / special.ndtri(0.75)
    # Each suspect counts once, without its echoes in the errors after it.
    found, e = _scan(spectrum, errors, normal)
    e[list(found)] = list(found.values())
    median, tail = np.quantile(np.abs(e[known]), [0.5, _SHAPE_LEVEL])
    quartiles = special.stdtrit(_DEGREES, 0.75)
    ratios = special.stdtrit(_DEGREES, (1 + _SHAPE_LEVEL) / 2) / quartiles
    df = np.interp(tail / max(median, 1e-300), ratios[::-1], _DEGREES[::-1])
    return float(median * special.stdtrit(df, level) / special.stdtrit(df, 0.75))


def find_outliers(spectrum: Spectrum, errors: Array, threshold: float) -> Array:
    """Return the rows of the outliers behind these one-step errors."""
    return np.array(sorted(_scan(spectrum, errors, threshold)[0]), dtype=int)

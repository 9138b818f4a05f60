r"""Additive outliers: single values, or short patches, that the process did not make.

An outlier at time t adds its size times the AR weights to the errors from t on, so
its statistic is

.. math::
    \tau_t = \sum_k \pi_k e_{t+k} \Big/ \sqrt{\textstyle\sum_k \pi_k^2}

as in Chang, Tiao and Chen (1988).
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import toeplitz

from sktime_longmem._common import Array
from sktime_longmem.spectral import Spectrum, anticausal_filter, pad

_FALSE_ALARMS = 0.005  # the chance that a clean series gets a flag
# The longest patch. At the end of the series, that many values are a new level.
_MAX_PATCH = 3
_CLEAR = _MAX_PATCH + 1  # the errors after a patch that must be ordinary without it
# The echoes of this many suspects, or this share, are removed to see the errors' tail.
_TRACED, _TRACED_SHARE = 100, 0.01
_DEGREES = np.geomspace(0.3, 300, 60)  # of the t laws that the errors are matched to
_SHAPE_LEVEL = 0.95  # the quantile of the absolute errors that shows their tail


@dataclass(frozen=True)
class OutlierRule:
    """When values are outliers. A fit keeps its rule, since updates apply it again."""

    #: The size from which a value is an outlier, in the units of the innovations.
    threshold: float = math.inf
    #: More outliers than this share of the values are the tail of the law.
    max_share: float = 0.05
    #: Removing an outlier leaves at most this share of the squared errors around it,
    #: beside noise. A level shift, or a large innovation, leaves more.
    left_over: float = 0.03
    #: Whatever the threshold, it leaves at most this share, or so many times the noise.
    spread_out: float = 0.08
    noise_left: float = 4.0
    #: The smallest value that joins a patch, as a share of the threshold.
    least_member: float = 0.8
    #: An outlier is traced through this many AR weights, or through three seasons.
    min_taps: int = 200

    @property
    def is_active(self) -> bool:
        """Whether any value can be an outlier."""
        return math.isfinite(self.threshold)

    def most_suspects(self, errors: Array) -> int:
        """Return how many rows are tried. Each outlier makes about three suspect."""
        return int(3 * self.max_share * len(errors)) + 1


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


class _PatchFinder:
    """Tries the patterns of outliers on the errors of one filter."""

    def __init__(self, pi: Array, rule: OutlierRule, variance: float) -> None:
        self._pi, self._rule, self._variance = pi, rule, variance
        self._least_size = rule.least_member * rule.threshold / np.linalg.norm(pi)
        self._systems = lru_cache(maxsize=32)(self._invert)

    def _invert(
        self, length: int, at: int, ends_series: bool
    ) -> tuple[Array, list[tuple[Array, Array]]]:
        """Return what a unit outlier in each row adds to a window of errors.

        With it come the rows of each group of patterns, and the inverses of their
        normal equations. All windows share these, but for those near an end.
        """
        width = min(at + 2 * _CLEAR + 1, length)
        effects = toeplitz(pad(self._pi, length), np.zeros(width))
        gram = effects.T @ effects
        groups = []
        for offsets in _patterns():
            rows = at + offsets
            rows = rows[(rows[:, 0] >= 0) & (rows[:, -1] < width)]
            if ends_series and rows.shape[1] == _MAX_PATCH:
                rows = rows[rows[:, 0] < length - _MAX_PATCH]
            if rows.size:
                groups.append(
                    (rows, np.linalg.inv(gram[rows[..., None], rows[:, None]]))
                )
        return effects, groups

    def best(self, e: Array, t: int) -> Patch | None:
        """Return the simplest patch near ``t`` whose removal leaves ordinary errors."""
        first = max(t - 3 * _CLEAR, 0)
        rule, reach = self._rule, len(self._pi)
        if (
            rule.min_taps < len(e) - t < reach
        ):  # so that windows near the end are alike too
            reach = (len(e) - t - 1) // rule.min_taps * rule.min_taps
        window = e[first : t + reach]
        at = t - first
        effects, groups = self._systems(len(window), at, first + len(window) == len(e))
        pull = window @ effects
        for choices, inverses in groups:
            pulls = pull[choices]
            each = np.einsum("pij,pj->pi", inverses, pulls)
            best = np.einsum("pi,pi->p", each, pulls).argmax()
            rows, sizes = choices[best], each[best]
            if np.abs(sizes).min() <= self._least_size:
                continue
            start = min(rows[0], at - _MAX_PATCH)
            near = slice(max(start, 0), max(rows[-1], at) + _CLEAR + 1)
            before = window[near]
            after = before - effects[near, rows] @ sizes
            # Taking a step for outliers only spreads its error over the rows around.
            noise = rule.noise_left * len(after) * self._variance
            if after @ after > max(rule.spread_out * (before @ before), noise):
                continue
            if after @ after < rule.threshold**2 + rule.left_over * (before @ before):
                return Patch(first + rows, sizes)
        return None


def _scan(
    spectrum: Spectrum, errors: Array, rule: OutlierRule, most: int
) -> tuple[dict[int, float], Array]:
    """Remove patches, the largest first; return each one's size, and what is left.

    At most ``most`` suspects are tried. A size is in units of the errors: as large as
    the error that it would match.
    """
    e = np.nan_to_num(errors)
    n = len(errors)
    season = max(spectrum.seasons, default=min(spectrum.periods, default=0))
    taps = max(rule.min_taps, int(3 * season))
    pi = spectrum.weights(min(taps, n), inverse=True)
    norms = np.sqrt(np.cumsum(pad(pi, n) ** 2)[::-1])
    statistics = np.maximum(np.abs(anticausal_filter(pi, e)) / norms, np.abs(e))
    suspects = np.flatnonzero(statistics > rule.threshold)
    found: dict[int, float] = {}
    if not suspects.size:
        return found, e
    variance = (np.nanmedian(np.abs(errors)) / special.ndtri(0.75)) ** 2
    finder = _PatchFinder(pi, rule, variance)
    for t in suspects[np.argsort(-statistics[suspects])][:most]:
        after = e[t : t + len(pi)]
        if max(abs(after @ pi[: len(after)]) / norms[t], abs(e[t])) <= rule.threshold:
            continue  # it was the echo of a larger one
        patch = finder.best(e, t)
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
    rule = OutlierRule(normal)
    most = min(
        rule.most_suspects(errors), max(_TRACED, int(_TRACED_SHARE * len(errors)))
    )
    found, e = _scan(spectrum, errors, rule, most)
    e[list(found)] = list(found.values())
    median, tail = np.quantile(np.abs(e[known]), [0.5, _SHAPE_LEVEL])
    quartiles = special.stdtrit(_DEGREES, 0.75)
    ratios = special.stdtrit(_DEGREES, (1 + _SHAPE_LEVEL) / 2) / quartiles
    df = np.interp(tail / max(median, 1e-300), ratios[::-1], _DEGREES[::-1])
    return float(median * special.stdtrit(df, level) / special.stdtrit(df, 0.75))


def find_outliers(spectrum: Spectrum, errors: Array, rule: OutlierRule) -> Array:
    """Return the rows of the outliers behind these one-step errors."""
    found = _scan(spectrum, errors, rule, rule.most_suspects(errors))[0]
    return np.array(sorted(found), dtype=int)

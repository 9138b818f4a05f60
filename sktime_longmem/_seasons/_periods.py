"""Find the whole seasons of a series, and confirm those that its index suggests."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal, special, stats

from sktime_longmem._common import Array
from sktime_longmem.models import MAX_PERIOD
from sktime_longmem.spectral import bridge, squared_modulus

_MIN_SEASONS_SEEN = 1.8  # a season of the calendar must be covered about twice
_MIN_COVERED = 1.2  # with less, too few values can show whether it repeats
_MIN_CYCLES = 3  # fewer cannot tell a season from a slow wander
_CONFIRM_LEVEL, _SEARCH_LEVEL = 0.01, 1e-4  # chances of a false season
_NEIGHBOURS = 12  # Fourier frequencies on each side that give the background
_PADDING = 8
_TAPERED = 0.2  # the share of a series that is tapered
# A line is a harmonic of a whole period if the two drift apart by less than this
# share of a cycle over the series, and it is among the first few.
_MAX_DRIFT, _MAX_HARMONIC = 0.3, 6
# The season around another is at most this multiple. Any but a week, whole or
# working, needs many cycles and strong evidence, as a changing amplitude mimics it.
_MAX_MULTIPLE, _WEEKS, _MANY_CYCLES, _STRICT_LEVEL = 14, (7, 5), 8, 1e-8
_SMOOTH_PERIOD = 60  # from here, a line or two are sinusoids rather than a season
# A season that adds this share of power, and is at most this multiple of another,
# is the fundamental of that other: a day, not two half days.
_FUNDAMENTAL_SHARE, _FUNDAMENTAL_MULTIPLE = 0.1, 4
_STRONG = 7.0  # times the background, at which a single harmonic counts
_MAX_VALUES = 200_000  # the latest values that are looked at


class Harmonics(NamedTuple):
    """A season's frequencies, their power, and that power over the background."""

    omega: Array
    power: Array
    ratio: Array

    @property
    def explained(self) -> float:
        """The variance of those that stand out."""
        return float(self.power[self.ratio > _STRONG].sum())

    @property
    def pvalue(self) -> float:
        """The chance of such pvalues in noise, for the best number of first ones."""
        if not self.ratio.size:
            return 1.0
        counts = np.unique(np.geomspace(1, len(self.ratio), 5).round().astype(int))
        sums = np.cumsum(self.ratio)[counts - 1]
        # The background is an estimate too, with about this many degrees of freedom.
        spare = 2 * _NEIGHBOURS * np.maximum(counts / 3, 1)
        return float(
            special.fdtrc(2 * counts, spare, sums / counts).min() * len(counts)
        )


def _increments(y: Array) -> Array:
    """Return differences with gaps at 0, and spikes cut so that they hide no line."""
    w = np.diff(y[-_MAX_VALUES:])
    w = np.nan_to_num(w - np.nanmean(w)) if np.isfinite(w).any() else np.zeros(len(w))
    limit = 3 * np.quantile(np.abs(w), 0.99) or np.inf
    return w.clip(-limit, limit)


def _background(power: Array) -> Array:
    median = ndimage.median_filter(power, 2 * _NEIGHBOURS + 1, mode="mirror")
    return median / math.log(2) + 1e-20 * power.max() + 1e-300


def harmonics(y: Array, period: int, known: Iterable[int] = ()) -> Harmonics:
    """Return the harmonics of a period, less those that ``known`` seasons share."""
    w = _increments(y)
    cycles = len(w) // period
    if cycles < 2:
        return Harmonics(*np.zeros((3, 0)))
    power = squared_modulus(fft.rfft(w[-cycles * period :], norm="forward"))[1:]
    j = np.arange(1, period // 2 + 1)
    for other in known:
        j = j[j * other % period > 0]
    omega, rows = math.tau * j / period, j * cycles - 1
    # With few cycles the harmonics are many of the neighbours, so they are left out.
    others = np.delete(np.arange(len(power)), np.s_[cycles - 1 :: cycles])
    ratio = power[rows] / np.interp(
        rows, others, _background(power[others]) + 1e-20 * power.max()
    )
    return Harmonics(omega, power[rows] / (2 * np.sin(omega / 2)) ** 2, ratio)


def _strongest_season(y: Array) -> int | None:
    """Return the whole period behind the line that explains the most variance."""
    w = _increments(y)
    n = len(w)
    power = squared_modulus(fft.rfft(w, _PADDING * n))
    cycles = np.arange(len(power)) / _PADDING
    ratio = power / np.interp(
        cycles, cycles[::_PADDING], _background(power[::_PADDING])
    )
    peaks = signal.find_peaks(np.append(power, 0))[0]
    # A line with few cycles must stand out on its own, among all frequencies.
    needed = np.where(cycles < _MANY_CYCLES, _STRONG + 2 * math.log(n), _STRONG)
    peaks = peaks[(ratio > needed)[peaks] & (cycles[peaks] >= _MIN_CYCLES)]
    explained = power[peaks] / np.sin(math.pi * cycles[peaks] / n) ** 2
    for line in cycles[peaks[np.argsort(-explained)[:_MAX_HARMONIC]]]:
        for k in range(1, _MAX_HARMONIC + 1):
            nearest = round(k * n / line)
            # Few cycles leave the period of one line vague, but not that of all.
            reach = min(int(nearest * _MAX_DRIFT / line), 3 * _MAX_HARMONIC)
            found = {
                period: harmonics(y, period)
                for period in range(nearest - reach, nearest + reach + 1)
                if 2 <= period <= min(n / _MIN_CYCLES, MAX_PERIOD)
                and abs(k * n / period - line) < _MAX_DRIFT
            }
            if found:
                period = max(found, key=lambda s: np.log1p(found[s].ratio).mean())
                lines = np.sum(found[period].ratio[: 2 * _MAX_HARMONIC] > _STRONG)
                enough = lines >= (3 if period > _SMOOTH_PERIOD else min(k, 2))
                if enough and found[period].pvalue < _SEARCH_LEVEL / n * period:
                    return period
    return None


def _search(y: Array) -> list[int]:
    if (period := _strongest_season(y)) is None:
        return []
    seasons, total = [period], harmonics(y, period).explained
    # The strongest line may be that of a week, with a day inside it.
    for inner in (period // m for m in _WEEKS if period % m == 0 and period > 3 * m):
        if harmonics(y, inner).explained > _FUNDAMENTAL_SHARE * total:
            return [inner, period]
    while len(seasons) < 2:
        outer = {}
        for m in range(2, _MAX_MULTIPLE + 1):
            usual = m in _WEEKS or m <= _FUNDAMENTAL_MULTIPLE
            if m * period <= min(
                len(y) / (_MIN_CYCLES if usual else _MANY_CYCLES), MAX_PERIOD
            ):
                found = harmonics(y, m * period, seasons)
                level = (
                    _CONFIRM_LEVEL
                    if m == 7
                    else _SEARCH_LEVEL
                    if usual
                    else _STRICT_LEVEL
                )
                if found.pvalue < level:
                    outer[m * period] = found
        if not outer:
            break
        # A multiple of the true season has its lines too, so the shortest wins.
        most = max(found.explained for found in outer.values())
        best = min(s for s in outer if outer[s].explained >= most / 2)
        is_fundamental = outer[best].explained > _FUNDAMENTAL_SHARE * total
        if is_fundamental and best <= _FUNDAMENTAL_MULTIPLE * period:
            seasons, period, total = [best], best, total + outer[best].explained
        else:
            seasons.append(best)
    return seasons


def _can_show_seasons(y: Array) -> bool:
    is_long_enough = np.count_nonzero(~np.isnan(y)) >= 4 * _MIN_CYCLES
    return bool(is_long_enough and _increments(y).any())


@np.errstate(all="ignore")
def confirm_seasons(y: Array, suggested: Iterable[int]) -> list[int]:
    """Return the whole seasons whose own harmonics stand out."""
    seasons: list[int] = []
    if _can_show_seasons(y):
        for period in sorted(s for s in suggested if s <= MAX_PERIOD):
            if harmonics(y, period, seasons).pvalue < _CONFIRM_LEVEL:
                seasons.append(period)
    return seasons


@np.errstate(all="ignore")
def shows_season(y: Array, period: float) -> bool:
    """Return whether the first harmonics of a period, whole or not, stand out."""
    if not _can_show_seasons(y):
        return False
    x = bridge(y[-_MAX_VALUES:], ~np.isnan(y[-_MAX_VALUES:]))
    x = signal.detrend(x / np.abs(x).max())
    # Filtering and tapering keep a wandering level from leaking into the harmonics.
    x = x[1:] - (x[1:] @ x[:-1]) / (x @ x) * x[:-1]
    x = signal.detrend(x) * signal.windows.tukey(len(x), _TAPERED)
    power = squared_modulus(fft.rfft(x))
    pvalues = []
    for j in range(1, min(int(period / 2), _MAX_HARMONIC) + 1):
        own = abs(x @ np.exp(-1j * math.tau * j / period * np.arange(len(x)))) ** 2
        # The neighbours lie evenly on both sides, as the spectrum may be steep.
        centre = round(j * len(x) / period)
        reach = min(max(centre - 1, 1), _NEIGHBOURS)
        near = np.delete(power[centre - reach : centre + reach + 1], reach)
        background = np.exp(np.log(near).mean() + np.euler_gamma)
        pvalues.append(special.fdtrc(2, 2 * len(near), own / background))
    return bool(min(pvalues) * len(pvalues) < _CONFIRM_LEVEL)


@np.errstate(all="ignore")
def find_seasons(y: Array, suggested: Iterable[int] = ()) -> list[int]:
    """Return the suggested seasons that the data confirm, or else those of a search."""
    if not _can_show_seasons(y):
        return []
    return confirm_seasons(y, suggested) or _search(y)


@np.errstate(all="ignore")
def repeats(y: Array, period: float) -> bool:
    """Return whether the changes follow those a period before, seen twice or not."""
    lag, w = round(period), _increments(y)
    if len(w) < lag + 4 * _MIN_CYCLES or not w.any():
        return False
    r = np.corrcoef(stats.rankdata([w[lag:], w[:-lag]], axis=1))[0, 1]
    # The changes of noise are correlated, which adds half to the variance of r.
    return bool(special.ndtr(-r * math.sqrt((len(w) - lag) / 1.5)) < _CONFIRM_LEVEL)


def covered_seasons(proposed: Iterable[float], n: int) -> list[float]:
    """Return the periods that ``n`` values cover about twice."""
    return [period for period in proposed if n >= _MIN_SEASONS_SEEN * period]


def seasons_seen_once(proposed: Iterable[float], n: int) -> list[float]:
    """Return the periods that ``n`` values cover more than once, but not twice.

    They are rounded, as one season is too short to drift from a whole one.
    """
    return [round(s) for s in proposed if _MIN_COVERED * s <= n < _MIN_SEASONS_SEEN * s]


def choose_seasons(y: Array, proposed: Iterable[float]) -> list[float]:
    """Return the proposed seasons that the data cover, or else those of a search."""
    return covered_seasons(proposed, len(y)) or [*find_seasons(y)]


@np.errstate(all="ignore")
def rival_seasons(y: Array, seasons: list[int]) -> list[int]:
    """Return the seasons in the data, if they are not the ones that were expected.

    A log that lacks one hour of each day, say, repeats every 23 steps.
    """
    found = find_seasons(y) if seasons else []
    if not found or any(s % found[0] == 0 or found[0] % s == 0 for s in seasons):
        return []
    stronger = harmonics(y, found[0]).explained > harmonics(y, seasons[0]).explained
    return found if stronger else []


def is_sharp(y: Array, seasons: list[int]) -> bool:
    """Return whether the seasons are more than one sinusoid."""
    return len(seasons) > 1 or int(np.sum(harmonics(y, seasons[0]).ratio > _STRONG)) > 1


def seasonal_lines(y: Array) -> list[float]:
    """Return the frequencies of the seasons' clear harmonics, the strongest first."""
    seasons = find_seasons(y)
    lines: list[tuple[float, float]] = []
    for i, period in enumerate(seasons):
        omega, power, ratio = harmonics(y, period, seasons[:i])
        lines += zip(power[ratio > _STRONG], omega[ratio > _STRONG], strict=True)
    return [float(omega) for _, omega in sorted(lines, reverse=True)]

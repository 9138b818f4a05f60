"""The times of a season at which a series is always 0."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage, special

from sktime_longmem._auto._structure import SeasonalTimes
from sktime_longmem._common import Array
from sktime_longmem._seasons import Clock
from sktime_longmem.models import History


def _log_chance(successes: int, trials: int) -> float:
    """Return that of a sequence of trials, under a flat prior on their chance."""
    return special.betaln(successes + 1, trials - successes + 1)


class _Tally(NamedTuple):
    """For each step of a season: its values, those that are not 0, and how many may be.

    A closed time may have a few outliers.
    """

    counts: Array
    others: Array
    allowed: Array

    @classmethod
    def of(
        cls, rows: History, times: SeasonalTimes, period: float, stray_rate: float
    ) -> Self:
        at, lag = times.phases(rows.positions, period), round(period)
        is_other = np.nan_to_num(rows.y) != 0
        counts = np.bincount(at[~np.isnan(rows.y)], minlength=int(period))
        # Outliers stay within three deviations of their mean, and do not come in a row.
        mean = stray_rate * counts
        allowed = np.round(mean + 3 * np.sqrt(mean))
        allowed[at[lag:][is_other[lag:] & is_other[:-lag]]] = 0
        return cls(counts, np.bincount(at[is_other], minlength=len(counts)), allowed)

    def closed(self, stray_rate: float, significance: float) -> Array:
        """Return the steps with only zeros, unless chance would give such steps."""
        counts, others, allowed = self
        closed, is_open = (others <= allowed) & (counts > 1), others > allowed
        # Each open step shows how likely it was to look closed.
        usual = (others[is_open].sum() + 1) / (counts[is_open].sum() + 2)
        chances = ((others + 2 * usual) / (counts + 2))[is_open]
        false = special.bdtr(allowed[is_open], counts[is_open], chances).sum()
        # The Bayes factor sets two kinds of step against one chance for all.
        log_factor = _log_chance(others[is_open].sum(), counts[is_open].sum())
        log_factor += special.xlogy(others[closed].sum(), stray_rate)
        log_factor += _log_chance(closed.sum(), len(closed))
        log_factor -= _log_chance(others.sum(), counts.sum())
        is_clear = log_factor > -math.log(significance) and is_open.any()
        return closed & (is_clear and false < significance * closed.sum())


@dataclass(frozen=True, eq=False)
class Closures:
    """The times at which a shop is closed, or solar panels are dark.

    Attributes
    ----------
    times : SeasonalTimes
        Those times.
    stray_rate : float
        The chance of an outlier at such a time.
    are_gaps : bool
        Whether the series jumps to 0, so that the zeros say nothing of other times.
        Otherwise it fades to 0, and they are part of its path.
    """

    times: SeasonalTimes
    stray_rate: float
    are_gaps: bool

    @classmethod
    def of(
        cls,
        data: History,
        periods: list[float],
        clock: Clock | None,
        stray_rate: float,
        significance: float,
    ) -> Self:
        """Return the closed times of each season, beyond those of the shorter ones."""
        times = SeasonalTimes([], [], clock)
        for period in periods if np.any(data.y == 0) else []:
            tally = _Tally.of(times.without(data), times, period, stray_rate)
            times = times.including(period, tally.closed(stray_rate, significance))
        closed, sizes = times.at(data.positions), np.abs(data.y)
        beside = ndimage.binary_dilation(closed) & ~closed
        jumps = (
            beside.any() and np.nanmean(sizes[beside]) > np.nanmean(sizes[~closed]) / 2
        )
        return cls(times, stray_rate, bool(jumps))

    def kept_by(self, past: History) -> SeasonalTimes:
        """Return those of the times that later values have not opened."""
        times = self.times
        tallies = (_Tally.of(past, times, s, self.stray_rate) for s in times.periods)
        closed = [
            own & (others <= allowed)
            for own, (_, others, allowed) in zip(times.marked, tallies, strict=True)
        ]
        return replace(times, marked=closed)

    def without(self, rows: History) -> History:
        """Return the rows with gaps at the closed times, if they count as gaps."""
        if not self.are_gaps:
            return rows
        # The zeros of a time that has since opened are still no part of its path.
        was_closed = self.times.at(rows.positions) & (rows.y == 0)
        is_gap = was_closed | self.kept_by(rows).at(rows.positions)
        return replace(rows, y=np.where(is_gap, np.nan, rows.y))

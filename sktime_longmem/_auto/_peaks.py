"""Events that recur at a few steps of a season, such as a nightly job.

They are too few to sway the backtests, so the members read them as gaps. Their forecast
is that of the members, shifted by the sizes that the event has had of late.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._calibration import T_QUANTILES
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._pool import MEDIAN, widened
from sktime_longmem._auto._structure import SeasonalTimes
from sktime_longmem._auto._tuning import SurpriseConstants
from sktime_longmem._auto.surprises._noise import NoiseLaw
from sktime_longmem._auto.surprises._surprise import shifted, signed_power
from sktime_longmem._common import Array
from sktime_longmem._seasons import Clock
from sktime_longmem.models import History
from sktime_longmem.spectral import bridge


class _Sizes(NamedTuple):
    """The median of an event's sizes on the scale of a power, and their spread."""

    power: float
    median: float
    spread: float

    @classmethod
    def of(cls, values: Array, usual: Array) -> Self:
        """Return those of the power at which the sizes vary least."""
        fits = []
        for power in (1.0, 0.0) if min(values.min(), usual.min()) > 0 else (1.0,):
            sizes = signed_power(values, power) - signed_power(usual, power)
            median = float(np.median(sizes))
            spread = float(np.abs(sizes - median).mean() * (1 + 2 / len(sizes)))
            fits.append(
                (spread * np.mean(values) ** (1 - power), power, median, spread)
            )
        return cls(*min(fits)[1:])


@dataclass(frozen=True, eq=False)
class Peaks:
    """The steps at which a series stands far out of its neighbours, in most seasons.

    Attributes
    ----------
    times : SeasonalTimes
        Those steps.
    count : int
        The number of the latest occurrences that an event's size is read from.
    """

    times: SeasonalTimes
    count: int

    @classmethod
    def of(
        cls,
        rows: History,
        periods: list[float],
        clock: Clock | None,
        prior: SurpriseConstants,
    ) -> Self:
        """Return the steps that are as far out as an outlier in most seasons."""
        times, seen = SeasonalTimes([], [], clock), ~np.isnan(rows.y)
        whole = [s for s in periods if not s % 1 and tuned.MIN_SEASONS * s <= len(seen)]
        usual = ndimage.median_filter(
            bridge(rows.y, seen), tuned.PEAK_NEIGHBOURS, mode="mirror"
        )
        excess = rows.y - usual
        # The median of its neighbours is often the value itself.
        noise = NoiseLaw.of(excess[excess != 0], prior, intermittent=False)
        if noise is None:
            return cls(times, tuned.RECENT_SEASONS)
        for period in whole:
            rest = seen & ~times.at(rows.positions)
            at = times.phases(rows.positions[rest], period)
            is_far = np.abs(excess[rest]) > prior.gross * noise.largest
            counts = np.bincount(at, minlength=int(period))
            recurs = np.bincount(
                at, is_far, len(counts)
            ) > tuned.PEAK_SHARE * np.maximum(counts, 2)
            times = times.including(period, recurs)
        return cls(times, tuned.RECENT_SEASONS)

    def _events(
        self, positions: Array, rows: History, cleaned: CleanedSeries
    ) -> Iterator[tuple[Array, _Sizes]]:
        """Yield which positions each event falls on, and its sizes in some rows."""
        events = self.times.codes(positions)
        past = np.where(np.isnan(rows.y), -1, self.times.codes(rows.positions))
        for event in np.unique(events[events >= 0]).tolist():
            if (at := np.flatnonzero(past == event)[-self.count :]).size:
                usual = cleaned.filled.take(
                    rows.start + at - cleaned.start, mode="clip"
                )
                yield events == event, _Sizes.of(rows.y[at], usual)

    def restored(
        self, table: Array, positions: Array, rows: History, cleaned: CleanedSeries
    ) -> Array:
        """Return a table with the events, whose sizes are those in some rows."""
        table = table.copy()
        for own, sizes in self._events(positions, rows, cleaned):
            usual = table[own, MEDIAN, None]
            median = shifted(usual, sizes.median, sizes.power)
            spread = sizes.spread * np.abs(median) ** (1 - sizes.power)
            table[own] = widened(table[own] + median - usual, spread * T_QUANTILES)
        return table

    def added_to(
        self, paths: Array, positions: Array, rows: History, cleaned: CleanedSeries
    ) -> Array:
        """Return new series with the events, each at its median size in some rows."""
        paths = paths.copy()
        for own, sizes in self._events(positions, rows, cleaned):
            paths[:, own] = shifted(paths[:, own], sizes.median, sizes.power)
        return paths

"""The forecaster that a combination makes: its members, pooled with their weights."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._backtest import between_rungs
from sktime_longmem._combination._forecaster import QuantileForecaster
from sktime_longmem._combination._linear import LinearForecaster
from sktime_longmem._combination._pool import MEDIAN, pool, stretched
from sktime_longmem._combination._record import Record, is_intermittent
from sktime_longmem._combination._steps import Step, find_step
from sktime_longmem._common import Array
from sktime_longmem._prediction import Member, RankedPrediction, simulate
from sktime_longmem.distributions import TABLE_SCORES, TabulatedMarginals
from sktime_longmem.models import FittedModel, History, Times
from sktime_longmem.spectral import Spectrum, explained_failures, single_thread


def _with_means(table: Array, means: Array, bounds: tuple[float, float]) -> Array:
    """Stretch the laws that are mostly 0 towards these means.

    Most of such a law's mean lies beyond the deciles that the backtests score, whereas
    least squares forecasts the mean without bias.
    """
    laws = TabulatedMarginals(table, *bounds)
    factors = np.nan_to_num(means / laws.mean(), nan=1.0)
    factors = factors.clip(1 / tuned.MAX_STRETCH, tuned.MAX_STRETCH)
    # The stretch is full if the median is near 0, and none if it is near the mean.
    skew = np.nan_to_num(2 - 2 * table[:, MEDIAN] / laws.mean()).clip(0, 1)
    return table * (factors**skew)[:, None]


@dataclass(frozen=True, eq=False)
class Ensemble(Member):
    """Members with weights that change with the step.

    Attributes
    ----------
    members : list of QuantileForecaster
        The first is a stationary model, which stands in wherever another has no answer.
    ladder, weights : ndarray
        The steps of the backtests, and for each a row with the members' weights.
    pilot : FittedModel
        It finds the outliers and fills the gaps.
    scenarios : FittedModel
        The stationary model behind new series.
    start, steps_from : int
        The positions of the first value that counts, and from which a step does.
    length : int
        The most values that a forecast reads.
    widened : bool
        Whether the spread allows for what the backtests owe to hindsight.
    """

    members: list[QuantileForecaster]
    ladder: Array
    weights: Array
    pilot: FittedModel
    scenarios: FittedModel
    start: int
    steps_from: int
    length: int
    widened: bool
    _last_read: list[tuple[History, Record]] = field(default_factory=list, init=False)

    def remember(self, rows: History, record: Record) -> None:
        """Keep the record of some rows, with its one-step errors, for the next call."""
        self._last_read[:] = [(rows, record)]

    def _read(self, rows: History) -> Record:
        for known, record in self._last_read[:]:
            if known.equals(rows):
                return record
        step = find_step(rows, self.pilot, self.steps_from)
        record = Record.of(rows, self.pilot, step)
        self.remember(rows, record)
        return record

    @property
    def models(self) -> list[FittedModel]:
        """The models among the members."""
        return [m.model for m in self.members if isinstance(m, LinearForecaster)]

    def rows_read(self, past: History) -> History:
        """Return the part of the past that a forecast depends on."""
        since_start = int(
            np.count_nonzero(~np.isnan(past.y[max(self.start - past.start, 0) :]))
        )
        return past.latest(min(since_start or self.length, self.length))

    def step(self, past: History) -> Step | None:
        """Return any recent step that forecasts take for a new level."""
        return self._read(self.rows_read(past)).step

    def _pooled(
        self, steps: Array, quantiles: Callable[[QuantileForecaster], Array]
    ) -> Array:
        weights = between_rungs(self.ladder, steps) @ self.weights
        first, *others = map(quantiles, self.members)
        tables = [first, *(np.where(np.isfinite(own), own, first) for own in others)]
        table, narrowing = pool(tables, weights)
        # Stretching a law that is mostly 0 would only move its mean.
        if is_intermittent(self.pilot.data.y):
            return table
        if not self.widened:
            return stretched(table, narrowing)
        n, within = len(self.pilot.data.y), np.minimum(steps, self.ladder[-1])
        hindsight = np.column_stack([m.hindsight(within, n) for m in self.members])
        widening = np.exp(np.sum(weights * hindsight, axis=1) + tuned.UNSEEN / n)
        return stretched(table, narrowing * widening)

    def _ahead(self, record: Record, times: Times) -> Array:
        stop, lead = record.rows.stop, cast(LinearForecaster, self.members[0])
        table = self._pooled(
            times.positions - stop + 1, lambda m: m.ahead(record, times)
        )
        if record.step:
            return record.step.restored(table, times.positions, stop)
        if (
            record.bounds[0] == 0
            and is_intermittent(record.rows.y)
            and not lead.model.transform
        ):
            return _with_means(table, lead.centres(record, times), record.bounds)
        return table

    def _in_sample(self, past: History, positions: Array) -> Array:
        record = Record.of(past, self.pilot)
        rows = positions - record.rows.start
        table = self._pooled(
            np.ones(len(rows)), lambda m: m.one_step(record, rows.clip(0))
        )
        return np.where(rows[:, None] < 0, np.nan, table)

    @cached_property
    def _rank_spectrum(self) -> Spectrum:
        """The spectrum of the linear member that has the most weight."""
        linear = {
            member: weight
            for member, weight in zip(
                self.members, self.weights.mean(axis=0), strict=True
            )
            if isinstance(member, LinearForecaster)
        }
        return max(linear, key=linear.__getitem__).model.spectrum

    @explained_failures()
    @single_thread()
    @np.errstate(all="ignore")
    def predict(self, past: History, times: Times) -> RankedPrediction:
        """Return the law of the series at ``times``, given ``past``."""
        table = np.full((len(times.positions), len(TABLE_SCORES)), np.nan)
        if not past.n_seen:
            raise ValueError(
                "No value is known up to the cutoff, so there is nothing to forecast "
                "from. Raise max_history, or update the model with newer values."
            )
        record = self._read(self.rows_read(past))
        steps = times.positions - record.rows.stop + 1
        k = int(np.searchsorted(steps, 1))
        if k:
            table[:k] = self._in_sample(
                past.before(record.rows.stop), times.positions[:k]
            )
        if k < len(steps):
            future = Times(times.positions[k:], times.X[k:])
            table[k:] = self._ahead(record, future)
        laws = TabulatedMarginals(
            np.maximum.accumulate(table, axis=1),  # against rounding
            *record.bounds,
            intermittent=is_intermittent(record.rows.y),
        )
        if not laws.low and np.nanmin(past.y) < 0:
            laws = replace(laws, low=-math.inf)
        return RankedPrediction(laws, self._rank_spectrum, steps)

    def simulate(self, times: Times, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` new series at consecutive times."""
        paths = simulate(self.scenarios, times, size, rng)
        return paths if np.any(self.scenarios.data.y < 0) else paths.clip(0)

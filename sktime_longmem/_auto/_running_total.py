"""A series that never falls, forecast as the sum of its increments."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._contract import AutoPredictor, Findings, MemberWeights
from sktime_longmem._auto._ensemble import Ensemble, require_values
from sktime_longmem._auto._naive import Naive
from sktime_longmem._auto._structure import is_counted, never_falls
from sktime_longmem._common import Array
from sktime_longmem._prediction import (
    CopulaPrediction,
    Innovations,
    Prediction,
    TiedScores,
)
from sktime_longmem.distributions import (
    TABLE_LEVELS,
    TABLE_SCORES,
    TabulatedDistribution,
)
from sktime_longmem.models import FittedMean, FittedModel, History, Times
from sktime_longmem.spectral import MAX_COVARIANCE

# The law of a total comes from this many paths. They are made in batches of so many
# values, which bounds the memory.
_PATHS, _BATCH_CELLS = 2000, 2_000_000


def increments(rows: History) -> History:
    """Return the change from each value to the next; NaN beside a gap."""
    return History(rows.start + 1, np.diff(rows.y), rows.X[1:])


def is_running_total(data: History) -> bool:
    """Return whether a series without regressors never falls, and has few gaps."""
    is_shown = 2 * increments(data).n_seen >= data.n_seen
    return is_shown and not data.X.size and never_falls(data.y, tuned.FORECAST)


@dataclass(eq=False)
class _TotalPrediction(Prediction):
    """The last value plus the increments up to each of ``steps``.

    ``in_sample`` holds the table of any earlier times.
    """

    last: float
    increments: CopulaPrediction | None
    steps: Array
    in_sample: Array
    is_whole: bool

    @cached_property
    def _totals(self) -> Array:
        """Paths that are always the same, however many steps are asked for."""
        assert self.increments
        h = self.increments.n_shocks
        shocks = np.random.default_rng(0).standard_normal((h, _PATHS // 2), np.float32)
        batches = np.array_split(shocks.T, h * _PATHS // _BATCH_CELLS + 1)
        return np.vstack(
            [
                self.paths_from(sign * b.astype(float))
                for b in batches
                for sign in (1, -1)
            ]
        )

    def marginals(self) -> TabulatedDistribution:
        table = self.in_sample
        if self.increments:
            table = np.vstack(
                [table, np.quantile(self._totals, TABLE_LEVELS, axis=0).T]
            )
        # Only a forecast is bounded by the last value.
        low = -np.inf if len(self.in_sample) else self.last
        return TabulatedDistribution(table, low, is_whole=self.is_whole)

    def covariance(self) -> Array:
        if len(self.steps) > MAX_COVARIANCE:
            raise ValueError(
                f"A covariance matrix takes at most {MAX_COVARIANCE} steps; got "
                f"{len(self.steps)}. Shorten fh, or use simulate."
            )
        return self.covariance_of(self._totals)

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        assert self.increments
        return self.increments.draw_shocks(size, rng)

    def paths_from(self, shocks: Array) -> Array:
        assert self.increments
        return self._summed(self.increments.paths_from(shocks))

    def tied_paths(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        assert self.increments
        return self._summed(self.increments.tied_paths(scores, rng))

    def _summed(self, increments: Array) -> Array:
        return self.last + increments.cumsum(axis=1)[:, self.steps - self.steps[-1] - 1]


@dataclass(frozen=True, eq=False)
class RunningTotal(AutoPredictor):
    """Adds up the forecasts of the increments.

    Attributes
    ----------
    inner : Ensemble or Naive
        It forecasts the increments.
    data : History
        The totals that were fitted.
    """

    inner: Ensemble | Naive
    data: History

    @property
    def member_weights(self) -> MemberWeights:
        """The weights of its members."""
        return self.inner.member_weights

    @property
    def mean(self) -> FittedMean:
        """A mean that has the calendar terms of the increments."""
        return self.inner.mean

    def window(self, past: History) -> History:
        """Return the part of the past that a forecast depends on."""
        changes = increments(past)
        if not changes.n_seen:
            return past
        return past.since(self.inner.window(changes).start - 1)

    def findings(self, rows: History) -> Findings:
        """Return what it finds in the increments of some rows."""
        return replace(self.inner.findings(increments(rows)), is_total=True)

    def beyond_range(self, rows: History) -> list[FittedModel]:
        """Return the models whose transform cannot take the increments."""
        return self.inner.beyond_range(increments(rows))

    def scenario_target(self) -> tuple[History, bool]:
        """Return what new series should resemble, and that they are not stationary."""
        return self.data, False

    def _in_sample(self, past: History, positions: Array) -> Array:
        """Return the last value before each position, plus the increments since."""
        steps, last = past.last_seen(positions)
        first = max(int(np.min(positions - steps)), past.start) + 1
        times = Times.of(np.arange(first, max(positions[-1], first) + 1))
        laws = self.inner.predict(increments(past), times).marginals()
        sums = np.nan_to_num(laws.quantile_table()).cumsum(axis=0)
        sums = np.vstack([np.zeros(len(TABLE_SCORES)), sums])
        rows = (positions + 1 - first).clip(0)
        table = last[:, None] + sums[rows] - sums[rows - steps]
        # The first value stands as its own prediction.
        return np.where(steps[:, None] > 0, table, past.at(positions)[:, None])

    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""
        require_values(past)
        past = past.trimmed()
        steps = times.positions - past.stop + 1
        table, future = np.zeros((0, len(TABLE_SCORES))), None
        if not (ahead := steps > 0).all():
            table = self._in_sample(past, times.positions[~ahead])
        if ahead.any():
            every = Times.of(np.arange(past.stop, times.positions[-1] + 1))
            future = self.inner.predict(increments(past), every)
        return _TotalPrediction(
            past.y[-1], future, steps[ahead], table, is_counted(past.y)
        )

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new series at consecutive times, from the first total."""
        sums = self.inner.simulate(times, size, rng, scores).cumsum(axis=1)
        return self.data.y[0] + sums - sums[:, :1]

    def innovations(self, past: History) -> Innovations:
        """Return those behind the increments of some rows."""
        return self.inner.innovations(increments(past))

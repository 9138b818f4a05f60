"""Which past values the members forecast, from how far back, and how they score."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._record import Record, is_intermittent
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_SCORES

#: The columns of a table that are scored: the nine deciles.
DECILES = slice(5, 14)
_LEVELS = special.ndtr(TABLE_SCORES[DECILES])
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Trial:
    """Past values that are forecast from one distance.

    Attributes
    ----------
    step : int
        The distance.
    rows, weights : ndarray
        The rows of the values, and their weights, which add up to 1.
    n_targets : float
        The number of equally weighted values that they are worth.
    """

    step: int
    rows: Array
    weights: Array
    n_targets: float

    def overlap(self, psi: Array) -> float:
        """Return how many errors are worth an independent one, given the MA weights."""
        psi = psi[: self.step]
        return float(np.clip(psi.sum() ** 2 / (psi @ psi), 1, self.step))

    @property
    def n_origins(self) -> float:
        """The number of forecasts that do not overlap."""
        return min(self.n_targets / self.step, len(self.rows))

    def losses(self, y: Array, deciles: Array) -> Array:
        """Return each member's mean pinball loss, given its deciles of the rows.

        A shock that all of them missed would drown what tells them apart, so it counts
        less. The spikes of an intermittent series are no such shocks.
        """
        miss = y[self.rows, None] - deciles
        each, weights = np.mean(miss * (_LEVELS - (miss < 0)), axis=-1), self.weights
        if not is_intermittent(y):
            common = np.nanmedian(each, axis=0) + 1e-300
            weights = weights * np.minimum(tuned.SHOCK * np.median(common) / common, 1)
        return each @ weights


def _trial(seen: Array, step: int, first: int, least_span: float) -> Trial | None:
    rows = np.arange(first + step, len(seen))
    rows = rows[seen[rows]]
    # A filled value has seen the future, so it is an origin only if all are filled.
    if seen[rows - step].any():
        rows = rows[seen[rows - step]]
    if not rows.size:
        return None
    span = max(tuned.SPAN_STEPS * step, least_span)
    # Two spans let the latest forecasts count most, without forgetting the others.
    slow = special.softmax(rows / span)
    quick = special.softmax(rows / span * tuned.QUICKER)
    weights = (1 - tuned.LATEST_SHARE) * slow + tuned.LATEST_SHARE * quick
    n_targets = 1 / np.sum(weights**2)
    if len(rows) > tuned.TARGETS:
        # An even stride could fall on the same time of each day, so it is jittered.
        k = np.arange(tuned.TARGETS)
        levels = (k + (k + 1) * _GOLDEN % 1) / tuned.TARGETS
        picks = np.searchsorted(np.cumsum(weights), levels)
        rows, counts = np.unique(rows[picks], return_counts=True)
        weights = counts / tuned.TARGETS
    return Trial(step, rows, weights, n_targets)


def plan_trials(record: Record, first: int, periods: list[float]) -> list[Trial]:
    """Return trials 1, 3, 9, ... steps ahead, with origins from row ``first`` on."""
    span = max(tuned.SPAN_VALUES, tuned.SPAN_SEASONS * max(periods, default=0))
    trials, step = [], 1
    while step <= max(tuned.LONGEST_STEP * len(record.seen), 1):
        if trial := _trial(record.seen, step, first, span):
            trials.append(trial)
        step *= tuned.LADDER
    return trials


def between_rungs(ladder: Array, steps: Array) -> Array:
    """Return a row for each step: its shares of the rungs, linear in the log step."""
    return np.column_stack(
        [np.interp(np.log(steps), np.log(ladder), one) for one in np.eye(len(ladder))]
    )

r"""A recent step to a new level, which seasonal filters would take for a trend.

A step of size s at time t adds s times the summed AR weights to the one-step errors
from t on (Tsay, 1988). The members read the series without it, and it is put back into
their forecasts.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_SCORES
from sktime_longmem.models import FittedModel, History


@dataclass(frozen=True)
class Step:
    """From ``position`` on, the series is ``factor`` times as large, plus ``shift``."""

    position: int
    shift: float = 0.0
    factor: float = 1.0

    def removed(self, rows: History) -> History:
        """Return the rows at the old level."""
        old = (rows.y - self.shift) / self.factor
        return replace(rows, y=np.where(rows.positions >= self.position, old, rows.y))

    def restored(
        self, table: Array, positions: Array, stop: int, undone: float
    ) -> Array:
        """Return quantiles from ``stop`` on at the new level, and a tail at the old.

        ``undone`` is the mass of that tail in the long run.
        """
        ahead, since = positions - stop + 1, stop - self.position
        chance = undone * ahead / (ahead + since)
        rose = self.shift > 0 or self.factor > 1
        tail = special.ndtr(TABLE_SCORES if rose else -TABLE_SCORES) < chance[:, None]
        # The size of the step is an estimate too.
        median = np.median(table, axis=1, keepdims=True)
        table = median + (table - median) * np.sqrt(1 + 2 / since)
        return np.sort(np.where(tail, table, self.factor * table + self.shift), axis=1)


def find_step(
    rows: History, model: FittedModel, earliest: int, constants: ForecastConstants
) -> Step | None:
    """Return a step from a position on, if it is the series' only great surprise."""
    if model.transform or not model.outlier_rule.is_active:
        return None
    e = np.nan_to_num(model.raw_errors(rows))
    first = max(earliest - rows.start, constants.step_start)
    if first >= len(e) or np.abs(e[first:]).max() < model.outlier_rule.threshold:
        return None
    # A step echoes one season later, so it is the first of the great errors.
    t = first + int(np.argmax(np.abs(e[first:]) > np.abs(e[first:]).max() / 2))
    after = rows.y[t:]
    is_unique = abs(e[t]) > constants.step_rarity * np.abs(e[:t]).max()
    if not is_unique or np.count_nonzero(~np.isnan(after)) < constants.step_values:
        return None

    # The new values are set against those at the same times of earlier seasons.
    season = max(model.spectrum.seasons, default=min(len(after), constants.step_window))
    new = after[:season]
    earlier = (
        t
        + np.arange(len(new))
        - season * np.arange(1, constants.step_baseline + 1)[:, None]
    )
    old = rows.at(rows.start + earlier)
    if not (both := ~np.isnan(new + old)).any():
        return None
    before, size = old[both].mean(), (new - old)[both].mean()
    is_positive = np.nanmin(rows.y) >= 0
    steps = []
    if not is_positive or np.nanmin(after) > size:
        steps.append(Step(rows.start + t, shift=size))
    if is_positive and before > max(-size, 0):
        steps.append(Step(rows.start + t, factor=1 + size / before))
    if not steps:
        return None
    step = min(steps, key=lambda s: np.nansum((new - s.factor * old - s.shift) ** 2))
    left = np.nansum(model.raw_errors(step.removed(rows))[t:] ** 2)
    usual = len(after) * np.mean(e[:t] ** 2)
    return (
        step if left < 2 * usual + constants.step_left_over * (e[t:] @ e[t:]) else None
    )

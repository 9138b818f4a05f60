"""The automatic forecast as format 3 had it, with rules for outliers and for a step."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from sktime_longmem._auto import (
    AutoPredictor,
    CleanedSeries,
    Combination,
    Findings,
    MemberWeights,
    Surprise,
    bounds,
    is_intermittent,
    require_values,
)
from sktime_longmem._common import Array
from sktime_longmem._prediction import CopulaPrediction, TiedScores, simulate
from sktime_longmem._saving import register
from sktime_longmem.distributions import TABLE_SCORES, TabulatedDistribution
from sktime_longmem.models import FittedMean, FittedModel, History, Times
from sktime_longmem.spectral import Spectrum, explained_failures, single_thread

# A step comes after at least this many values, and its size is measured on at most this
# many, unless there is a season, against this many earlier seasons.
_START, _WINDOW, _BASELINE = 12, 24, 2
# It must be this many times any earlier error, and have lasted this many values.
_RARITY, _VALUES = 2.0, 3
_LEFT_OVER = 0.1  # of the later squared errors, beside noise
_UNDONE = 0.2  # the chance that it is undone in the long run


def _find_step(rows: History, model: FittedModel, earliest: int) -> Surprise | None:
    """Return a step from a position on, if it is the series' only great surprise."""
    if model.transform or not model.outlier_rule.is_active:
        return None
    e = np.nan_to_num(model.raw_errors(rows))
    first = max(earliest - rows.start, _START)
    if first >= len(e) or np.abs(e[first:]).max() < model.outlier_rule.threshold:
        return None
    # A step echoes one season later, so it is the first of the great errors.
    t = first + int(np.argmax(np.abs(e[first:]) > np.abs(e[first:]).max() / 2))
    after = rows.y[t:]
    is_unique = abs(e[t]) > _RARITY * np.abs(e[:t]).max()
    if not is_unique or np.count_nonzero(~np.isnan(after)) < _VALUES:
        return None

    # The new values are set against those at the same times of earlier seasons.
    season = max(model.spectrum.seasons, default=min(len(after), _WINDOW))
    new = after[:season]
    earlier = t + np.arange(len(new)) - season * np.arange(1, _BASELINE + 1)[:, None]
    old = rows.at(rows.start + earlier)
    if not (both := ~np.isnan(new + old)).any():
        return None
    before, size = old[both].mean(), (new - old)[both].mean()
    is_positive = np.nanmin(rows.y) >= 0
    step, steps = Surprise(rows.start + t, rows.stop, False, 1.0), []
    if not is_positive or np.nanmin(after) > size:
        steps.append(replace(step, size=size))
    if is_positive and before > max(-size, 0):
        steps.append(replace(step, size=math.log1p(size / before), power=0.0))
    if not steps:
        return None
    step = min(steps, key=lambda s: np.nansum((new - s.restored(old)) ** 2))
    left = np.nansum(model.raw_errors(step.removed(rows))[t:] ** 2)
    usual = len(after) * np.mean(e[:t] ** 2)
    return step if left < 2 * usual + _LEFT_OVER * (e[t:] @ e[t:]) else None


def _restored(step: Surprise, table: Array, positions: Array, stop: int) -> Array:
    """Return quantiles from ``stop`` on at the new level, and a tail at the old."""
    ahead, since = positions - stop + 1, stop - step.start
    chance = _UNDONE * ahead / (ahead + since)
    rose = step.size > 0
    tail = special.ndtr(TABLE_SCORES if rose else -TABLE_SCORES) < chance[:, None]
    median = np.median(table, axis=1, keepdims=True)
    table = median + (table - median) * np.sqrt(1 + 2 / since)
    return np.sort(np.where(tail, table, step.restored(table)), axis=1)


@dataclass(frozen=True, eq=False)
class LegacyEnsemble(AutoPredictor):
    """A combination that reads the past without its outliers and any recent step.

    Attributes
    ----------
    combination : Combination
        The members and their weights.
    outlier_model, scenarios : FittedModel
        The model that finds the outliers, and the one behind new series.
    start, steps_from : int
        The positions of the first value that counts, and from which a step does.
    length : int
        The most values that a forecast reads.
    """

    combination: Combination
    outlier_model: FittedModel
    scenarios: FittedModel
    start: int
    steps_from: int
    length: int
    _last: list[tuple[History, CleanedSeries, Surprise | None]] = field(
        default_factory=list, init=False
    )

    @property
    def model_weights(self) -> dict[FittedModel, float]:
        """The models among the members, each with its mean weight."""
        return self.combination.model_weights

    @property
    def member_weights(self) -> MemberWeights:
        """The weights of its members."""
        return self.combination.member_weights

    @property
    def mean(self) -> FittedMean:
        """A mean that has its terms of the calendar."""
        return self.outlier_model.mean

    def window(self, past: History) -> History:
        """Return the part of the past that a forecast depends on."""
        since_start = ~np.isnan(past.y[max(self.start - past.start, 0) :])
        return past.latest(min(int(since_start.sum()) or self.length, self.length))

    def scenario_target(self) -> tuple[History, bool]:
        """Return what new series should resemble, and that they are stationary."""
        return self.combination.data, True

    def beyond_range(self, rows: History) -> list[FittedModel]:
        """Return the models whose transform cannot take some rows."""
        return [m for m in self.combination.models if not m.allows(rows.y)]

    def findings(self, rows: History) -> Findings:
        """Return the outliers of some rows, and any recent step."""
        model, step = self.outlier_model, self._cleaned(rows)[1]
        at = (rows.start + model.outliers(rows)).tolist()
        outliers = dict(zip(at, model.outlier_sizes(rows), strict=True))
        return Findings(outliers, [(step, 1.0)] if step else [])

    def _screened(self, rows: History) -> CleanedSeries:
        return CleanedSeries.of(self.outlier_model.screened(rows), self.outlier_model)

    def _cleaned(self, past: History) -> tuple[CleanedSeries, Surprise | None]:
        rows = self.window(past)
        for known, cleaned, step in self._last[:]:
            if known.equals(rows):
                return cleaned, step
        step = _find_step(rows, self.outlier_model, self.steps_from)
        cleaned = self._screened(step.removed(rows) if step else rows)
        self._last[:] = [(rows, cleaned, step)]
        return cleaned, step

    @property
    def _spectrum(self) -> Spectrum:
        """That of the model with the most weight. Paths move as its errors do."""
        weights = self.combination.calibrated
        return max(weights, key=weights.__getitem__).model.spectrum

    def _in_sample(self, past: History, times: Times) -> Array:
        cleaned = self._screened(past)
        inside = times.positions.clip(cleaned.start, cleaned.stop - 1)
        table = self.combination.table(cleaned, cleaned.times_at(inside))
        return np.where(times.positions[:, None] < cleaned.start, np.nan, table)

    @explained_failures()
    @single_thread()
    @np.errstate(all="ignore")
    def predict(self, past: History, times: Times) -> CopulaPrediction:
        """Return the law of the series at ``times``, given ``past``."""
        require_values(past)
        combination, (cleaned, step) = self.combination, self._cleaned(past)
        constants, steps = combination.constants, times.positions - cleaned.stop + 1
        limits = bounds(cleaned.y, constants)
        if step:
            is_positive = constants.positivity.holds(cleaned.y)
            limits = 0.0 if is_positive else -math.inf, math.inf
        table = np.full((len(steps), len(TABLE_SCORES)), np.nan)
        intermittent = is_intermittent(cleaned.filled, constants)
        laws = TabulatedDistribution(table, *limits, intermittent)
        if (ahead := steps > 0).any():
            future = times.take(ahead)
            own = replace(laws, table=combination.table(cleaned, future))
            table[ahead] = (
                _restored(step, own.table, future.positions, cleaned.stop)
                if step
                else combination.with_means(own, combination.means(cleaned, future))
            )
        if not ahead.all():
            earlier = past.before(cleaned.stop)
            table[~ahead] = self._in_sample(earlier, times.take(~ahead))
        np.maximum.accumulate(table, axis=1, out=table)  # against rounding
        if not laws.low and np.nanmin(past.y) < 0:
            laws = replace(laws, low=-math.inf)
        return CopulaPrediction(laws, self._spectrum, steps)

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new series at consecutive times."""
        paths = simulate(self.scenarios, times, size, rng, scores)
        return paths if np.any(self.scenarios.data.y < 0) else paths.clip(0)


register("legacy_ensemble", LegacyEnsemble)

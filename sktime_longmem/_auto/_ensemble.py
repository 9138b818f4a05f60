"""The forecaster that a combination makes: its members, pooled with their weights."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sktime_longmem._auto._backtest import interpolate_horizons
from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._cleaning import CleanedSeries, Cleaner, is_intermittent
from sktime_longmem._auto._pool import MEDIAN, pool, stretched
from sktime_longmem._auto._weights import Optimism
from sktime_longmem._common import Array
from sktime_longmem._prediction import CopulaPrediction, Predictor, Simulator, simulate
from sktime_longmem.distributions import TABLE_SCORES, TabulatedDistribution
from sktime_longmem.models import FittedModel, History, Times
from sktime_longmem.spectral import explained_failures, single_thread


def _with_means(laws: TabulatedDistribution, means: Array, most: float) -> Array:
    """Stretch the laws that are mostly 0 towards these means, by at most a factor.

    Most of such a law's mean lies beyond the deciles that the backtests score, whereas
    least squares forecasts the mean without bias.
    """
    table = laws.table
    factors = np.nan_to_num(means / laws.mean(), nan=1.0)
    factors = factors.clip(1 / most, most)
    # The stretch is full if the median is near 0, and none if it is near the mean.
    skew = np.nan_to_num(2 - 2 * table[:, MEDIAN] / laws.mean()).clip(0, 1)
    return table * (factors**skew)[:, None]


@dataclass(frozen=True, eq=False)
class Member:
    """Anything that forecasts, with the name that users see and its prior weight."""

    name: str
    predictor: Predictor
    optimism: Optimism = field(default_factory=Optimism)
    prior: float = 1.0


def log_optimism(members: list[Member], steps: Array, n: int) -> Array:
    """Return each member's `Optimism.log_factor`, in a row for each step."""
    return np.column_stack([member.optimism.log_factor(steps, n) for member in members])


@dataclass(frozen=True, eq=False)
class Ensemble(Simulator):
    """Members with weights that change with the step.

    Attributes
    ----------
    members : list of Member
        The first is a stationary model, which stands in wherever another has no answer.
    horizons, weights : ndarray
        The steps of the backtests, and for each a row with the members' weights.
    cleaner : Cleaner
        It prepares the past for them.
    data : History
        The cleaned series that they were fitted to.
    scenarios : FittedModel
        The stationary model behind new series.
    widened : bool
        Whether the spread allows for the optimism of the backtests.
    """

    members: list[Member]
    horizons: Array
    weights: Array
    cleaner: Cleaner
    data: History
    scenarios: FittedModel
    widened: bool

    @cached_property
    def _calibrated(self) -> dict[CalibratedModel, float]:
        """The members that are models, with their mean weights."""
        pairs = zip(self.members, self.weights.mean(axis=0), strict=True)
        return {
            m.predictor: w for m, w in pairs if isinstance(m.predictor, CalibratedModel)
        }

    @property
    def models(self) -> list[FittedModel]:
        """The models among the members."""
        return [member.model for member in self._calibrated]

    def _pooled(self, cleaned: CleanedSeries, times: Times) -> Array:
        """Return the table of quantiles that the members give together."""
        constants, n = self.cleaner.constants, len(self.data.y)
        steps = np.maximum(times.positions - cleaned.stop + 1, 1)
        weights = interpolate_horizons(self.horizons, steps) @ self.weights
        first, *others = (
            member.predictor.predict(cleaned, times).marginals().quantile_table()
            for member in self.members
        )
        tables = [first, *(np.where(np.isfinite(own), own, first) for own in others)]
        table, factors = pool(tables, weights)
        # Stretching a law that is mostly 0 would only move its mean.
        if is_intermittent(self.data.y, constants):
            return table
        if self.widened:
            each = log_optimism(self.members, np.minimum(steps, self.horizons[-1]), n)
            inflation = constants.small_sample_inflation / n
            factors = factors * np.exp(np.sum(weights * each, axis=1) + inflation)
        return stretched(table, factors)

    def _ahead(
        self, cleaned: CleanedSeries, times: Times, laws: TabulatedDistribution
    ) -> Array:
        table, constants = self._pooled(cleaned, times), self.cleaner.constants
        if step := cleaned.step:
            undone = constants.step_undone
            return step.restored(table, times.positions, cleaned.stop, undone)
        first = next(iter(self._calibrated))
        if laws.low == 0 and laws.intermittent and not first.model.transform:
            means = first.centres(cleaned, times)
            return _with_means(replace(laws, table=table), means, constants.max_stretch)
        return table

    def _in_sample(self, past: History, times: Times) -> Array:
        cleaned = CleanedSeries.of(past, self.cleaner.outlier_model)
        inside = times.positions.clip(cleaned.start, cleaned.stop - 1)
        table = self._pooled(cleaned, cleaned.times_at(inside))
        return np.where(times.positions[:, None] < cleaned.start, np.nan, table)

    @explained_failures()
    @single_thread()
    @np.errstate(all="ignore")
    def predict(self, past: History, times: Times) -> CopulaPrediction:
        """Return the law of the series at ``times``, given ``past``."""
        if not past.n_seen:
            raise ValueError(
                "No value is known up to the cutoff, so there is nothing to forecast "
                "from. Raise max_history, or update the model with newer values."
            )
        cleaned, constants = self.cleaner.cleaned(past), self.cleaner.constants
        steps = times.positions - cleaned.stop + 1
        table = np.full((len(steps), len(TABLE_SCORES)), np.nan)
        intermittent = is_intermittent(cleaned.filled, constants)
        laws = TabulatedDistribution(table, *cleaned.bounds(constants), intermittent)
        if (ahead := steps > 0).any():
            table[ahead] = self._ahead(cleaned, times.take(ahead), laws)
        if not ahead.all():
            table[~ahead] = self._in_sample(
                past.before(cleaned.stop), times.take(~ahead)
            )
        np.maximum.accumulate(table, axis=1, out=table)  # against rounding
        if not laws.low and np.nanmin(past.y) < 0:
            laws = replace(laws, low=-math.inf)
        # Paths move as the errors of the model that has the most weight.
        heaviest = max(self._calibrated, key=self._calibrated.__getitem__)
        return CopulaPrediction(laws, heaviest.model.spectrum, steps)

    def simulate(self, times: Times, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` new series at consecutive times."""
        paths = simulate(self.scenarios, times, size, rng)
        return paths if np.any(self.scenarios.data.y < 0) else paths.clip(0)

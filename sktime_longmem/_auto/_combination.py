"""Members with their weights, and the quantiles that they give together."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sktime_longmem._auto._backtest import interpolate_horizons
from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._contract import MemberWeights
from sktime_longmem._auto._pool import MEDIAN, pool, stretched
from sktime_longmem._auto._structure import is_intermittent
from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._auto._weights import Optimism
from sktime_longmem._common import Array
from sktime_longmem._prediction import Predictor
from sktime_longmem.distributions import TabulatedDistribution
from sktime_longmem.models import FittedModel, History, Times


@dataclass(frozen=True, eq=False)
class Member:
    """Anything that forecasts, with the name that users see."""

    name: str
    predictor: Predictor
    optimism: Optimism = field(default_factory=Optimism)


def log_optimism(members: list[Member], steps: Array, n: int) -> Array:
    """Return each member's `Optimism.log_factor`, in a row for each step."""
    return np.column_stack([member.optimism.log_factor(steps, n) for member in members])


@dataclass(frozen=True, eq=False)
class Combination:
    """Members with weights that change with the step.

    Attributes
    ----------
    members : list of Member
        The first is a stationary model, which stands in wherever another has no answer.
    horizons, weights : ndarray
        The steps of the backtests, and for each a row with the members' weights.
    data : History
        The cleaned series that they were fitted to.
    widened : bool
        Whether the spread allows for the optimism of the backtests.
    constants : ForecastConstants
        Those of the fit.
    """

    members: list[Member]
    horizons: Array
    weights: Array
    data: History
    widened: bool
    constants: ForecastConstants

    @cached_property
    def calibrated(self) -> dict[CalibratedModel, float]:
        """The members that are models, with their mean weights."""
        pairs = zip(self.members, self.weights.mean(axis=0), strict=True)
        return {
            m.predictor: w for m, w in pairs if isinstance(m.predictor, CalibratedModel)
        }

    @property
    def models(self) -> list[FittedModel]:
        """The models among the members."""
        return [member.model for member in self.calibrated]

    @property
    def model_weights(self) -> dict[FittedModel, float]:
        """The same, with their mean weights. The first also has that of the rules."""
        found = {member.model: weight for member, weight in self.calibrated.items()}
        found[self.models[0]] += 1 - sum(found.values())
        return found

    @property
    def member_weights(self) -> MemberWeights:
        """The members' names, with their weights."""
        names = [member.name for member in self.members]
        return MemberWeights(names, self.horizons, self.weights)

    def table(self, cleaned: CleanedSeries, times: Times) -> Array:
        """Return the table of quantiles that the members give together."""
        n = len(self.data.y)
        steps = np.maximum(times.positions - cleaned.stop + 1, 1)
        weights = interpolate_horizons(self.horizons, steps) @ self.weights
        first, *others = (
            member.predictor.predict(cleaned, times).marginals().quantile_table()
            for member in self.members
        )
        tables = [first, *(np.where(np.isfinite(own), own, first) for own in others)]
        table, factors = pool(tables, weights)
        # Stretching a law that is mostly 0 would only move its mean.
        if is_intermittent(self.data.y, self.constants):
            return table
        if self.widened:
            each = log_optimism(self.members, np.minimum(steps, self.horizons[-1]), n)
            inflation = self.constants.small_sample_inflation / n
            factors = factors * np.exp(np.sum(weights * each, axis=1) + inflation)
        return stretched(table, factors)

    def means(self, cleaned: CleanedSeries, times: Times) -> Array | None:
        """Return the first model's forecasts, if they are means of the values."""
        first = next(iter(self.calibrated))
        return None if first.model.transform else first.centres(cleaned, times)

    def with_means(self, laws: TabulatedDistribution, means: Array | None) -> Array:
        """Return a table in which laws that are mostly 0 have the given `means`.

        Most of such a law's mean lies beyond the deciles that the backtests score,
        whereas least squares forecasts the mean without bias.
        """
        most = self.constants.max_stretch
        if laws.low or not laws.intermittent or means is None:
            return laws.table
        own = laws.mean()
        factors = np.nan_to_num(means / own, nan=1.0)
        # The stretch is full if the median is near 0, and none if it is near the mean.
        skew = np.nan_to_num(2 - 2 * laws.table[:, MEDIAN] / own).clip(0, 1)
        return laws.table * (factors.clip(1 / most, most) ** skew)[:, None]

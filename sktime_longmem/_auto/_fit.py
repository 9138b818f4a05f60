"""What a fit of AutoLongMemory leaves."""

from dataclasses import dataclass, field

from sktime_longmem._auto._contract import AutoPredictor
from sktime_longmem._auto.ranking._candidate import Row
from sktime_longmem._common import Array
from sktime_longmem._prediction import Mixture, ModelPredictor, Positivity
from sktime_longmem._seasons import SeasonPlan
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.models import FitResult, FittedModel, History


@dataclass(frozen=True, eq=False)
class Ranking:
    """A leaderboard, and the fits behind it.

    Attributes
    ----------
    rows : list of dict
        The candidates, best first.
    results, weights
        The fit of the first row and, if they forecast, of the others that have weight.
    positivity : Positivity or None
        With one, a series that was never negative gets no negative forecasts.
    """

    rows: list[Row]
    results: list[FitResult]
    weights: Array
    positivity: Positivity | None = field(default_factory=Positivity)

    @property
    def models(self) -> list[FittedModel]:
        """The models of its fits."""
        return [result.model for result in self.results]

    @property
    def model_weights(self) -> dict[FittedModel, float]:
        """The same, each with its weight."""
        return dict(zip(self.models, self.weights.tolist(), strict=True))

    @property
    def outlier_model(self) -> FittedModel:
        """The model that finds the outliers."""
        return self.models[0]

    def mixture(self) -> Mixture:
        """Return the mixture of its fits."""
        members = [ModelPredictor(model) for model in self.models]
        return Mixture(members, self.weights, self.models[0].data, self.positivity)


@dataclass(eq=False)
class AutoFit:
    """The rows that were fitted, their seasons, and what forecasts and describes them.

    Without an ``ensemble``, the ranking forecasts. With one, the ranking is made when
    it is first asked for.
    """

    data: History
    seasons: SeasonPlan
    ensemble: AutoPredictor | None = None
    ranking: Ranking | None = None
    warnings: list[FitWarning] = field(default_factory=list)

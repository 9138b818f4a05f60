"""What AutoLongMemory asks of whatever makes its forecasts."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

from sktime_longmem._auto.surprises._surprise import Surprise
from sktime_longmem._common import Array
from sktime_longmem._prediction import Simulator
from sktime_longmem.models import FittedMean, FittedModel, History


class MemberWeights(NamedTuple):
    """The members' names, some steps ahead, and a row of weights for each step."""

    names: list[str]
    horizons: Array
    weights: Array


@dataclass(frozen=True)
class Findings:
    """What a forecast takes a series to be.

    Attributes
    ----------
    outliers : dict
        The size of each value that is discounted, by position.
    changes : list of tuple
        Each new level, with the chance that it holds at the next step.
    launch : int or None
        The position at which a constant start ends.
    closed_share, peak_share : float
        The shares of the times at which the series is always 0, and an event recurs.
    is_counted, is_total : bool
        Whether the values are counts, and whether they are a running total.
    """

    outliers: dict[int, float] = field(default_factory=dict)
    changes: list[tuple[Surprise, float]] = field(default_factory=list)
    launch: int | None = None
    closed_share: float = 0.0
    peak_share: float = 0.0
    is_counted: bool = False
    is_total: bool = False


class AutoPredictor(Simulator):
    """A predictor that can say what it is made of, and what it has found."""

    @property
    @abstractmethod
    def member_weights(self) -> MemberWeights:
        """The weights of its members."""

    @abstractmethod
    def findings(self, rows: History) -> Findings:
        """Return what it finds in some rows."""

    @abstractmethod
    def scenario_target(self) -> tuple[History, bool]:
        """Return what new series should resemble, and whether they are stationary."""

    @property
    def model_weights(self) -> dict[FittedModel, float]:
        """The models that forecast the series itself, with their mean weights."""
        return {}

    def window(self, past: History) -> History:
        """Return the part of the past that a forecast depends on."""
        return past

    def beyond_range(self, rows: History) -> list[FittedModel]:
        """Return the models whose transform cannot take what they read of some rows."""
        return []

    @property
    def mean(self) -> FittedMean:
        """A mean that has its terms of the calendar."""
        return FittedMean((), 0)

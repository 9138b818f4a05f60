"""What a combination may try."""

from dataclasses import dataclass, field
from typing import Literal, Self

from sktime_longmem._common import Array
from sktime_longmem._seasons import CalendarSearch, SeasonPlan
from sktime_longmem.models import (
    BoxCox,
    BoxCoxSetting,
    Mean,
    ResponseSpec,
    usual_powers,
)


@dataclass(frozen=True)
class EnsembleOptions:
    """The settings of `fit_ensemble`.

    Attributes
    ----------
    mean : Mean
        The terms that every member has, apart from the regressors.
    response : ResponseSpec or None
        How any regressors may act.
    may_be_linear : bool
        Whether, beside a smooth response, some members have a linear one.
    may_trend : bool
        Whether some members may add a linear trend.
    periods : list of float
        The seasons that the series may have, shortest first.
    seen_once : list of float
        Longer ones, which the data cover more than once but not twice.
    unconfirmed : list of float
        Those of either kind that do not stand out in the data.
    seasons : list of int
        The whole ones that the data confirm.
    calendar : CalendarSearch or None
        The terms that follow the calendar.
    box_cox : float, "auto" or None
        The power of all members; "auto" gives them several transforms.
    orders : tuple of int
        The highest p and q.
    outliers : bool or "auto"
        Whether to discount outliers; "auto" discounts only gross ones.
    heteroscedastic : bool
        Whether the spread follows recent errors and the season.
    widened : bool
        Whether the spread allows for the error in the estimates.
    uncommon_columns : list of int
        The regressors whose effect a panel cannot share: categories and past-only ones.
    """

    mean: Mean
    response: ResponseSpec | None
    may_be_linear: bool
    may_trend: bool
    periods: list[float]
    seen_once: list[float]
    unconfirmed: list[float]
    seasons: list[int]
    calendar: CalendarSearch | None
    box_cox: BoxCoxSetting
    orders: tuple[int, int]
    outliers: bool | Literal["auto"]
    heteroscedastic: bool
    widened: bool
    uncommon_columns: list[int] = field(default_factory=list)

    @classmethod
    def plain(cls, seasons: SeasonPlan) -> Self:
        """Return the usual options for a series without regressors or a calendar."""
        return cls(
            mean=Mean.of(),
            response=None,
            may_be_linear=True,
            may_trend=True,
            periods=seasons.possible,
            seen_once=[],
            unconfirmed=[s for s in seasons.possible if s not in seasons.confirmed],
            seasons=seasons.whole,
            calendar=None,
            box_cox="auto",
            orders=(2, 1),
            outliers="auto",
            heteroscedastic=True,
            widened=True,
        )

    def powers(self, y: Array) -> list[float | None]:
        """Return the given power, or else none and the lowest that suits ``y``."""
        if not isinstance(self.box_cox, str):
            return [self.box_cox]
        return usual_powers(y)


def box_cox(power: float | None) -> BoxCox | None:
    """Return the transform of a power, if there is one."""
    return None if power is None else BoxCox(power)


def describe_power(power: float | None) -> str:
    """Return what a member is fitted to, as the end of its name."""
    names = {None: "values", 0.0: "logarithms", 0.5: "square roots"}
    return f"of the {names.get(power) or f'power {power:g}'}"

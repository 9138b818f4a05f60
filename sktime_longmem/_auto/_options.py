"""What a combination may try."""

from dataclasses import dataclass
from typing import Literal

from sktime_longmem._common import Array
from sktime_longmem._seasons import CalendarSearch
from sktime_longmem.models import BoxCoxSetting, Mean, usual_powers


@dataclass(frozen=True)
class EnsembleOptions:
    """The settings of `fit_ensemble`.

    Attributes
    ----------
    mean : Mean
        The terms that every member has.
    may_trend : bool
        Whether some members may add a linear trend.
    periods : list of float
        The seasons that the series may have, shortest first.
    unconfirmed : list of float
        Those of them that do not stand out in the data.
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
    """

    mean: Mean
    may_trend: bool
    periods: list[float]
    unconfirmed: list[float]
    seasons: list[int]
    calendar: CalendarSearch | None
    box_cox: BoxCoxSetting
    orders: tuple[int, int]
    outliers: bool | Literal["auto"]
    heteroscedastic: bool
    widened: bool

    def powers(self, y: Array) -> list[float | None]:
        """Return the given power, or else none and the lowest that suits ``y``."""
        if not isinstance(self.box_cox, str):
            return [self.box_cox]
        return usual_powers(y)


def describe_power(power: float | None) -> str:
    """Return the end of a member's name."""
    if power is None:
        return ""
    return {0.0: ", logarithms", 0.5: ", square roots"}.get(power, f", power {power:g}")

"""What a ranking may try, and by what it ranks."""

from dataclasses import dataclass

from sktime_longmem._seasons import CalendarSearch
from sktime_longmem.estimation import Method
from sktime_longmem.models import CriterionName, Family, Mean


@dataclass(frozen=True)
class RankingOptions:
    """The settings of `rank`.

    Attributes
    ----------
    families : dict
        Those to search by their exact likelihood, by name.
    conditional : bool
        Whether to add conditional fits: SARFIMA, or else a robust ARFIMA.
    chosen : bool
        Whether the user has named the families, so that none may be left out.
    mean : Mean
        The terms that every candidate has.
    may_trend : bool
        Whether a linear trend may be added.
    calendar : CalendarSearch or None
        The holidays.
    sp : float or None
        The period whose harmonics may be added to the mean.
    seasons : list of int
        The periods of the SARFIMA candidates, shortest first.
    is_seasonal : bool
        Whether they are surely seasons, rather than a cycle.
    powers : list
        The Box-Cox powers, of which one is chosen for all candidates.
    orders : tuple of int
        The highest p and q.
    method : Method
        How the families are estimated.
    criterion : str
        One of `CRITERIA`.
    combine : bool
        Whether several candidates get weight.
    """

    families: dict[str, Family]
    conditional: bool
    chosen: bool
    mean: Mean
    may_trend: bool
    calendar: CalendarSearch | None
    sp: float | None
    seasons: list[int]
    is_seasonal: bool
    powers: list[float | None]
    orders: tuple[int, int]
    method: Method
    criterion: CriterionName
    combine: bool

"""What a search may try, and how it ranks and combines."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchOptions:
    """The settings of `select`.

    Attributes
    ----------
    sp : float or None
        The period whose harmonics the likelihood search may add to the mean.
    seasons : list of int
        The periods of the conditional candidates, shortest first.
    rivals : list of int
        Other periods that the data show more clearly. They get candidates too.
    orders : tuple of int
        The highest p and q.
    sinusoids, trend : bool
        Whether the mean may gain sinusoids that were not declared, and a trend.
    conditional : bool
        Whether there are conditional candidates.
    outliers : bool or "auto"
        Whether to discount outliers; "auto" discounts only gross ones.
    """

    sp: float | None
    seasons: list[int]
    rivals: list[int]
    orders: tuple[int, int]
    sinusoids: bool
    trend: bool
    conditional: bool
    outliers: bool | str
    criterion: str
    combine: bool

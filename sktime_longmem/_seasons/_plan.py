"""The seasons of a series, from its index, its values and what the user says."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._seasons._periods import (
    confirm_seasons,
    covered_seasons,
    find_seasons,
    rival_seasons,
    shows_season,
)
from sktime_longmem.exceptions import FitWarning, SeasonalityWarning
from sktime_longmem.models import MAX_PERIOD

_SAME_PERIOD = 0.02  # a search that comes this close has found a season of the calendar
_MAX_ROUNDED = 60  # a longer season that is not whole drifts too far from a whole one
# In data without dates, a season this long may be a day, so a week is proposed too.
_SHORTEST_DAY, _WEEKS_NEEDED = 24, 3


class SeasonPlan(NamedTuple):
    """Periods in steps, shortest first.

    Attributes
    ----------
    confirmed : list of float
        Those that were given, or that stand out in the data.
    possible : list of float
        Those for models in which an absent season costs nothing.
    whole : list of int
        Those for seasonal filters.
    rivals : list of int
        Those that the data show more clearly than the given ones.
    """

    confirmed: list[float]
    possible: list[float]
    whole: list[int]
    rivals: list[int]

    def warnings(self, sp: object, n: int) -> list[FitWarning]:
        """Return where ``n`` values contradict the ``sp`` that a user has given."""
        texts = []
        if covered_seasons(self.confirmed, n) != self.confirmed:
            texts.append(
                f"sp={sp!r} has a season that {n} values do not show twice, so the "
                "forecast ignores it. Use more data, or leave that period out."
            )
        if self.rivals:
            texts.append(
                f"The series repeats every {self.rivals[0]} steps more clearly than "
                f"sp={sp!r} says, and the forecast allows for that. Check sp, and "
                "whether rows are absent."
            )
        return [SeasonalityWarning(text) for text in texts]

    def borrowing(self, periods: list[float], n: int) -> "SeasonPlan":
        """Return the plan with those of some seasons that ``n`` values cannot show."""
        unseen = {*periods} - {*covered_seasons(periods, n)}
        return self._replace(confirmed=sorted({*self.confirmed, *unseen}))

    @property
    def first(self) -> float | None:
        """The first season that beats a given one, or else the first confirmed."""
        periods = self.rivals or self.confirmed
        return periods[0] if periods else None


def usual_seasons(plans: list[SeasonPlan]) -> list[float]:
    """Return the seasons that most of the series which can show them confirm."""
    confirmed = Counter(s for plan in plans for s in plan.confirmed)
    possible = Counter(s for plan in plans for s in plan.possible)
    return [s for s, count in confirmed.items() if 2 * count > possible[s] > 1]


def given_seasons(y: Array, periods: Sequence[float]) -> SeasonPlan:
    """Return the plan for periods that the user has named."""
    possible = covered_seasons(periods, len(y))
    # A filter needs one season to start, and more to learn from.
    usable = [s for s in possible if s <= min(len(y) / 2, MAX_PERIOD)]
    whole = sorted({round(s) for s in usable if s <= _MAX_ROUNDED or not s % 1})
    rivals = rival_seasons(y, whole)
    return SeasonPlan([*periods], sorted({*possible, *rivals}), rivals or whole, rivals)


def found_seasons(y: Array, proposed: Sequence[float], whole: list[int]) -> SeasonPlan:
    """Return the plan for the periods of an index, of which some are ``whole``."""
    possible = covered_seasons(proposed, len(y))
    others = [s for s in possible if s not in whole and shows_season(y, s)]
    if confirmed := confirm_seasons(y, whole):
        # A week holds days, even if their own harmonics are faint.
        inside = [s for s in whole if s <= confirmed[-1]]
        return SeasonPlan(sorted(inside + others), possible, inside, [])
    found = find_seasons(y)
    for period in possible:
        if found and math.isclose(found[0], period, rel_tol=_SAME_PERIOD):
            rounded = found[:1] if period <= _MAX_ROUNDED else []
            return SeasonPlan(sorted({*others, period}), possible, rounded, [])
    possible = sorted({*possible, *found})
    if not proposed and len(found) == 1:
        weeks = np.floor(len(y) / (7 * found[0]))
        if found[0] >= _SHORTEST_DAY and weeks >= _WEEKS_NEEDED:
            possible.append(7 * found[0])
    return SeasonPlan(sorted(found + others), possible, found, [])

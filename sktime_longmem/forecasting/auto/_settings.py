"""What the arguments of AutoLongMemory ask for, and where the data contradict them."""

import math
from typing import TYPE_CHECKING, cast

from sktime_longmem._combination import CombinationOptions
from sktime_longmem._common import Array, check_choice, check_integer
from sktime_longmem._ranking import (
    FAMILY_KINDS,
    MAX_SEASONAL_MEMORY,
    RankingOptions,
)
from sktime_longmem._seasons import (
    DAY,
    CalendarSearch,
    SeasonPlan,
    covered_seasons,
    found_seasons,
    given_seasons,
    is_sharp,
)
from sktime_longmem._series import LocalClock
from sktime_longmem.distributions import LAWS
from sktime_longmem.estimation import Method, resolve_method
from sktime_longmem.exceptions import (
    DroppedRegressorWarning,
    FitWarning,
    SeasonalityWarning,
    ZeroVarianceWarning,
)
from sktime_longmem.forecasting.auto._fit import AutoFit
from sktime_longmem.forecasting.auto._rows import (
    check_families,
    prototype,
)
from sktime_longmem.models import (
    CRITERIA,
    MAX_SEASONS,
    Mean,
    check_box_cox,
    check_periods,
)

if TYPE_CHECKING:
    from sktime_longmem.forecasting.auto._forecaster import AutoLongMemory

_CHOICES = {
    "information_criterion": CRITERIA,
    "combine": (True, False),
    "outliers": ("auto", True, False),
    "heteroscedastic": (True, False),
    "trend": ("auto", "n", "c", "ct"),
    "innovations": ("auto", *LAWS),
    "parameter_uncertainty": ("auto", True, False),
}
# The only warnings of a candidate that also hold for a mixture.
_OWN_WARNINGS = ZeroVarianceWarning, DroppedRegressorWarning


def check_arguments(model: "AutoLongMemory") -> None:
    """Refuse bad values before any work is done."""
    for name, choices in _CHOICES.items():
        check_choice(name, getattr(model, name), choices)
    check_families(model.families)
    resolve_method(model.method)


def first_period(seasons: SeasonPlan) -> float | None:
    """Return the first season that beats a given one, or else the first confirmed."""
    periods = seasons.rivals or seasons.confirmed
    return periods[0] if periods else None


def plan_seasons(model: "AutoLongMemory", y: Array) -> SeasonPlan:
    """Return the seasons that were given, or else those that are found."""
    if model.sp is not None:
        periods = check_periods(model.sp)
        if len(periods) > MAX_SEASONS:
            raise ValueError(
                f"sp takes at most {MAX_SEASONS} periods; got {model.sp!r}."
            )
        return given_seasons(y, periods)
    if "sarfima" not in check_families(model.families):
        return SeasonPlan([], [], [], [])
    timeline = model._observations.timeline
    return found_seasons(y, timeline.proposed_seasons(), timeline.seasons())


def combination_options(
    model: "AutoLongMemory", seasons: SeasonPlan
) -> CombinationOptions:
    """Return what the arguments ask of the combination."""
    timeline, periods = model._observations.timeline, seasons.possible
    calendar = None
    if clock := LocalClock.of(timeline, model.holidays):
        year = timeline.year() if clock.step <= DAY else None
        years = [s for s in periods if year and math.isclose(s, year, rel_tol=0.01)]
        has_year = any(s in seasons.confirmed for s in years)
        if clock.step < DAY:
            # A year of hours is more than the members read, so it is only a shape.
            periods, has_year = [s for s in periods if s not in years], bool(years)
        dates = bool(seasons.confirmed) or model.sp is None
        calendar = CalendarSearch(clock, dates, tuple(periods), has_year)
    return CombinationOptions(
        mean=Mean.checked(
            model.trend.replace("auto", "c"), model._observations.columns, None
        ),
        may_trend=model.trend == "auto",
        periods=periods,
        unconfirmed=[s for s in periods if s not in seasons.confirmed + seasons.whole],
        seasons=seasons.whole,
        calendar=calendar,
        box_cox=check_box_cox(model.box_cox),
        orders=(
            check_integer("max_p", model.max_p, 0, 10),
            check_integer("max_q", model.max_q, 0, 10),
        ),
        outliers=model.outliers if model.outliers == "auto" else bool(model.outliers),
        heteroscedastic=bool(model.heteroscedastic),
        widened=bool(model.parameter_uncertainty),
    )


def ranking_options(
    model: "AutoLongMemory", fitted: AutoFit, shared: CombinationOptions
) -> RankingOptions:
    """Return what the arguments ask of the leaderboard."""
    names, seasons = check_families(model.families), fitted.seasons
    conditional, sp = "sarfima" in names, first_period(seasons)
    if conditional and sp and sp > MAX_SEASONAL_MEMORY:
        sp = None
    whole = seasons.whole if conditional else []
    clock = model.holidays is not None and cast(CalendarSearch, shared.calendar).clock
    return RankingOptions(
        families={
            name: prototype(name, sp).build_family()
            for name in names
            if name in FAMILY_KINDS and (sp or FAMILY_KINDS[name] != "seasonal")
        },
        conditional=conditional,
        chosen=model.families is not None,
        mean=shared.mean,
        may_trend=shared.may_trend,
        calendar=CalendarSearch(clock) if clock else None,
        sp=sp,
        seasons=whole,
        # One line that a search has found may as well be a cycle.
        is_seasonal=bool(
            whole and (model.sp is not None or is_sharp(fitted.data.y, whole))
        ),
        powers=shared.powers(fitted.data.y)[: 2 if conditional else 1],
        orders=shared.orders,
        method=Method(resolve_method(model.method), model._seed()),
        criterion=model.information_criterion,
        combine=bool(model.combine),
    )


def warnings(
    model: "AutoLongMemory", fitted: AutoFit, rivals: list[int]
) -> list[FitWarning]:
    """Return the warnings of a fit. ``rivals`` are seasons that beat a given one."""
    found: list[FitWarning] = []
    n = len(fitted.data.y)
    if fitted.description:
        of_best = fitted.description.results[0].messages.warnings
        found = [each for each in of_best if isinstance(each, _OWN_WARNINGS)]
    periods = fitted.seasons.confirmed
    if model.sp is not None and covered_seasons(periods, n) != periods:
        found.append(
            SeasonalityWarning(
                f"sp={model.sp!r} has a season that {n} values do not show twice, so "
                "the forecast ignores it. Use more data, or leave that period out."
            )
        )
    if model.sp is not None and rivals:
        found.append(
            SeasonalityWarning(
                f"The series repeats every {rivals[0]} steps more clearly than "
                f"sp={model.sp!r} says, and the forecast allows for that. Check sp, "
                "and whether rows are absent."
            )
        )
    return found

"""What the arguments of AutoLongMemory ask for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sktime_longmem._auto import (
    FAMILY_KINDS,
    MAX_SEASONAL_MEMORY,
    AutoFit,
    EnsembleOptions,
    RankingOptions,
    is_running_total,
)
from sktime_longmem._common import Array, check_choice, check_integer
from sktime_longmem._seasons import (
    DAY,
    CalendarSearch,
    SeasonPlan,
    found_seasons,
    given_seasons,
    is_sharp,
    repeats,
    seasons_seen_once,
)
from sktime_longmem._series import HolidaySetting, LocalClock, Observations
from sktime_longmem.distributions import LAWS, LawName
from sktime_longmem.estimation import Estimator, Method, MethodName, resolve_method
from sktime_longmem.forecasting._options import ResponseName
from sktime_longmem.forecasting.auto._rows import (
    check_families,
    prototype,
)
from sktime_longmem.models import (
    CRITERIA,
    MAX_SEASONS,
    MAX_SMOOTH_REGRESSORS,
    BoxCoxSetting,
    CriterionName,
    History,
    Mean,
    Regressors,
    ResponseSpec,
    TrendName,
    check_box_cox,
    check_periods,
)


class FitPlan(NamedTuple):
    """A fit with its seasons, the rows that are to be modelled, and how."""

    fitted: AutoFit
    rows: History
    options: EnsembleOptions
    wants_ensemble: bool

    @property
    def is_total(self) -> bool:
        """Whether the rows are the increments of a running total."""
        return self.rows is not self.fitted.data


@dataclass(frozen=True)
class Settings:
    """The arguments of `AutoLongMemory` that shape a fit, and what it has observed."""

    observations: Observations
    regressors: Regressors
    seed: int
    families: list[str] | None
    max_p: int
    max_q: int
    sp: float | Sequence[float] | None
    information_criterion: CriterionName
    combine: bool
    method: MethodName | Estimator
    trend: TrendName | Literal["auto"]
    innovations: LawName | Literal["auto"]
    heteroscedastic: bool
    parameter_uncertainty: bool | Literal["auto"]
    box_cox: BoxCoxSetting
    outliers: bool | Literal["auto"]
    holidays: HolidaySetting
    response: ResponseName | Literal["auto"]

    def __post_init__(self) -> None:
        if str(self.trend) == "smooth":
            raise ValueError(
                "AutoLongMemory follows a moving level without a smooth trend. For "
                "trend='smooth', name a model, such as ARFIMA or Multiscale."
            )
        choices = {
            "information_criterion": CRITERIA,
            "response": ("auto", "linear", "smooth"),
            "combine": (True, False),
            "outliers": ("auto", True, False),
            "heteroscedastic": (True, False),
            "trend": ("auto", "n", "c", "ct"),
            "innovations": ("auto", *LAWS),
            "parameter_uncertainty": ("auto", True, False),
        }
        for name, allowed in choices.items():
            check_choice(name, getattr(self, name), allowed)
        check_families(self.families)
        resolve_method(self.method)

    @property
    def wants_ensemble(self) -> bool:
        """Whether no argument asks for the ranked models to forecast."""
        return self.families is None and self.combine and self.innovations == "auto"

    def sums_increments(self, data: History) -> bool:
        """Return whether a series is a running total, whose increments are forecast.

        Regressors, a power and a trend describe the totals, so they rule that out.
        """
        is_plain = self.trend == "auto" and self.box_cox in ("auto", None)
        return self.wants_ensemble and is_plain and is_running_total(data)

    def seasons(self, y: Array) -> SeasonPlan:
        """Return the seasons that were given, or else those that are found."""
        if self.sp is not None:
            periods = check_periods(self.sp)
            if len(periods) > MAX_SEASONS:
                raise ValueError(
                    f"sp takes at most {MAX_SEASONS} periods; got {self.sp!r}."
                )
            return given_seasons(y, periods)
        if "sarfima" not in check_families(self.families):
            return SeasonPlan([], [], [], [])
        timeline = self.observations.timeline
        return found_seasons(y, timeline.proposed_seasons(), timeline.seasons())

    def _response(self, periods: list[float]) -> ResponseSpec | None:
        seen = self.observations
        is_smooth = self.response == "smooth"
        is_smooth |= (
            self.response == "auto" and len(seen.columns) <= MAX_SMOOTH_REGRESSORS
        )
        if not seen.columns:
            return None
        return ResponseSpec(self.regressors, is_smooth, seen.past_only, tuple(periods))

    def ensemble_options(self, y: Array, seasons: SeasonPlan) -> EnsembleOptions:
        """Return what the arguments ask of the ensemble."""
        timeline, periods = self.observations.timeline, seasons.possible
        calendar = None
        if clock := LocalClock.of(timeline, self.holidays):
            year = timeline.year() if clock.step <= DAY else None
            years = [s for s in periods if year and math.isclose(s, year, rel_tol=0.01)]
            has_year = any(s in seasons.confirmed for s in years)
            if clock.step < DAY:
                # A year of hours is more than the members read, so it is only a shape.
                periods, has_year = [s for s in periods if s not in years], bool(years)
            dates = bool(seasons.confirmed) or self.sp is None
            calendar = CalendarSearch(clock, dates, tuple(periods), has_year)
        proposed = timeline.proposed_seasons() if self.sp is None else []
        if calendar and calendar.clock.step < DAY:
            proposed = [s for s in proposed if not calendar.has_year_among([s])]
        longer = [s for s in proposed if s > max(seasons.possible, default=0)]
        seen_once = seasons_seen_once(longer, len(y))
        confirmed = seasons.confirmed + seasons.whole
        confirmed += [s for s in seen_once if repeats(y, s)]
        seen, trend = self.observations, "c" if self.trend == "auto" else self.trend
        return EnsembleOptions(
            mean=Mean.of(trend),
            response=self._response(periods),
            may_be_linear=self.response != "smooth",
            may_trend=self.trend == "auto",
            periods=periods,
            seen_once=seen_once,
            unconfirmed=[s for s in periods + seen_once if s not in confirmed],
            seasons=seasons.whole,
            calendar=calendar,
            box_cox=check_box_cox(self.box_cox),
            orders=(
                check_integer("max_p", self.max_p, 0, 10),
                check_integer("max_q", self.max_q, 0, 10),
            ),
            outliers="auto" if self.outliers == "auto" else bool(self.outliers),
            heteroscedastic=bool(self.heteroscedastic),
            widened=bool(self.parameter_uncertainty),
            uncommon_columns=[*seen.categories, *seen.past_only],
        )

    def ranking_options(
        self, fitted: AutoFit, shared: EnsembleOptions
    ) -> RankingOptions:
        """Return what the arguments ask of the leaderboard."""
        names, seasons = check_families(self.families), fitted.seasons
        conditional, sp = "sarfima" in names, seasons.first
        if conditional and sp and sp > MAX_SEASONAL_MEMORY:
            sp = None
        whole = seasons.whole if conditional else []
        holidays = None
        if shared.calendar and self.holidays is not None:
            holidays = CalendarSearch(shared.calendar.clock)
        return RankingOptions(
            families={
                name: prototype(name, sp).build_family()
                for name in names
                if name in FAMILY_KINDS and (sp or FAMILY_KINDS[name] != "seasonal")
            },
            conditional=conditional,
            chosen=self.families is not None,
            mean=shared.mean.with_term(self.regressors),
            may_trend=shared.may_trend,
            calendar=holidays,
            sp=sp,
            seasons=whole,
            # One line that a search has found may as well be a cycle.
            is_seasonal=bool(
                whole and (self.sp is not None or is_sharp(fitted.data.y, whole))
            ),
            powers=shared.powers(fitted.data.y)[: 2 if conditional else 1],
            orders=shared.orders,
            method=Method(resolve_method(self.method), self.seed),
            criterion=self.information_criterion,
            combine=bool(self.combine),
        )

"""Fit `AutoLongMemory` to the series of a panel, so that they learn from each other."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial

import pandas as pd

from sktime_longmem._auto import (
    Ensemble,
    PanelSeries,
    Sibling,
    fit_together,
    groups_of,
    panel_seasons,
)
from sktime_longmem._seasons import CalendarSearch, usual_seasons
from sktime_longmem._series import LocalClock, Timeline
from sktime_longmem._sktime import Runner, about_series
from sktime_longmem._warnings import warn, warn_once
from sktime_longmem.exceptions import FitFailedWarning
from sktime_longmem.forecasting._base import PredictiveForecaster
from sktime_longmem.forecasting._fallback import estimated_or_replaced
from sktime_longmem.forecasting.auto._forecaster import AutoLongMemory
from sktime_longmem.forecasting.auto._settings import FitPlan
from sktime_longmem.forecasting.panel._alignment import Alignment, aligned


def can_share(prototype: PredictiveForecaster) -> bool:
    """Return whether no argument asks for models that only a series alone can have."""
    return (
        isinstance(prototype, AutoLongMemory)
        and prototype.families is None
        and bool(prototype.combine)
        and prototype.innovations == prototype.trend == "auto"
    )


class Observer:
    """Gives new models their data, far sooner than sktime's ``fit`` would.

    The panel has passed sktime's checks, and equal indexes have the same timeline.
    """

    def __init__(self, prototype: PredictiveForecaster) -> None:
        self._prototype, self._params = prototype, prototype.get_params(deep=False)
        self._last: tuple[pd.Index, PredictiveForecaster] | None = None

    def __call__(self, y: pd.DataFrame, X: pd.DataFrame | None) -> PredictiveForecaster:
        """Return a model with the observations of one series, but no estimates."""
        model = type(self._prototype)(**self._params)
        model.set_config(**self._prototype.get_config())
        timeline = None
        if self._last and self._last[0].equals(y.index):
            timeline = self._last[1]._observations.timeline
        model._observe(model._take_checked(y), X, timeline)
        self._last = y.index, model
        return model


def _calendar(
    timeline: Timeline, model: AutoLongMemory, plans: list[FitPlan]
) -> CalendarSearch | None:
    """Return what to look for in the panel's calendar: what any series looks for."""
    searches = [each.options.calendar for each in plans if each.options.calendar]
    clock = LocalClock.of(timeline, model.holidays)
    if clock is None or not searches:
        return None
    longest = max(searches, key=lambda each: len(each.periods))
    dates, year = any(s.dates for s in searches), any(s.year for s in searches)
    return CalendarSearch(clock, dates, longest.periods, year)


def _together(
    group: list[Sibling], periods: list[float], calendar: CalendarSearch | None
) -> list[Ensemble]:
    """Return the ensembles of a group, or none if rounding defeats their fit."""
    try:
        return fit_together(group, periods, calendar)
    except ValueError as error:
        message = f"The series are fitted alone, as they cannot be together: {error}"
        warn(FitFailedWarning(message), stacklevel=2)
        return []


def _shared_ensembles(
    model: AutoLongMemory,
    plans: dict[int, FitPlan],
    alignment: Alignment,
    runner: Runner,
) -> dict[int, Ensemble]:
    """Return the ensembles of those of some like series that gain from sharing."""
    numbers = [*plans]
    panel = [
        PanelSeries(p.rows, p.options, alignment.offsets[i]) for i, p in plans.items()
    ]
    if len(panel) < 2 or all(each.is_long for each in panel):
        return {}
    search = model.sp is None and not alignment.timeline.proposed_seasons()
    periods = panel_seasons(panel, search=search)
    calendar = _calendar(alignment.timeline, model, [*plans.values()])
    jobs = [partial(Sibling.of, each) for each in panel]
    siblings = [each.value for each in runner.run(jobs, "Cleaning", "series")]
    groups = [
        {k: sibling for k in group if (sibling := siblings[k])}
        for group in groups_of(panel)
    ]
    groups = [group for group in groups if len(group) > 1]
    fits = [partial(_together, [*g.values()], periods, calendar) for g in groups]
    found: dict[int, Ensemble] = {}
    for group, outcome in zip(
        groups, runner.run(fits, "Sharing", "group"), strict=True
    ):
        for warning in outcome.warnings:
            warn(warning, stacklevel=8)
        pairs = zip(group, outcome.value, strict=False)
        found |= {numbers[k]: each for k, each in pairs if not panel[k].is_long}
    usual = usual_seasons([each.fitted.seasons for each in plans.values()])
    for i in found:
        fitted = plans[i].fitted
        fitted.seasons = fitted.seasons.borrowing(usual, len(fitted.data.y))
    return found


def _plans(models: list[AutoLongMemory]) -> dict[int, FitPlan]:
    """Return the plan of each series that has one. The others will say why not."""
    plans = {}
    for i, model in enumerate(models):
        with suppress(ValueError):
            plans[i] = model._plan()
    return plans


def _estimated(
    model: AutoLongMemory, label: Hashable, estimate: Callable[[], object] | None
) -> PredictiveForecaster:
    with about_series(label):
        return estimated_or_replaced(model, estimate)


def estimate_together(
    models: list[AutoLongMemory],
    labels: list[Hashable],
    heights: list[int],
    wanted: list[int],
    runner: Runner,
) -> dict[int, PredictiveForecaster]:
    """Estimate the models with the ``wanted`` numbers, from the data of them all.

    Only those with the same step and height in a hierarchy learn from each other, and
    running totals only from running totals. A series that is long, constant or without
    such a sibling is fitted alone.
    """
    plans = _plans(models)
    ensembles: dict[int, Ensemble] = {}
    for alignment in aligned([*models]):
        kinds: dict[tuple[bool, int], dict[int, FitPlan]] = defaultdict(dict)
        for i in sorted(alignment.offsets.keys() & plans.keys()):
            kinds[plans[i].is_total, heights[i]][i] = plans[i]
        for like in kinds.values():
            ensembles |= _shared_ensembles(models[0], like, alignment, runner)

    shared = {
        i: partial(
            _estimated,
            models[i],
            labels[i],
            partial(models[i]._complete, plans[i], ensembles[i]),
        )
        for i in wanted
        if i in ensembles
    }
    alone = {
        i: partial(_estimated, models[i], labels[i], None)
        for i in wanted
        if i not in shared
    }
    # What is left to do for the shared ones is less than sending them to a worker.
    outcomes = dict(
        zip(shared, Runner().outcomes(shared.values(), len(shared)), strict=True)
    )
    outcomes |= zip(
        alone, runner.run([*alone.values()], "Fitting", "series"), strict=True
    )
    warn_once(
        ((labels[i], outcomes[i].warnings) for i in wanted), "Series", stacklevel=7
    )
    return {i: outcomes[i].value for i in wanted}

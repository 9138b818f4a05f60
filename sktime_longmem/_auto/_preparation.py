"""Fit what prepares a series for the members."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._cleaning import Cleaner
from sktime_longmem._auto._closures import Closures
from sktime_longmem._auto._held_out import PenalisedFitter
from sktime_longmem._auto._options import EnsembleOptions, box_cox
from sktime_longmem._auto._peaks import Peaks
from sktime_longmem._auto._sarfima import robust_sarfima
from sktime_longmem._auto._special_dates import DateVariation
from sktime_longmem._auto.surprises._search import SurpriseModel
from sktime_longmem._auto.surprises._surprise import without
from sktime_longmem._common import Array
from sktime_longmem._seasons import event_effects
from sktime_longmem.models import FittedModel, FittedTerm, History

#: Fits the model that judges surprises, to a power of some rows less some terms.
ModelFitter = Callable[
    [History, EnsembleOptions, float | None, list[FittedTerm]], FittedModel
]


def _values_read(options: EnsembleOptions) -> int:
    wanted = tuned.SEASONS_READ * max(options.periods, default=0)
    length = int(min(max(wanted, tuned.VALUES_READ), tuned.MAX_VALUES_READ))
    return max(length, tuned.MIN_SEASONS * max(options.seasons, default=0))


def _closures(data: History, options: EnsembleOptions) -> Closures:
    constants = tuned.FORECAST
    clock = options.calendar.clock if options.calendar else None
    stray_rate = tuned.STRAY_RATE if options.outliers else 0.0
    return Closures.of(data, options.periods, clock, stray_rate, constants.significance)


def _surprise_model(
    model: FittedModel, rows: History, options: EnsembleOptions
) -> SurpriseModel | None:
    if not options.outliers:
        return None
    prior = tuned.FORECAST.surprises
    if options.outliers is True:
        prior = replace(prior, gross=1.0)
    seasons = {
        period: tuned.FORECAST.significance if period in options.unconfirmed else 1.0
        for period in options.periods + options.seen_once
    }
    changes_from = rows.stop - min(tuned.SPAN_VALUES, len(rows.y) // 2)
    return SurpriseModel(model, seasons, changes_from, prior)


def _power(y: Array, options: EnsembleOptions) -> float | None:
    """Return the scale on which surprises are judged."""
    if options.box_cox == "auto" and np.nanmin(y) >= 0:
        # Square roots lie between noise that adds to a level and noise that scales it.
        return 0.5
    return options.powers(y)[0]


def fit_cleaner(
    data: History, options: EnsembleOptions, fit_model: ModelFitter = robust_sarfima
) -> tuple[Cleaner, PenalisedFitter]:
    """Return a series' cleaner, whose model has not seen any new level.

    It comes with the fitter of its penalised terms, which the members share.
    """
    closures, length = _closures(data, options), _values_read(options)
    opened, prior = closures.without(data).trimmed(), tuned.FORECAST.surprises
    clock = closures.times.clock
    peaks = Peaks.of(opened.latest(length), options.periods, clock, prior)
    opened = peaks.times.without(opened).trimmed()
    power = _power(opened.y, options)
    penalised = PenalisedFitter(opened, options, box_cox(power))

    def fitted_to(whole: History) -> Cleaner:
        terms = next(penalised.fit(whole, box_cox(power))).terms
        rows = whole.latest(length)
        model = fit_model(rows, options, power, terms)
        return Cleaner(
            model=model,
            surprises=_surprise_model(model, rows, options),
            closures=closures,
            peaks=peaks,
            date_variation=DateVariation.of(model, rows),
            changes=[],
            start=data.start,
            length=length,
            constants=tuned.FORECAST,
        )

    cleaner = fitted_to(opened)
    # A robust fit shrugs off an outlier, but it takes a new level for a long memory.
    # So any that may be one is judged again, by a model that has not seen it.
    found = cleaner.explanations(cleaner.window(data))
    if changes := max((each.changes for each in found), key=len):
        rest = without(changes, opened)
        cleaner = fitted_to(replace(rest, y=rest.y.clip(0)) if power == 0.5 else rest)
        cleaner.changes.extend(cleaner.explanations(cleaner.window(data))[0].changes)
    return cleaner, penalised


def for_calendar(data: History, cleaner: Cleaner) -> History:
    """Return all the data without their surprises, but for those on special dates."""
    opened = cleaner.ordinary(data)
    explanation = cleaner.explanations(cleaner.window(data))[0]
    is_special = event_effects(cleaner.model.mean, opened.times) != 0
    kept = without(explanation.changes, opened).y
    y = np.where(is_special, kept, without(explanation.surprises, opened).y)
    return replace(opened, y=y).trimmed()

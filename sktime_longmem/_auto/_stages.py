"""The automatic forecast, as a sequence of stages.

1. Take out a constant start, the closed times, the recurring peaks and the surprises.
2. Fit the members to what is left.
3. Choose the past values that are forecast at each horizon.
4. Calibrate each model's spread on its errors there, with its flexible terms held out.
5. Score every member's quantiles of those values.
6. Weigh the members by their losses.

`Ensemble.predict` weighs the surprises of the latest past in the same way, and mixes
the members' forecasts over the explanations that remain.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._backtest import (
    backtest_horizons,
    backtest_losses,
)
from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._combination import Combination, Member, log_optimism
from sktime_longmem._auto._ensemble import Ensemble, for_new_series
from sktime_longmem._auto._members import MemberFitter, ModelCandidate, RuleCandidate
from sktime_longmem._auto._naive import Naive
from sktime_longmem._auto._options import EnsembleOptions
from sktime_longmem._auto._preparation import fit_cleaner, for_calendar
from sktime_longmem._auto._structure import launch
from sktime_longmem._auto._weights import weigh
from sktime_longmem._auto.surprises._search import NEGLIGIBLE
from sktime_longmem._auto.surprises._surprise import without
from sktime_longmem._prediction import Predictor
from sktime_longmem._warnings import held_warnings
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import AtomSum, explained_failures, single_thread


def _members(
    models: list[ModelCandidate],
    rules: list[RuleCandidate],
    calibrate: Callable[[FittedModel], CalibratedModel],
) -> tuple[list[Member], list[Predictor]]:
    """Return the members, and the versions of them that are scored.

    A model gets the spread of its own past errors; a rule has its own.
    """
    scored = [calibrate(each.held_out) for each in models]
    members = [
        Member(each.name, replace(calibrated, model=each.fitted), each.optimism)
        for each, calibrated in zip(models, scored, strict=True)
    ]
    members += [Member(each.fitted.name, each.fitted) for each in rules]
    return members, [*scored, *(each.held_out for each in rules)]


def _run_stages(data: History, options: EnsembleOptions) -> Ensemble:
    cleaner, penalised = fit_cleaner(data, options)
    cleaned, whole = cleaner.cleaned(data), for_calendar(data, cleaner)
    fitter = MemberFitter(whole, cleaned, options, penalised)
    models, rules, stationary = fitter.fit()

    horizons = backtest_horizons(cleaned, fitter.first_origin, options.periods)
    periods = fitter.covered if options.heteroscedastic else None
    calibrate = partial(
        CalibratedModel.fit, cleaned=cleaned, horizons=horizons, periods=periods
    )
    members, scored = _members(models, rules, calibrate)
    losses = backtest_losses(scored, cleaned, horizons)

    steps = np.array([horizon.step for horizon in horizons])
    weights = weigh(
        losses,
        log_optimism(members, steps, len(cleaned.y)),
        n_origins=np.array([horizon.n_origins for horizon in horizons]),
    )
    kept = np.union1d(0, np.flatnonzero(weights.any(axis=0)))
    combination = Combination(
        members=[members[i] for i in kept],
        horizons=steps,
        weights=weights[:, kept],
        data=cleaned.observed,
        widened=options.widened,
        constants=tuned.FORECAST,
    )
    spectrum = stationary.spectrum
    assert isinstance(spectrum, AtomSum)
    scenarios = for_new_series(stationary)
    return Ensemble(combination, cleaner, cleaner.window(data), scenarios, spectrum)


def fit_naive(data: History) -> Naive:
    """Return the naive forecast, which takes any series."""
    return Naive(data, tuned.FORECAST)


@explained_failures()
@single_thread()
@np.errstate(all="ignore")
def fit_ensemble(data: History, options: EnsembleOptions) -> Ensemble | Naive | None:
    """Return the ensemble; None if the series is too short for backtests.

    A series that is constant, or has only just ceased to be, gets the naive forecast.
    ``data`` starts and ends with an observation. A ValueError says why else there is
    no ensemble.
    """
    rows = data.since(launch(data, tuned.FORECAST))
    latest = rows.latest(tuned.VALUES_READ).y
    if np.nanmin(latest) == np.nanmax(latest):
        return fit_naive(data)
    if rows.n_seen < tuned.MIN_VALUES:
        return fit_naive(data) if rows.start > data.start else None
    # The warnings of single members say nothing about the ensemble.
    with held_warnings():
        return _run_stages(rows, options)


@single_thread()
@np.errstate(all="ignore")
def without_outliers(data: History, options: EnsembleOptions) -> History:
    """Return the data with NaN for the outliers that an ensemble is sure of."""
    if not options.outliers:
        return data
    with held_warnings():
        try:
            found = fit_cleaner(data, options)[0].explanations(data)[0].surprises
        except ValueError:  # too short to tell
            return data
    # The ranking cannot mix explanations, so it leaves doubtful outliers in.
    clear = [s for s in found if s.has_ended and s.probability > 1 - NEGLIGIBLE]
    return without(clear, data).trimmed()

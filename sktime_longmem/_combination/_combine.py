"""Fit the members, backtest them, and weigh them."""

from dataclasses import replace
from typing import cast

import numpy as np

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._backtest import plan_trials
from sktime_longmem._combination._ensemble import Ensemble
from sktime_longmem._combination._forecaster import QuantileForecaster
from sktime_longmem._combination._members import MemberFitter
from sktime_longmem._combination._options import CombinationOptions
from sktime_longmem._combination._record import since_launch
from sktime_longmem._combination._weights import weigh
from sktime_longmem._warnings import held_warnings
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import AtomSum, explained_failures, single_thread


def _for_scenarios(model: FittedModel) -> FittedModel:
    """Return a `Multiscale` whose new series range over the levels of the record."""
    spectrum = cast(AtomSum, model.spectrum)
    return model.revised(spectrum=spectrum.returning_within(len(model.data.y)))


def _ensemble(data: History, options: CombinationOptions) -> Ensemble:
    fitter = MemberFitter(data, options)
    record = fitter.record
    plain, copulas = fitter.multiscales(), fitter.copulas()
    periods = fitter.covered if options.heteroscedastic else None
    linear = [replace(m, periods=periods) for m in plain + copulas + fitter.sarfimas()]
    candidates: list[QuantileForecaster] = [*linear, *fitter.rules(plain[0].model)]

    # The first origin comes once the filters have started.
    n = len(record.seen)
    first = n // 2 if fitter.is_long else min(max(options.seasons, default=1), n // 3)
    trials = plan_trials(record, first, options.periods)
    ladder = np.array([trial.step for trial in trials])
    members, tables = zip(
        *(m.backtested(record, trials) for m in candidates), strict=True
    )
    losses = []
    for trial, each in zip(trials, zip(*tables, strict=True), strict=True):
        # Where a rule has no values to look at, the first member stands in.
        deciles = np.where(np.isnan(each), each[0], each).clip(*record.bounds)
        losses.append(trial.losses(record.rows.y, deciles))
    weights = weigh(
        np.array(losses),
        np.column_stack([member.hindsight(ladder, n) for member in members]),
        np.array([trial.n_origins for trial in trials]),
        np.array([member.prior for member in members]),
    )

    kept = np.union1d(0, np.flatnonzero(weights.any(axis=0)))
    ensemble = Ensemble(
        members=[members[i] for i in kept],
        ladder=ladder,
        weights=weights[:, kept],
        pilot=fitter.pilot.revised(data=record.observed),
        scenarios=_for_scenarios((copulas[-1] if copulas else plain[0]).model),
        start=data.start,
        steps_from=fitter.steps_from,
        length=fitter.length,
        widened=options.widened,
    )
    ensemble.remember(data.latest(fitter.length), record)
    return ensemble


@explained_failures()
@single_thread()
@np.errstate(all="ignore")
def combine(data: History, options: CombinationOptions) -> Ensemble | None:
    """Return the combination; None if the series is too short or has no noise.

    ``data`` starts and ends with an observation. A ValueError says why else there is
    no combination.
    """
    if data.n_seen < tuned.MIN_VALUES or not np.nanstd(
        data.latest(tuned.VALUES_READ).y
    ):
        return None
    # The warnings of single members say nothing about the combination.
    with held_warnings():
        return _ensemble(since_launch(data), options)


@single_thread()
@np.errstate(all="ignore")
def screened(data: History, options: CombinationOptions) -> History:
    """Return the data with NaN for the outliers that a combination would discount."""
    if not options.outliers:
        return data
    with held_warnings():
        try:
            return MemberFitter(data, options).pilot.screened(data).trimmed()
        except ValueError:  # too short to tell
            return data

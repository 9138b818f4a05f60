"""The automatic forecast, as a sequence of stages.

1. Clean the series of its outliers, and of any recent step.
2. Fit the members to it.
3. Choose the past values that are forecast at each horizon.
4. Calibrate each model's spread on its errors there.
5. Score every member's quantiles of those values.
6. Weigh the members by their losses.

`Ensemble.predict` cleans the latest past in the same way, and pools their forecasts.
"""

from dataclasses import replace

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._backtest import (
    BacktestHorizon,
    backtest_horizons,
    backtest_losses,
)
from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._cleaning import CleanedSeries, since_launch
from sktime_longmem._auto._ensemble import Ensemble, Member, log_optimism
from sktime_longmem._auto._members import MemberFitter
from sktime_longmem._auto._options import EnsembleOptions
from sktime_longmem._auto._weights import weigh
from sktime_longmem._prediction import ModelPredictor
from sktime_longmem._warnings import held_warnings
from sktime_longmem.models import History
from sktime_longmem.spectral import explained_failures, single_thread


def _calibrated(
    member: Member,
    cleaned: CleanedSeries,
    horizons: list[BacktestHorizon],
    periods: list[float] | None,
) -> Member:
    """Give a model the spread of its own past errors; a rule has its own."""
    if not isinstance(member.predictor, ModelPredictor):
        return member
    calibrated = CalibratedModel.fit(member.predictor.model, cleaned, horizons, periods)
    return replace(member, predictor=calibrated)


def _run_stages(data: History, options: EnsembleOptions) -> Ensemble:
    fitter = MemberFitter(since_launch(data), options)
    cleaned = fitter.cleaned
    members, scenarios = fitter.fit()

    horizons = backtest_horizons(cleaned, fitter.first_origin, options.periods)
    periods = fitter.covered if options.heteroscedastic else None
    members = [_calibrated(member, cleaned, horizons, periods) for member in members]
    losses = backtest_losses(
        [member.predictor for member in members], cleaned, horizons
    )

    steps = np.array([horizon.step for horizon in horizons])
    weights = weigh(
        losses,
        log_optimism(members, steps, len(cleaned.y)),
        n_origins=np.array([horizon.n_origins for horizon in horizons]),
        priors=np.array([member.prior for member in members]),
    )
    kept = np.union1d(0, np.flatnonzero(weights.any(axis=0)))
    return Ensemble(
        members=[members[i] for i in kept],
        horizons=steps,
        weights=weights[:, kept],
        cleaner=fitter.cleaner,
        data=cleaned.observed,
        scenarios=scenarios,
        widened=options.widened,
    )


@explained_failures()
@single_thread()
@np.errstate(all="ignore")
def fit_ensemble(data: History, options: EnsembleOptions) -> Ensemble | None:
    """Return the ensemble; None if the series is too short or has no noise.

    ``data`` starts and ends with an observation. A ValueError says why else there is
    no ensemble.
    """
    if data.n_seen < tuned.MIN_VALUES or not np.nanstd(
        data.latest(tuned.VALUES_READ).y
    ):
        return None
    # The warnings of single members say nothing about the ensemble.
    with held_warnings():
        return _run_stages(data, options)


@single_thread()
@np.errstate(all="ignore")
def without_outliers(data: History, options: EnsembleOptions) -> History:
    """Return the data with NaN for the outliers that an ensemble would discount."""
    if not options.outliers:
        return data
    with held_warnings():
        try:
            model = MemberFitter(data, options).cleaner.outlier_model
            return model.screened(data).trimmed()
        except ValueError:  # too short to tell
            return data

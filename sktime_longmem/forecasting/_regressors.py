"""What ``response`` and ``past_only`` ask of a forecaster of one series."""

from collections.abc import Sequence
from contextlib import suppress
from typing import get_args

import numpy as np

from sktime_longmem._auto import (
    EnsembleOptions,
    RegressorModels,
    fit_ensemble,
    fit_naive,
    own_history,
)
from sktime_longmem._common import check_choice
from sktime_longmem._seasons import covered_seasons, found_seasons
from sktime_longmem._series import Observations
from sktime_longmem.exceptions import FitWarning, MissingDataWarning
from sktime_longmem.forecasting._options import ResponseName
from sktime_longmem.models import (
    History,
    Mean,
    ResponseSpec,
    Sinusoids,
    Times,
    TrendSetting,
)

_HARMONICS = 3  # of a regressor's own season


def check_response(
    response: ResponseName,
    trend: TrendSetting,
    seen: Observations,
    past: History,
    periods: Sequence[float],
) -> ResponseSpec | None:
    """Return the response that is asked for; None if one slope each will do.

    Without ``periods`` of its own, the model takes the seasons of the index.
    """
    check_choice("response", response, get_args(ResponseName))
    if not seen.columns or (response == "linear" and not seen.past_only):
        return None
    if trend == "n":
        raise ValueError(
            "With response='smooth' or past_only, effects are measured from their "
            "average, so the model needs a constant. Use trend='c'."
        )
    seasons = covered_seasons(periods or seen.timeline.proposed_seasons(), len(past.y))
    return ResponseSpec(
        seen.regressors(past),
        response == "smooth",
        seen.past_only,
        tuple(sorted(seasons)),
    )


def with_season_of_regressors(mean: Mean, period: float) -> Mean:
    """Return a mean for scores that have no season, though the regressors may.

    Its sinusoids cancel that season, so that the regressors act by their anomalies.
    """
    waves = [period / j for j in range(1, _HARMONICS + 1) if period >= 2 * j]
    return mean.with_term(Sinusoids(tuple(dict.fromkeys([*mean.sinusoids, *waves]))))


def fit_past_only(seen: Observations, past: History) -> RegressorModels:
    """Return the automatic forecast of each regressor that is past-only."""
    models: RegressorModels = dict.fromkeys(seen.past_only)
    for j in models.keys() - seen.categories.keys():
        x, timeline = own_history(past, j).trimmed(), seen.timeline
        plan = found_seasons(x.y, timeline.proposed_seasons(), timeline.seasons())
        with suppress(ValueError):
            models[j] = fit_ensemble(x, EnsembleOptions.plain(plan))
        models[j] = models[j] or fit_naive(x)
    return models


def skipped_step_warnings(
    seen: Observations, past: History, times: Times
) -> list[FitWarning]:
    """Return a warning if regressors that act through lags are missing on the way."""
    ahead = np.arange(past.stop, times.positions[-1])
    missing = ahead[np.isnan(times.regressors_at(ahead)).any(axis=1)]
    if not missing.size:
        return []
    message = (
        f"The regressors act through lags, but X lacks {len(missing):,} of the steps "
        f"before those of fh, first {seen.label(missing[0])}. Straight lines stand in "
        "for them. Pass X for every step."
    )
    return [MissingDataWarning(message)]

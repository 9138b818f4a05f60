"""What ``response`` and ``past_only`` ask of a forecaster of one series."""

from collections.abc import Sequence
from contextlib import suppress
from typing import get_args

import numpy as np

from sktime_longmem._auto import (
    EnsembleOptions,
    RegressorModels,
    effects_on_data,
    fit_ensemble,
    fit_naive,
    own_history,
)
from sktime_longmem._common import check_choice
from sktime_longmem._prediction import regressor_parts
from sktime_longmem._seasons import covered_seasons, found_seasons
from sktime_longmem._series import Observations
from sktime_longmem.exceptions import FitWarning, MissingDataWarning
from sktime_longmem.forecasting._options import ResponseName
from sktime_longmem.models import (
    Curve,
    FitResult,
    FittedModel,
    History,
    Input,
    Mean,
    Regressors,
    Response,
    ResponseCurves,
    ResponseSpec,
    Sinusoids,
    Times,
    TrendName,
)

_HARMONICS = 3  # of a regressor's own season
_WAYS = {
    "curve": "along a curve",
    "lags": "through its earlier values",
    "season": "by the time of the season",
    "product": "in products",
}
_LEAST_SHARE = 0.01  # of the series' standard deviation, for an effect to be named


def check_response(
    response: ResponseName,
    trend: TrendName,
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


def linear_curves(result: FitResult) -> list[ResponseCurves]:
    """Return the effects of regressors that have plain slopes, as straight lines."""
    data, mean = result.model.data, result.model.mean.unpenalised
    term = next(each for each in mean.terms if isinstance(each, Regressors))
    X, table = data.X[~np.isnan(data.y)], result.estimates
    names = table.names_in("mean")[mean.n_trend :][: len(term.labels)]
    slopes, found = table.select(names), []
    usual = term.columns(Times(X[:, 0] if X.size else X, X), 0).mean(
        axis=1, keepdims=True
    )
    for j, name in enumerate(term.names):
        own = np.equal(term.owners, j) & ~np.isnan(slopes.values)
        if not own.any():
            continue
        x, categories = np.unique(X[:, j]), term.categories_of(j)
        x = x.astype(int) if categories else x[np.unique([0, len(x) // 2, len(x) - 1])]
        x = np.linspace(x[0], x[-1], 21) if len(x) > 2 and not categories else x
        columns = (term.columns(Times(x, np.outer(x, np.ones(X.shape[1]))), 0) - usual)[
            own
        ]
        variance = np.sum(slopes.full_cov[np.ix_(own, own)] @ columns * columns, axis=0)
        line = Curve(x, slopes.values[own] @ columns, np.sqrt(variance))
        found.append(
            ResponseCurves(Input.of(name, j, X[:, j], categories), line, None, None)
        )
    return found


def _ways(model: FittedModel, name: str) -> list[str]:
    """Return how a regressor acts in a model, beyond its slope."""
    term = model.mean.response.term if model.mean.response else None
    if not isinstance(term, Response):
        return []
    kinds = {
        block.kind
        for block in term.blocks
        if name in [term.inputs[i].name for i in block.inputs]
    }
    return [way for kind, way in _WAYS.items() if kind in kinds]


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def describe_regressors(
    models: dict[FittedModel, float], seen: Observations, past: History
) -> list[str]:
    """Return sentences on which regressors matter, how much, and in what ways."""
    if not (models and seen.columns and past.n_seen):
        return []
    main, is_seen = max(models, key=models.__getitem__), ~np.isnan(past.y)
    times = past.times_at(past.positions[is_seen])
    effects = effects_on_data(models, times, past.y[is_seen])
    labels = dict(
        zip(
            main.mean.by_regressor(times),
            regressor_parts(main.mean, times),
            strict=True,
        )
    )
    sizes = {name: effects[label].std() for name, label in labels.items()}
    unit, sentences = past.y[is_seen].std(), []
    matter = [name for name in sizes if sizes[name] > _LEAST_SHARE * unit]
    for name in sorted(matter, key=lambda name: -sizes[name]):
        ways = _ways(main, name)
        sentences.append(
            f"The effect of {name} has a standard deviation of {sizes[name]:.3g}, "
            f"which is {sizes[name] / unit:.0%} of that of the series"
            + (f"; it acts {_joined(ways)}." if ways else ".")
        )
    if others := [str(name) for name in seen.columns if str(name) not in matter]:
        sentences.append(f"Little or no effect was found for {_joined(others)}.")
    if names := [str(seen.columns[j]) for j in seen.past_only]:
        sentences.append(f"The future of {_joined(names)} is itself forecast.")
    return sentences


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

"""The effects of the regressors, for a plot and in words."""

import numpy as np

from sktime_longmem._auto import (
    effects_on_data,
)
from sktime_longmem._common import Array
from sktime_longmem._prediction import part_name
from sktime_longmem._series import Observations
from sktime_longmem.models import (
    Curve,
    FitResult,
    FittedModel,
    History,
    Input,
    Regressors,
    Response,
    ResponseCurves,
    Times,
)

_WAYS = {
    "curve": "along a curve",
    "lags": "through its earlier values",
    "season": "by the time of the season",
    "product": "in products",
}
_POINTS = 21  # of a line, whose band bends
_LEAST_SHARE = 0.01  # of the series' standard deviation, for an effect to be named


def _values_to_draw(own: Input) -> Array:
    """Return the codes of a category, both values of a Boolean, or else a range."""
    if own.categories:
        return np.flatnonzero(own.shares)
    return np.linspace(
        own.quantiles[0], own.quantiles[-1], 2 if own.is_binary else _POINTS
    )


def linear_curves(result: FitResult) -> list[ResponseCurves]:
    """Return the effects of regressors that have plain slopes, as straight lines."""
    data, mean, table = (
        result.model.data,
        result.model.mean.unpenalised,
        result.estimates,
    )
    term = next(each for each in mean.terms if isinstance(each, Regressors))
    slopes = table.select(table.names_in("mean")[mean.n_trend :][: len(term.labels)])
    rows, found = data.times.take(~np.isnan(data.y)), []
    usual = term.columns(rows, 0).mean(axis=1, keepdims=True)
    for j, name in enumerate(term.names):
        if (kept := np.equal(term.owners, j) & ~np.isnan(slopes.values)).any():
            own = Input.of(name, j, rows.X[:, j], term.categories_of(j))
            x = _values_to_draw(own)
            X = np.tile(x[:, None], len(term.names))
            columns = (term.columns(Times(x, X), 0) - usual)[kept]
            variance = np.sum(
                slopes.full_cov[np.ix_(kept, kept)] @ columns * columns, 0
            )
            line = Curve(x, slopes.values[kept] @ columns, np.sqrt(variance))
            found.append(ResponseCurves(own, line, None, None))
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
    own = (str(name) for name in seen.columns)
    sizes = {
        name: effects[part_name(name)].std()
        for name in own
        if part_name(name) in effects
    }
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

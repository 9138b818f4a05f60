"""An automatic forecast as the sum of a level, seasons, the calendar and regressors.

The members are of several transforms, so their effects are carried to the scale of the
data, and averaged with their weights. `Multiscale` splits what those effects leave.
"""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._common import Array
from sktime_longmem._prediction import decompose, regressor_parts
from sktime_longmem._seasons import follows_dates
from sktime_longmem.estimation import RoughScales
from sktime_longmem.models import FittedModel, History, Mean, Scales, Times
from sktime_longmem.spectral import bridge, single_thread

_LEAST_EFFECT = 1e-9  # on a model's scale; below it, a secant is all rounding error


def _own_effects(model: FittedModel, times: Times) -> dict[str, Array]:
    """Return the effects of the dates and the regressors, on a model's own scale."""
    mean = model.mean
    dates = replace(mean, terms=tuple(t for t in mean.terms if follows_dates(t.term)))
    return dates.components(times) | regressor_parts(mean, times)


@np.errstate(all="ignore")
def effects_on_data(
    models: dict[FittedModel, float], times: Times, values: Array
) -> dict[str, Array]:
    """Return the weighted mean of each effect, where the series has these ``values``.

    Behind a transform, the effects share what the value would lose without them all.
    """
    found: dict[str, Array] = defaultdict(lambda: np.zeros(len(values)))
    for model, weight in models.items():
        own, slopes = _own_effects(model, times), np.ones(len(values))
        if model.transform:
            total = sum(own.values(), np.zeros(len(values)))
            allowed = model.transform.allowed(values, model.data.y)
            z = model.transform.forward(allowed, times.positions)
            with_them, without = (
                model.untransformed(each, times.positions) for each in (z, z - total)
            )
            slopes = np.where(
                abs(total) > _LEAST_EFFECT, (with_them - without) / total, 0
            )
        for name, effect in own.items():
            found[name] += weight / sum(models.values()) * slopes * effect
    return dict(found)


def _level_and_seasons(
    rest: History, periods: list[float], at: Array
) -> dict[str, Array]:
    """Return the parts of a series at some positions, without its noise."""
    latest = rest.latest(tuned.MAX_VALUES_READ)
    with suppress(ValueError):  # it is constant
        if rest.n_seen >= tuned.MIN_VALUES:
            model = RoughScales(Scales(periods), latest.y, 1).fit(
                Mean.of(), latest, math.inf
            )[0]
            seasons = [f"season_{period:g}" for period in periods]
            parts = decompose(model, rest, Times.of(at), seasons)
            del parts["noise"]
            return parts
    filled = bridge(rest.y, ~np.isnan(rest.y))
    return {"level": filled.take(at - rest.start, mode="clip")}


@single_thread()
def decompose_forecast(
    models: dict[FittedModel, float],
    past: History,
    outliers: list[int],
    periods: list[float],
    times: Times,
    points: Array,
) -> dict[str, Array]:
    """Return parts that add up to the data and, after them, to the forecast ``points``.

    At a gap they add up to what is expected there, and before the data they are NaN.
    """
    filled = bridge(past.y, ~np.isnan(past.y))
    rest = past.y - sum(effects_on_data(models, past.times, filled).values())
    rest[np.isin(past.positions, outliers)] = np.nan
    at, ahead = times.positions, times.positions >= past.stop
    parts = _level_and_seasons(History(past.start, rest, past.X[:, :0]), periods, at)
    values = filled.take(at - past.start, mode="clip")
    values[ahead] = points
    for name, effect in effects_on_data(models, times, values).items():
        parts[name] = parts.get(name, 0.0) + effect
    left = np.where(ahead, values, past.at(at)) - sum(parts.values())
    parts["level"] = parts["level"] + np.where(ahead, left, 0.0)
    parts["noise"] = np.where(ahead, 0.0, np.nan_to_num(left))
    order = sorted(parts, key=lambda name: (name != "level", name[:7] != "season_"))
    return {name: np.where(at < past.start, np.nan, parts[name]) for name in order}

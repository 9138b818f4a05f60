"""New series that look like the data."""

import math
from functools import partial

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._mixture import mixed_paths
from sktime_longmem._prediction._predict import least_value
from sktime_longmem.models import FitResult, History, Mixture, Times, Volatility
from sktime_longmem.spectral import (
    causal_filter,
    explained_failures,
    simulate_gaussian,
    simulate_with_law,
)

_WARM_UP = 1000  # steps in which a simulated volatility forgets its start
_SHOWS_SPREAD = 10  # seasons from which the data show the spread of each
_TRIAL_VALUES, _ROUNDS = 100_000, 13  # for matching the moments of each season
_DAMPING = 0.6  # behind a transform, the spread grows faster than its scale


def _by_season(rows: Array, period: int) -> Array:
    """Return each row's mean in each season, leaving out NaN."""
    padded = np.pad(
        rows, ((0, 0), (0, -rows.shape[1] % period)), constant_values=np.nan
    )
    seasons = padded.reshape(len(rows), -1, period)
    return np.nansum(seasons, axis=1) / np.maximum((~np.isnan(seasons)).sum(axis=1), 1)


def _repeated(pattern: Array, n: int) -> Array:
    return pattern[..., np.arange(n) % pattern.shape[-1]]


def _from_innovations(
    model: FitResult, n: int, size: int, rng: np.random.Generator
) -> Array:
    filter, data = model.filter, model.data
    if not (filter.seasons or model.volatility):
        if model.law:
            return simulate_with_law(filter, model.law, n, size, rng)
        return math.sqrt(model.sigma2) * simulate_gaussian(filter, n, size, rng)
    before = History(data.start - _WARM_UP, data.y[:0], data.X[:0])
    e = model.draw_innovations(before, (size, _WARM_UP + n), rng)
    e[:, :_WARM_UP] *= not filter.n_diffuse
    return causal_filter(filter.weights(_WARM_UP + n), e)[:, _WARM_UP:]


def _deviations(model: FitResult, n: int, size: int, rng: np.random.Generator) -> Array:
    """Return series of the process, from the position where the data started."""
    filter, x = model.filter, model.deviations(model.data)
    if not filter.seasons:
        level = x[~np.isnan(x)][0] if filter.n_diffuse else 0.0
        return level + _from_innovations(model, n, size, rng)
    # Seasonal memory makes a pattern of its own in each path, unlike that of the data.
    paths = _from_innovations(model, max(n, len(x)), size, rng)
    return paths[:, :n] + _repeated(
        _by_season(x - paths[:, : len(x)], filter.seasons[-1]), n
    )


def _outward(model: FitResult, z: Array) -> Array:
    if model.transform is None:
        return z
    return np.maximum(
        model.transform.inverse(z), least_value(model.transform, model.data)
    )


def _season_to_match(model: FitResult) -> int:
    """Return the period of a model that has a seasonal spread to show; else 0."""
    period = max(model.filter.seasons, default=0)
    varies = isinstance(model.volatility, Volatility) or model.transform
    if varies and not (period or model.filter.n_diffuse):
        whole = [s for s in model.mean.sinusoids if not s % 1]
        period = (
            int(max(whole, default=0)) if model.profile is None else len(model.profile)
        )
    enough = np.count_nonzero(~np.isnan(model.data.y)) >= _SHOWS_SPREAD * period
    return period * bool(
        enough and model.sigma2 and model.innovation_law.tail_index > 2
    )


@np.errstate(all="ignore")
def _seasonal_match(model: FitResult, period: int) -> tuple[Array, Array]:
    """Return a shift and a factor for each season that give it the data's moments.

    They are found on trial paths, so that single series still vary by chance.
    """
    y, n = model.screened(model.data).y, len(model.data.y)
    trial = _deviations(model, n, _TRIAL_VALUES // n + 1, np.random.default_rng(0))
    trial, base = trial + 0 * y, model.regression(*model.data.times)

    def moments(rows: Array) -> tuple[Array, Array]:
        means = _by_season(rows, period)
        spreads = _by_season((rows - _repeated(means, n)) ** 2, period) ** 0.5
        level = means.mean(axis=0)
        return model.transform.forward(
            level
        ) if model.transform else level, spreads.mean(axis=0)

    (level, spread), centre = moments(y[None]), _by_season(trial, period).mean(axis=0)
    shift, factor = centre, np.ones(period)
    for turn in range(_ROUNDS):
        z = _repeated(shift, n) + _repeated(factor, n) * (trial - _repeated(centre, n))
        made = moments(_outward(model, base + z))
        # Behind a transform each changes the other's moment, so they take turns.
        if turn % 2:
            factor = (
                factor * np.nan_to_num(spread / made[1], nan=1).clip(0.5, 2) ** _DAMPING
            )
        else:
            shift = shift + np.nan_to_num(level - made[0], posinf=0, neginf=0)
    return shift - factor * centre, factor


@explained_failures()
def simulate(
    model: FitResult | Mixture, times: Times, size: int, rng: np.random.Generator
) -> Array:
    """Return ``size`` new series at consecutive times.

    Non-stationary ones start where the data did.
    """
    if isinstance(model, Mixture):
        draws = [partial(simulate, member, times) for member in model.members]
        paths = mixed_paths(draws, model.weights, size, rng)
        floored = model.floored and not np.any(model.members[0].data.y < 0)
        return paths.clip(0) if floored else paths
    n, period = len(times.positions), _season_to_match(model)
    # Seasons count from the first observation, which the times may not start with.
    cycle = period or max(model.filter.seasons, default=1)
    skip = int(times.positions[0] - model.data.start) % cycle
    paths = _deviations(model, skip + n, size, rng)
    if period:
        shift, factor = (_repeated(a, skip + n) for a in _seasonal_match(model, period))
        paths = shift + factor * paths
    return _outward(model, paths[:, skip:] + model.regression(*times))

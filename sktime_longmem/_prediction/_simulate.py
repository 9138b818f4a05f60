"""New series that look like the data."""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._prediction._spells import Roughness, match_spells
from sktime_longmem.distributions import Transform
from sktime_longmem.models import (
    FittedModel,
    History,
    SeasonalPattern,
    Times,
)
from sktime_longmem.spectral import (
    causal_filter,
    explained_failures,
    simulate_gaussian,
    simulate_with_law,
)

_WARM_UP = 1000  # steps in which a simulated volatility forgets its start
_MIN_SEASONS_FOR_SPREAD = 10  # fewer do not show the spread of each season
_TRIAL_VALUES, _ROUNDS = 100_000, 13  # for matching the moments of each season
# Matching scales each season's deviations apart, which roughens a series whose
# deviations persist. It is given up if that puts the noise off by this share.
_MAX_ROUGHENING = 0.3
_SCORE_VALUES = 400_000  # of trial paths, that show the law of a process's scores
_SCORE_GRID = np.linspace(-3.8, 3.8, 77)  # as far out as so many values can show it
_DAMPING = 0.6  # behind a transform, the spread grows faster than its scale

_ScoreMap = Callable[[Array, Array], Array]
# A model's map takes longer to find than most series take to draw.
_score_maps: WeakKeyDictionary[FittedModel, _ScoreMap] = WeakKeyDictionary()


def _by_season(rows: Array, period: int) -> Array:
    """Return each row's mean in each season, leaving out NaN."""
    padding = (0, 0), (0, -rows.shape[1] % period)
    padded = np.pad(rows, padding, constant_values=np.nan)
    seasons = padded.reshape(len(rows), -1, period)
    return np.nansum(seasons, axis=1) / np.maximum((~np.isnan(seasons)).sum(axis=1), 1)


def _repeated(pattern: Array, n: int) -> Array:
    return pattern[..., np.arange(n) % pattern.shape[-1]]


def _from_innovations(
    model: FittedModel, n: int, size: int, rng: np.random.Generator
) -> Array:
    spectrum, data = model.spectrum, model.data
    if not (spectrum.seasons or model.volatility):
        if model.law:
            return simulate_with_law(spectrum, model.law, n, size, rng)
        return math.sqrt(model.sigma2) * simulate_gaussian(spectrum, n, size, rng)
    before = History(data.start - _WARM_UP, data.y[:0], data.X[:0])
    e = model.innovations(before, model.draw_from_law((size, _WARM_UP + n), rng))
    if spectrum.n_diffuse:  # the warm-up must not carry the level away
        e[:, :_WARM_UP] = 0.0
    return causal_filter(spectrum.weights(_WARM_UP + n), e)[:, _WARM_UP:]


def _deviations(
    model: FittedModel, n: int, size: int, rng: np.random.Generator, first: int = 0
) -> Array:
    """Return series of the process, from the row ``first`` of the data."""
    spectrum = model.spectrum
    x = model.deviations(model.data)
    if not spectrum.seasons:
        level = x[~np.isnan(x)][0] if spectrum.n_diffuse else 0.0
        shape, rest = spectrum.split_seasons(x, first + np.arange(n))
        return (
            level
            + shape
            + _from_innovations(model.revised(spectrum=rest), n, size, rng)
        )
    # Seasonal memory makes a pattern of its own in each path, unlike that of the data.
    paths = _from_innovations(model, max(n, len(x)), size, rng)
    correction = _by_season(x - paths[:, : len(x)], spectrum.seasons[-1])
    return paths[:, :n] + _repeated(correction, n)


def _outward(model: FittedModel, z: Array, positions: Array) -> Array:
    if model.transform is None:
        return z
    floor = model.transform.floor(model.data.y)
    return np.maximum(model.transform.inverse(z, positions), floor)


def _seasonal_period(model: FittedModel) -> int:
    """Return the period over which a model's spread can change; 0 if there is none."""
    if model.spectrum.seasons:
        return model.spectrum.seasons[-1]
    varies = model.transform or (model.volatility and model.volatility.can_be_seasonal)
    if not varies or model.spectrum.n_diffuse:
        return 0
    whole = [int(s) for s in model.mean.unpenalised.sinusoids if not s % 1]
    return len(model.mean.coefficients(SeasonalPattern)) or max(whole, default=0)


def _season_to_match(model: FittedModel) -> int:
    """Return that period, if the data show the spread of each season; else 0."""
    period = _seasonal_period(model)
    if np.count_nonzero(~np.isnan(model.data.y)) < _MIN_SEASONS_FOR_SPREAD * period:
        return 0
    has_variance = model.sigma2 and model.innovation_law.tail_index > 2
    return period if has_variance else 0


@np.errstate(all="ignore")
def _seasonal_match(model: FittedModel, period: int) -> tuple[Array, Array]:
    """Return a shift and a factor for each season that give it the data's moments.

    They are found on trial paths, so that single series still vary by chance.
    """
    y = model.screened(model.data).y
    n = len(y)
    positions = model.data.positions
    base = model.mean.at(model.data.times)
    trial = _deviations(model, n, _TRIAL_VALUES // n + 1, np.random.default_rng(0))
    trial[:, np.isnan(y)] = np.nan

    def moments(rows: Array) -> tuple[Array, Array]:
        means = _by_season(rows, period)
        spreads = _by_season((rows - _repeated(means, n)) ** 2, period) ** 0.5
        level = means.mean(axis=0)
        if model.transform:
            level = model.transform.forward(level, positions[:period])
        return level, spreads.mean(axis=0)

    level, spread = moments(y[None])
    centre = _by_season(trial, period).mean(axis=0)
    shift = centre
    factor = np.ones(period)
    for turn in range(_ROUNDS):
        z = _repeated(shift, n) + _repeated(factor, n) * (trial - _repeated(centre, n))
        made_level, made_spread = moments(_outward(model, base + z, positions))
        # Behind a transform each changes the other's moment, so they take turns.
        if turn % 2:
            ratio = np.nan_to_num(spread / made_spread, nan=1).clip(0.5, 2)
            factor = factor * ratio**_DAMPING
        else:
            shift = shift + np.nan_to_num(level - made_level, posinf=0, neginf=0)

    def noise(rows: Array) -> float:
        steps = np.diff(rows)
        return np.nanstd(steps[:, period:] - steps[:, :-period])

    own = noise(model.deviations(model.data)[None])
    miss = abs(noise(_repeated(factor, n) * trial) - own)
    if miss > max(_MAX_ROUGHENING * own, abs(noise(trial) - own)):
        return np.zeros(period), np.ones(period)
    return shift - factor * centre, factor


def _score_map(model: FittedModel, transform: Transform) -> _ScoreMap:
    """Return the map from deviations and their mean to standard normal scores.

    Those of the record are standard normal by design. The process has more variance
    under long memory, and another shape under other innovations or a volatility.
    """
    data, spectrum = model.data, model.spectrum
    n = len(data.y)
    base = model.mean.at(data.times)
    trial = _deviations(model, n, _SCORE_VALUES // n + 1, np.random.default_rng(0))
    roughen = Roughness()
    is_stationary = not (spectrum.seasons or spectrum.n_diffuse)
    if is_stationary and not spectrum.periods:
        roughen = match_spells(
            data.y,
            base,
            trial[: _TRIAL_VALUES // n + 1],
            lambda value: transform.cell(np.full(n, value), data.positions)[1],
        )
    if is_stationary and roughen.is_neutral and not (model.law or model.volatility):
        shape, rest = spectrum.split_seasons(model.deviations(data), np.arange(n))
        variance = np.nanvar(base + shape) + model.sigma2 * rest.autocovariance(1)[0]
        centre = np.nanmean(base + shape)
        return lambda x, mean: (x + mean - centre) / math.sqrt(variance)
    quantiles = np.nanquantile(base + roughen(trial), special.ndtr(_SCORE_GRID))
    # Beyond the grid, the map keeps the slope that it has over its last unit.
    far = 1e6
    ends = quantiles[[0, -1]] + far * (quantiles[[0, -1]] - quantiles[[10, -11]])
    knots, scores = [ends[0], *quantiles, ends[1]], [-far, *_SCORE_GRID, far]
    return lambda x, mean: np.interp(roughen(x) + mean, knots, scores)


@explained_failures()
def simulate(
    model: FittedModel, times: Times, size: int, rng: np.random.Generator
) -> Array:
    """Return ``size`` new series at consecutive times.

    Non-stationary ones start where the data did.
    """
    transform = model.transform
    scores = transform if transform and transform.sets_marginal_law else None
    period = 0 if scores else _season_to_match(model)
    # Seasons count from the first observation, which the times may not start with.
    cycle = period or max(model.spectrum.seasons, default=1)
    first = int(times.positions[0] - model.data.start)
    skip = first % cycle
    n = skip + len(times.positions)
    paths = _deviations(model, n, size, rng, first - skip)
    if period:
        shift, factor = _seasonal_match(model, period)
        paths = _repeated(shift, n) + _repeated(factor, n) * paths
    paths, mean = paths[:, skip:], model.mean.at(times)
    if not scores:
        return _outward(model, paths + mean, times.positions)
    if model not in _score_maps:
        _score_maps[model] = _score_map(model, scores)
    return _outward(model, _score_maps[model](paths, mean), times.positions)

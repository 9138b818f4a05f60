"""The `Spread` of each series of a batch, shrunk towards that of them all.

The size of the errors, their pattern over the season and their quantiles are each
estimated from the whole batch, and then from each series as far as it shows its own.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sktime_longmem._auto import _tuning as usual
from sktime_longmem._auto._backtest import DECILES
from sktime_longmem._auto._calibration import (
    T_QUANTILES,
    Spread,
    error_shape,
    recent_size,
    smoothed_profiles,
)
from sktime_longmem._auto._pool import MEDIAN
from sktime_longmem._auto._structure import phases
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._batch import Backtests, PastErrors, pinball_losses
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_LEVELS
from sktime_longmem.estimation import shrunk

# The variance of the logarithm of the mean size of n errors is about this over n.
_SIZE_VARIANCE = 0.8


class Calibration(NamedTuple):
    """Each series' spread, and its pinball losses by horizon, series and row."""

    spreads: list[Spread]
    losses: Array


def _shrunk_sizes(sizes: Array, counts: Array) -> Array:
    """Return mean sizes, of so many errors each, shrunk on a logarithmic scale."""
    return np.exp(shrunk(np.log(sizes), _SIZE_VARIANCE / counts))


def _profiles(sizes: Array, tests: Backtests, period: float, inner: float) -> Array:
    """Return the size of the errors by horizon, series and phase of the panel."""
    (count, n_series, _), width = sizes.shape, int(period)
    is_scored = tests.weights > 0
    cells = np.arange(count * n_series).reshape(count, n_series, 1) * width
    cells = (cells + phases(tests.positions, period))[is_scored]
    totals, counts = (
        np.bincount(cells, each, count * n_series * width).reshape(count, -1, width)
        for each in (sizes[is_scored], np.ones(len(cells)))
    )
    # A series that is shorter than the season cannot tell its size from the phase's.
    shown = counts.sum(axis=-1, keepdims=True)
    totals = totals * np.where(
        shown < period, 1, np.nan_to_num(shown / totals.sum(-1)[..., None])
    )
    overlaps = tests.steps**tuned.OVERLAP_POWER
    pooled = smoothed_profiles(totals.sum(1), counts.sum(1), period, inner, overlaps)
    return smoothed_profiles(
        totals, counts, period, inner, overlaps[:, None], centre=pooled[:, None]
    )


def _own_quantiles(z: Array, weights: Array) -> Array:
    """Return the weighted quantiles of each row."""
    order = np.argsort(z, axis=1)
    levels = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    ranks = np.column_stack([np.sum(levels < p, axis=1) for p in TABLE_LEVELS])
    picks = np.take_along_axis(order, ranks.clip(max=z.shape[1] - 1), axis=1)
    return np.take_along_axis(z, picks, axis=1)


def _shapes(z: Array, weights: Array, counts: Array) -> Array:
    """Return the quantiles of each row of errors, which are worth ``counts``."""
    sizes = _shrunk_sizes(np.sum(np.abs(z) * weights, axis=1), counts)[:, None]
    z, masses, counts = z / sizes, weights * counts[:, None], counts[:, None]
    pooled, is_scored = T_QUANTILES, masses > 0
    if z[is_scored].any():
        pooled = error_shape(
            z[is_scored], masses[is_scored] / masses.sum(), counts.sum()
        )
    own = _own_quantiles(z, weights)
    shown = counts / (counts + usual.CENTRE_ORIGINS)
    centres = (
        shown * own[:, [MEDIAN]] + (1 - shown) * tuned.SHARED_BIAS * pooled[MEDIAN]
    )
    beyond = counts * np.minimum(TABLE_LEVELS, 1 - TABLE_LEVELS)
    trust = beyond / (beyond + tuned.OWN_TAIL_ERRORS)
    spread = trust * (own - own[:, [MEDIAN]]) + (1 - trust) * (pooled - pooled[MEDIAN])
    return sizes * np.sort(centres + spread)


def _on_own_timeline(profile: Array, period: float, offset: int) -> Array:
    """Return a profile by the panel's phases as one by a series' own."""
    count = profile.shape[-1]
    return profile[:, phases(np.arange(count) * (period / count) + offset, period)]


def calibrate(past: PastErrors, periods: list[float]) -> Calibration:
    """Return a member's spreads, and the losses of the quantiles that they give."""
    tests, constants = past.backtests, usual.FORECAST
    options, scales = past.siblings[0].series.options, past.scales
    is_scored, n = tests.weights[0] > 0, tests.y.shape[1]
    counts = is_scored.sum(axis=1)
    sizes = np.sum(np.abs(past.one_step) * is_scored, axis=1) / counts
    units = (scales * _shrunk_sizes(sizes / scales, counts))[:, None]
    z = past.errors / past.deviations / units

    periods = [s for s in periods if usual.MIN_SEASONS * s <= n]
    periods = periods if options.heteroscedastic else []
    profiles, factors = [], np.ones(z.shape)
    for inner, period in pairwise([0, *periods]):
        profiles.append(_profiles(np.abs(z) / factors, tests, period, inner))
        factors *= np.take_along_axis(
            profiles[-1], phases(tests.positions, period)[None], axis=-1
        )
    excess = (np.abs(past.one_step) / factors[0] / units - 1) * tests.seen

    shapes, losses = [], []
    for k, step in enumerate(tests.steps.tolist()):
        if options.heteroscedastic:
            recent = recent_size(excess, step, constants)
            factors[k] *= recent[:, (np.arange(n) + 1 - step).clip(0)]
        shapes.append(
            units * _shapes(z[k] / factors[k], tests.weights[k], tests.n_errors[k])
        )
        widths = (past.deviations[k] * factors[k])[..., None]
        deciles = (past.z - past.errors[k])[..., None]
        deciles = deciles + widths * shapes[-1][:, None, DECILES]
        losses.append(pinball_losses(tests.y, past.on_data_scale(deciles)))

    lengths = [len(each.cleaned.y) for each in past.siblings]
    spreads, usual_length = [], np.median(lengths)
    for i, sibling in enumerate(past.siblings):
        own = np.array([each[i] for each in shapes])
        if options.widened:
            # The evidence is as much the siblings' as its own.
            count = (lengths[i] + usual_length) / 2 + usual.MIN_VALUES
            inflation = np.exp(tuned.SMALL_SAMPLE_INFLATION / count)
            own = own[:, [MEDIAN]] + inflation * (own - own[:, [MEDIAN]])
        own_profiles = [
            _on_own_timeline(profile[:, i], period, sibling.series.offset)
            for profile, period in zip(profiles, periods, strict=True)
        ]
        unit = float(units[i, 0]) if options.heteroscedastic else 0.0
        spreads.append(Spread(tests.steps, unit, periods, own_profiles, own, constants))
    return Calibration(spreads, np.array(losses))

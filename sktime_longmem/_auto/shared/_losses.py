"""Each series' losses, shrunk towards those that its siblings had at its age.

Which member is best depends on how much a series has seen: the panel's seasonal shape
beats its own while that is still unknown. Every backtest starts at a series' first
values, so the siblings show what served them when they were as young.
"""

from typing import NamedTuple

import numpy as np

from sktime_longmem._auto._backtest import DECILES
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._batch import Backtests, pinball_losses
from sktime_longmem._auto.shared._sibling import Sibling
from sktime_longmem._common import Array
from sktime_longmem._prediction import Predictor
from sktime_longmem.distributions import TABLE_LEVELS
from sktime_longmem.estimation import shrunk


class Losses(NamedTuple):
    """The numbers of the series that have a member, and its losses on them.

    Those are by horizon, series and row, and NaN where it has no forecast.
    """

    numbers: Array
    values: Array


def losses_of_rule(rule: Predictor, sibling: Sibling, tests: Backtests) -> Array:
    """Return the losses of a simple rule on one series, by horizon and row."""
    cleaned = sibling.cleaned
    found = np.full((len(tests.steps), tests.y.shape[1]), np.nan, np.float32)
    horizons, rows = np.nonzero(np.arange(len(cleaned.y)) >= tests.steps[:, None])
    targets = cleaned.start + rows
    deciles = rule.past_quantiles(
        cleaned, targets - tests.steps[horizons], targets, TABLE_LEVELS[DECILES]
    )
    found[horizons, rows] = pinball_losses(cleaned.filled[rows], deciles.clip(0))
    return found


def _at_each_age(own: Array, other: Array, step: int, lengths: Array) -> Array:
    """Return the log ratio of two sums of losses by row, around each of ``lengths``."""
    distinct, which = np.unique(lengths, return_inverse=True)
    ages = np.arange(len(own)) + 1.0 - step
    ratios = ages.clip(0) / distinct[:, None]
    weights = np.minimum(ratios, 1 / ratios) ** tuned.AGE_POWER
    return np.nan_to_num(np.log((weights @ own) / (weights @ other)))[which]


def _log_ratios(own: Array, other: Array, tests: Backtests, lengths: Array) -> Array:
    """Return the shrunk log ratio of two members' losses, by horizon and series."""
    own = np.where(np.isnan(own), other, own)
    mean, other_mean = (np.sum(each * tests.weights, axis=-1) for each in (own, other))
    units = ((mean + other_mean) / 2)[..., None]
    counts = np.where(units > 0, tests.seen / units, 0.0)
    apart = (own / mean[..., None] - other / other_mean[..., None]) ** 2
    variances = np.sum(apart * tests.weights, axis=-1)
    found = []
    for k, step in enumerate(tests.steps.tolist()):
        sums = (np.sum(each[k] * counts[k], axis=0) for each in (own, other))
        pooled = _at_each_age(*sums, step=step, lengths=lengths)  # type: ignore[misc]
        # A few errors do not show their own variance, so the siblings' stands in.
        n, known = tests.n_errors[k], np.isfinite(variances[k])
        usual = np.median(variances[k, known]) if known.any() else np.inf
        variance = (n * variances[k] + tuned.OWN_TAIL_ERRORS * usual) / n
        variance /= n + tuned.OWN_TAIL_ERRORS
        found.append(shrunk(np.log(mean[k] / other_mean[k]), variance, pooled))
    return np.array(found)


def pooled_losses(members: list[Losses], tests: Backtests, lengths: Array) -> Array:
    """Return losses by series, horizon and member, over those of its first member.

    They are infinite for a member that a series does not have.
    """
    first = np.zeros(tests.weights.shape, np.float32)
    for numbers, values in reversed(members):
        first[:, numbers] = values
    found = np.full((len(lengths), len(tests.steps), len(members)), np.inf)
    for m, (numbers, values) in enumerate(members):
        own = tests.take(numbers)
        ratios = _log_ratios(values, first[:, numbers], own, lengths[numbers])
        found[numbers, :, m] = np.exp(ratios.T)
    return found

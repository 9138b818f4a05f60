"""Each series' losses, shrunk towards those that its siblings had at its age.

Which member is best depends on how much a series has seen: the panel's seasonal shape
beats its own while that is still unknown. Every backtest starts at a series' first
values, so the siblings show what served them when they were as young.
"""

from typing import NamedTuple

import numpy as np

from sktime_longmem._auto._backtest import DECILES
from sktime_longmem._auto._combination import Member
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._batch import Backtests, pinball_losses
from sktime_longmem._auto.shared._sibling import Sibling
from sktime_longmem._common import Array
from sktime_longmem._prediction import Predictor
from sktime_longmem.distributions import TABLE_LEVELS


class Scored(NamedTuple):
    """One kind of member, by the numbers of the series that have it, and its losses.

    Those are by horizon, series and row, and NaN where it has no forecast.
    """

    members: dict[int, Member]
    losses: Array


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
    ratios = np.nan_to_num(np.log(mean / other_mean), posinf=0.0, neginf=0.0)
    shown = tests.n_errors / (tests.n_errors + tuned.OWN_LOSS_ERRORS)
    pooled = [
        _at_each_age(
            np.sum(own[k] * counts[k], 0),
            np.sum(other[k] * counts[k], 0),
            step,
            lengths,
        )
        for k, step in enumerate(tests.steps.tolist())
    ]
    return shown * ratios + (1 - shown) * np.array(pooled)


def pooled_losses(kinds: list[Scored], tests: Backtests, lengths: Array) -> Array:
    """Return losses by series, horizon and member, over those of its first member.

    They are infinite for a member that a series does not have.
    """
    first = np.zeros(tests.weights.shape, np.float32)
    for members, losses in reversed(kinds):
        first[:, [*members]] = losses
    found = np.full((len(lengths), len(tests.steps), len(kinds)), np.inf)
    for m, (members, losses) in enumerate(kinds):
        numbers = np.array([*members])
        own = tests.take(numbers)
        ratios = _log_ratios(losses, first[:, numbers], own, lengths[numbers])
        found[numbers, :, m] = np.exp(ratios.T)
    return found

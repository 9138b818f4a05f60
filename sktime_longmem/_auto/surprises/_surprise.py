"""A shift of a series, and the prior law of how long it lasts."""

import math
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from sktime_longmem._auto._tuning import SurpriseConstants
from sktime_longmem._common import Array
from sktime_longmem.models import History


def signed_power(y: Array, power: float) -> Array:
    """Return the Box-Cox transform, extended to negative values.

    This is the form of Bickel and Doksum (1981).
    """
    return (np.sign(y) * np.abs(y) ** power - 1) / power if power else np.log(y)


def shifted(y: Array, size: float, power: float) -> Array:
    """Return values after a shift of their `signed_power`. Only power 1 crosses 0."""
    if power == 1:
        return y + size
    if power == 0:
        return y * np.exp(size)
    z = power * (signed_power(y, power) + size) + 1
    return np.where(y < 0, np.sign(z), z > 0) * np.abs(z) ** (1 / power)


@dataclass(frozen=True)
class Surprise:
    """From ``start`` on, a power of the series is shifted by ``size``.

    Attributes
    ----------
    start, stop : int
        The position of its first value, and the one after its last.
    has_ended : bool
        Whether a later value is back at the old level.
    probability : float
        The chance that it is neither noise nor an event that recurs.
    size, power : float
        The shift, and its scale. At power 0 it is the logarithm of a factor.
    """

    start: int
    stop: int
    has_ended: bool
    probability: float = 1.0
    size: float = 0.0
    power: float = 1.0

    def removed(self, rows: History) -> History:
        """Return the rows with gaps for it or, while it goes on, at the old level."""
        y, first = rows.y.copy(), max(self.start - rows.start, 0)
        if self.has_ended:
            y[first : max(self.stop - rows.start, 0)] = np.nan
        else:
            y[first:] = shifted(y[first:], -self.size, self.power)
        return replace(rows, y=y)

    def restored(self, values: Array) -> Array:
        """Return values of the old level at the new one."""
        return shifted(values, self.size, self.power)


def without(surprises: list[Surprise], rows: History) -> History:
    """Return the rows with these surprises removed, in turn."""
    return reduce(lambda rest, surprise: surprise.removed(rest), surprises, rows)


def survival(steps: Array, prior: SurpriseConstants) -> Array:
    """Return the prior chance that a surprise lasts at least so many steps."""
    return prior.lasting + (1 - prior.lasting) * steps.astype(float) ** -prior.decay


def still_on(
    start: int,
    stop: int,
    positions: Array,
    others: list[Surprise],
    prior: SurpriseConstants,
) -> Array:
    """Return the chance that a surprise which has not ended holds at some positions.

    The prior counts as one surprise, beside the ``others`` of the record. So after many
    outliers, the next surprise is taken for one too.
    """
    steps = np.append(stop, np.maximum(positions + 1, stop)) - start
    durations = [s.stop - s.start if s.has_ended else math.inf for s in others]
    n_longer = len(others) - np.searchsorted(np.sort(durations), steps)
    chances = survival(steps, prior) + n_longer
    return chances[1:] / chances[0]

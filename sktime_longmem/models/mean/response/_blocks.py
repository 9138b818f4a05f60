"""The groups of columns through which regressors may act, each with one penalty."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models.mean.response._signals import Input, Signal, Signals

BlockKind = Literal["slope", "curve", "lags", "season", "product"]

_LAGS = (1,), (2, 3), (4, 5, 6, 7, 8)  # in groups, as the earliest act most often
# Averages on a ladder of time scales add up to any power law (Granger, 1980).
_SPANS = (1.0, 3.0, 9.0), (27.0, 81.0)
_QUICK, _SLOW = 3.0, 27.0  # the averages that may act through curves and products
#: The most steps that any block reads before its time.
REACH = Signal(0, 1, _SPANS[-1][-1]).reach
_KNOTS = 12, 4  # of a regressor's own curve, and of the others
_EITHER_SIDE = -0.5, 0.5  # knots for an average that is low or high
_HARMONICS = (1, 2), (3, 4, 5, 6, 7, 8)  # of a broad and a fine change over a season
_ROWS_PER_STEP = 8  # a lag or a span needs so many times its length in data
_MIN_ROWS_FOR_CURVES = 40
# More categories act only through their own effects, and more inputs have no products.
_FEW_CATEGORIES, _FEW_INPUTS = 6, 10
_FACTOR_LIMIT = 3.0  # standard deviations; a factor of a product is cut off there


def _outer(a: Array, b: Array) -> Array:
    """Return the product of each row of one array with each row of another."""
    products = a[:, None] * b
    return products.reshape(-1, *products.shape[2:])


@dataclass(frozen=True)
class Block:
    """Some signals, as they are or through hinges, waves or other signals.

    Attributes
    ----------
    kind : str
        What it stands for.
    signals : tuple of Signal
        They are of one input.
    knots : tuple of float
        With these, a signal gives a hinge at each, which rises away from the mean.
    frequencies : tuple of float
        With these, every column is multiplied by a cosine and a sine of each.
    partners : tuple of Signal
        With these, each signal is multiplied by the one at its place among them.
    """

    kind: BlockKind
    signals: tuple[Signal, ...]
    knots: tuple[float, ...] = ()
    frequencies: tuple[float, ...] = ()
    partners: tuple[Signal, ...] = ()

    @property
    def inputs(self) -> set[int]:
        """The numbers of the inputs that it reads."""
        return {each.input for each in self.signals + self.partners}

    @property
    def reach(self) -> int:
        """The number of earlier steps that it reads."""
        return max(each.reach for each in self.signals + self.partners)

    def columns(self, values: Signals) -> Array:
        """Return a row for each coefficient."""
        parts = [values.at(each) for each in self.signals]
        if self.partners:
            limits = -_FACTOR_LIMIT, _FACTOR_LIMIT
            others = (values.at(each).clip(*limits) for each in self.partners)
            parts = [
                _outer(a.clip(*limits), b) for a, b in zip(parts, others, strict=True)
            ]
        z = np.concatenate(parts)
        if self.knots:
            z = np.concatenate(
                [(z - k if k >= 0 else k - z).clip(0) for k in self.knots]
            )
        if self.frequencies:
            both = values.waves(self.frequencies)
            z = _outer(z, both if z.ndim == 2 else both[:, None])
        return z


def _knots(z: Array, count: int) -> tuple[float, ...]:
    """Return knots among some values; none if they are too few to show a curve.

    Those at the two ends have no data beyond them, so they keep their prior variance.
    That widens the intervals there.
    """
    distinct = np.unique(z)
    if len(distinct) < 3:
        return ()
    levels = np.linspace(0, 1, min(count + 2, len(distinct)))
    # Half-way between even steps and even counts, they serve a long tail too.
    even = distinct[0] + levels * np.ptp(distinct)
    return tuple(((np.quantile(distinct, levels) + even) / 2).tolist())


def _lags(number: int, longest: float) -> Iterator[Block]:
    for lags in _LAGS:
        if own := tuple(Signal(number, lag) for lag in lags if lag <= longest):
            yield Block("lags", own)
    for spans in _SPANS:
        if own := tuple(Signal(number, 1, span) for span in spans if span <= longest):
            yield Block("lags", own)


def _curves(number: int, values: Signals, longest: float) -> Iterator[Block]:
    now = Signal(number)
    if not (knots := _knots(values.at(now), _KNOTS[0])):
        return
    yield Block("curve", (now,), knots)
    for of in Signal(number, 1), Signal(number, 1, _QUICK), Signal(number, 1, _SLOW):
        if of.span <= longest:
            yield Block("curve", (of,), _knots(values.at(of), _KNOTS[1]))


def _by_season(number: int, period: float, knots: tuple[float, ...]) -> Iterator[Block]:
    broad, fine = (
        tuple(math.tau * j / period for j in harmonics if 2 * j <= period)
        for harmonics in _HARMONICS
    )
    now = (Signal(number),)
    yield Block("season", now, frequencies=broad)
    if fine:
        yield Block("season", now, frequencies=fine)
    if knots:
        yield Block("season", now, knots[1:-1], broad)
        for span in _QUICK, _SLOW:
            yield Block("season", (Signal(number, 1, span),), _EITHER_SIDE, broad)


def _products(numbers: list[int], longest: float) -> Iterator[Block]:
    """Yield each pair at one time, and each input with the past of each."""
    for i, j in combinations(numbers, 2):
        yield Block("product", (Signal(i),), partners=(Signal(j),))
    for i in numbers if longest >= _SLOW else []:
        recent = Signal(i), Signal(i, 1), Signal(i, 1, _QUICK)
        for j in numbers:
            yield Block("product", recent, partners=(Signal(j, 1, _SLOW),) * 3)


def candidate_blocks(
    inputs: tuple[Input, ...],
    values: Signals,
    lagged: list[int],
    period: float | None,
    *,
    is_smooth: bool,
) -> list[Block]:
    """Return the blocks that the data are long enough for.

    Unless the response ``is_smooth``, those are the slopes, and the lags of the inputs
    whose numbers are ``lagged``.
    """
    n = len(values.positions)
    longest = n / _ROWS_PER_STEP
    simple = [i for i, x in enumerate(inputs) if len(x.categories) <= _FEW_CATEGORIES]
    blocks = [Block("slope", (Signal(i),)) for i in range(len(inputs))]
    for i in simple:
        blocks += _lags(i, longest) if is_smooth or i in lagged else []
    if not is_smooth or n < _MIN_ROWS_FOR_CURVES:
        return blocks
    for i in simple:
        is_number = not inputs[i].categories
        blocks += _curves(i, values, longest) if is_number else []
        if period and period <= longest:
            knots = _knots(values.at(Signal(i)), 2) if is_number else ()
            blocks += _by_season(i, period, knots)
    if len(simple) <= _FEW_INPUTS:
        blocks += _products(simple, longest)
    return blocks

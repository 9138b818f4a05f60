"""What a fitted response does, by a regressor's value and by lag."""

from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models._history import Draws, Times
from sktime_longmem.models.mean.response._response import Response
from sktime_longmem.models.mean.response._signals import Input

_POINTS = 61  # of a curve
_SUSTAINED = slice(8, -8)  # of the quantiles; the extremes never last long
_MAX_LAG = 200
# The lags run to three times those that hold this share of the squared effects.
_SHOWN, _MIN_LAGS = 0.9, 12


class Curve(NamedTuple):
    """An effect at some values or lags, with its standard error."""

    x: Array
    estimate: Array
    stderr: Array


class ResponseCurves(NamedTuple):
    """The effects of one regressor, while the others stand at their means.

    They are averaged over any season.

    Attributes
    ----------
    input : Input
        The regressor.
    at_once : Curve
        The effect of a value at its own time, from the average over the record.
    sustained : Curve or None
        The same for a value that has always held, if earlier values act too.
    by_lag : Curve or None
        For such a regressor, the effect of a rise of 1 for one step, by the steps
        since. It is taken over a standard deviation from the mean.
    """

    input: Input
    at_once: Curve
    sustained: Curve | None
    by_lag: Curve | None


def _columns(response: Response, own: Input, paths: Array, count: int) -> Array:
    """Return the columns by path, at the last steps of some paths of one regressor."""
    positions = np.arange(paths.shape[1])[-count:]
    X = np.full((count, max(each.column for each in response.inputs) + 1), np.nan)
    times = Times(positions, X, draws=Draws(0, {own.column: paths}))
    shape = len(paths), count
    found = [
        np.broadcast_to(0.0 if block.frequencies else columns, (len(columns), *shape))
        for block, _, columns in response.by_block(times)
    ]
    return np.concatenate([np.zeros((0, *shape)), *found])


def _curve(x: Array, columns: Array, response: Response, b: Array) -> Curve:
    return Curve(x, b @ columns, np.linalg.norm(response.root.T @ columns, axis=0))


def _by_value(
    response: Response, b: Array, own: Input, values: Array, steps: int
) -> Curve:
    """Return the effect of a range of ``values`` that have held for so many steps."""
    grid, record = np.linspace(values[0], values[-1], _POINTS), own.quantiles[1:-1]
    weights = np.ones(len(record))
    if own.categories:
        grid = record = np.flatnonzero(own.shares)
        weights = own.shares[record]
    elif own.is_binary:
        grid = own.quantiles[[0, -1]]
    paths = np.append(grid, record)[:, None].repeat(steps, axis=1)
    at_grid, usual = np.hsplit(_columns(response, own, paths, 1)[..., 0], [len(grid)])
    return _curve(
        grid, at_grid - (usual @ weights / weights.sum())[:, None], response, b
    )


def _by_lag(response: Response, b: Array, own: Input) -> Curve:
    paths = np.full((2, _MAX_LAG + 1), own.centre)
    paths[0, 0] += own.scale
    after, without = _columns(response, own, paths, _MAX_LAG + 1).transpose(1, 0, 2)
    curve = _curve(np.arange(_MAX_LAG + 1), (after - without) / own.scale, response, b)
    squares = np.cumsum(curve.estimate[1:] ** 2)
    count = max(3 * np.searchsorted(squares, _SHOWN * squares[-1]), _MIN_LAGS) + 1
    return Curve(*(each[:count] for each in curve))


def response_curves(response: Response, b: Array) -> list[ResponseCurves]:
    """Return the curves of each regressor, given the coefficients ``b``."""
    found = []
    for number, own in enumerate(response.inputs):
        curves = ResponseCurves(
            own, _by_value(response, b, own, own.quantiles, 1), None, None
        )
        if any(number in block.inputs and block.reach for block in response.blocks):
            usual = own.quantiles if own.is_binary else own.quantiles[_SUSTAINED]
            curves = curves._replace(
                sustained=_by_value(response, b, own, usual, response.reach + 1),
                by_lag=None if own.categories else _by_lag(response, b, own),
            )
        found.append(curves)
    return found

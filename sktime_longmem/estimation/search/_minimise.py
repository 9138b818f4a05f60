r"""Fisher scoring in a box, from many starts at once.

.. math::
    \theta \leftarrow \theta - (H + \mu \operatorname{diag} H)^{-1} g

``H`` is the information and ``g`` the gradient. The damping ``mu`` adapts to how well
each step keeps its promise (Marquardt, 1963).
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._box import Box

#: Takes points and the numbers of the starts they belong to. Returns values, on
#: the scale of a negative log-likelihood, gradients and information matrices.
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

_ROUGH = 0.01  # from this tolerance on, a run only has to find the right valleys
_CAUTIOUS_REACH = 0.8  # of the way to a unit root; a step onto one is seldom kept
# The damping at the start, up to which a step is as good as Newton's, and from which
# a start no longer moves.
_FIRST_DAMPING, _LIGHT_DAMPING, _MAX_DAMPING = 1e-4, 1e-3, 1e8
# A start is given up if this many times its promised gain, in a rough or a fine run,
# would still leave it this far behind the best in log-likelihood.
_ROUGH_HOPE, _FINE_HOPE, _HOPELESS = 30, 300, 10


class Minima(NamedTuple):
    """Where each start ended."""

    points: Array
    values: Array
    converged: Array

    @classmethod
    def at(cls, point: Array) -> "Minima":
        """Return one point that is known to be a minimum."""
        return cls(point[None], np.zeros(1), np.ones(1, dtype=bool))

    def select(self, rows: Array | slice) -> "Minima":
        """Return some of the rows."""
        return Minima(*(column[rows] for column in self))

    def distinct(
        self, count: int, within: float = np.inf, apart: float = 2e-3
    ) -> "Minima":
        """Return the best few, sorted, with one row for each minimum."""
        order = np.argsort(self.values, kind="stable")
        values = self.values[order]
        keep = np.concatenate([[True], values[1:] > values[:-1] + apart])
        keep[1:] &= values[1:] < values[0] + within
        return self.select(order[keep][:count])


def join(*results: Minima) -> Minima:
    """Put several sets of minima together."""
    return Minima(*map(np.concatenate, zip(*results, strict=True)))


_identity = cache(np.eye)


def _quadratic(matrix: Array, x: Array) -> Array:
    return (matrix @ x[..., None])[..., 0]


def _step(
    space: Box,
    x: Array,
    gradient: Array,
    curvature: Array,
    damping: Array,
    way: Array | float = 1.0,
) -> tuple[Array, Array]:
    """Return a damped Newton step inside the box, and the gain it promises.

    Each coordinate goes at most the fraction ``way`` of its distance to a wall.
    """
    identity = _identity(space.size)
    scale = np.abs(curvature.diagonal(0, 1, 2)) + 1.0
    matrix = curvature + (damping[:, None] * scale)[:, None] * identity
    low = np.maximum((space.low - x) * way, -space.max_step)
    high = np.minimum((space.high - x) * way, space.max_step)
    held = np.where(gradient > 0, low, high) == 0
    system = matrix
    target = -gradient
    step = np.zeros(x.shape)
    for _ in range(3):  # coordinates that reach a wall stop there; the rest adapt
        if np.count_nonzero(held):
            system = np.where(held[:, :, None], identity, matrix)
            target = np.where(held, step, target)
        free = np.linalg.solve(system, target[..., None])[..., 0]
        step = np.minimum(np.maximum(free, low), high)
        stopped = np.abs(step - free) > 1e-12
        if not np.count_nonzero(stopped):
            break
        held |= stopped
    return step, -(step * (gradient + 0.5 * _quadratic(curvature, step))).sum(axis=1)


def _secant(correction: Array, information: Array, step: Array, change: Array) -> Array:
    """Learn how the Hessian differs from the information, by a rank-one update.

    Dennis, Gay and Welsch (1981) correct Gauss-Newton steps in this spirit.
    """
    miss = change - _quadratic(correction, step)
    along = (miss * step).sum(axis=1)
    size = (step * _quadratic(information, step)).sum(axis=1)
    usable = np.abs(along) > 1e-4 * np.abs(size) + 1e-20
    weight = np.divide(1, along, out=np.zeros_like(along), where=usable)
    correction = correction + weight[:, None, None] * miss[:, None] * miss[:, :, None]
    norm = np.sqrt(np.abs(information.diagonal(axis1=1, axis2=2)) + 1.0)
    scaled = (0.97 * information + correction) / (norm[:, None] * norm[:, :, None])
    # Forget it far from a minimum, or where it would spoil convexity.
    correction[(size > 10) | (np.linalg.eigvalsh(scaled)[:, 0] < -1e-12)] = 0
    return correction


def _next_damping(damping: Array, gain: Array, promise: Array) -> Array:
    """Damp less after a step that kept its promise, and more after one that did not."""
    easing = np.where(gain > 0.6 * promise, 0.2, 1)
    easing[gain < 0.25 * promise] = 3
    eased = damping * easing + 1e-10
    if gain.min() > 0:
        return eased
    # After a wild step, light damping would only try the same point again.
    floor = np.where(-gain > np.maximum(promise / 3, 10), 0.2, 1e-4)
    return np.where(gain > 0, eased, damping * 10 + floor)


def _penalised(
    objective: Objective, box: Box, points: Array, rows: Array
) -> tuple[Array, Array, Array]:
    value, gradient, information = objective(points, rows)
    if (penalty := box.penalty(points)) is None:
        return value, gradient, information
    return value + penalty[0], gradient + penalty[1], information + penalty[2]


def minimise(
    objective: Objective,
    space: Box,
    starts: Array,
    *,
    tolerance: float = 1e-8,
    steps: int = 200,
    rivals: bool = True,
) -> Minima:
    """Run each start until a step promises less than ``tolerance``.

    Starts that have no hope of reaching the best one are given up early.
    Without ``rivals``, each start is a problem of its own and none is given up.
    """
    objective = partial(_penalised, objective, space)
    x = space.clip(starts)
    value, gradient, information = objective(x, np.arange(len(x)))
    if not space.size:
        return Minima(x, value, np.isfinite(value))
    rough = tolerance >= _ROUGH
    way = np.where(space.cautious, _CAUTIOUS_REACH, 1.0) if rough else 1.0
    damping = np.full(len(x), _FIRST_DAMPING)
    correction = np.zeros(information.shape)
    converged = np.zeros(len(x), dtype=bool)
    (rows,) = np.isfinite(value).nonzero()
    for count in range(steps):
        here = x.take(rows, 0)
        brake = damping[rows]
        curvature = (information if rough else information + correction).take(rows, 0)
        step, promise = _step(
            space, here, gradient.take(rows, 0), curvature, brake, way
        )
        trial = space.clip(here + step)
        done = np.abs(promise) < tolerance
        if np.count_nonzero(done):
            converged[rows] = done & (brake <= _LIGHT_DAMPING)
            # A last Newton step this small needs no checking.
            last = done & (np.abs(step).max(axis=1) < 1e-4)
            x[rows] = np.where(last[:, None], trial, here)
        if count > 2 and rivals:
            # A damped step promises little even where there is much to gain.
            factor = _ROUGH_HOPE if rough else _FINE_HOPE
            hope = value[rows] - factor * promise * (1 + 30 * brake)
            done |= (promise > 0) & (hope > value.min() + _HOPELESS)
            done |= brake > _MAX_DAMPING
        (go,) = (~done).nonzero()
        if not go.size:
            break
        if len(go) < len(rows):
            rows, trial, step, promise, brake = (
                column.take(go, 0) for column in (rows, trial, step, promise, brake)
            )

        new_value, slope, new = objective(trial, rows)
        gain = value[rows] - new_value
        better, moved = gain > 0, rows
        damping[rows] = _next_damping(brake, gain, promise)
        if not rough:
            mean = 0.5 * (information[rows] + new)
            change = slope - gradient[rows] - _quadratic(mean, step)
            learnt = _secant(correction[rows], new, step, change)
            correction[rows] = np.where(better[:, None, None], learnt, 0.0)
        if np.count_nonzero(better) < len(rows):
            moved, trial, new_value, slope, new = (
                column[better] for column in (rows, trial, new_value, slope, new)
            )
        x[moved], value[moved] = trial, new_value
        gradient[moved], information[moved] = slope, new

    if not (rough or converged.all()):
        # Heavy damping also makes steps small, so those are judged without it.
        curvature = information + correction
        light = np.full(len(x), _LIGHT_DAMPING)
        promise = _step(space, x, gradient, curvature, light)[1]
        converged |= np.isfinite(value) & (promise < 1e-2)
    return Minima(x, value, converged)


def finite_only(
    value: Array, gradient: Array, information: Array
) -> tuple[Array, Array, Array]:
    """Give the value infinity, and no slope, to points where anything overflowed."""
    bad = ~np.isfinite(value + gradient.sum(axis=1) + information.sum(axis=(1, 2)))
    if np.count_nonzero(bad):
        value[bad], gradient[bad], information[bad] = np.inf, 0.0, 0.0
    return value, gradient, information

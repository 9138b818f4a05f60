"""Damped Fisher scoring in a box, from many starts in step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._model import Model

#: Takes points and the numbers of the starts they belong to. Returns values, on
#: the scale of a negative log-likelihood, gradients and information matrices.
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]


class Minima(NamedTuple):
    """Where each start ended."""

    points: Array
    values: Array
    converged: Array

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


def _quadratic(matrix: Array, x: Array) -> Array:
    return (matrix @ x[..., None])[..., 0]


def _step(
    model: Model, x: Array, gradient: Array, curvature: Array, damping: Array
) -> tuple[Array, Array]:
    """Return a damped Newton step inside the box, and the gain it promises."""
    identity = np.eye(model.size)
    scale = np.abs(curvature.diagonal(axis1=1, axis2=2)) + 1.0
    matrix = curvature + (damping[:, None] * scale)[:, None] * identity
    low = np.maximum(model.low - x, -model.reach)
    high = np.minimum(model.high - x, model.reach)
    held = ((low >= 0) & (gradient > 0)) | ((high <= 0) & (gradient < 0))
    step = np.zeros_like(x)
    for _ in range(3):  # coordinates that reach a wall stop there; the rest adapt
        system = np.where(held[:, :, None], identity, matrix)
        target = np.where(held, step, -gradient)
        free = np.linalg.solve(system, target[..., None])[..., 0]
        step = np.minimum(np.maximum(free, low), high)
        stopped = np.abs(step - free) > 1e-12
        if not stopped.any():
            break
        held |= stopped
    return step, -(step * (gradient + 0.5 * _quadratic(curvature, step))).sum(axis=1)


def _secant(correction: Array, information: Array, step: Array, change: Array) -> Array:
    """Learn how the Hessian differs from the information (a rank-one update)."""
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


def minimise(
    objective: Objective,
    model: Model,
    starts: Array,
    *,
    tolerance: float = 1e-8,
    steps: int = 200,
) -> Minima:
    """Run each start until a step promises less than ``tolerance``.

    Starts that have no hope of reaching the best one are given up early.
    """
    x = model.clip(starts)
    rows = np.arange(len(x))
    value, gradient, information = objective(x, rows)
    if not model.size:
        return Minima(x, value, np.isfinite(value))
    damping = np.full(len(x), 1e-4)
    correction = np.zeros_like(information)
    rows = rows[np.isfinite(value)]
    for count in range(steps):
        curvature = information[rows] + correction[rows]
        step, promise = _step(model, x[rows], gradient[rows], curvature, damping[rows])
        done = (np.abs(promise) < tolerance) | (damping[rows] > 1e8)
        if done.any():
            # A last Newton step this small needs no checking.
            last = done & (np.abs(step).max(axis=1) < 1e-4)
            x[rows[last]] = model.clip(x[rows[last]] + step[last])
        if count > 5:
            done |= (promise > 0) & (value[rows] - 300 * promise > value.min() + 10)
        rows, step, promise = rows[~done], step[~done], promise[~done]
        if not rows.size:
            break

        trial = model.clip(x[rows] + step)
        new_value, new_gradient, new_information = objective(trial, rows)
        gain = value[rows] - new_value
        better = gain > 0
        good, poor = gain > 0.6 * promise, gain < 0.25 * promise
        damping[rows] = np.where(
            better,
            np.maximum(
                damping[rows] * np.where(poor, 3, np.where(good, 0.2, 1)), 1e-10
            ),
            np.maximum(damping[rows] * 10, 1e-4),
        )
        correction[rows[~better]] = 0
        moved, step = rows[better], step[better]
        if moved.size:
            new_gradient, new_information = (
                new_gradient[better],
                new_information[better],
            )
            average = 0.5 * (information[moved] + new_information)
            change = new_gradient - gradient[moved] - _quadratic(average, step)
            correction[moved] = _secant(
                correction[moved], new_information, step, change
            )
            x[moved], value[moved] = trial[better], new_value[better]
            gradient[moved], information[moved] = new_gradient, new_information

    curvature = information + correction
    promise = _step(model, x, gradient, curvature, np.full(len(x), 1e-3))[1]
    return Minima(x, value, np.isfinite(value) & (promise < 1e-2))


def finite_only(
    value: Array, gradient: Array, information: Array
) -> tuple[Array, Array, Array]:
    """Give the value infinity, and no slope, to points where anything overflowed."""
    bad = ~np.isfinite(value + gradient.sum(axis=1) + information.sum(axis=(1, 2)))
    if bad.any():
        value[bad], gradient[bad], information[bad] = np.inf, 0.0, 0.0
    return value, gradient, information

r"""The conditional quasi-likelihood of a mean with a GARCH-type variance.

.. math::
    \ell = \sum_t \bigl(\log p(e_t / \sigma_t) - \log \sigma_t\bigr)

``p`` is the normal density, or Student's t with variance 1 (Bollerslev, 1987).
Standard errors are the sandwich of Bollerslev and Wooldridge (1992), with the
observed Hessian.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._box import Box
from sktime_longmem.models import (
    ArchProcess,
    conditional_variance,
    parameter_bounds,
    sandwich_degrees,
)

#: Takes the mean's coordinates; returns the errors and their slopes.
Residuals = Callable[[Array], tuple[Array, Array]]

# The t's shape is searched as 1 / df, between a finite variance and the normal law.
_SHAPE_RANGE = (1 / 500, 1 / 2.05)
_SHAPE_START = 1 / 8
_STEP = 1e-3  # of numerical derivatives, in standard errors
_MAX_STEPS, _TOLERANCE = 300, 1e-7
_ON_LIMIT = 1e-4  # in standard errors


class QuasiOptimum(NamedTuple):
    """The mean's coordinates, the volatility's parameters and any ``1 / df``."""

    vector: Array
    cov: Array
    converged: bool
    on_limit: Array  #: which coordinates a bound or a constraint holds
    df: list[float]  #: the degrees of freedom of each standard error


def fixed_errors(e: Array) -> tuple[Residuals, Array, Box]:
    """Return the residuals, start and box of a mean that is not to be estimated."""
    no_slopes = np.zeros((0, len(e)))
    return lambda _: (e, no_slopes), np.zeros(0), Box(*np.zeros((4, 0)))


class QuasiLikelihood:
    """The likelihood as a function of one vector, laid out as in `QuasiOptimum`.

    Parameters
    ----------
    residuals : callable
        The errors of the mean.
    start : ndarray
        The mean's coordinates at a fit with constant variance; empty if it is fixed.
    box : Box
        Their limits.
    process : volatility process of `arch`
        The variance.
    student : bool
        Whether the law is Student's t rather than the normal.
    """

    def __init__(
        self,
        residuals: Residuals,
        start: Array,
        box: Box,
        process: ArchProcess,
        *,
        student: bool,
    ) -> None:
        self._residuals = residuals
        self._box = box
        self._process = process
        self._student = student
        e = residuals(start)[0]
        self._limits = process.variance_bounds(e)
        self.own = slice(len(start), len(start) + process.num_params)
        self.start = np.concatenate([start, process.starting_values(e)])
        ranges = [*zip(box.low, box.high, strict=True), *parameter_bounds(process, e)]
        if student:
            self.start = np.append(self.start, _SHAPE_START)
            ranges.append(_SHAPE_RANGE)
        self.low, self.high = np.reshape(ranges, (-1, 2)).T

    def _terms(self, e: Array, vector: Array) -> Array:
        """Return the log density of each error."""
        squares = e**2
        variance = conditional_variance(
            self._process, vector[self.own], e, squares.mean(), self._limits
        )
        if not self._student:
            return -(np.log(2 * math.pi * variance) + squares / variance) / 2
        df = 1 / vector[-1]
        width = (df - 2) * variance
        constant = special.betaln(df / 2, 0.5)
        return -(np.log(width) + (df + 1) * np.log1p(squares / width)) / 2 - constant

    def value(self, vector: Array) -> float:
        """Return the log-likelihood."""
        return float(
            self._terms(self._residuals(vector[: self.own.start])[0], vector).sum()
        )

    def _scores(self, vector: Array, steps: Array) -> tuple[float, Array]:
        """Return the likelihood, and its terms' slopes in a row a coordinate."""
        e, slopes = self._residuals(vector[: self.own.start])
        scores = np.empty((len(vector), len(e)))
        for j, step in enumerate(np.diag(steps)):
            move = step[: self.own.start] @ slopes
            up = self._terms(e + move, vector + step)
            down = self._terms(e - move, vector - step)
            scores[j] = (up - down) / (2 * step[j])
        loglik = float(self._terms(e, vector).sum())
        return loglik, np.nan_to_num(scores, posinf=0, neginf=0)

    def _units(self, vector: Array) -> Array:
        """Return each coordinate's rough standard error, given all the others."""
        sizes = np.abs(vector) + np.minimum(self.high - self.low, 1) / 100
        norms = np.linalg.norm(self._scores(vector, 1e-6 * sizes)[1], axis=1)
        return 1 / (norms + 1 / np.nan_to_num(self.high - self.low, posinf=10))

    def _constraints(self) -> tuple[Array, Array]:
        """Return ``a`` and ``b`` of ``a @ vector >= b``."""
        own, b = self._process.constraints()
        a = np.zeros((len(b), len(self.start)))
        a[:, self.own] = np.reshape(own, (len(b), self._process.num_params))
        return a, np.asarray(b, dtype=float)

    def _climb(self, start: Array) -> tuple[Array, bool]:
        k = self.own.start
        units = self._units(start)
        a, b = self._constraints()
        low, high = (self.low - start) / units, (self.high - start) / units
        # As bounds, SLSQP would warn whenever rounding takes it past one of them.
        rows = np.vstack([a * units, np.eye(len(start)), -np.eye(len(start))])
        least = np.concatenate([b - a @ start, low, -high])
        finite = np.isfinite(least)
        limits = optimize.LinearConstraint(rows[finite], least[finite])

        def cost(x: Array) -> tuple[float, Array]:
            vector = start + units * x.clip(low, high)
            loglik, scores = self._scores(vector, _STEP * units)
            gradient = -scores.sum(axis=1)
            if penalty := self._box.penalty(vector[None, :k]):
                (excess,), (slope,), _ = penalty
                loglik -= excess
                gradient[:k] += slope
            return -loglik if math.isfinite(loglik) else 1e300, gradient * units

        found = optimize.minimize(
            cost,
            np.zeros(len(start)),
            jac=True,
            method="SLSQP",
            constraints=[limits] if finite.any() else [],
            options={"maxiter": _MAX_STEPS, "ftol": _TOLERANCE},
        )
        vector = np.clip(start + units * found.x, self.low, self.high)
        return vector, bool(found.success)

    @np.errstate(all="ignore")
    def maximise(self) -> QuasiOptimum:
        """Return the maximum, with its covariance."""
        vector, converged = self._climb(np.clip(self.start, self.low, self.high))
        if not converged:  # the units of the start may have been far off
            vector, converged = self._climb(vector)
        units = self._units(vector)
        a, b = self._constraints()
        scores = self._scores(vector, _STEP * units)[1]
        hessian = np.zeros((len(vector), len(vector)))
        for j, step in enumerate(np.diag(10 * _STEP * units)):
            up, down = (
                self._scores(vector + s, _STEP * units)[1].sum(axis=1)
                for s in (step, -step)
            )
            hessian[j] = (down - up) * units / (20 * _STEP)
        held = np.minimum(vector - self.low, self.high - vector) < _ON_LIMIT * units
        active = a[a @ vector - b < _ON_LIMIT * (np.abs(a) @ units)]
        # The estimate can only move along the limits that hold it.
        normals = np.vstack([np.eye(len(vector))[held], active * units, 0 * units])
        free = linalg.null_space(normals)
        inverse = (
            free
            @ np.linalg.pinv(free.T @ (hessian + hessian.T) @ free / 2, 1e-9)
            @ free.T
        )
        influence = units[:, None] * (inverse @ (units[:, None] * scores))
        held |= np.abs(free).sum(axis=1) < 1e-9
        vector[np.abs(vector) < 1e-12 * units] = 0.0  # rounding error at a limit of 0
        df = [sandwich_degrees(terms) for terms in influence]
        return QuasiOptimum(vector, influence @ influence.T, converged, held, df)

"""Conditional least squares, plain or robust."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sktime_longmem._common import Array, check_choice
from sktime_longmem.estimation.methods._estimator import (
    Estimator,
    Sandwich,
    gap_inflation,
)
from sktime_longmem.estimation.search._filtering import ConditionalResiduals, burn_in
from sktime_longmem.estimation.search._minimise import Minima, finite_only, minimise
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.estimation.search._whittle import starting_points
from sktime_longmem.models import Regression, Solution
from sktime_longmem.spectral import ConditionalSolver, Solver, fill_gaps

_HUBER = 1.345  # in standard deviations; it keeps 95% efficiency for normal errors
_HUBER_ROUNDS = 3  # of estimating the scale, and the parameters at that scale
_MAD_TO_SD = 1.4826  # for the normal law
# A coefficient has a prior this wide, in ranges of the series. It only settles one
# that differencing removes.
_PRIOR_SD = 100.0
_MAX_FILLS = 30  # rounds of filling the gaps and fitting again
_SETTLED = 0.05  # a move between such rounds, in squared standard errors
_MAX_CELLS = 2_000_000  # starts times values that are filtered at once


def robust_scale(e: Array) -> Array:
    """Return a standard deviation for each row, from its median absolute value."""
    sizes = np.abs(e)
    # Over half of the errors are 0 in a series that seldom moves.
    return np.maximum(_MAD_TO_SD * np.median(sizes, axis=-1), 0.1 * sizes.mean(axis=-1))


def least_squares(
    e: Array, slopes: Array, scale: Array | None
) -> tuple[Array, Array, Array]:
    """Return a cost, its gradient and its Gauss-Newton curvature, for each row.

    The cost is the Gaussian likelihood or, given a ``scale``, Huber's (1964) loss.
    """
    if scale is None:
        variance = np.mean(e**2, axis=1, keepdims=True) + 1e-300
        value = e.shape[1] / 2 * np.log(variance[:, 0])
        weighted = slopes / variance[:, None]
    else:
        u = np.abs(e) / scale[:, None]
        inner = np.minimum(u, _HUBER)
        value = (inner * (u - inner / 2)).sum(axis=1)
        weights = _HUBER / np.maximum(u, _HUBER) / scale[:, None] ** 2
        weighted = slopes * weights[:, None]
    return value, (weighted @ e[..., None])[..., 0], weighted @ slopes.swapaxes(1, 2)


def with_prior(
    cost: tuple[Array, Array, Array], offsets: Array, precision: Array
) -> tuple[Array, Array, Array]:
    """Add a normal prior, given each vector's offsets from its centre."""
    value, gradient, curvature = cost
    return finite_only(
        value + offsets**2 @ precision / 2,
        gradient + offsets * precision,
        curvature + np.diag(precision),
    )


def coefficient_precision(model: ConditionalResiduals) -> Array:
    """Return the prior precision of a vector: 0, then a little for the regression."""
    return np.where(np.arange(model.size) < model.space.size, 0.0, 1 / _PRIOR_SD**2)


def _descend(model: ConditionalResiduals, starts: Array, scale: Array | None) -> Minima:
    def objective(vectors: Array, rows: Array) -> tuple[Array, Array, Array]:
        cost = least_squares(*model.at(vectors), scale)
        return with_prior(cost, vectors, coefficient_precision(model))

    if len(starts) * model.n > _MAX_CELLS:
        values = [objective(x[None], x)[0][0] for x in model.box.clip(starts)]
        starts = starts[[np.argmin(values)]]
    return minimise(objective, model.box, starts, tolerance=1e-6).distinct(4)


def conditional_model(optimum: Optimum) -> tuple[ConditionalResiduals, Array]:
    """Return the conditional residuals of a fit's filled series, and its vector."""
    space, residuals = optimum.space, optimum.residuals
    design = residuals.data.design
    y = residuals.x + residuals.coefficients @ design
    model = ConditionalResiduals(space, y, design, burn_in(space))
    return model, np.append(optimum.point, residuals.coefficients)


def conditional_optimum(
    space: ParameterSpace, data: Regression, points: Array, *, robust: bool, seed: int
) -> Optimum:
    """Minimise from these points.

    Gaps get a draw from their conditional law, and the fit is repeated until it
    settles: the stochastic EM of Celeux and Diebolt (1985), with fixed shocks.
    """
    burn = burn_in(space)
    k = space.size
    y = data.y
    starts = np.pad(points, ((0, 0), (0, len(data.names))))
    shocks = np.random.default_rng(seed).standard_normal(data.n if data.has_gaps else 0)
    for count in range(_MAX_FILLS):
        model = ConditionalResiduals(space, y, data.design, burn)
        minima = _descend(model, starts, None)
        for _ in range(_HUBER_ROUNDS if robust else 0):
            scale = robust_scale(model.at(minima.points[:1])[0])
            minima = _descend(model, minima.points[:1], scale)
        move = minima.points[0] - starts[0]
        starts = minima.points[:1]
        regression = starts[0, k:] @ data.design
        if not data.has_gaps:
            break
        (e,), (slopes,) = model.at(starts)
        if count and np.sum((move[:k] @ slopes[:k]) ** 2) < _SETTLED * e.var():
            break
        x = np.where(data.seen, data.y - regression, np.nan)
        spectrum = space.spectrum(starts[0, :k])
        y = regression + fill_gaps(spectrum, x, burn, e.std() * shocks)
    residuals = FilledResiduals(data, starts[0, k:], y - regression)
    return Optimum(space, residuals, minima._replace(points=minima.points[:, :k]))


def seasonal_starts(space: ParameterSpace) -> Array:
    """Return starts with weak and with strong seasonal memory, for each ARMA start."""
    pairs = [parameter.starts for parameter in space.parameters[: space.n_family]]
    own = np.reshape(pairs, (-1, 2)).T
    starts = np.pad(own, ((0, 0), (0, space.p + space.q)))
    if "d" in space.names:
        starts[:, 0] = 0.4
        # An AR or MA root near 1 can trade places with a unit of d.
        for where, d in (space.ar, -0.1), (space.ma, 1.0):
            if where.stop > where.start:
                starts = np.vstack([starts, starts[1]])
                starts[-1, [0, where.start]] = d, 0.7
    return starts


@dataclass(frozen=True)
class CSS(Estimator):
    r"""Conditional least squares; ``method="css"``.

    .. math::
        \min \sum_t \Bigl(\sum_{k=0}^{t} \pi_k u_{t-k}\Bigr)^2

    It minimises the sum of squared innovations, with zeros before the first value.
    That is valid for any ``d``, so nothing is differenced, and a long season costs no
    more than a short one. Forecasts and ``loglik_`` are conditional in the same way.
    The first longest season only starts the filter.

    Parameters
    ----------
    loss : {"squared", "huber"}, default="squared"
        Huber's loss limits the pull of large innovations.

    References
    ----------
    .. [1] J. Hualde and P. M. Robinson, "Gaussian pseudo-maximum likelihood
       estimation of fractional time series models", 2011.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import CSS
    >>> round(ARFIMA(method=CSS(loss="huber")).fit(load_nile_minima()).d_, 1)
    0.4
    """

    loss: Literal["squared", "huber"] = "squared"

    def __post_init__(self) -> None:
        check_choice("loss", self.loss, ("squared", "huber"))

    def _suffers_leakage(self) -> bool:
        return False

    def _solver(self, space: ParameterSpace) -> Solver:
        return ConditionalSolver(burn_in(space))

    def _refine(self, initial_fit: Optimum, seed: int) -> Optimum:
        if initial_fit.space.seasons and self.loss == "squared":
            return initial_fit  # which was found by this estimator
        space = initial_fit.space.differenced(0, -np.inf, np.inf)
        data = initial_fit.residuals.data
        robust = self.loss == "huber"
        return conditional_optimum(
            space, data, starting_points(initial_fit), robust=robust, seed=seed
        )

    def _sandwich(self, optimum: Optimum, seed: int) -> Sandwich:
        model, vector = conditional_model(optimum)
        (e,), (slopes,) = model.at(vector[None])
        data, k = optimum.residuals.data, optimum.space.size
        sigma2 = variance = float(np.mean(e**2))
        if self.loss == "huber":
            limit = _HUBER * robust_scale(e)
            variance = (
                np.mean(e.clip(-limit, limit) ** 2) / np.mean(np.abs(e) < limit) ** 2
            )
        variance *= gap_inflation(data)
        if not optimum.space.is_filter:  # its innovations are only nearly of variance 1
            sigma2 /= optimum.space.spectrum(optimum.point).weights(1)[0] ** 2
        joint = slopes @ slopes.T / variance + np.diag(coefficient_precision(model))
        unit_cov = np.linalg.inv(joint[k:, k:])
        information = joint[:k, :k] - joint[:k, k:] @ unit_cov @ joint[k:, :k]
        solution = Solution(vector[k:], unit_cov / sigma2, sigma2, None)
        return Sandwich(sigma2, 2 / model.n, information, information, solution)

"""Maximum likelihood for laws with a location, a scale and a few shape parameters."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from sktime_longmem._common import Array
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import ConvergenceWarning

#: Takes shape parameters and the range of the data; returns a standard log density.
DensityOf = Callable[[Array, float], Callable[[Array], Array]]


_MAX_SHIFT = 100.0  # of the location from the median, in half interquartile ranges
_MAX_LOG_SCALE = 9.0  # in the same unit; a fit that ends there has collapsed on ties
_MAX_GRADIENT = 0.3  # a larger one leaves the estimate this many standard errors off


class Standardised(NamedTuple):
    """A sample as ``centre + unit * z``.

    ``unit`` is negative for data that leans left, so that a sample and its
    mirror image give one and the same ``z``.
    """

    z: Array
    centre: float
    unit: float


def standardise(x: Array) -> Standardised:
    """Centre on the median, and scale by half the interquartile range."""
    low, centre, high = np.quantile(x, [0.25, 0.5, 0.75])
    if low == high:
        raise ValueError(
            f"Over half of the values equal {centre:g}, so no continuous law fits "
            "them. Use the empirical law."
        )
    z = (x - centre) / ((high - low) / 2)
    sign = -1.0 if np.arctan(z).sum() < 0 else 1.0
    return Standardised(sign * z, float(centre), sign * float(high - low) / 2)


def maximise(
    density_of: DensityOf,
    z: Array,
    start: Sequence[float],
    bounds: Sequence[tuple[float, float]],
    name: str,
    *,
    scaled: bool = True,
    mean: tuple[float, Callable[[Array], float]] | None = None,
) -> tuple[Array, float, float]:
    """Return the shape, scale and location that maximise the likelihood of ``z``.

    ``start`` holds the shape, the log of the scale and the location. Unless
    ``scaled``, the scale stays at 1. To fix the mean, ``mean`` holds its value and
    a function from the shape to the mean of the standard density.
    """
    if mean is None:
        return _maximise(density_of, z, start, bounds, name, scaled, _MAX_SHIFT)
    value, standard_mean = mean

    def centred(shape: Array, reach: float) -> Callable[[Array], Array]:
        shift = standard_mean(shape)
        density = density_of(shape, reach + abs(shift))
        return lambda u: density(u + shift)

    shape, scale, _ = _maximise(centred, z - value, start, bounds, name, scaled, 0.0)
    return shape, scale, value - scale * standard_mean(shape)


def _maximise(
    density_of: DensityOf,
    z: Array,
    start: Sequence[float],
    bounds: Sequence[tuple[float, float]],
    name: str,
    scaled: bool,
    max_shift: float,
) -> tuple[Array, float, float]:
    limit = _MAX_LOG_SCALE if scaled else 0.0
    low, high = np.array([*bounds, (-limit, limit), (-max_shift, max_shift)]).T
    step, size = 1e-5, len(bounds)

    def scores(v: Array) -> tuple[Array, Array]:
        """Return each value's log-likelihood and its derivatives."""
        u = (z - v[-1]) * math.exp(-v[-2])
        reach = 1.1 * float(np.abs(u).max()) + 1
        density = density_of(v[:size], reach)
        logs, slopes = density(u), []
        for j, nudge in enumerate(step * np.eye(size)):
            sign = -1 if v[j] + step > high[j] else 1
            slopes.append(
                (density_of(v[:size] + sign * nudge, reach)(u) - logs) / (sign * step)
            )
        du = step * np.hypot(u, 0.01)
        along = (density(u + du) - density(u - du)) / (2 * du)
        slopes += [-1 - u * along, -along * math.exp(-v[-2])]
        return logs - v[-2], np.array(slopes)

    origin = np.clip(start, low, high)
    first = scores(origin)
    # In these units the likelihood has about the same curvature in every direction.
    unit = 1 / np.sqrt(np.minimum(first[1] ** 2, 100).sum(axis=1) + 25)

    def objective(w: Array) -> tuple[float, Array]:
        logs, slopes = (
            scores(np.clip(origin + unit * w, low, high)) if w.any() else first
        )
        return float(first[0].sum() - logs.sum()), -unit * slopes.sum(axis=1)

    trail: list[float] = []

    def watch(intermediate_result: OptimizeResult) -> None:
        # Along a ridge the parameters drift on, but the law does not change.
        trail.append(intermediate_result.fun)
        if len(trail) > 4 and trail[-5] - trail[-1] < 0.01:
            raise StopIteration

    box = np.transpose([(low - origin) / unit, (high - origin) / unit])
    options = {"gtol": 2e-3, "ftol": 1e-7, "maxfun": 150}
    result = minimize(
        objective,
        0 * unit,
        jac=True,
        method="L-BFGS-B",
        bounds=box,
        callback=watch,
        options=options,
    )
    v = np.clip(origin + unit * result.x, low, high)
    pull = np.clip(result.x - result.jac, *box.T) - result.x
    if np.abs(pull).max() > _MAX_GRADIENT or v[-2] < 1e-3 - _MAX_LOG_SCALE:
        warn(
            ConvergenceWarning(
                f"The fit of the {name} law has not converged. Tied values can cause "
                "this; try another law."
            ),
            stacklevel=3,
        )
    return v[:size], math.exp(v[-2]), float(v[-1])

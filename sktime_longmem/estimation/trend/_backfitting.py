"""Fit a smooth trend and the rest of a model in turn."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.trend._band import TrendPosterior, curve_of
from sktime_longmem.estimation.trend._posterior import mixed
from sktime_longmem.models import (
    FitResult,
    FittedTerm,
    History,
    SmoothTrend,
    Specification,
)

# Each column is half a wave. Anything quicker is for the memory to describe.
_MAX_COLUMNS, _VALUES_PER_COLUMN = 40, 4
_FIRST_SHARE = 0.25  # of the columns, which the first fit takes to be all trend
_ROUNDS = 2  # of the curve and the memory in turn


def _without_slowest(
    specification: Specification, rows: History, count: int
) -> History:
    """Return the rows with their slowest waves replaced by the next slowest.

    A trend that is left in would pass for memory, and a hole in the spectrum for
    antipersistence.
    """
    data = specification.mean.regression(rows)
    k = math.ceil(count * _FIRST_SHARE)
    columns = np.vstack([data.design[data.usable(0)], curve_of(data.n, 2 * k)])
    waves = np.linalg.qr(columns[:, data.seen].T)[0][:, -2 * k :]
    slowest, following = np.array_split(data.y[data.seen] @ waves, 2)
    y = rows.y.copy()
    y[data.seen] += data.scale * waves[:, :k] @ (following - slowest)
    return replace(rows, y=y)


def _error_of(
    posterior: TrendPosterior, root: Array, curve: Array, rng: np.random.Generator
) -> Array:
    """Return an error of the curve of the usual size, which moves no coefficient.

    An estimated curve takes up the slowest noise, so what it leaves has too little
    memory. Adding this restores it, as in stochastic EM (Celeux and Diebolt, 1985).
    """
    gamma = root @ rng.choice([-1.0, 1.0], len(root))
    slopes = posterior.centre.slopes[:, 1:] @ gamma
    data = posterior.data
    return gamma @ curve - slopes @ data.design[posterior.centre.usable]


def with_smooth_trend(
    fit: Callable[[History], FitResult],
    specification: Specification,
    rows: History,
    seed: int,
) -> FitResult:
    """Return the ``fit`` of some rows, after any smooth trend that is asked for."""
    if not specification.smooth_trend:
        return fit(rows)
    count = min(_MAX_COLUMNS, rows.n_seen // _VALUES_PER_COLUMN)
    if not count or rows.n_seen <= specification.mean.size + 2 * count:
        raise ValueError(
            f"Too few points for a smooth trend: {rows.n_seen} values, beside "
            f"{specification.mean.size} coefficients. Use trend='ct'."
        )
    curve = curve_of(len(rows.y), count)
    result = fit(_without_slowest(specification, rows, count))
    if not result.model.sigma2:
        return fit(rows)
    for _ in range(_ROUNDS):
        posterior = TrendPosterior(specification.memory, result, rows, count)
        moments = mixed(posterior.parts)
        values, cov = posterior.in_units(moments)
        variances, vectors = np.linalg.eigh(cov[-count:, -count:])
        root = vectors * np.sqrt(variances.clip(0))
        error = _error_of(posterior, root, curve, np.random.default_rng(seed))
        result = fit(replace(rows, y=rows.y - values[-count:] @ curve + error))

    roughness = moments.roughness * posterior.data.scale**2
    term = SmoothTrend(len(rows.y) - 1, root, roughness, moments.edf)
    table = result.estimates
    errors = zip(table.names_in("mean"), np.sqrt(cov.diagonal()), strict=False)
    # The constant has no finite variance as d nears 0.5, so it keeps Student's law.
    table = table.with_errors(
        {name: max(table.stderr[name], e) for name, e in errors if name != "const"}
    )
    n_params = result.inference.n_params + round(moments.edf)
    return (
        result.with_penalised([FittedTerm(term, values[-count:])])
        .with_estimates(table)
        .with_inference(n_params=n_params, averaged={})
        .with_notes(
            f"The trend is a line and a curve of {moments.edf:.1f} degrees of freedom; "
            "see predict_trend. The likelihood takes that curve as given."
        )
    )

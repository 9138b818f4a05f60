"""Keep regression coefficients within bounds, by holding those that would leave."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_longmem._common import check_choice
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import (
    TRENDS,
    FitResult,
    History,
    Mean,
    Specification,
    sinusoid_columns,
)

Fit = Callable[[Specification, History], FitResult]


def _holding(
    fit: Fit,
    specification: Specification,
    data: History,
    free: FitResult,
    held: dict[str, float],
) -> FitResult:
    """Fit with some terms of ``free`` moved into the series, at the values held."""
    mean, time = specification.mean, np.arange(len(data.y))
    names = free.term_names
    powers = time[:, None] ** np.arange(len(TRENDS[mean.trend]))
    X = np.hstack([powers, data.X, sinusoid_columns(mean.sinusoids, time)])
    y = data.y - X @ [held.get(name, 0.0) for name in names]
    trend = "n" if "const" in held else "c" if "trend" in held else mean.trend
    rest = [name not in held and name not in TRENDS[trend] for name in names]
    aliases = {name: f"term {j}" for j, name in enumerate(names) if rest[j]}
    smaller = Mean(trend, tuple(aliases.values()))
    result = fit(
        replace(specification, mean=smaller), History(data.start, y, X[:, rest])
    )
    fitted = [aliases.get(name, name) for name in free.params]
    params = {
        a: held.get(a, result.params.get(b, math.nan))
        for a, b in zip(free.params, fitted, strict=True)
    }
    stderr = {
        a: result.all_stderr.get(b, math.nan)
        for a, b in zip(free.params, fitted, strict=True)
    }
    select = np.equal.outer(fitted, list(result.params)).astype(float)
    values = np.nan_to_num([params[name] for name in names])
    if "const" not in held:  # which differencing may have removed from the parameters
        values[: int(mean.trend != "n")] = result.coefficients[0]
    count = len(TRENDS[mean.trend])
    return replace(
        result,
        data=data,
        mean=mean,
        coefficients=np.insert(values, count, np.zeros(2 - count)).tolist(),
        params=params,
        stderr=stderr,
        cov=select @ np.nan_to_num(result.full_cov) @ select.T,
        sample_mean=False,
        averaged={},
        warnings=result.warnings
        + [f"{name}: on the boundary of its bounds." for name in held],
    )


def within_bounds(fit: Fit, specification: Specification, data: History) -> FitResult:
    """Fit, and hold each coefficient that passes its bounds at that bound."""
    # The memory and the volatility are bounded by their own searches.
    names = (
        ParameterSpace(specification.memory, max(len(data.y), 1)).names_reported
        if specification.bounds
        else []
    )
    others = tuple(
        b
        for b in specification.bounds
        if specification.has_garch and re.match("vol_|df$", b[0])
    )
    own = [b for b in specification.bounds if b not in others and b[0] not in names]
    memory = replace(
        specification.memory,
        bounds=tuple(b for b in specification.bounds if b[0] in names),
    )
    specification = replace(specification, memory=memory, bounds=others)
    free = result = fit(specification, data)
    for name, _, _ in own:
        check_choice(
            "Each key of bounds", name, [a for a in free.params if a != "sigma2"]
        )
    held: dict[str, float] = {}
    while result.sigma2:
        outside = [
            (a, low, high)
            for a, low, high in own
            if result.params[a] < low or result.params[a] > high
        ]
        if not outside:
            break
        name, low, high = outside[0]
        held[name] = min(max(result.params[name], low), high)
        result = _holding(fit, specification, data, free, held)
    return result

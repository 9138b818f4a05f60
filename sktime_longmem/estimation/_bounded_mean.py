"""Keep regression coefficients within bounds, by holding those that would leave.

This is an active-set method (Lawson and Hanson, 1974) that never lets go of a bound.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_longmem._common import check_choice
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.exceptions import BoundaryWarning
from sktime_longmem.models import (
    TRENDS,
    Bounds,
    Estimates,
    FitResult,
    FittedMean,
    History,
    Mean,
    Specification,
)

Fit = Callable[[Specification, History], FitResult]


def _holding(
    fit: Fit,
    specification: Specification,
    data: History,
    names: list[str],
    held: dict[str, float],
) -> FitResult:
    """Fit with the ``held`` coefficients, of all ``names``, moved into the series."""
    mean = specification.mean
    X = mean.columns(data.times, data.start).T
    y = data.y - X @ [held.get(name, 0.0) for name in names]
    trend = mean.trend
    if "const" in held:
        trend = "n"
    elif "trend" in held:
        trend = "c"
    # The other terms become regressors, under names that nothing else can have.
    rest = [name not in held and name not in TRENDS[trend] for name in names]
    aliases = {name: f"term {j}" for j, name in enumerate(names) if rest[j]}
    smaller = replace(specification, mean=Mean.of(trend, aliases.values()))
    result = fit(smaller, History(data.start, y, X[:, rest]))

    originals = {alias: name for name, alias in aliases.items()}
    table = result.estimates
    table = replace(
        table,
        names=tuple(originals.get(name, name) for name in table.names),
        cov=np.nan_to_num(table.full_cov),
    )
    table = table.joined(Estimates.of("mean", list(held), list(held.values())))
    after_mean = table.names_in("variance", "volatility", "law")
    table = table.select([*table.names_in("memory"), *names, *after_mean])
    values = np.nan_to_num(table.select(names).values)
    if mean.n_trend and "const" not in held:  # differencing may have made it NaN
        values[0] = result.model.mean.constant
    return (
        result.with_model(data=data, mean=FittedMean.of(mean, data.start, values))
        .with_estimates(table)
        .with_inference(averaged={})
        .with_warnings(
            *(
                BoundaryWarning(f"{name}: on the boundary of its bounds.")
                for name in held
            )
        )
    )


def _sorted_bounds(
    specification: Specification, n: int
) -> tuple[Specification, Bounds]:
    """Hand the memory and the volatility their bounds; return those of the mean."""
    of_memory, of_volatility, of_mean = [], [], []
    memory_names = ParameterSpace(specification.memory, max(n, 1)).names_reported
    for bound in specification.bounds:
        if bound[0] in memory_names:
            of_memory.append(bound)
        elif specification.has_garch and re.match("vol_|df$", bound[0]):
            of_volatility.append(bound)
        else:
            of_mean.append(bound)
    memory = replace(specification.memory, bounds=tuple(of_memory))
    searched = replace(specification, memory=memory, bounds=tuple(of_volatility))
    return searched, tuple(of_mean)


def within_bounds(fit: Fit, specification: Specification, data: History) -> FitResult:
    """Fit, and hold each coefficient that passes its bounds at that bound."""
    if not specification.bounds:
        return fit(specification, data)
    specification, bounds = _sorted_bounds(specification, len(data.y))
    result = fit(specification, data)
    for name, _, _ in bounds:
        allowed = [other for other in result.params if other != "sigma2"]
        check_choice("Each key of bounds", name, allowed)
    names = result.inference.estimates.names_in("mean")
    held: dict[str, float] = {}
    while result.model.sigma2:
        outside = [
            (name, low, high)
            for name, low, high in bounds
            if result.params[name] < low or result.params[name] > high
        ]
        if not outside:
            break
        name, low, high = outside[0]
        held[name] = min(max(result.params[name], low), high)
        result = _holding(fit, specification, data, names, held)
    return result

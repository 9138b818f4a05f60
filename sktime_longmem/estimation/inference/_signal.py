"""The variances of the signal and of the noise, from that of the innovations."""

import math
from dataclasses import replace

import numpy as np

from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import Estimates, FitResult, Memory


def with_signal_variance(memory: Memory, result: FitResult) -> FitResult:
    """Report ``sigma2`` as the signal's own, and add any ``noise_variance``.

    Each is the innovation variance times a function of the memory's parameters, so
    their errors come from the delta method.
    """
    if memory.family.is_filter and not memory.noise:
        return result
    space = ParameterSpace(memory, len(result.model.data.y))
    names = ["sigma2", "noise_variance"] if memory.noise else ["sigma2"]
    table = result.estimates
    total = table.params["sigma2"]
    table = table.joined(Estimates.of("variance", names[1:], 0.0))
    if not total:
        return result.with_estimates(table)

    def factors(point: np.ndarray) -> np.ndarray:
        shares = np.array([1.0, space.noise_ratio(point)])
        return space.signal_variance(point) * shares[: len(names)]

    point = space.point_of(result.inference.restart)
    at_point = factors(point)
    values = {
        name: total * f if f else 0.0 for name, f in zip(names, at_point, strict=True)
    }
    if math.isinf(total):
        return result.with_estimates(table.with_values(values))
    steps = np.diag(space.derivative_step)
    changes = [(factors(point + step) - at_point) / step.sum() for step in steps]
    by_point = np.reshape(changes, (space.size, len(names))).T
    by_reported = total * by_point @ np.linalg.pinv(space.report_slopes(point))

    sources = [*space.names_reported, "sigma2"]
    slopes = np.column_stack([by_reported, at_point])
    cov = np.nan_to_num(table.full_cov)
    rows = [table.names.index(name) for name in sources]
    cross = slopes @ cov[rows]
    own = cross[:, rows] @ slopes.T
    errors = np.sqrt(own.diagonal())
    if math.isnan(table.stderr.get("noise_ratio", 0.0)):  # the split is not identified
        errors[:] = np.nan
    table = replace(table, cov=cov)
    return result.with_estimates(
        table.with_values(values)
        .with_errors(
            dict(zip(names, np.where(errors > 0, errors, np.nan), strict=True))
        )
        .with_cov(names, table.names, cross)
        .with_cov(names, names, own)
    )

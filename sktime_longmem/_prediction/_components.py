"""A series as the sum of its components."""

from dataclasses import replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models import FittedMean, FittedModel, History, Times
from sktime_longmem.spectral import explained_failures

_PARTS = "level", "calendar", "regression", "noise"


def part_name(regressor: str) -> str:
    """Return the name of a regressor's part, which no other part has."""
    is_taken = regressor in _PARTS or regressor.startswith(("season_", "cycle_"))
    return f"X[{regressor}]" if is_taken else regressor


def regressor_parts(mean: FittedMean, times: Times) -> dict[str, Array]:
    """Return each regressor's expected effect, by the name of its part."""
    effects = mean.by_regressor(times).items()
    return {part_name(name): np.atleast_2d(x).mean(axis=0) for name, x in effects}


@explained_failures()
def decompose(
    model: FittedModel, past: History, times: Times, seasons: list[str]
) -> dict[str, Array]:
    """Return the conditional mean of each component at ``times``, noise last.

    Each of ``seasons`` has an entry, even if the fit gave it no variance. Times before
    the past starts give NaN.
    """
    rows = times.positions - past.start
    size = max(int(rows[-1]) + 1, 1)
    found = model.spectrum.components(model.deviations(past), size)
    parts = {name: np.zeros(len(rows)) for name in ["level", *seasons]}
    parts |= {name: values[rows.clip(0)] for name, values in found.items()}
    noise = parts.pop("noise")

    mean = model.mean
    effects = mean.components(times)
    if response := mean.response:
        others = replace(mean, terms=tuple(t for t in mean.terms if t is not response))
        effects = others.components(times) | regressor_parts(mean, times)
    for name, values in effects.items():
        parts[name] = parts.get(name, 0.0) + values
    # Where there is a value, the noise is what is left of it. That takes in outliers.
    observed = History(past.start, model.transformed(past), past.X).at(times.positions)
    parts["noise"] = np.where(np.isnan(observed), noise, observed - sum(parts.values()))
    return {name: np.where(rows < 0, np.nan, values) for name, values in parts.items()}

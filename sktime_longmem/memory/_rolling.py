"""The memory parameter through time."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import check_integer
from sktime_longmem._series import as_series, on_grid
from sktime_longmem._warnings import held_warnings, warn
from sktime_longmem.exceptions import FitFailedWarning, FitWarning
from sktime_longmem.memory._base import MIN_LENGTH, MemoryEstimator


def rolling(
    estimator: MemoryEstimator, y: pd.Series | ArrayLike, window: int, step: int = 1
) -> pd.DataFrame:
    """Follow d through time, in a window that slides along the series.

    Windows that overlap give estimates that wander smoothly even if d is constant. Use
    `diagnostics.memory_change_test` to say whether it changed.

    Parameters
    ----------
    estimator : estimator of d
        Such as ``LocalWhittle()``. It is cloned, and stays as it is.
    y : pandas.Series or array-like
        The series.
    window : int
        The number of time steps in each window.
    step : int, default=1
        The steps between windows. The last one ends with the series.

    Returns
    -------
    pandas.DataFrame
        ``d`` and ``stderr``, by the last time of each window. They are NaN, with a
        warning, where a window is constant or has too many gaps.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import LocalWhittle, rolling
    >>> rolling(LocalWhittle(), load_nile_minima(), 300, step=150).index.tolist()
    [984, 1134, 1284]
    """
    if not isinstance(estimator, MemoryEstimator):
        raise TypeError(
            "estimator must estimate the d of one series, as LocalWhittle() does; got "
            f"{estimator!r}."
        )
    timeline, data = on_grid(as_series(y))
    window = check_integer("window", window, MIN_LENGTH, len(data.y))
    stops = np.arange(len(data.y), window - 1, -check_integer("step", step, 1))[::-1]
    times = timeline.labels(data.start + stops - 1)
    table = np.full((len(stops), 2), np.nan)
    fitted, seasons = estimator.clone(), timeline.proposed_seasons()
    errors: dict[int, FitWarning] = {}
    warnings: dict[int, FitWarning] = {}
    for row, stop in enumerate(stops):
        try:
            with held_warnings() as found:
                fitted._fit_values(data.y[stop - window : stop], seasons)
        except ValueError as error:
            errors[row] = FitFailedWarning(str(error))
            continue
        table[row] = fitted.d_, fitted.stderr_
        if found:
            warnings[row] = found[0]
    if len(errors) == len(stops):
        raise ValueError(f"No window gives an estimate. {errors[0]}")
    for verdict, by_row in ("give no estimate", errors), ("are doubtful", warnings):
        if by_row:
            row, first = next(iter(by_row.items()))
            message = (
                f"{len(by_row):,} of {len(stops):,} windows {verdict}. The first ends "
                f"at {times[row]}. {first}"
            )
            warn(type(first)(message), stacklevel=2)
    return pd.DataFrame(table, times, ["d", "stderr"])

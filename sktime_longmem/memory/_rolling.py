"""The memory parameter through time."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import FitWarning, alert, check_integer, held_alerts
from sktime_longmem._series import as_series, on_grid
from sktime_longmem.memory._base import MIN_LENGTH, MemoryEstimator


def rolling(estimator: Any, y: Any, window: int, step: int = 1) -> pd.DataFrame:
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
    fitted, errors, doubts = estimator.clone(), {}, {}
    for row, stop in enumerate(stops):
        try:
            with held_alerts() as alerts:
                fitted._fit_values(data.y[stop - window : stop])
        except ValueError as error:
            errors[row] = str(error)
            continue
        table[row] = fitted.d_, fitted.stderr_
        if alerts:
            doubts[row] = alerts[0][0]
    if len(errors) == len(stops):
        raise ValueError(f"No window gives an estimate. {errors[0]}")
    for kind, found in ("give no estimate", errors), ("are doubtful", doubts):
        if found:
            row = min(found)
            message = f"{len(found):,} of {len(stops):,} windows {kind}."
            first = f"The first ends at {times[row]}. {found[row]}"
            alert(f"{message} {first}", FitWarning, stacklevel=2)
    return pd.DataFrame(table, times, ["d", "stderr"])

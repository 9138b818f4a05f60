"""Put a user's series on its regular grid."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import Array
from sktime_longmem._series._calendars import infer_timeline
from sktime_longmem._series._inputs import refuse_non_numeric, series_values
from sktime_longmem._series._timeline import Timeline
from sktime_longmem.models import History


def as_series(y: pd.Series | ArrayLike) -> pd.Series:
    """Return one column of numbers, in time order, as a Series."""
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if np.ndim(y) != 1:
        raise ValueError(
            f"y must be one series; got shape {np.shape(y)}. Pick a column."
        )
    y = y if isinstance(y, pd.Series) else pd.Series(y)
    refuse_non_numeric(y, "y")
    if not y.index.is_monotonic_increasing:
        raise ValueError("The index of y is not in time order. Use y.sort_index().")
    return y


def on_grid(y: pd.Series) -> tuple[Timeline, History]:
    """Return the grid, and the rows from the first observation to the last."""
    values = series_values(y)
    timeline, positions = infer_timeline(y.index)
    return timeline, History.empty().merged(positions, values).trimmed()


def regular_values(y: pd.Series) -> Array:
    """Return the values of `on_grid`, with NaN at gaps."""
    return on_grid(y)[1].y

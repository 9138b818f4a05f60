"""Give times to arrays and polars tables, which sktime would always number from 0."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert

from sktime_longmem._common import Array
from sktime_longmem._series._timeline import Timeline
from sktime_longmem.models import History


def continuing_labels(y: Array, timeline: Timeline, past: History) -> pd.Index:
    """Return the times of an array that is passed to ``update``.

    One that begins with the history is the whole series. Any other follows it.
    """
    first = y[0, 0] if y.ndim == 3 else y.reshape(len(y), -1)[:, 0]
    whole = 0 <= past.start < past.stop <= len(first) and np.array_equal(
        first[past.positions], past.y, equal_nan=True
    )
    return timeline.labels(np.arange(len(first)) + (0 if whole else past.stop))


def labelled(values: Any, times: pd.Index) -> Any:
    """Return an array as a pandas object with these times; anything else as it is."""
    if is_unlabelled_polars(values):
        names = getattr(values, "columns", None) or [values.name]
        return labelled(values.to_numpy(), times).set_axis(names, axis=1)
    if not isinstance(values, np.ndarray):
        return values
    if values.ndim == 3:
        panel = convert(values, "numpy3D", "pd-multiindex")
        return panel.set_axis(panel.index.set_levels(times, level=-1))
    if len(values) != len(times):
        raise ValueError(
            f"An array of regressors needs one row for each of the {len(times)} times; "
            f"got {len(values)}. Pass those rows, or a DataFrame with an index."
        )
    return pd.DataFrame(values, times)


def is_unlabelled_polars(y: Any) -> bool:
    """Return whether ``y`` is a polars table without the index columns of sktime."""
    is_polars = type(y).__module__.startswith("polars") and hasattr(y, "to_numpy")
    return is_polars and not any(
        c.startswith("__index__") for c in getattr(y, "columns", ())
    )

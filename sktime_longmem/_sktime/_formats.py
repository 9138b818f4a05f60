"""The containers that sktime accepts, as pandas objects with times."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sktime.datatypes import check_is_error_msg, check_is_scitype, convert, convert_to

from sktime_longmem._common import Array
from sktime_longmem._series import Timeline, refuse_non_numeric
from sktime_longmem.models import History

#: A series or a panel in any format of sktime's, which has no types for them.
Container: TypeAlias = Any
#: The formats that our hooks take, by sktime's names. It converts any other.
PANDAS_TABLES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]


def as_table(data: Container, what: str) -> pd.DataFrame | None:
    """Check and convert ``y`` or ``X``, as sktime does before it calls a hook."""
    if data is None:
        return None
    if what == "y":
        refuse_non_numeric(data, what)
    scitypes = ["Series", "Panel", "Hierarchical"]
    is_valid, problems, found = check_is_scitype(data, scitypes, [], var_name=what)
    if not is_valid:
        check_is_error_msg(problems, what, raise_exception=True)
    return convert_to(data, PANDAS_TABLES, as_scitype=found["scitype"])


def continuing_labels(y: Array, timeline: Timeline, past: History) -> pd.Index:
    """Return the times of an array in ``update``, which sktime would number from 0.

    One that begins with the history is the whole series. Any other follows it.
    """
    first = y[0, 0] if y.ndim == 3 else y.reshape(len(y), -1)[:, 0]
    whole = 0 <= past.start < past.stop <= len(first) and np.array_equal(
        first[past.positions], past.y, equal_nan=True
    )
    return timeline.labels(np.arange(len(first)) + (0 if whole else past.stop))


def labelled(values: Container, times: pd.Index) -> Container:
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


def is_unlabelled_polars(y: Container) -> bool:
    """Return whether ``y`` is a polars table without the index columns of sktime."""
    is_polars = type(y).__module__.startswith("polars") and hasattr(y, "to_numpy")
    return is_polars and not any(
        c.startswith("__index__") for c in getattr(y, "columns", ())
    )

"""Name the series in the errors and tables of a panel.

sktime hands each member its series without the label. So a member marks an error
with a checksum of its values, and the panel looks that up.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd


def _checksum(y: Any) -> int:
    values = pd.DataFrame(y).to_numpy(float, na_value=np.nan)
    return zlib.crc32(values.tobytes())


@contextmanager
def marking(y: Any) -> Iterator[None]:
    """Mark any input error as being about the series ``y``."""
    try:
        yield
    except ValueError as error:
        error.__dict__["series_checksum"] = _checksum(y)
        raise


def name_series(error: ValueError, series: Iterable[tuple[Any, Any]]) -> None:
    """Put the label of the marked series, from (label, values), into the message."""
    mark = error.__dict__.pop("series_checksum", None)
    if mark is not None:
        label = next((label for label, y in series if _checksum(y) == mark), None)
        if label is not None:
            error.args = (f"Series {label!r}: {error}",)


def labels(schema: Any) -> pd.Index:
    """Return a label for each member of a panel, in sktime's order."""
    rows, columns = schema.get_iter_indices()
    if rows is None or columns is None:
        return columns if rows is None else rows
    keys = [
        (*(row if rows.nlevels > 1 else (row,)), c) for row in rows for c in columns
    ]
    return pd.MultiIndex.from_tuples(keys, names=[*rows.names, columns.name])


def by_series(
    forecaster: Any, row: Callable[[Any], pd.Series]
) -> pd.Series | pd.DataFrame:
    """Return ``row(forecaster)`` or, for a panel, a table of such rows."""
    forecaster.check_is_fitted()
    if not forecaster._is_vectorized:
        return row(forecaster)
    rows = [row(member) for member in forecaster.forecasters_.to_numpy().flat]
    return pd.DataFrame(rows).set_axis(labels(forecaster._y_schema))

"""Checks on the user's series and regressors, and their conversion to floats."""

import numpy as np
import pandas as pd

from sktime_longmem._common import Array

# This keeps sktime's wording, which callers match on.
_REMEDY_FOR_Y = (
    "Forecasters do not support categorical features in endogeneous y: convert it "
    "with pd.to_numeric(y, errors='coerce')."
)


def refuse_non_numeric(data: object, what: str) -> None:
    """Name the first column of a pandas object that does not hold real numbers."""
    if isinstance(data, pd.Series):
        columns = [(what, data)]
    elif isinstance(data, pd.DataFrame):
        columns = [(f"Column {name!r} of {what}", c) for name, c in data.items()]
    else:
        return
    for label, column in columns:
        if column.dtype.kind in "biuf" or not len(column):
            continue
        if isinstance(column.iloc[0], pd.Series):  # sktime's nested format
            continue
        odd = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
        example = f", such as {odd.iloc[0]!r} at {odd.index[0]}" if len(odd) else ""
        raise TypeError(
            f"{label} must be numeric, but holds text or other {column.dtype} "
            f"values{example}. {_REMEDY_FOR_Y}"
        )


def refuse_duplicates(index: pd.Index, what: str) -> None:
    """Raise if a label occurs twice."""
    if not index.is_unique:
        raise ValueError(
            f"{what} has the duplicate label {index[index.duplicated()][0]!r}. Keep "
            "one of them, or combine them, as with .groupby(level=0).mean()."
        )


def series_values(y: pd.Series, *, allow_infinite: bool = False) -> Array:
    """Return a float copy of the values, with NaN for the missing ones."""
    refuse_duplicates(y.index, "The index of y")
    values = y.to_numpy(dtype=float, na_value=np.nan, copy=True)
    infinite = np.isinf(values)
    if infinite.any() and not allow_infinite:
        raise ValueError(
            f"y is infinite at {y.index[int(infinite.argmax())]}. Correct the value, "
            "or mark it as missing with y.replace([np.inf, -np.inf], np.nan)."
        )
    return values

"""Checks on the user's series and regressors, and their conversion to floats."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem.exceptions import FitWarning, MissingDataWarning

# These keep sktime's wording, which callers match on.
_REMEDY_FOR_Y = (
    "Forecasters do not support categorical features in endogeneous y: convert it "
    "with pd.to_numeric(y, errors='coerce')."
)
_REMEDY_FOR_X = (
    "This forecaster does not support categorical features in exogenous X: convert it "
    "with pd.to_numeric or pd.get_dummies(X, drop_first=True)."
)


def missing_regressors_warning(names: list[Hashable], times: pd.Index) -> FitWarning:
    """Return the warning that these regressors are missing at these times."""
    return MissingDataWarning(
        f"The regressors {names} are missing in {len(times):,} of the rows, first at "
        f"{times[0]}, so those count as gaps. Fill them in to use the values of y "
        "there."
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
        remedy = _REMEDY_FOR_Y if what == "y" else _REMEDY_FOR_X
        raise TypeError(
            f"{label} must be numeric, but holds text or other {column.dtype} "
            f"values{example}. {remedy}"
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


def regressor_values(
    X: pd.DataFrame | None, columns: list[Hashable], index: pd.Index
) -> Array:
    """Return the rows of ``X`` at ``index`` in the order ``columns``; NaN if absent."""
    if X is None:
        return np.full((len(index), len(columns)), np.nan)
    refuse_duplicates(X.columns, "The header of X")
    refuse_duplicates(X.index, "The index of X")
    problems = []
    if absent := [name for name in columns if name not in X.columns]:
        problems.append(f"lacks {absent}")
    if extra := [name for name in X.columns if name not in columns]:
        problems.append(f"adds {extra}")
    if problems:
        raise ValueError(
            f"X must have the columns seen in fit, {columns}, but it "
            f"{' and '.join(problems)}. Pass those columns, or fit again."
        )
    return X[columns].reindex(index).to_numpy(dtype=float, na_value=np.nan, copy=True)


def require_regressors(values: Array, columns: list[Hashable], index: pd.Index) -> None:
    """Name the first regressor that has no finite value where one is needed."""
    bad = ~np.isfinite(values)
    if bad.any():
        names = [name for j, name in enumerate(columns) if bad[:, j].any()]
        raise ValueError(
            f"The regressors {names} are missing or infinite at "
            f"{index[int(bad.any(axis=1).argmax())]}. Pass X with finite values at "
            "every time that is observed or predicted."
        )

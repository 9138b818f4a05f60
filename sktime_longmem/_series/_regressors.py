"""A user's regressors as floats, in which a category is a code."""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, listed
from sktime_longmem._series._inputs import refuse_duplicates
from sktime_longmem.exceptions import FitWarning, MissingDataWarning, NewCategoryWarning

#: Each category has a coefficient of its own, so there is a limit on all of them.
MAX_CATEGORIES = 200
#: For the number of each column that has categories, those that have been seen.
Categories: TypeAlias = dict[int, list[Hashable]]


def _numbers(column: pd.Series) -> pd.Series:
    """Return a column as numbers, with NaN for whatever is not one."""
    if column.dtype.kind in "biuf":
        return column
    if column.dtype.kind != "O":
        raise TypeError(
            f"Column {column.name!r} of X holds {column.dtype} values, but a regressor "
            "must be a number, a Boolean or a category. Convert it, or leave it out."
        )
    return pd.to_numeric(column.astype(object), errors="coerce")


def _refuse_text(column: pd.Series, numbers: pd.Series) -> None:
    if len(odd := column[numbers.isna() & column.notna()]):
        raise TypeError(
            f"Column {column.name!r} of X must be numeric, but holds text, such as "
            f"{odd.iloc[0]!r} at {odd.index[0]}. Convert it with pd.to_numeric(..., "
            "errors='coerce') or, for categories, with .astype('category') before fit."
        )


def _is_category(column: pd.Series) -> bool:
    """Return whether it is so by its type, or most of its different values are text."""
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.CategoricalDtype):
        return column.dtype.kind == "O"
    return _numbers(column.dropna().drop_duplicates()).isna().mean() >= 0.5


def category_columns(X: pd.DataFrame) -> Categories:
    """Return the columns that have categories, with none seen yet."""
    return {j: [] for j, (_, column) in enumerate(X.items()) if _is_category(column)}


def _check_header(
    X: pd.DataFrame, columns: list[Hashable], optional: Sequence[Hashable]
) -> None:
    refuse_duplicates(X.columns, "The header of X")
    refuse_duplicates(X.index, "The index of X")
    problems = []
    if absent := [name for name in columns if name not in [*X.columns, *optional]]:
        problems.append(f"lacks {absent}")
    if extra := [name for name in X.columns if name not in columns]:
        problems.append(f"adds {extra}")
    if problems:
        raise ValueError(
            f"X must have the columns seen in fit, {columns}, but it "
            f"{' and '.join(problems)}. Pass those columns, or fit again."
        )


def regressor_values(
    X: pd.DataFrame | None,
    columns: list[Hashable],
    categories: Categories,
    index: pd.Index,
    optional: Sequence[Hashable] = (),
) -> tuple[Array, Categories]:
    """Return the rows of ``X`` at ``index`` in the order ``columns``; NaN if absent.

    The categories come back with any new ones at their end.
    """
    values, categories = np.full((len(index), len(columns)), np.nan), {**categories}
    if X is None:
        return values, categories
    _check_header(X, columns, optional)
    rows = X.reindex(index)
    for j, name in enumerate(columns):
        if name not in rows.columns:
            continue
        column = rows[name]
        if j in categories:
            column = column.astype(object)
            categories[j] = [
                *dict.fromkeys([*categories[j], *column.dropna().unique()])
            ]
            numbers = column.map({value: k for k, value in enumerate(categories[j])})
        else:
            _refuse_text(column, numbers := _numbers(column))
        values[:, j] = numbers.to_numpy(dtype=float, na_value=np.nan)
    if sum(map(len, categories.values())) > MAX_CATEGORIES:
        counts = {columns[j]: len(own) for j, own in categories.items()}
        raise ValueError(
            f"The regressors may have at most {MAX_CATEGORIES} categories in all; got "
            f"{counts}. Merge the rare ones, or leave a column out."
        )
    return values, categories


def new_category_warnings(
    columns: list[Hashable], before: Categories, after: Categories
) -> list[FitWarning]:
    """Return a warning for each regressor that has gained categories."""
    return [
        NewCategoryWarning(
            f"The regressor {columns[j]!r} has categories that the fit has not seen: "
            f"{listed(own[len(before[j]) :])}. They get the common effect."
        )
        for j, own in after.items()
        if len(own) > len(before[j])
    ]


def missing_regressors_warning(names: list[Hashable], times: pd.Index) -> FitWarning:
    """Return the warning that these regressors are missing at these times."""
    return MissingDataWarning(
        f"The regressors {names} are missing in {len(times):,} of the rows, first at "
        f"{times[0]}, so those count as gaps. Fill them in to use the values of y "
        "there."
    )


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

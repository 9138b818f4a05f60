"""Take a table of many series apart, and stack results under their labels."""

from typing import Any

import pandas as pd

from sktime_longmem._common import listed


def is_long(data: Any) -> bool:
    """Return whether the index holds the labels of series as well as times."""
    return isinstance(getattr(data, "index", None), pd.MultiIndex)


def _instances(data: Any) -> dict[Any, Any]:
    outer = list(range(data.index.nlevels - 1))
    groups = data.groupby(level=outer if len(outer) > 1 else 0, sort=False)
    return {label: rows.droplevel(outer) for label, rows in groups}


def split_series(
    y: Any, X: Any, *, jointly: bool = False
) -> tuple[dict[Any, tuple[Any, Any]], list[Any]]:
    """Return each series with its regressors by label, and the names of the labels.

    A plain ``X`` serves every series. With ``jointly``, columns stay together.
    """
    y = y.to_frame() if isinstance(y, pd.Series) else y
    if not y.columns.is_unique:
        raise ValueError("y has two columns of one name. Rename one of them.")
    tables = _instances(y) if is_long(y) else {(): y}
    regressors = _instances(X) if is_long(X) else dict.fromkeys(tables, X)
    if absent := [label for label in tables if label not in regressors]:
        raise ValueError(
            f"X has no rows for the series {listed(absent)}. Give X the same outer "
            "index levels as y."
        )
    by_column = y.shape[1] > 1 and not jointly
    names = [*y.index.names[:-1], *(y.columns.names if by_column else [])]
    series = {}
    for label, table in tables.items():
        if not by_column:
            series[label] = table if jointly else table.iloc[:, 0], regressors[label]
            continue
        for name, column in table.items():
            series[joined_label(label, name)] = column, regressors[label]
    return series, names


def joined_label(*labels: Any) -> Any:
    """Return one flat label for a series that several tell apart."""
    parts = [p for one in labels for p in (one if isinstance(one, tuple) else [one])]
    return parts[0] if len(parts) == 1 else tuple(parts)

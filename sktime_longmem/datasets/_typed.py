"""Take a table whose columns have types, as Parquet's do, without spelling them out."""

import numpy as np
import pandas as pd

from sktime_longmem.datasets._table import Table, kind_of_column


def _name(label: object) -> str:
    parts = label if isinstance(label, tuple) else [label]
    return " ".join(str(part) for part in parts if part is not None).strip()


def _typed(column: pd.Series, words: list[str]) -> tuple[pd.Series, str]:
    """Return a column as times, numbers or text, and that kind."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    content = pd.api.types.infer_dtype(column)
    if content in ("datetime64", "period"):
        return column, "date"
    if content in ("date", "datetime"):
        return pd.to_datetime(column), "date"
    if content == "integer" and not column.hasnans:
        return column.astype("int64"), "number"
    if content in ("integer", "floating", "mixed-integer-float", "decimal", "boolean"):
        values = pd.Series(column.to_numpy(float, na_value=np.nan))
        return values, "number" if values.notna().any() else "missing"
    text = column.astype(object).where(column.notna(), "").map(str)
    text = text.mask(text.isin(words), "")
    return text, kind_of_column(text)


def typed_table(frame: pd.DataFrame, words: list[str]) -> Table:
    """Return a frame with its index as a table; ``words`` stand for missing values."""
    if frame.empty:
        raise ValueError("The file holds no numbers. It needs one value a row.")
    index = frame.index
    columns = list(frame.items())
    if index.names != [None] or index.dtype.kind not in "iu":
        levels = map(index.get_level_values, range(index.nlevels))
        columns = [(level.name, pd.Series(level)) for level in levels] + columns
    typed = [_typed(column.reset_index(drop=True), words) for _, column in columns]
    cells = pd.DataFrame({j: column for j, (column, _) in enumerate(typed)})
    cells.index += 1
    names = [_name(label) for label, _ in columns]
    return Table(cells, names, [kind for _, kind in typed], "\t")

"""One estimator for each series of a panel, matched to its data by label.

sktime's own loop pairs estimators, series and regressors by position. It also
loses the warnings of a worker, and the update of ``update_predict_single``.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import listed
from sktime_longmem._series.panels._batches import FITS, Call, call_each

#: A frame in sktime's long format, and the schema that splits it into series.
Panel = tuple[Any, Any]


def _label(row: Any, column: Any) -> Any:
    if row is None or column is None:
        return column if row is None else row
    return (*(row if isinstance(row, tuple) else (row,)), column)


def _keys(schema: Any) -> list[tuple[Any, Any]]:
    """Return the row and column of each series; None for an axis that is not split."""
    axes = schema.get_iter_indices()
    return list(product(*([None] if axis is None else axis for axis in axes)))


def labels(schema: Any) -> pd.Index:
    """Return a label for each member of a panel, in sktime's order."""
    rows, columns = schema.get_iter_indices()
    if rows is None or columns is None:
        return columns if rows is None else rows
    keys = [_label(*key) for key in _keys(schema)]
    return pd.MultiIndex.from_tuples(keys, names=[*rows.names, columns.name])


def refuse_several(y: Any) -> None:
    """Raise if an estimator that was fitted to one series is given more."""
    if y.ndim > 1:
        raise ValueError(
            "This estimator was fitted to one series, but was given a panel or "
            "several columns. Pass one series, or fit it to the panel."
        )


def refuse_fewer_columns(schema: Any, fitted: Any) -> None:
    """Raise if an update would leave the columns of a table at different times."""
    if schema.shape[1] < fitted.shape[1]:
        absent = fitted.X_mi_columns.difference(schema.X_mi_columns, sort=False)
        raise ValueError(
            f"y lacks the columns {listed(absent)}, which were seen in fit. Pass every "
            "column, with NaN where there is no new value."
        )


def _places(members: pd.DataFrame, name: str, schema: Any) -> list[int]:
    """Return where, in the flattened table of members, each series has its own."""
    if schema is None:
        raise ValueError(
            "This estimator was fitted to several series, but was given one. Keep "
            f"the layout used in fit, or ask one member, such as {name}_.iloc[0, 0]."
        )
    axes = ([None] if list(axis) == [name] else axis for axis in members.axes)
    known = {key: place for place, key in enumerate(product(*axes))}
    keys = _keys(schema)
    if strangers := [_label(*key) for key in keys if key not in known]:
        raise ValueError(
            f"The series {listed(strangers)} were not seen in fit, which had "
            f"{listed(_label(*key) for key in known)}. Use those labels, or fit again."
        )
    return [known[key] for key in keys]


def _changes(index: pd.MultiIndex) -> Any:
    """Return whether each row but the last is followed by another series."""
    return np.any([codes[1:] != codes[:-1] for codes in index.codes[:-1]], axis=0)


def outline(data: Any) -> Any:
    """Return just the rows of a long frame that decide sktime's checks and schema.

    Those are the first series, the ends of the others, and any step back in time.
    sktime would spell out the label of every row, while all workers wait.
    """
    if not (isinstance(data, pd.DataFrame) and isinstance(data.index, pd.MultiIndex)):
        return data
    index = data.index
    if index.nlevels < 2 or not index.levels[-1].is_monotonic_increasing:
        return data
    changes = _changes(index)
    times = index.codes[-1]
    if not changes.any():
        return data
    breaks = np.flatnonzero(changes | (times[1:] <= times[:-1]))
    keep = np.zeros(len(data), dtype=bool)
    keep[: changes.argmax()] = keep[breaks] = keep[breaks + 1] = keep[-1] = True
    return data.iloc[np.flatnonzero(keep)]


def _instances(frame: pd.DataFrame, count: int) -> Iterator[pd.DataFrame]:
    """Yield the ``count`` tables in a long frame, far sooner than ``groupby``."""
    *outer, times = frame.index.codes
    cuts = [0, *np.flatnonzero(_changes(frame.index)) + 1, len(frame)]
    if len(cuts) > count + 1:  # the rows of different series alternate
        numbers = pd.Series(0, range(len(frame))).groupby(outer, sort=False).ngroup()
        yield from _instances(frame.iloc[np.argsort(numbers, kind="stable")], count)
        return
    plain = frame.reset_index(drop=True)
    last = times[:0]
    for start, stop in pairwise(cuts):
        # Equal indexes stay one object, which a batch then carries only once.
        if not np.array_equal(times[start:stop], last):
            last = times[start:stop]
            index = frame.index[start:stop].get_level_values(-1)
        table = plain.iloc[start:stop]
        table.index = index
        yield table


def _series(panel: Panel, *, squeeze: bool = False) -> Iterator[Any]:
    """Yield each series in the order of `_keys`, as a table unless ``squeeze``."""
    frame, schema = panel
    rows, columns = schema.get_iter_indices()
    for table in [frame] if rows is None else _instances(frame, len(rows)):
        if squeeze:
            yield from (column for _, column in table.items())
        elif columns is None:
            yield table
        else:
            yield from (table.iloc[:, j : j + 1] for j in range(len(columns)))


def _regressors(X: Panel, rows: list[Any]) -> list[Any]:
    """Return the regressors for each row label; a plain table serves them all."""
    frame, schema = X
    if schema is None:
        return [frame] * len(rows)
    found = dict(zip((row for row, _ in _keys(schema)), _series(X), strict=True))
    if absent := [row for row in dict.fromkeys(rows) if row not in found]:
        raise ValueError(
            f"X has no rows for the series {listed(absent)}. Give X the same outer "
            "index levels as y."
        )
    return [found[row] for row in rows]


def for_each_series(
    parent: Any,
    name: str,
    method: str,
    schema: Any,
    panels: dict[str, Panel],
    *,
    squeeze: bool = False,
    own: dict[str, list[Any]] | None = None,
    **shared: Any,
) -> list[Any]:
    """Call a method for each series of ``schema``, and return the results in order.

    Parameters
    ----------
    parent : estimator
        It holds the table of members, which a fit creates and an update renews.
    name : {"forecasters", "transformers"}
        The attribute that holds the table, less its underscore.
    method : str
        The members' method.
    schema : sktime's VectorizedDF
        The series to call it for. Except in a fit, they may be only some.
    panels : dict
        Arguments that differ by series: those of ``schema``, or regressors.
    squeeze : bool, default=False
        Pass each of those as a Series, which sktime checks sooner than a table.
    own : dict of lists, optional
        Other arguments, with a value for each series.
    **shared
        Arguments that are the same for all.
    """
    if method in FITS:
        rows, columns = (
            pd.Index([name]) if axis is None else axis.set_names([None] * axis.nlevels)
            for axis in schema.get_iter_indices()
        )
        table = pd.DataFrame(np.full(schema.shape, None), rows, columns, dtype=object)
    else:
        table = getattr(parent, f"{name}_")
    places = _places(table, name, schema)
    members = table.to_numpy().flatten()
    keys = _keys(schema)

    def stream(panel: Panel) -> Iterator[Any]:
        if panel[1] is schema:
            return _series(panel, squeeze=squeeze)
        return iter(_regressors(panel, [row for row, _ in keys]))

    streams = {argument: stream(panel) for argument, panel in panels.items()}
    streams |= {argument: iter(values) for argument, values in (own or {}).items()}
    calls = (
        Call(_label(*key), members[place], {a: next(s) for a, s in streams.items()})
        for key, place in zip(keys, places, strict=True)
    )
    replies = call_each(parent, method, calls, len(keys), shared)
    if replies[0].member is not None:
        for place, reply in zip(places, replies, strict=True):
            members[place] = reply.member
        renewed = pd.DataFrame(members.reshape(table.shape), *table.axes)
        setattr(parent, f"{name}_", renewed)
    return [reply.result for reply in replies]


def by_series(
    forecaster: Any, row: Callable[[Any], pd.Series]
) -> pd.Series | pd.DataFrame:
    """Return ``row(forecaster)`` or, for a panel, a table of such rows."""
    forecaster.check_is_fitted()
    if not forecaster._is_vectorized:
        return row(forecaster)
    rows = [row(member) for member in forecaster.forecasters_.to_numpy().flat]
    return pd.DataFrame(rows).set_axis(labels(forecaster._y_schema))


def results_by_series(
    forecaster: Any, method: str, panels: dict[str, Panel], **arguments: Any
) -> tuple[list[Any], pd.Index]:
    """Return what a method gives for each series, and their labels."""
    schema = forecaster._y_schema
    results = for_each_series(
        forecaster, "forecasters", method, schema, panels, **arguments
    )
    return results, labels(schema)


def tables_by_series(
    forecaster: Any, method: str, X: Panel, **arguments: Any
) -> pd.DataFrame:
    """Return the table that a method gives for each series, stacked under its label."""
    tables, keys = results_by_series(forecaster, method, {"X": X}, **arguments)
    return pd.concat(tables, keys=keys, names=keys.names)


def paths_by_series(
    forecaster: Any, X: Panel, rng: np.random.Generator, **arguments: Any
) -> pd.DataFrame:
    """Return independent paths of each series, laid out as the data were."""
    schema = forecaster._y_schema
    rows, columns = schema.get_iter_indices()
    seeds = rng.integers(2**63, size=len(_keys(schema))).tolist()
    paths, _ = results_by_series(
        forecaster, "simulate", {"X": X}, own={"random_state": seeds}, **arguments
    )
    names = schema.X_mi_columns
    tables = [
        pd.concat(paths[i : i + len(names)], axis=1, keys=names)
        for i in range(0, len(paths), len(names))
    ]
    if columns is None and arguments["size"] is not None:
        tables = [table.droplevel(0, axis=1) for table in tables]
    return tables[0] if rows is None else pd.concat(tables, keys=rows, names=rows.names)

"""One estimator for each series of a panel, matched to its data by label.

sktime's own loop pairs estimators, series and regressors by position. It also loses
the warnings of a worker, and the update of ``update_predict_single``. So our estimators
tell sktime that they take panels, and loop here.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
from sktime.base import BaseEstimator

from sktime_longmem._common import listed
from sktime_longmem._series import Layout, joined_label
from sktime_longmem._warnings import warn_once

#: The attribute that holds the table of estimators, less its underscore.
TableName = Literal["forecasters", "transformers"]
#: Is called with one series' estimator, on a worker.
Action = Callable[[BaseEstimator], Any]


def estimators_of(parent: BaseEstimator) -> list[BaseEstimator]:
    """Return the estimator of each series; none if ``parent`` has just one series."""
    table = vars(parent).get("forecasters_", vars(parent).get("transformers_"))
    return [] if table is None else list(table.to_numpy().flat)


def refuse_several(y: pd.Series | pd.DataFrame, *, jointly: bool = False) -> None:
    """Raise if an estimator that was fitted to one series is given more."""
    if Layout.of(y, jointly=jointly).is_panel:
        raise ValueError(
            "This estimator was fitted to one series, but was given a panel or "
            "several columns. Pass one series, or fit it to the panel."
        )


def empty_table(name: TableName, layout: Layout) -> pd.DataFrame:
    """Return a table with a cell for each series' estimator, labelled as by sktime."""
    rows, columns = (
        pd.Index([name]) if axis is None else axis.set_names([None] * axis.nlevels)
        for axis in (layout.rows, layout.columns if layout.by_column else None)
    )
    cells = np.full((len(rows), len(columns)), None)
    return pd.DataFrame(cells, rows, columns, dtype=object)


def places_of(table: pd.DataFrame, name: TableName, layout: Layout) -> list[int]:
    """Return where, in the flattened table, each series has its estimator."""
    if not layout.is_panel and [*map(list, table.axes)] != [[name], [name]]:
        raise ValueError(
            "This estimator was fitted to several series, but was given one. Keep "
            f"the layout used in fit, or ask one member, such as {name}_.iloc[0, 0]."
        )
    axes = ([None] if list(axis) == [name] else axis for axis in table.axes)
    known = {key: place for place, key in enumerate(product(*axes))}
    if strangers := [joined_label(*key) for key in layout.keys if key not in known]:
        raise ValueError(
            f"The series {listed(strangers)} were not seen in fit, which had "
            f"{listed(joined_label(*key) for key in known)}. Use those labels, or fit "
            "again."
        )
    return [known[key] for key in layout.keys]


@contextmanager
def about_series(label: Hashable) -> Iterator[None]:
    """Name a series in any error; the empty label is that of a lone series."""
    try:
        yield
    except Exception as error:
        if label != () and error.args == (str(error),):
            error.args = (f"Series {label!r}: {error}",)
        elif label != ():
            error.add_note(f"This is about the series {label!r}.")
        raise


def _act(
    action: Action,
    label: Hashable,
    estimator: BaseEstimator,
    is_new: bool,
    changes: bool,
) -> tuple[BaseEstimator | None, Any]:
    """Return the estimator if it changes, since a worker has a copy, and the result.

    A result that is an estimator takes the place of the first.
    """
    estimator = estimator.clone() if is_new else estimator
    with about_series(label):
        result = action(estimator)
    if isinstance(result, BaseEstimator):
        return result, None
    return estimator if changes else None, result


def for_each_series(
    parent: BaseEstimator,
    name: TableName,
    layout: Layout,
    actions: Iterable[Action],
    *,
    changes: bool = False,
) -> list[Any]:
    """Return what an action gives for each series, on the back end of ``parent``.

    Parameters
    ----------
    parent : estimator
        It holds the table of estimators. An empty cell gets a clone of its prototype.
    name : {"forecasters", "transformers"}
        The name of that table.
    layout : Layout
        The series, which may be only some of those in the table.
    actions : iterable of callable
        One for each series.
    changes : bool, default=False
        Whether the actions change the estimators, so that the table is renewed.
    """
    table = getattr(parent, f"{name}_")
    places, cells = places_of(table, name, layout), table.to_numpy().flatten()
    labels = [joined_label(*key) for key in layout.keys]
    prototype = parent._prototype() if any(cell is None for cell in cells) else None
    jobs = (
        partial(
            _act,
            action,
            label,
            prototype if cell is None else cell,
            cell is None,
            changes,
        )
        for action, label, cell in zip(actions, labels, cells[places], strict=True)
    )
    runner = parent._runner if changes else replace(parent._runner, progress=False)
    outcomes = runner.run(jobs, "Fitting", "series", len(places))
    warnings = (outcome.warnings for outcome in outcomes)
    warn_once(zip(labels, warnings, strict=True), "Series", stacklevel=7)
    if changes:
        for place, outcome in zip(places, outcomes, strict=True):
            cells[place] = outcome.value[0]
        renewed = pd.DataFrame(cells.reshape(table.shape), *table.axes)
        setattr(parent, f"{name}_", renewed)
    return [outcome.value[1] for outcome in outcomes]


def fitted_params(
    table: pd.DataFrame, name: TableName, *, deep: bool
) -> dict[str, Any]:
    """Return the fitted parameters of every series, under the keys that sktime uses."""
    found: dict[str, Any] = {name: table}
    for key, estimator in zip(product(*table.axes), table.to_numpy().flat, strict=True):
        row, column = (f"'{k}'" if isinstance(k, str) else str(k) for k in key)
        stem = f"{name}.loc[{row},{column}]"
        own = estimator.get_fitted_params(deep=deep)
        found |= {stem: estimator} | {f"{stem}__{k}": value for k, value in own.items()}
    return found

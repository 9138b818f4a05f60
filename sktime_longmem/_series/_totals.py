"""The totals that sktime's ``Aggregator`` adds to a hierarchy."""

import numpy as np
import pandas as pd

from sktime_longmem._common import listed
from sktime_longmem._series._layout import Layout, joined_label
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import MissingDataWarning

#: The label of a total, at each level that it sums over.
TOTAL = "__total"
# Published totals are rounded apart from their parts, so they may miss by this share.
_TOLERANCE = 0.01


def _path(row: object) -> tuple[object, ...]:
    """Return the labels of a series, without those that mark a total."""
    labels = row if isinstance(row, tuple) else (row,)
    depth = labels.index(TOTAL) if TOTAL in labels else len(labels)
    if any(label != TOTAL for label in labels[depth:]):
        raise ValueError(
            f"The series {row!r} is a total across the levels of the index, but only "
            "nested totals can be reconciled. Leave it out, or reorder the levels and "
            "let sktime's Aggregator add the totals."
        )
    return labels[:depth]


def parts_of_totals(layout: Layout) -> dict[int, list[int]]:
    """Return the numbers of each total's parts. A total follows its own parts."""
    if layout.rows is None or not np.any(layout.rows.to_frame() == TOTAL):
        return {}
    numbers = {(_path(row), name): i for i, (row, name) in enumerate(layout.keys)}
    parts: dict[int, list[int]] = {}
    for (path, name), i in numbers.items():
        # Aggregator leaves out a total that has only one part.
        above = (numbers.get((path[:k], name)) for k in reversed(range(len(path))))
        if (total := next((j for j in above if j is not None), None)) is not None:
            parts.setdefault(total, []).append(i)
    depths = [len(path) for path, _ in numbers]
    return dict(sorted(parts.items(), key=lambda item: -depths[item[0]]))


def _side_by_side(tables: list[pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a column for each series, and which times come after its last row."""
    wide = pd.concat([each.iloc[:, 0] for each in tables], axis=1, sort=True)
    wide = wide.set_axis(range(len(tables)), axis=1).astype(float)
    ended = np.column_stack([wide.index > each.index[-1] for each in tables])
    return wide, pd.DataFrame(ended, wide.index)


def _bridged(values: pd.DataFrame) -> pd.DataFrame:
    """Return columns with straight lines across their gaps, and 0 before they start."""
    return (
        values.reset_index(drop=True).interpolate().fillna(0.0).set_axis(values.index)
    )


def with_complete_totals(
    layout: Layout, tables: list[pd.DataFrame]
) -> list[pd.DataFrame]:
    """Return the series of a hierarchy so that all end together, or raise.

    ``Aggregator`` counts an absent value as 0. That is right for a series whose rows
    have ended, which is continued with zeros. It is wrong for a gap, which would look
    like a fall in each total, so there the totals get the interpolated value.
    """
    if not (parts := parts_of_totals(layout)):
        return tables
    labels = [joined_label(*key) for key in layout.keys]
    given, ended = _side_by_side(tables)
    wide = given.mask(ended, 0.0)
    added = _bridged(wide) - wide.fillna(0.0)
    for total, own in parts.items():
        miss = (given[total] - given[own].sum(axis=1)).abs()
        adds_up = miss <= _TOLERANCE * given[own].abs().sum(axis=1).mean()
        is_checked = (wide[own].notna().all(axis=1) & given[total].notna()).to_numpy()
        if is_checked.any() and not adds_up[is_checked].mean() > 0.5:
            raise ValueError(
                f"The series {labels[total]!r} is not the sum of its parts. Let "
                "sktime's Aggregator add the totals, after any transform of the values."
            )
        added[total] = added[own].sum(axis=1).where(adds_up, 0.0)
        wide[total] += added[total]
    if early := [labels[i] for i in np.flatnonzero(ended.any()) if i not in parts]:
        message = (
            f"The series {listed(early)} end before their totals, and count as 0 from "
            "then on, as they do in those. Give them rows of NaN if they will go on."
        )
        warn(MissingDataWarning(message), stacklevel=6)
    return [
        wide.loc[wide.index.isin(own.index) | ended[i].to_numpy(), [i]].set_axis(
            own.columns, axis=1
        )
        for i, own in enumerate(tables)
    ]

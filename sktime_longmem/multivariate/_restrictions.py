"""Linear restrictions as users write them, and the results of tests."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable

#: A label, weights by label or in a row, or several of those.
Restriction: TypeAlias = Hashable | Iterable[object] | pd.DataFrame


@dataclass(frozen=True)
class RestrictionTest(Portable):
    """The result of `FCVAR.test_restrictions`, which describes its attributes."""

    statistic: float
    df: int
    pvalue: float
    loglik: float
    d: float
    b: float
    alpha: pd.DataFrame
    beta: pd.DataFrame


@dataclass(frozen=True)
class RankTest(Portable):
    """The result of `FCVAR.test_rank`, which describes its attributes."""

    statistic: float
    pvalue: float
    draws: Array = field(repr=False)


def _row(name: str, given: Any, columns: pd.Index) -> Array:
    if isinstance(given, pd.Series):
        given = given.to_dict()
    if not isinstance(given, Mapping) and np.ndim(given):
        if len(given) != len(columns):
            raise ValueError(
                f"A row of {name} needs a weight for each of the {len(columns)} "
                f"series; got {given!r}."
            )
        return np.asarray(given, dtype=float)
    weights = given if isinstance(given, Mapping) else {given: 1.0}
    if strangers := [label for label in weights if label not in columns]:
        raise ValueError(
            f"{name} names {strangers}, but the series are {list(columns)}. Give "
            "labels, weights by label, or a list of rows of weights."
        )
    return np.array([weights.get(label, 0.0) for label in columns], dtype=float)


def restriction_rows(
    name: str, given: Any, columns: pd.Index, rank: int
) -> Array | None:
    """Return independent rows of weights, each of which makes a sum of 0."""
    if given is None:
        return None
    if isinstance(given, pd.DataFrame):
        given = [row for _, row in given.iterrows()]
    elif isinstance(given, Mapping | pd.Series) or not pd.api.types.is_list_like(given):
        given = [given]
    elif len(given) == len(columns) and all(
        np.isreal(v) and np.isscalar(v) for v in given
    ):
        given = [given]  # weights, since not every series can be left out
    rows = np.array([_row(name, one, columns) for one in given])
    room = len(columns) - rank
    is_valid = 0 < len(rows) <= room and np.isfinite(rows).all()
    if not is_valid or np.linalg.matrix_rank(rows) < len(rows):
        raise ValueError(
            f"At rank {rank}, {name} can take at most {room} restrictions, which must "
            f"be finite and independent; got {rows.tolist()}."
        )
    return rows

"""Find the columns whose labels tell the series of a long table apart."""

import re
from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, listed
from sktime_longmem.datasets._numbers import tidy
from sktime_longmem.datasets._table import Table

#: Names that mark labels even if no two series share a time.
LABEL_NAMES = re.compile(r"(?i)(unique|item|series)[ _]?(id|name)|series")
_TIME_PARTS = re.compile(r"(?i)(year|quarter|month|week|day|hour|minute|time)s?\b.*")
_MAX_LEVELS = 3  # such as region, shop and item; more must be named
_MAX_CANDIDATES = 8  # whose combinations are tried
_STRAY_SHARE = 0.1  # of the rows; fewer repeated times are duplicates, not series


def _codes(table: Table, j: int) -> Array:
    codes, spellings = pd.factorize(table.cells[j], use_na_sentinel=False)
    if table.kinds[j] != "text":
        return codes
    return pd.factorize(np.array([tidy(str(cell)) for cell in spellings]))[0][codes]


def _joined(columns: list[Array]) -> Array:
    """Return a number for each different combination of some codes."""
    joined = columns[0]
    for codes in columns[1:]:
        joined = pd.factorize(joined * (codes.max() + 1) + codes)[0]
    return joined


def _repeats(codes: Array) -> int:
    return len(codes) - int(codes.max()) - 1


def label_columns(table: Table, times: list[int], values: list[int]) -> list[int]:
    """Return the fewest columns that, with the time, tell the rows apart."""
    others = [
        j
        for j, name in enumerate(table.names)
        if j not in {*times, *values} and not _TIME_PARTS.fullmatch(name)
    ]
    numeric = [j for j in others if table.kinds[j] == "number"]
    if numeric and not values:  # one must be left for the values
        others.remove(numeric.pop())
    named = [
        j
        for j in others
        if LABEL_NAMES.fullmatch(table.names[j])
        and 1 < table.cells[j].nunique() <= len(table.cells) / 2
    ]
    if not times:
        return named[:1]
    time = _joined([_codes(table, j) for j in times])
    repeats = _repeats(time)
    if repeats <= _STRAY_SHARE * len(time):
        return named[:1]

    most_at_once = np.bincount(time).max()
    codes = {j: _codes(table, j) for j in others}
    candidates = [
        *named,
        *(j for j in others if table.kinds[j] == "text" and j not in named),
        *(j for j in numeric if j not in named and codes[j].max() < 2 * most_at_once),
    ]
    candidates = [j for j in candidates if 0 < codes[j].max() < len(time) / 2]
    fits = []
    for size in range(1, _MAX_LEVELS + 1):
        for columns in combinations(candidates[:_MAX_CANDIDATES], size):
            series = _joined([codes[j] for j in columns])
            left = _repeats(_joined([series, time]))
            if left <= _STRAY_SHARE * repeats and series.max() < len(time) / 2:
                fits.append((series.max(), sorted(columns)))
        if fits:
            return min(fits, key=lambda fit: fit[0])[1]
    return named[:1]


def nested_labels(table: Table, labels: list[int], taken: list[int]) -> list[int]:
    """Return the labels with any text that groups their series, the widest first.

    Such a column is not needed to tell the series apart, as a state is not for a shop.
    """
    texts = [
        j for j, kind in enumerate(table.kinds) if kind == "text" and j not in taken
    ]
    codes = {j: _codes(table, j) for j in {*labels, *texts}}

    def groups(j: int, columns: list[int]) -> bool:
        finer = _joined([codes[k] for k in columns])
        return 0 < codes[j].max() < finer.max() == _joined([finer, codes[j]]).max()

    found: list[int] = []
    for j in sorted(codes):
        is_alias = any(np.array_equal(codes[j], codes[k]) for k in {*labels, *found})
        if j in labels or (groups(j, labels) and not is_alias):
            inside = (place for place, k in enumerate(found) if groups(j, [k]))
            found.insert(next(inside, len(found)), j)
    return found


def label_values(table: Table, j: int) -> pd.Index:
    """Return a column of labels: integers if all are written as such, else text."""
    codes, spellings = pd.factorize(table.cells[j], use_na_sentinel=False)
    texts = [tidy(str(cell)) for cell in spellings]
    are_integers = all(re.fullmatch(r"0|-?[1-9]\d{0,17}", text) for text in texts)
    labels = [int(text) if are_integers else text for text in texts]
    if "" in labels:
        line = table.cells.index[np.argmax(codes == labels.index(""))]
        raise ValueError(
            f"Line {line}: the label in column {j + 1} is missing. Add it, or delete "
            "the row."
        )
    return pd.Index(labels, name=table.names[j] or "series")[codes]


def several_series(table: Table, labels: list[int]) -> str:
    """Return a sentence that says which series a table holds."""
    index = pd.MultiIndex.from_arrays([label_values(table, j) for j in labels]).unique()
    keys = index.get_level_values(0) if len(labels) == 1 else index
    names = " and ".join(repr(table.names[j] or j + 1) for j in labels)
    return f"The file holds {len(keys):,} series, labelled by {names}: {listed(keys)}."


def rows_labelled(table: Table, labels: list[int], wanted: list[str | int]) -> Array:
    """Return which rows have all these labels. A name or a code beside one will do."""
    texts = [j for j, kind in enumerate(table.kinds) if kind == "text"]
    unused = list(dict.fromkeys(labels + texts))
    rows = np.ones(len(table.cells), dtype=bool)
    for label in map(str, wanted):
        matches = (
            (j, _equals(table.cells[j], label, spelling))
            for spelling in (str, str.casefold)
            for j in unused
        )
        found = next(((j, hits) for j, hits in matches if (hits & rows).any()), None)
        if found is None:
            held = several_series(table, labels) if labels else "It holds one series."
            raise ValueError(
                f"The file has no series or column called {label!r}. {held} Use one "
                "of its labels."
            )
        unused.remove(found[0])
        rows &= found[1]
    return rows


def _equals(cells: pd.Series, label: str, spelling: Callable[[str], str]) -> Array:
    hits = [c for c in cells.unique() if spelling(tidy(str(c))) == spelling(label)]
    return cells.isin(hits).to_numpy()

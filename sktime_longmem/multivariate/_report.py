"""The names of a joint model's parameters, and their table."""

from collections.abc import Hashable, Iterable
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.exceptions import FitWarning, MultimodalityWarning
from sktime_longmem.forecasting import Summary


def named(symbol: str, values: Array, *axes: Iterable[Hashable]) -> pd.Series:
    """Return an array under names such as ``alpha[flow, 1]``."""
    names = [f"{symbol}[{', '.join(map(str, key))}]" for key in product(*axes)]
    return pd.Series(np.ravel(values), names, dtype=float)


def named_lags(symbol: str, matrices: Array, columns: pd.Index) -> dict[str, pd.Series]:
    """Return a block for the matrix of each lag."""
    return {
        f"Lag {lag}": named(f"{symbol}{lag}", matrix, columns, columns)
        for lag, matrix in enumerate(matrices, 1)
    }


def joint_summary(
    title: str,
    facts: dict[str, str],
    blocks: dict[str, pd.Series],
    errors: pd.Series,
    warnings: list[FitWarning],
    notes: list[str],
) -> Summary:
    """Return the summary of estimates that come in titled blocks."""
    values = pd.concat(blocks.values())
    z = values / errors
    columns = {"estimate": values, "std. error": errors, "z": z}
    table = pd.DataFrame(columns | {"p": 2 * special.ndtr(-z.abs())})
    rows = {name: list(block.index) for name, block in blocks.items() if len(block)}
    return Summary(title, facts, table, [*map(str, warnings)], notes, blocks=rows)


def second_peak_warning(d: str) -> FitWarning:
    """Return the warning that the likelihood is nearly as high at another d."""
    return MultimodalityWarning(
        f"The likelihood has a second peak, at d = {d}, which is nearly as high. Use "
        "fewer lags, or fix d."
    )

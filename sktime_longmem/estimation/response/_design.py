"""The columns of a response and of the terms beside it, at the rows that are fitted."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from sktime_longmem._common import Array
from sktime_longmem.models import (
    REACH,
    Block,
    History,
    Input,
    Mean,
    ResponseSpec,
    Signals,
    candidate_blocks,
)
from sktime_longmem.spectral import bridge

_LATEST_ROWS = 16_000  # more would cost time, and effects drift
_MARGIN = 100  # rows on either side of an earlier event, which show the usual level
_HARMONICS = 6  # of each season, which a seasonal regressor must not stand in for


def _rows_to_fit(data: History, spec: ResponseSpec) -> Array:
    """Return the latest rows, and earlier ones that show values which those do not."""
    seen = ~np.isnan(data.y)
    first = np.flatnonzero(seen)[-_LATEST_ROWS:][0]
    is_new = np.zeros(first, dtype=bool)
    for j, x in enumerate(data.X.T):
        latest = x[first:][seen[first:]]
        if spec.regressors.categories_of(j):
            is_new |= ~np.isin(x[:first], latest)
        else:
            is_new |= (x[:first] < latest.min()) | (x[:first] > latest.max())
    around = ndimage.maximum_filter1d(is_new & seen[:first], 2 * _MARGIN + 1)
    earlier = np.flatnonzero(around)[-_LATEST_ROWS:]
    return np.append(earlier, np.arange(first, len(seen)))


@dataclass(frozen=True, eq=False)
class Design:
    """Groups of columns: the blocks, then each season, and last the other terms.

    Attributes
    ----------
    inputs, blocks : tuple
        The regressors, and the ways in which they may act.
    positions, seen : ndarray
        The rows, and which of them are observed.
    columns : ndarray
        A row for each, in single precision, with straight lines across the gaps.
    means : ndarray
        What has been taken off each.
    groups : ndarray
        The number of each one's group.
    is_linear : ndarray
        Whether a linear response has it.
    """

    inputs: tuple[Input, ...]
    blocks: list[Block]
    positions: Array
    seen: Array
    columns: Array
    means: Array
    groups: Array
    is_linear: Array

    @classmethod
    def of(cls, spec: ResponseSpec, data: History, mean: Mean) -> Self:
        """Return the design for some data, beside the terms of ``mean``."""
        rows = _rows_to_fit(data, spec)
        seen, times = ~np.isnan(data.y[rows]), data.times_at(data.start + rows)
        inputs = spec.inputs(times.X[seen])
        values = Signals(inputs, times, REACH)
        lagged = [i for i, each in enumerate(inputs) if each.column in spec.lagged]
        period = min(spec.periods, default=None)
        blocks, linear = (
            candidate_blocks(inputs, values, lagged, period, is_smooth=is_smooth)
            for is_smooth in (spec.is_smooth, False)
        )
        parts = [block.columns(values).astype(np.float32) for block in blocks]
        for s in spec.periods:
            harmonics = range(1, min(_HARMONICS, int(s // 2)) + 1)
            parts.append(values.waves(tuple(math.tau * j / s for j in harmonics)))
        others = np.vstack([np.ones(len(rows)), mean.columns(times, data.start)[1:]])
        parts.append(others / np.abs(others).max(axis=1, keepdims=True))
        groups = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        columns = np.concatenate(parts, dtype=np.float32)
        is_own = groups < len(blocks)
        means = np.where(is_own, columns @ (seen / seen.sum()).astype(np.float32), 0)
        columns -= means[:, None]
        is_linear = ~is_own | np.isin(groups, [blocks.index(each) for each in linear])
        columns = bridge(columns, seen).astype(np.float32, copy=False)
        return cls(
            inputs, blocks, times.positions, seen, columns, means, groups, is_linear
        )

    @property
    def is_own(self) -> Array:
        """Which columns belong to the response."""
        return self.groups < len(self.blocks)

    def is_free(self, *, slopes: bool) -> Array:
        """Return the columns without a penalty: the other terms, and any ``slopes``."""
        numbers = [i for i, each in enumerate(self.inputs) if not each.categories]
        return np.isin(self.groups, [self.groups[-1], *(numbers if slopes else [])])

    def with_all_lags(self, kept: Array) -> Array:
        """Return some columns, and all lags of each input whose past they read."""
        blocks = [
            self.blocks[g] for g in np.unique(self.groups[kept[self.is_own[kept]]])
        ]
        lagged = {block.signals[0].input for block in blocks if block.signals[0].reach}
        groups = [
            g
            for g, block in enumerate(self.blocks)
            if block.kind == "lags" and block.inputs <= lagged
        ]
        return np.union1d(kept, np.flatnonzero(np.isin(self.groups, groups)))

    def take(self, kept: Array) -> Self:
        """Return the design with some of its columns."""
        return replace(
            self,
            columns=self.columns[kept],
            means=self.means[kept],
            groups=self.groups[kept],
            is_linear=self.is_linear[kept],
        )

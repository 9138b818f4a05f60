"""The laws of forecast errors, which are weighted sums of innovations."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.distributions._classic import Normal
from sktime_longmem.distributions._empirical import Empirical
from sktime_longmem.distributions._law import Law, Standard
from sktime_longmem.distributions._stable import Stable
from sktime_longmem.distributions.predictive._characteristic import (
    OFFSETS,
    STEP,
    Inverted,
    distribution_functions,
)

MAX_SUMMED_STEPS = 100_000  # each step asked for keeps a table of its own
_BATCH = 256  # terms or tables at a time, which bounds the memory
# Among many terms, weights whose logarithms differ by less than this count as equal.
_SAME_WEIGHT = 0.005


class Errors(Portable):
    """The law of the forecast error for each number of steps ahead."""

    #: That of the innovations, which the errors share.
    tail_index: float
    is_standard_normal = False

    @abstractmethod
    def laws(self, steps: list[int]) -> list[Law]:
        """Return the laws for these increasing numbers of steps."""

    def moments(self, steps: Array) -> tuple[Array, Array]:
        """Return their means and variances."""
        distinct, which = np.unique(steps, return_inverse=True)
        table = np.array(
            [(law.mean(), law.var()) for law in self.laws(distinct.tolist())]
        )
        return table[which, 0], table[which, 1]


@dataclass(frozen=True, eq=False)
class _Sum(Law):
    """One weighted sum. `WeightedSums` has its moments."""

    table: Inverted
    loc: float
    scale: float

    @property
    def _standard(self) -> Standard:
        return self.table

    def mean(self) -> float:
        raise NotImplementedError

    def var(self) -> float:
        raise NotImplementedError


def _grouped(weights: Array) -> tuple[Array, Array]:
    """Return the non-zero weights and how often each occurs, merging near equals."""
    weights = weights[weights != 0]
    if len(weights) <= _BATCH:
        return weights, np.ones(len(weights))
    sizes = np.rint(np.log(np.abs(weights)).clip(-30) / _SAME_WEIGHT)
    cells = np.where(weights > 0, 2 * sizes + 1, 2 * sizes)  # signs stay apart
    _, group, counts = np.unique(cells, return_inverse=True, return_counts=True)
    return np.bincount(group, weights) / counts, counts


class WeightedSums(Errors):
    r"""Sums of the first k independent innovations, with the weights ``psi``.

    .. math::
        \varphi_k(t) = \prod_{j < k} \varphi(\psi_j t)

    One term is the law itself, and stable sums are stable. Other sums come from
    the product of their terms' characteristic functions.
    """

    def __init__(self, law: Law, psi: Array) -> None:
        self._law = law
        self._psi = psi
        self.tail_index = law.tail_index
        self.is_standard_normal = len(psi) == 1 and law == Normal()
        self._known: dict[int, Law] = {1: law}

    def __getstate__(self) -> dict[str, object]:
        return {"_law": self._law, "_psi": self._psi}

    def __setstate__(self, state: dict[str, Any]) -> None:
        WeightedSums.__init__(self, state["_law"], state["_psi"])

    def moments(self, steps: Array) -> tuple[Array, Array]:
        """Return their means and variances."""
        with np.errstate(invalid="ignore"):
            mean = self._law.mean() * np.cumsum(self._psi)[steps - 1]
        return mean, self._law.var() * np.cumsum(self._psi**2)[steps - 1]

    def laws(self, steps: list[int]) -> list[Law]:
        """Return the laws for these increasing numbers of steps."""
        new = [k for k in steps if k not in self._known]
        if isinstance(self._law, Stable):
            self._known |= {k: self._law._weighted_sum(self._psi[:k]) for k in new}
        elif new:
            self._invert(new)
        return [self._known[k] for k in steps]

    def _log_cfs(self, steps: list[int], log_t: Array) -> Iterator[Array]:
        """Yield the log characteristic function of each sum, at ``exp(log_t)``."""
        reach = np.log(np.abs(self._psi).max()) + log_t[-1]
        nodes = np.arange(log_t[0], reach + 2 * STEP, STEP)
        one = CubicSpline(nodes, self._law._log_cf(np.exp(nodes)))
        total = np.zeros(len(log_t), complex)
        for start, stop in itertools.pairwise([0, *steps]):
            for weight, count in zip(*_grouped(self._psi[start:stop]), strict=True):
                at = log_t + math.log(abs(weight))
                term = one(at[at >= nodes[0]])
                term = term if weight > 0 else term.conj()
                total[len(at) - len(term) :] += count * term
            yield total

    def _invert(self, steps: list[int]) -> None:
        if steps[-1] > MAX_SUMMED_STEPS:
            raise ValueError(
                f"Under this law, quantiles reach {MAX_SUMMED_STEPS:,} steps ahead; "
                f"got {steps[-1]:,}. Shorten the horizon, or use innovations='normal'."
            )
        # The grid covers one term and the widest sum, with a margin for spiky laws.
        width = math.log(
            np.ptp(self._law.ppf([0.01, 0.99])) or math.sqrt(self._law.var())
        )
        power = min(self.tail_index, 1)
        growth = math.log(np.sum(np.abs(self._psi[: steps[-1]]) ** power)) / power
        low, high = STEP * OFFSETS[[0, -1]] - width + [-growth - 8, 6 + 5 / power]
        log_t = np.arange(low, high, STEP)
        rows = []
        for k, log_cf in zip(steps, self._log_cfs(steps, log_t), strict=True):
            fallen = np.flatnonzero(log_cf.real[: -OFFSETS[-1] - 1] < -0.5)
            # A law that is mostly one value never falls that far.
            half = fallen[0] if fallen.size else len(log_t) - OFFSETS[-1] - 1
            half = max(half, -OFFSETS[0])
            scale = math.exp(-log_t[half])
            window = half + OFFSETS
            loc = log_cf[half].imag * scale
            cf = np.exp(log_cf[window] - 1j * loc * np.exp(log_t[window]))
            rows.append((k, loc, scale, cf))
            if len(rows) == _BATCH or k == steps[-1]:
                tables = distribution_functions(np.array([row[3] for row in rows]))
                for (j, loc, scale, _), cdf in zip(rows, tables, strict=True):
                    self._known[j] = _Sum(Inverted(cdf, self.tail_index), loc, scale)
                rows = []


class DrawnErrors(Errors):
    """Errors of variance ``law.var()`` whose shape beyond one step comes from draws.

    ``draw`` returns the sample for each number of steps, and is called on first use.
    """

    def __init__(self, law: Law, draw: Callable[[], dict[int, Array]]) -> None:
        self._law = law
        self._draw = draw
        self.tail_index = law.tail_index

    def __getstate__(self) -> dict[str, object]:
        return {"_law": self._law, "tail_index": self.tail_index, "_drawn": self._drawn}

    @cached_property
    def _drawn(self) -> dict[int, Law]:
        return {k: Empirical.fit(x, centred=True) for k, x in self._draw().items()}

    def laws(self, steps: list[int]) -> list[Law]:
        """Return the laws for these increasing numbers of steps."""
        return [self._law if k == 1 else self._drawn[k] for k in steps]

    def moments(self, steps: Array) -> tuple[Array, Array]:
        """Return their means and variances."""
        return np.zeros(len(steps)), np.full(len(steps), self._law.var())

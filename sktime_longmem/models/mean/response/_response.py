r"""The term through which regressors act when one slope for each is not enough.

.. math::
    m_t = \sum_g B_g(x_t, x_{t-1}, \dots, t)\, b_g, \qquad b_g \sim N(0, v_g I)

It is an additive model (Hastie and Tibshirani, 1986) with distributed lags.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.exceptions import DroppedRegressorWarning, FitWarning
from sktime_longmem.models._history import History, Times
from sktime_longmem.models.mean._linear import Regressors
from sktime_longmem.models.mean._regression import Regression
from sktime_longmem.models.mean._term import RegressorTerm
from sktime_longmem.models.mean.response._blocks import Block
from sktime_longmem.models.mean.response._signals import Input, Signals

#: Each regressor of a smooth response has dozens of columns, so there is a limit.
MAX_SMOOTH_REGRESSORS = 40


@dataclass(frozen=True)
class ResponseSpec:
    """Asks for a `Response`.

    Attributes
    ----------
    regressors : Regressors
        The columns of X.
    is_smooth : bool
        Whether they may act through curves, lags, seasons and products.
    lagged : tuple of int
        The columns that have lags in any case.
    periods : tuple of float
        The seasons of the series, shortest first. Effects may change over the first.
    """

    regressors: Regressors
    is_smooth: bool
    lagged: tuple[int, ...] = ()
    periods: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        count = len(self.regressors.names)
        if self.is_smooth and count > MAX_SMOOTH_REGRESSORS:
            raise ValueError(
                f"response='smooth' takes at most {MAX_SMOOTH_REGRESSORS} regressors; "
                f"got {count}. Leave some out, or use response='linear'."
            )

    def _unusable(self, X: Array) -> dict[int, str]:
        """Return the columns that are constant or redundant, each with the reason."""
        term, zeros = self.regressors, np.zeros(len(X))
        regression = Regression(
            zeros, term.columns(Times(zeros, X), 0).T, term.labels, "c"
        )
        reasons = [regression.ignored.get(1 + k) for k in range(len(term.labels))]
        found = {}
        for j in range(len(term.names)):
            own = [
                r for r, owner in zip(reasons, term.owners, strict=True) if owner == j
            ]
            if all(own):
                found[j] = str(own[0])
        return found

    def inputs(self, X: Array) -> tuple[Input, ...]:
        """Return the regressors that can have an effect, as some rows show them."""
        term, unusable = self.regressors, self._unusable(X)
        return tuple(
            Input.of(name, j, X[:, j], term.categories_of(j))
            for j, name in enumerate(term.names)
            if j not in unusable
        )

    def warnings(self, data: History) -> list[FitWarning]:
        """Return a warning for each regressor that a fit to these data leaves out."""
        names = self.regressors.names
        return [
            DroppedRegressorWarning(f"{names[j]}: left out, as it {reason}. Drop it.")
            for j, reason in self._unusable(data.X[~np.isnan(data.y)]).items()
        ]


@dataclass(frozen=True, eq=False)
class Response(RegressorTerm):
    """The blocks that have an effect. It is 0 on average over the data of the fit.

    Attributes
    ----------
    inputs : tuple of Input
        The regressors that varied, whether or not they have an effect.
    blocks : tuple of Block
        The groups of columns.
    means : ndarray
        The mean of each column, which is taken off it.
    root : ndarray
        A square root of the coefficients' posterior covariance, with a row for each.
    """

    inputs: tuple[Input, ...]
    blocks: tuple[Block, ...]
    means: Array
    root: Array
    _last_asked: list[tuple[Times, Array, Array]] = field(
        default_factory=list, init=False
    )

    name = "regression"
    is_penalised = True

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        return [f"response[{j}]" for j in range(len(self.means))]

    @property
    def reach(self) -> int:
        """The number of earlier steps that it reads."""
        return max((block.reach for block in self.blocks), default=0)

    def by_block(self, times: Times) -> Iterator[tuple[Block, slice, Array]]:
        """Yield each block, with the place of its coefficients, and its columns."""
        values, first = Signals(self.inputs, times, self.reach), 0
        for block in self.blocks:
            columns = block.columns(values)
            own = slice(first, first := first + len(columns))
            yield block, own, (columns.T - self.means[own]).T

    def columns(self, times: Times, origin: int) -> Array:
        """Return the columns of all blocks."""
        blocks = (columns for *_, columns in self.by_block(times))
        return np.vstack([np.zeros((0, len(times.positions))), *blocks])

    def by_regressor(self, coefficients: Array, times: Times) -> dict[str, Array]:
        """Return the effect of each regressor. Two share their product equally."""
        found = {each.name: np.zeros(len(times.positions)) for each in self.inputs}
        for block, own, columns in self.by_block(times):
            effect = np.tensordot(coefficients[own], columns, 1) / len(block.inputs)
            for name in (self.inputs[i].name for i in block.inputs):
                found[name] = found[name] + effect
        return found

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        """Return the sum of the regressors' effects, at X itself and not its draws."""
        times = times._replace(draws=None)
        # The members of a combination share this term, and ask for the same times.
        for known, used, effect in self._last_asked[:]:
            if used is coefficients and known.equals(times):
                return effect
        zeros = np.zeros(len(times.positions))
        effect = sum(self.by_regressor(coefficients, times).values(), zeros)
        self._last_asked[:] = [*self._last_asked[-1:], (times, coefficients, effect)]
        return effect

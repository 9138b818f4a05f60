r"""One term of a mean: some columns, each with a coefficient.

.. math::
    m_t = \sum_k B_k(t)\, b_k

The unpenalised terms of a model are estimated together, by generalised least squares
under its spectrum. A penalised term is shrunk towards 0. It is estimated first, and is
then held fixed as an offset.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from sktime_longmem._common import Array
from sktime_longmem.models._history import History, Times


class Term(ABC):
    """A subclass is a frozen dataclass, with a name, labels and columns."""

    is_penalised: ClassVar[bool] = False

    @property
    @abstractmethod
    def name(self) -> str:
        """The component of a decomposition that it adds to."""

    @property
    @abstractmethod
    def labels(self) -> list[str]:
        """The names of its coefficients."""

    @abstractmethod
    def columns(self, times: Times, origin: int) -> Array:
        """Return a row for each coefficient, with a value for each time.

        ``origin`` is the position of the first row of the fit. `Times.regressors_at`
        gives the earlier rows of X.
        """

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        """Return the sum of the columns with these coefficients."""
        return coefficients @ self.columns(times, origin)


class RegressorTerm(Term):
    """A term that reads X."""

    @property
    def reach(self) -> int:
        """The number of earlier steps that it reads."""
        return 0

    @abstractmethod
    def by_regressor(self, coefficients: Array, times: Times) -> dict[str, Array]:
        """Return the effect of each regressor; a row for each draw, if it has draws."""


class PenalisedEstimator(ABC):
    """Chooses penalised terms, and estimates them before the rest of a model."""

    @abstractmethod
    def fit(self, data: History, residuals: Callable[[], Array]) -> list["FittedTerm"]:
        """Return the terms of a series.

        ``residuals`` gives what least squares leaves of it after the unpenalised terms,
        with straight lines across the gaps.
        """


@dataclass(frozen=True, eq=False)
class FittedTerm(PenalisedEstimator):
    """A term with its coefficients. In a `Mean`, it is held as it is."""

    term: Term
    coefficients: Array

    def fit(self, data: History, residuals: Callable[[], Array]) -> list["FittedTerm"]:
        """Return the same term."""
        return [self]

    def at(self, times: Times, origin: int) -> Array:
        """Return its effect at these times."""
        return self.term.effect(self.coefficients, times, origin)

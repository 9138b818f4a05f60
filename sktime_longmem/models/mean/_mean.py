"""A sum of terms, before and after its fit."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import Array, check_choice, check_number
from sktime_longmem.models._history import History, Times
from sktime_longmem.models.mean._linear import TRENDS, Regressors, Trend, TrendName
from sktime_longmem.models.mean._regression import Regression
from sktime_longmem.models.mean._sinusoids import MAX_SINUSOIDS, Sinusoids
from sktime_longmem.models.mean._smooth import SmoothTrend
from sktime_longmem.models.mean._term import (
    FittedTerm,
    PenalisedEstimator,
    RegressorTerm,
    Term,
)
from sktime_longmem.models.mean.response._response import Response

_T = TypeVar("_T", bound=Term)


def _first(terms: Iterable[Term], kind: type[_T]) -> _T | None:
    return next((term for term in terms if isinstance(term, kind)), None)


@dataclass(frozen=True)
class Mean:
    """The terms that a model is to have.

    Attributes
    ----------
    terms : tuple of Term
        The unpenalised ones, with the `Trend` first. Their coefficients stand in this
        order.
    penalised : tuple of PenalisedEstimator
        What gives the others, in turn.
    """

    terms: tuple[Term, ...] = (Trend(), Regressors(), Sinusoids())
    penalised: tuple[PenalisedEstimator, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.terms[0], Trend):
            raise ValueError("The first term must be a Trend; Trend('n') is none.")
        if names := [term.name for term in self.terms if term.is_penalised]:
            raise ValueError(f"Give the penalised terms {names} through `penalised`.")

    @classmethod
    def of(
        cls,
        trend: TrendName = "c",
        columns: Regressors | Iterable[Hashable] = (),
        sinusoids: ArrayLike | None = None,
    ) -> "Mean":
        """Return the mean that a user's settings ask for, or raise."""
        check_choice("trend", trend, TRENDS)
        given = [] if sinusoids is None else np.ravel(sinusoids).tolist()
        if len(given) > MAX_SINUSOIDS:
            raise ValueError(
                f"The limit is {MAX_SINUSOIDS} sinusoids; got {len(given)}."
            )
        periods = tuple(check_number("Each of sinusoids", p, 2) for p in given)
        if not isinstance(columns, Regressors):
            columns = Regressors(tuple(map(str, columns)))
        return cls((Trend(trend), columns, Sinusoids(periods)))

    def with_term(self, term: Term) -> "Mean":
        """Return a copy with this term, in place of any other of its class."""
        terms = [term if type(own) is type(term) else own for own in self.terms]
        return replace(self, terms=(*terms,) if term in terms else (*terms, term))

    def with_penalised(self, *estimators: PenalisedEstimator) -> "Mean":
        """Return a copy with more penalised terms."""
        return replace(self, penalised=self.penalised + estimators)

    @property
    def trend(self) -> TrendName:
        """The kind of its trend."""
        return (_first(self.terms, Trend) or Trend("n")).kind

    @property
    def sinusoids(self) -> tuple[float, ...]:
        """The periods of its sinusoids."""
        return (_first(self.terms, Sinusoids) or Sinusoids()).periods

    @property
    def n_trend(self) -> int:
        """The number of coefficients in the trend, with the constant."""
        return len(self.terms[0].labels)

    @cached_property
    def size(self) -> int:
        """The number of unpenalised coefficients."""
        return sum(len(term.labels) for term in self.terms)

    @property
    def has_slopes(self) -> bool:
        """Whether there is any unpenalised coefficient but a constant."""
        return self.size > min(self.n_trend, 1)

    def columns(self, times: Times, origin: int) -> Array:
        """Return a row for each unpenalised coefficient, with a value for each time."""
        return np.vstack([term.columns(times, origin) for term in self.terms])

    def _labels(self, taken: Collection[str]) -> list[str]:
        """Return the labels after the trend; a regressor's gives way to any other."""
        others = [t.labels for t in self.terms if not isinstance(t, Regressors)]
        reserved = {"const", "trend", "sigma2", *taken}.union(*others)
        if "noise_ratio" in taken:
            reserved.add("noise_variance")
        return [
            f"X[{label}]"
            if isinstance(term, Regressors) and label in reserved
            else label
            for term in self.terms[1:]
            for label in term.labels
        ]

    def regression(self, rows: History, taken: Collection[str] = ()) -> Regression:
        """Return the regression problem; names in ``taken`` become ``X[name]``."""
        blocks = [t.columns(rows.times, rows.start) for t in self.terms[1:] if t.labels]
        X = np.vstack([np.zeros((0, len(rows.y))), *blocks]).T
        return Regression(rows.y, X, self._labels(taken), self.trend)

    def _residuals(self, rows: History) -> Array:
        regression = self.regression(rows)
        return regression.y * regression.scale

    def split_penalised(self, rows: History) -> tuple[list[FittedTerm], History]:
        """Return the estimates of the penalised terms, and the rows without them."""
        found: list[FittedTerm] = []
        for estimator in self.penalised:
            if terms := estimator.fit(rows, partial(self._residuals, rows)):
                offset = FittedMean(tuple(terms), rows.start).at(rows.times)
                rows = replace(rows, y=rows.y - offset)
                found += terms
        return found, rows


@dataclass(frozen=True, eq=False)
class FittedMean:
    """Terms with their coefficients. Those that differencing removes are 0.

    Attributes
    ----------
    terms : tuple of FittedTerm
        The penalised ones, and then the others.
    origin : int
        The position of the first row of the fit, from which the terms count time.
    """

    terms: tuple[FittedTerm, ...]
    origin: int

    @classmethod
    def of(cls, mean: Mean, origin: int, coefficients: Array) -> "FittedMean":
        """Return the unpenalised terms of a mean, with these coefficients."""
        stops = np.cumsum([len(term.labels) for term in mean.terms])
        parts = np.split(coefficients, stops[:-1])
        return cls(tuple(map(FittedTerm, mean.terms, parts)), origin)

    def with_term(self, fitted: FittedTerm) -> "FittedMean":
        """Return a copy with this term in place of the one of its class."""
        kind = type(fitted.term)
        terms = (fitted if type(own.term) is kind else own for own in self.terms)
        return replace(self, terms=tuple(terms))

    def with_penalised(self, terms: Iterable[FittedTerm]) -> "FittedMean":
        """Return a copy with the terms that were taken out before its fit."""
        return replace(self, terms=(*terms, *self.terms))

    def with_constant(self, constant: float) -> "FittedMean":
        """Return a copy with this constant, even if it had none."""
        if self.unpenalised.trend == "ct":
            return self.with_term(
                FittedTerm(Trend("ct"), np.array([constant, self.slope]))
            )
        return self.with_term(FittedTerm(Trend("c"), np.array([constant])))

    @property
    def unpenalised(self) -> Mean:
        """The terms of its regression, without their coefficients."""
        return Mean(
            tuple(each.term for each in self.terms if not each.term.is_penalised)
        )

    def coefficients(self, kind: type[Term]) -> Array:
        """Return the coefficients of the terms of a class."""
        own = [each.coefficients for each in self.terms if isinstance(each.term, kind)]
        return np.concatenate([np.zeros(0), *own])

    @property
    def constant(self) -> float:
        """The constant of the trend; 0 if it has none."""
        return float(self.coefficients(Trend)[:1].sum())

    @property
    def slope(self) -> float:
        """The slope of the trend; 0 if it has none."""
        return float(self.coefficients(Trend)[1:].sum())

    @property
    def is_constant(self) -> bool:
        """Whether it has no slope, and no term but the trend."""
        others = [each for each in self.terms if not isinstance(each.term, Trend)]
        return not (self.slope or any(each.coefficients.size for each in others))

    @property
    def response(self) -> FittedTerm | None:
        """Its `Response`, if it has one."""
        return next((t for t in self.terms if isinstance(t.term, Response)), None)

    @property
    def curve(self) -> FittedTerm | None:
        """Its `SmoothTrend`, if it has one."""
        return next((t for t in self.terms if isinstance(t.term, SmoothTrend)), None)

    @property
    def uncertain(self) -> list[FittedTerm]:
        """The penalised terms that know the covariance of their coefficients."""
        return [each for each in (self.response, self.curve) if each]

    @property
    def reach(self) -> int:
        """The number of earlier steps of X that it reads."""
        own = (t.term for t in self.terms if isinstance(t.term, RegressorTerm))
        return max((term.reach for term in own), default=0)

    def by_regressor(self, times: Times) -> dict[str, Array]:
        """Return the effect of each regressor; a row for each draw, if it has draws."""
        found: dict[str, Array] = {}
        for each in self.terms:
            if isinstance(each.term, RegressorTerm):
                found |= each.term.by_regressor(each.coefficients, times)
        return found

    def components(self, times: Times) -> dict[str, Array]:
        """Return the effects of its terms at these times, summed by name."""
        found: dict[str, Array] = {}
        for each in self.terms:
            if each.coefficients.size:
                effect, name = each.at(times, self.origin), each.term.name
                found[name] = found[name] + effect if name in found else effect
        return found

    def at(self, times: Times) -> Array:
        """Return the mean at these times."""
        zeros = np.zeros(len(times.positions))
        return sum(self.components(times).values(), zeros) if zeros.size else zeros

"""Flexible terms of a mean, estimated without the rows that they are scored on.

A backtest does not estimate a member again at each origin. A term with many
coefficients would then be scored on values that it has seen. So each row is forecast
with the terms that the other rows give (Stone, 1974).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._options import EnsembleOptions
from sktime_longmem._common import Array
from sktime_longmem._seasons import YEAR, CalendarSearch, follows_dates, is_year
from sktime_longmem.distributions import Transform
from sktime_longmem.estimation import ResponseFit, ResponseFitter
from sktime_longmem.models import (
    FittedMean,
    FittedModel,
    FittedTerm,
    History,
    Mean,
    SeasonalPattern,
    Term,
    Times,
)

# A response is fitted to errors of up to this many steps, as slow effects matter most.
_RESPONSE_STEPS = 24


@dataclass(frozen=True)
class _Correction(Term):
    """A value for each of ``count`` rows from ``start`` on."""

    start: int
    count: int

    name = "correction"
    is_penalised = True

    @property
    def labels(self) -> list[str]:
        return [f"row[{row}]" for row in range(self.count)]

    def columns(self, times: Times, origin: int) -> Array:
        rows = times.positions - self.start
        return np.equal.outer(np.arange(self.count), rows).astype(float)

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        return coefficients[times.positions - self.start]


class _Block(NamedTuple):
    """Some positions, and the terms that the values at all the others give."""

    start: int
    stop: int
    terms: list[FittedTerm]


@dataclass(frozen=True)
class PenalisedTerms:
    """The response and the calendar terms, with estimates that leave out some rows."""

    terms: list[FittedTerm]
    blocks: list[_Block]
    response: ResponseFit | None = None

    @classmethod
    def of_calendar(
        cls,
        search: CalendarSearch | None,
        mean: Mean,
        data: History,
        scored_from: int | None = None,
    ) -> Self:
        """Estimate the terms; with ``scored_from``, also without each later block."""
        if search is None:
            return cls([], [])
        terms = mean.with_penalised(search).split_penalised(data)[0]
        if scored_from is None or not any(follows_dates(t.term) for t in terms):
            return cls(terms, [])
        # The day and the week have many cycles each, so they are left as they are.
        dates = any(follows_dates(t.term) and not is_year(t.term) for t in terms)
        search, blocks = replace(search, periods=(), dates=search.dates and dates), []
        length = round(YEAR / search.clock.step)
        length = length if search.year or 2 * length < len(data.y) else len(data.y) // 4
        for stop in range(data.stop, scored_from, -length)[: tuned.HELD_OUT_BLOCKS]:
            inside = (stop - length <= data.positions) & (data.positions < stop)
            rest = replace(data, y=np.where(inside, np.nan, data.y))
            own = mean.with_penalised(search).split_penalised(rest.trimmed())[0]
            blocks.append(_Block(stop - length, stop, own))
        return cls(terms, blocks)

    def without_year(self) -> Self:
        """Return the same, less any shape of the year."""

        def others(terms: list[FittedTerm]) -> list[FittedTerm]:
            return [each for each in terms if not is_year(each.term)]

        blocks = [block._replace(terms=others(block.terms)) for block in self.blocks]
        return replace(self, terms=others(self.terms), blocks=blocks)

    def correction(self, times: Times) -> Array:
        """Return by how much the effect at each time changes without its own block."""
        found = np.zeros(len(times.positions))
        full = FittedMean(tuple(t for t in self.terms if follows_dates(t.term)), 0)
        for start, stop, terms in self.blocks:
            rows = (start <= times.positions) & (times.positions < stop)
            own = times.take(rows)
            found[rows] = FittedMean(tuple(terms), 0).at(own) - full.at(own)
        if self.response:
            found += np.nan_to_num(self.response.correction.at(times.positions))
        return found

    def held_out(self, times: Times, origin: int) -> Array:
        """Return the effect at each time, without its own block."""
        return FittedMean(tuple(self.terms), origin).at(times) + self.correction(times)


class PenalisedFitter:
    """Estimates the penalised terms for any transform of a series.

    The responses of all transforms are estimated under the spectrum of the given one.
    """

    def __init__(
        self, data: History, options: EnsembleOptions, transform: Transform | None
    ) -> None:
        self._options, self._responses = options, None
        if options.response:
            z = _transformed(data, transform)
            self._responses = ResponseFitter(
                options.response,
                z,
                options.mean,
                free_slopes=False,
                steps=_RESPONSE_STEPS,
            )

    def fit(
        self, data: History, transform: Transform | None, scored_from: int | None = None
    ) -> Iterator[PenalisedTerms]:
        """Yield them for each kind of response, the best on held-out rows first."""
        options = self._options
        if not (options.calendar or self._responses):
            yield PenalisedTerms([], [])
            return
        calendar = partial(PenalisedTerms.of_calendar, options.calendar, options.mean)
        z = _transformed(data, transform)
        if not self._responses:
            yield calendar(z, scored_from)
            return
        fits = self._responses.fit(z)[: None if options.may_be_linear else 1]
        for fit in sorted(fits, key=lambda each: each.loss):
            rest = History(z.start, z.y - fit.term.at(z.times, z.start), z.X[:, :0])
            found = calendar(rest, scored_from)
            yield PenalisedTerms([fit.term, *found.terms], found.blocks, fit)


def _transformed(data: History, transform: Transform | None) -> History:
    return (
        replace(data, y=transform.forward(data.y, data.positions))
        if transform
        else data
    )


def corrected(mean: FittedMean, correction: Array, rows: History) -> FittedMean:
    """Return a mean with a correction for each of some rows."""
    term = FittedTerm(_Correction(rows.start, len(rows.y)), correction)
    return mean.with_penalised([term])


def held_out(
    model: FittedModel, penalised: PenalisedTerms, rows: History
) -> FittedModel:
    """Return a model whose flexible terms have not seen the row that they forecast."""
    correction = penalised.correction(rows.times)
    for each in model.mean.terms:
        if isinstance(each.term, SeasonalPattern):
            rest = model.transformed(rows) - model.mean.at(rows.times)
            rest += each.at(rows.times, model.mean.origin)
            correction += each.term.leave_one_out(rest)
    if not correction.any():
        return model
    return model.revised(mean=corrected(model.mean, correction, rows))

"""Prepare the past for the members, in a fit and after every update."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._closures import Closures
from sktime_longmem._auto._peaks import Peaks
from sktime_longmem._auto._special_dates import DateVariation
from sktime_longmem._auto._structure import is_intermittent
from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._auto.surprises._search import NEGLIGIBLE, SurpriseModel
from sktime_longmem._auto.surprises._surprise import Surprise, without
from sktime_longmem._seasons import event_effects
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import explained_failures, single_thread


class Explanation(NamedTuple):
    """Some rows, a set of surprises with its probability, and what they leave."""

    rows: History
    probability: float
    surprises: list[Surprise]
    cleaned: CleanedSeries

    @property
    def changes(self) -> list[Surprise]:
        """The surprises that have not ended."""
        return [each for each in self.surprises if not each.has_ended]


@dataclass(frozen=True, eq=False)
class Cleaner:
    """Takes the closed times and the surprises out of the past, and fills the gaps.

    Attributes
    ----------
    model : FittedModel
        It fills the gaps, and knows the calendar.
    surprises : SurpriseModel or None
        It weighs the surprises, unless none is to be discounted.
    closures : Closures
        The times at which the series was always 0.
    peaks : Peaks
        The times of the events that recur.
    date_variation : DateVariation
        How much the effects of special dates vary.
    changes : list of Surprise
        The new levels that the members were fitted without.
    start : int
        The position of the first value that counts.
    length : int
        The most values that a forecast reads.
    constants : ForecastConstants
        Those of the fit.
    """

    model: FittedModel
    surprises: SurpriseModel | None
    closures: Closures
    peaks: Peaks
    date_variation: DateVariation
    changes: list[Surprise]
    start: int
    length: int
    constants: ForecastConstants
    _last: list[tuple[History, list[Explanation]]] = field(
        default_factory=list, init=False
    )

    def since_start(self, past: History) -> History:
        """Return the rows from the first that counts, or all if they end before it."""
        return past.latest(past.since(self.start).n_seen or len(past.y))

    def window(self, past: History) -> History:
        """Return the part of the past that a forecast depends on."""
        return self.since_start(past.latest(self.length))

    def ordinary(self, rows: History) -> History:
        """Return some rows with gaps for the closed times and the recurring events."""
        rest = self.peaks.times.without(self.closures.without(rows))
        return rest.trimmed() if rest.n_seen else rows

    def _weighed(self, rows: History) -> list[Surprise]:
        # A change that came before these rows cannot be seen in them.
        found = [each for each in self.changes if each.start <= rows.start]
        if not self.surprises:
            return found
        return found + self.surprises.find(
            without(found, rows),
            is_special=event_effects(self.model.mean, rows.times) != 0,
            intermittent=is_intermittent(rows.y, self.constants),
        )

    def _filled(self, rows: History) -> CleanedSeries:
        # A seasonal model cannot fill a time of the season that it has never seen.
        peaks = rows.positions[self.peaks.times.at(rows.positions)]
        effects = event_effects(self.model.mean, rows.times)
        varied = rows.positions[self.date_variation.dominates(effects)]
        return CleanedSeries.of(rows, self.model, bridged=peaks, replaced=varied)

    @explained_failures()
    @single_thread()
    @np.errstate(all="ignore")
    def explanations(self, rows: History) -> list[Explanation]:
        """Return the likeliest explanation of some rows, and any that rivals it.

        They differ in the latest surprise. The last result is kept, with its errors.
        """
        for known, found in self._last[:]:
            if known.equals(rows):
                return found
        opened = self.ordinary(rows)
        surprises = self._weighed(opened)
        explanations = [(1.0, surprises)]
        if surprises and self.surprises:
            latest = max(surprises, key=lambda each: (each.stop, each.start))
            others = [each for each in surprises if each is not latest]
            chance = latest.probability
            if latest.stop <= self.surprises.changes_from:
                chance = round(chance)
            both = [(chance, surprises), (1 - chance, others)]
            both = both if chance > 0.5 else both[::-1]
            explanations = [each for each in both if each[0] > NEGLIGIBLE]
        found = [
            Explanation(rows, p, own, self._filled(without(own, opened)))
            for p, own in explanations
        ]
        self._last[:] = [(rows, found)]
        return found

    def cleaned(self, past: History) -> CleanedSeries:
        """Return what a forecast depends on, by its likeliest explanation."""
        return self.explanations(self.window(past))[0].cleaned

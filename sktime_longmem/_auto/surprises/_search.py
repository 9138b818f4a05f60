"""Weigh the explanations of each great error by their Bayes factors.

An outlier is a shift that lasts one step, and a new level is one that has not ended.
Each stands against ordinary noise, the series' usual shifts, a shift that has faded, a
spell of larger errors, and an event that recurs. This is the multi-process model of
Harrison and Stevens (1976), with one surprise weighed at a time and Laplace's
approximation for its size.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_longmem._auto._tuning import SurpriseConstants
from sktime_longmem._auto.surprises._errors import Errors
from sktime_longmem._auto.surprises._noise import NoiseLaw
from sktime_longmem._auto.surprises._surprise import (
    Surprise,
    shifted,
    signed_power,
    survival,
    without,
)
from sktime_longmem._common import Array
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import bridge, pad

#: An explanation with less than this probability is left out, to save time.
NEGLIGIBLE = 0.05
# From log odds this low, no other scale makes a new level count, so none is tried.
_HOPELESS = math.log(NEGLIGIBLE) - 1
_SMALL = 1e-3  # of the series' size: a shift that shows the slope of its effect
_SEASONS_COMPARED = np.array([-3, -2, -1, 1, 2, 3])


def _is_isolated(x: Array) -> Array:
    """Return which values follow a gap, as the value before them did too.

    Their errors are unreliable: the filter allows for one gap, but not for a chain.
    """
    rows = np.flatnonzero(~np.isnan(x))
    after_gap = np.diff(rows) > 1
    return np.isin(np.arange(len(x)), rows[2:][after_gap[1:] & after_gap[:-1]])


class _Hypothesis(NamedTuple):
    """A shift from the row ``first``, and what it adds to the errors.

    ``log_odds`` lacks the prior of the size. ``pattern`` is the effect of a size of 1.
    """

    log_odds: float
    surprise: Surprise
    first: int
    pattern: Array
    effect: Array

    @property
    def statistic(self) -> float:
        """The size of the shift, in the units of a single error."""
        return self.effect @ self.pattern / np.linalg.norm(self.pattern)


@dataclass(frozen=True, eq=False)
class SurpriseModel:
    """Weighs the surprises of a series.

    Attributes
    ----------
    model : FittedModel
        It says what is ordinary.
    seasons : dict of float
        The periods at which an event may recur, each with the prior odds that it does.
    changes_from : int
        The position from which a shift may be a new level. The members follow an
        earlier one by themselves.
    prior : SurpriseConstants
        That of the fit.
    """

    model: FittedModel
    seasons: dict[float, float]
    changes_from: int
    prior: SurpriseConstants

    @property
    def power(self) -> float:
        """The power of the series that the model describes."""
        power = self.model.transform.box_cox if self.model.transform else None
        return 1.0 if power is None else power

    def transformed(self, y: Array) -> Array:
        """Return values on the scale of the model, even if they are negative."""
        return signed_power(y, self.power) if self.model.transform else y

    def find(
        self, rows: History, is_special: Array, *, intermittent: bool
    ) -> list[Surprise]:
        """Return the surprises that are worth allowing for, in the order of removal.

        No new level starts at a row that ``is_special``, such as a holiday. The spikes
        of an ``intermittent`` series are what is to be forecast, so it has no outliers.
        """
        model = self.model
        x = self.transformed(rows.y) - model.mean.at(rows.times)
        mean, variance = model.solver.one_step(model.spectrum, x)
        sd = np.where(np.isinf(variance), np.nan, np.sqrt(variance))
        e = np.where(_is_isolated(x), np.nan, (x - mean) / sd)
        # The error after a special date echoes that date's own.
        ordinary = e[~(is_special | np.roll(is_special, 1))]
        if not (noise := NoiseLaw.of(ordinary, self.prior, intermittent=intermittent)):
            return []
        errors = Errors(e, sd, np.isnan(x), model.spectrum, noise)
        return _Search(self, rows, errors, is_special, intermittent).run()


class _Search:
    """Takes the surprises out of the one-step errors, the largest first."""

    def __init__(
        self,
        of: SurpriseModel,
        rows: History,
        errors: Errors,
        is_special: Array,
        intermittent: bool,
    ) -> None:
        self._of, self._prior, self._rows, self._errors = of, of.prior, rows, errors
        self._is_special, self._intermittent = is_special, intermittent
        is_recent = rows.positions >= max(of.changes_from, rows.start + 1)
        self._may_change = is_recent & errors.seen & ~is_special
        self._found: list[Surprise] = []
        self._doubtful: list[Surprise] = []

    def run(self) -> list[Surprise]:
        """Weigh each great error, and then each step that has built up from less."""
        e, largest = self._errors.e, self._errors.noise.largest
        # A smaller error is no outlier, though it may start a new level.
        least = np.where(self._may_change, 1, self._prior.gross) * largest
        suspects = np.flatnonzero((np.abs(e) > least) & (not self._intermittent))
        for row in suspects[np.argsort(-np.abs(e[suspects]))].tolist():
            if abs(e[row]) > least[row]:  # else it was the echo of a larger one
                self._weigh(row)
        for _ in np.flatnonzero(self._may_change):
            if not self._weigh(self._clearest_step(len(e))):
                break
        # Of those that are less likely than not, only the latest bears on a forecast.
        last = max((each.start for each in self._found), default=-math.inf)
        doubtful = [each for each in self._doubtful if each.start > last]
        return (
            self._found + sorted(doubtful, key=lambda s: (s.stop, s.probability))[-1:]
        )

    def _clearest_step(self, stop: int) -> int:
        """Return the row before ``stop`` from which a new level stands out most."""
        first = min(int(self._may_change.argmax()), stop - 1)
        statistics = np.nan_to_num(self._errors.step_statistics(first)[: stop - first])
        return first + int(
            np.where(self._may_change[first:stop], statistics, -1).argmax()
        )

    def _hypotheses(self, row: int) -> list[_Hypothesis]:
        """Return an outlier, the likeliest shift from or to a row, and new levels."""
        spans, (others, gains) = {(row, row + 1)}, self._errors.span_gains(row)
        if not self._is_special[row]:  # else the date explains it
            spans |= {(first, first + 1) for first in self._errors.hidden_sources(row)}
        if others.size:
            log_odds = np.nan_to_num(gains) + self._log_ending(np.abs(others - row))
            other = int(others[log_odds.argmax()])
            spans.add((min(row, other), max(row, other)))
        found = [
            self._passing(first, stop)
            for first, stop in spans
            if stop < len(self._errors.e) or not self._may_change[first]
        ]
        starts = {first for first, _ in spans} | {self._clearest_step(row + 1)}
        for first in starts:
            found += self._lasting(first) if self._may_change[first] else []
        return [each for each in found if not math.isnan(each.log_odds)]

    def _weigh(self, row: int) -> bool:
        """Take out the likeliest shift at a row, and say so, if it is likely enough."""
        best = max(self._hypotheses(row), key=lambda h: h.log_odds, default=None)
        if best is None or (self._intermittent and best.surprise.has_ended):
            return False
        faded = self._log_odds_of_fading(best)
        e = self._errors.e[best.first : best.first + len(best.effect)]
        e -= best.effect
        odds = best.log_odds + self._log_prior_of_size(best)
        others = [
            faded,
            self._log_odds_of_disturbance(best),
            self._log_odds_of_season(best),
            self._log_odds_of_usual_shift(best),
        ]
        rivals = [0, *(odds + each for each in others)]
        chance = float(special.expit(odds - np.logaddexp.reduce(rivals)))
        if chance > 0.5:
            self._found.append(replace(best.surprise, probability=chance))
            return True
        e += best.effect
        if chance > NEGLIGIBLE:
            self._doubtful.append(replace(best.surprise, probability=chance))
        return False

    def _log_ending(self, steps: Array) -> Array:
        """Return the log prior chance that a surprise ends after just so many steps."""
        return np.log(survival(steps, self._prior) - survival(steps + 1, self._prior))

    def _passing(self, first: int, stop: int) -> _Hypothesis:
        """Return the hypothesis that these rows were shifted, and no later ones."""
        errors, start = self._errors, self._rows.start
        length = min(stop + errors.reach, len(errors.e)) - first
        pattern = errors.effect(first, pad(np.ones(stop - first), length))
        effect = pattern * errors.size(first, pattern, lambda size: size * pattern, 1.0)
        log_odds = errors.gain(first, effect) + self._log_ending(np.array(stop - first))
        surprise = Surprise(int(start + first), int(start + stop), has_ended=True)
        return _Hypothesis(float(log_odds), surprise, first, pattern, effect)

    def _lasting(self, first: int) -> list[_Hypothesis]:
        """Return a new level from a row on: added, as a factor, or on the own scale."""
        rows = without([each for each in self._found if not each.has_ended], self._rows)
        y = bridge(rows.y[first:], self._errors.seen[first:])
        powers = {self._of.power}
        if y.all():  # at 0, a change of scale has no finite slope
            powers |= {1.0, 0.0} if np.nanmin(rows.y) >= 0 else {1.0}
        pattern = self._errors.effect(first, np.ones(len(y)))
        own = self._new_level(first, y, pattern, self._of.power)
        if own.log_odds + self._log_prior_of_size(own) < _HOPELESS:
            return [own]
        return [
            own
            if power == self._of.power
            else self._new_level(first, y, pattern, power)
            for power in sorted(powers)
        ]

    def _new_level(
        self, first: int, y: Array, pattern: Array, power: float
    ) -> _Hypothesis:
        """Return the hypothesis that a power of the last values ``y`` is shifted."""
        errors, rows, own = self._errors, self._rows, self._of.power

        def effect_of(size: float) -> Array:
            if power == own:
                return size * pattern
            old = self._of.transformed(shifted(y, -size, power))
            return errors.effect(first, self._of.transformed(y) - old)

        size = errors.size(
            first, pattern, effect_of, -_SMALL * np.abs(y).max() ** power
        )
        log_odds = errors.gain(first, effect := effect_of(size))
        log_odds += math.log(survival(np.array(len(y)), self._prior))
        if power == 0:  # the logarithm of a factor has a standard normal prior
            log_odds -= size**2 / 2
        if power != own:  # taking it out scales the noise, which the likelihood counts
            ratios = np.abs(shifted(y, -size, power) / y)[errors.seen[first:]]
            log_odds += (own - power) * np.log(ratios[1:]).sum()
        surprise = Surprise(
            int(rows.start + first), int(rows.stop), False, 1.0, float(size), power
        )
        return _Hypothesis(log_odds, surprise, first, pattern, effect)

    def _log_prior(self, size: float, least: float) -> float:
        """Return the log chance that a surprise starts, with about this size.

        The law of Johnson and Rossell (2010) has hardly any mass below ``least``.
        """
        ratio, width = least / np.abs(size), self._errors.noise.scale / least
        return float(np.log(self._prior.rate * width * ratio**2) - ratio**2)

    def _log_prior_of_size(self, shift: _Hypothesis) -> float:
        """Return `_log_prior` for a shift."""
        gross = self._prior.gross if shift.surprise.has_ended else 1.0
        return self._log_prior(shift.statistic, gross * self._errors.noise.largest)

    def _log_odds_of_usual_shift(self, shift: _Hypothesis) -> float:
        """Return the log odds that the series makes such shifts by itself.

        They grow steeply with the largest like it in the rest of the record. Single
        outliers are exempt, as errors of measurement may be many.
        """
        errors, surprise = self._errors, shift.surprise
        if surprise.has_ended and surprise.stop - surprise.start == 1:
            return -math.inf
        stop = len(errors.e) if surprise.has_ended else shift.first
        largest = errors.matches(shift.pattern, stop).max(initial=0)
        sizes = np.array([largest, abs(shift.statistic)])
        # Normal noise reaches this much, so only what lies beyond it counts.
        other, own = sizes - errors.noise.scale * math.sqrt(2 * math.log(stop + 1))
        if other <= 0:
            return -math.inf
        return self._prior.rarity * np.log(self._prior.gross * other / max(own, 0))

    def _log_odds_of_fading(self, shift: _Hypothesis) -> float:
        """Return the log odds that a new level has faded, as a shutdown's does."""
        if shift.surprise.has_ended:
            return -math.inf
        gain = self._errors.gain_at_end(shift.first, shift.effect)
        return math.log(self._prior.lasting) - gain

    def _log_odds_of_disturbance(self, shift: _Hypothesis) -> float:
        """Return those of an odd spell, as a holiday, which no shift makes usual."""
        if shift.surprise.has_ended:
            return -math.inf
        return self._errors.gain_of_larger_scale(shift.first) + math.log(
            self._prior.lasting
        )

    def _log_odds_of_season(self, shift: _Hypothesis) -> float:
        """Return the log odds that errors of this size belong to a time of a season."""
        if self._is_special[shift.first]:  # the date's own spread will allow for it
            return -math.inf
        errors, chance = self._errors, self._prior.recurrence
        if shift.surprise.has_ended:
            size, sizes = np.abs(shift.effect).max(), np.abs(errors.e)
        else:  # a new level may show in no single error
            size, sizes = abs(shift.statistic), errors.matches(shift.pattern)
        duration, log_odds = shift.surprise.stop - shift.surprise.start, [-math.inf]
        for period, prior_odds in self._of.seasons.items():
            if 2 * duration > period:
                continue
            places = shift.first + period * _SEASONS_COMPARED
            places = places[(places >= 0) & (places <= len(errors.e) - 1)]
            # Where a season is not whole, the same time falls on either of two rows.
            pairs = np.array([np.floor(places), np.ceil(places)], dtype=int)
            others = sizes[pairs].max(axis=0)[errors.seen[pairs].any(axis=0)]
            ratios = errors.noise.logpdf(others, size) - errors.noise.logpdf(others)
            each = np.logaddexp(math.log(chance) + ratios, math.log(1 - chance))
            log_odds.append(math.log(prior_odds) + each.sum())
        return float(np.logaddexp.reduce(log_odds))

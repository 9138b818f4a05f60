"""Fit how long wet spells and floods last.

The weights of `Spells` are those at which the model's wet spells end as often as the
record's, and at which its stretches have peaks as high. That is the method of simulated
moments (McFadden, 1989). The peaks of stretches show the extremal index: the longer
floods last, the fewer there are, and the lower is the highest (Leadbetter, 1983).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy import optimize, special

from sktime_longmem._common import Array
from sktime_longmem._prediction import NewSeries
from sktime_longmem.models import FittedModel, LongRun, Spells

_FLOOD = 0.98  # the quantile of the scores above which a spell is a flood
_MIN_SPELLS = 15  # fewer do not show how long a spell lasts
_STRETCHES = 40  # into which the record is cut; each then holds about one flood
_EVIDENCE = 1.0  # standard errors by which the record must differ from the model
# Beyond these limits the ranks would alternate, or would lose the process altogether.
_SMOOTHING, _MIXING = (-0.5, 1.0), (0.0, 0.95)
_TOLERANCE = 0.03  # a finer weight changes spells by less than chance does
_LIFETIME = 0.5  # of the noise, in floods' lengths; its own peaks then last as long
_TRIAL_VALUES = 100_000  # on which the model's spells are measured


def _root(miss: Callable[[float], float], low: float, high: float) -> float:
    """Return the root of a monotone function, or the limit that comes nearest."""
    first, last = miss(low), miss(high)
    if first * last >= 0:
        return low if abs(first) < abs(last) else high
    return optimize.brentq(miss, low, high, xtol=_TOLERANCE)


class SpellMatcher:
    """Sets trial series of a model of normal scores beside its record."""

    def __init__(
        self, model: FittedModel, scores: Array, new: NewSeries, law: LongRun
    ) -> None:
        self._model, self._new, self._law = model, new, law
        self._scores = scores
        self._seen = ~np.isnan(self._scores)
        self._rows = np.arange(len(self._scores))

    @cached_property
    def _ranks(self) -> Array:
        size = _TRIAL_VALUES // len(self._rows) + 1
        return self._new.ranks(self._law.quantiles, size, np.random.default_rng(0))

    def _trial(self, spells: Spells) -> Array:
        """Return rows of scores. Each has the record's mean, as scores do by design."""
        new = self._new
        z = spells.smoothed(self._ranks, new.lag_one_correlations)
        shocks = np.random.default_rng(1).standard_normal(
            (len(z), spells.n_shocks(self._rows))
        )
        z = self._law.scale * new.sd * spells.mixed(z, shocks, self._rows)
        return new.mean + z - z.mean(axis=1, keepdims=True)

    def _ending(self, above: Array) -> tuple[float, int]:
        """Return the chance that a spell ends at a step, and the number that ended."""
        running = above[..., :-1] & self._seen[:-1] & self._seen[1:]
        ended = int(np.count_nonzero(running & ~above[..., 1:]))
        return ended / max(int(np.count_nonzero(running)), 1), ended

    def _peaks(self, y: Array) -> Array:
        """Return the largest value of each stretch."""
        starts = np.arange(_STRETCHES) * np.count_nonzero(self._seen) // _STRETCHES
        return np.maximum.reduceat(y[..., self._seen], starts, axis=-1)

    def _matched(
        self,
        spells: Spells,
        name: str,
        limits: tuple[float, float],
        excess: Callable[[Array], float],
    ) -> Spells:
        """Set a weight so that a statistic is the record's, if it is clearly not.

        ``excess`` gives the statistic of some scores less the record's, in standard
        errors.
        """

        @cache
        def miss(weight: float) -> float:
            return excess(self._trial(replace(spells, **{name: weight})))

        if not getattr(spells, name) and abs(miss(0.0)) <= _EVIDENCE:
            return spells
        return replace(spells, **{name: _root(miss, *limits)})

    def _with_wet_spells(self, spells: Spells) -> Spells:
        """Match the spells above the least value, which few series often return to."""
        data, transform = self._model.data, self._model.transform
        least = np.nanmin(data.y)
        rate, count = self._ending(data.y > least)
        if count < _MIN_SPELLS or transform is None:
            return spells
        cuts = transform.cell(np.full(len(data.y), least), data.positions)[1]
        stderr = rate * math.sqrt(max(1 - rate, 1 / count) / count)

        def excess(scores: Array) -> float:
            return (self._ending(scores > cuts)[0] - rate) / stderr

        return self._matched(spells, "smoothing", _SMOOTHING, excess)

    def _with_floods(self, spells: Spells) -> Spells:
        rate, count = self._ending(self._scores > special.ndtri(_FLOOD))
        if count < _MIN_SPELLS:
            return spells
        model = self._model
        peaks = self._peaks(model.data.y)
        stderr = peaks.std() / math.sqrt(len(peaks))

        def excess(scores: Array) -> float:
            made = model.untransformed(scores, model.data.positions)
            return (self._peaks(made).mean() - peaks.mean()) / stderr

        spells = replace(spells, lifetime=_LIFETIME / rate)
        return self._matched(spells, "mixing", _MIXING, excess) if stderr else spells

    def spells(self) -> Spells:
        """Return the spells that match."""
        spells = self._with_floods(self._with_wet_spells(Spells()))
        # The noise may end wet spells too.
        return self._with_wet_spells(spells) if spells.mixing else spells

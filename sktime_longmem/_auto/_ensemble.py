"""The automatic forecast: a combination's, with the surprises and the structure."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._cleaning import Cleaner, Explanation
from sktime_longmem._auto._combination import Combination
from sktime_longmem._auto._contract import AutoPredictor, Findings, MemberWeights
from sktime_longmem._auto._pool import disagreement, mixed, stretched
from sktime_longmem._auto._sparse import with_rare_values
from sktime_longmem._auto._special_dates import widened_on_special_dates
from sktime_longmem._auto._structure import (
    bounds,
    is_counted,
    is_intermittent,
    never_falls,
)
from sktime_longmem._auto._tails import LongRunTails, tail_weights
from sktime_longmem._auto._tuning import MIN_VALUES
from sktime_longmem._auto.surprises._surprise import Surprise, still_on, without
from sktime_longmem._common import Array
from sktime_longmem._prediction import (
    CopulaPrediction,
    Innovations,
    ModelPredictor,
    TiedScores,
    simulate,
)
from sktime_longmem._seasons import event_effects
from sktime_longmem.distributions import TABLE_SCORES, TabulatedDistribution
from sktime_longmem.estimation import with_long_run
from sktime_longmem.models import FittedMean, FittedModel, History, Spells, Times
from sktime_longmem.spectral import AtomSum, explained_failures, single_thread


def require_values(past: History) -> None:
    """Raise if there is nothing to forecast from."""
    if not past.n_seen:
        raise ValueError(
            "No value is known up to the cutoff, so there is nothing to forecast "
            "from. Raise max_history, or update the model with newer values."
        )


def for_new_series(model: FittedModel) -> FittedModel:
    """Return a `Multiscale` whose series range over the levels of its record."""
    assert isinstance(model.spectrum, AtomSum)
    returning = model.spectrum.returning_within(max(len(model.data.y), MIN_VALUES))
    return with_long_run(model.revised(spectrum=returning))


def _at_new_levels(values: Array, changes: list[Surprise], positions: Array) -> Array:
    """Return values of the old level with each change that holds at their positions."""
    for change in reversed(changes):
        values = np.where(positions >= change.start, change.restored(values), values)
    return values


@dataclass(frozen=True, eq=False)
class Ensemble(AutoPredictor):
    """Mixes a combination's forecasts over the explanations of the past.

    Attributes
    ----------
    combination : Combination
        The members and their weights.
    cleaner : Cleaner
        It prepares the past for them.
    data : History
        The rows that they were fitted to, before they were cleaned.
    scenarios : FittedModel
        The model behind new series. Forecasts tend to its tails, and their paths have
        its copula.
    spectrum : AtomSum
        Its spectrum as it was fitted. New series lack the time scales that are too
        long for the record to show, since they are to range over the record's levels.
    """

    combination: Combination
    cleaner: Cleaner
    data: History
    scenarios: FittedModel
    spectrum: AtomSum

    @property
    def models(self) -> list[FittedModel]:
        """The models among the members."""
        return self.combination.models

    @property
    def model_weights(self) -> dict[FittedModel, float]:
        """The same, each with its mean weight."""
        return self.combination.model_weights

    @property
    def member_weights(self) -> MemberWeights:
        """The weights of its members."""
        return self.combination.member_weights

    @property
    def mean(self) -> FittedMean:
        """A mean that has its terms of the calendar."""
        return self.models[0].mean

    def window(self, past: History) -> History:
        """Return the part of the past that a forecast depends on."""
        return self.cleaner.window(past)

    def scenario_target(self) -> tuple[History, bool]:
        """Return what new series should resemble, and that they are stationary."""
        return self.combination.data, True

    def beyond_range(self, rows: History) -> list[FittedModel]:
        """Return the models whose transform cannot take what they read of some rows."""
        y = self.cleaner.cleaned(rows).y
        return [m for m in self.models if not m.allows(y)]

    def _still_on(self, change: Surprise, explanation: Explanation, at: Array) -> Array:
        """Return the chance that a change still holds at some later positions."""
        others = [each for each in explanation.surprises if each is not change]
        prior = self.cleaner.constants.surprises
        return still_on(change.start, change.stop, at, others, prior)

    def findings(self, rows: History) -> Findings:
        """Return what it finds in some rows."""
        cleaner, start = self.cleaner, rows.start
        rows = cleaner.since_start(rows)
        explanation = cleaner.explanations(rows)[0]
        ahead = np.array([rows.stop])
        chances = {
            s: self._still_on(s, explanation, ahead)[0] for s in explanation.changes
        }
        changes = [(s, s.probability * p) for s, p in chances.items() if p > 0.5]
        closed = cleaner.closures.kept_by(rows).at(rows.positions)
        return Findings(
            outliers=self._outliers(
                explanation, [change for change, _ in changes], closed
            ),
            changes=changes,
            launch=rows.start if start < rows.start == cleaner.start else None,
            closed_share=float(closed.mean()),
            peak_share=float(cleaner.peaks.times.at(rows.positions).mean()),
            is_counted=is_counted(rows.y),
        )

    def _outliers(
        self, explanation: Explanation, lasting: list[Surprise], closed: Array
    ) -> dict[int, float]:
        """Return the sizes of the values that are discounted, but for special dates."""
        rows, cleaned = explanation.rows, explanation.cleaned
        at = rows.positions
        is_outlier = np.zeros(len(at), dtype=bool)
        for surprise in set(explanation.surprises) - set(lasting):
            is_outlier[
                max(surprise.start - rows.start, 0) : surprise.stop - rows.start
            ] = True
        is_outlier &= event_effects(self.cleaner.model.mean, rows.times) == 0
        is_outlier &= ~self.cleaner.peaks.times.at(at)
        expected = _at_new_levels(
            cleaned.filled.take(at - cleaned.start, mode="clip"), lasting, at
        )
        sizes = rows.y - np.where(closed, 0.0, expected)
        is_outlier = np.where(closed, sizes != 0, is_outlier) & ~np.isnan(sizes)
        return dict(zip(at[is_outlier].tolist(), sizes[is_outlier], strict=True))

    def _at_old_level(
        self, explanation: Explanation, times: Times, tails: LongRunTails | None
    ) -> Array:
        """Return the members' table, with the special dates and recurring events."""
        cleaner, cleaned, at = self.cleaner, explanation.cleaned, times.positions
        table = self.combination.table(cleaned, times)
        if tails:
            table = tails.blended(table)
        spread = cleaner.date_variation.share * event_effects(cleaner.model.mean, times)
        table = widened_on_special_dates(table, spread, cleaner.model.transform)
        if is_intermittent(cleaned.filled, cleaner.constants) and at[0] >= cleaned.stop:
            table = self._with_means(table, cleaned, times)
            table = tails.restored(table) if tails else table
        rows = without(explanation.changes, explanation.rows)
        return cleaner.peaks.restored(table, at, rows, cleaned)

    def _with_means(self, table: Array, cleaned: CleanedSeries, times: Times) -> Array:
        """Return the table of an intermittent series, with least-squares means."""
        if (means := self.combination.means(cleaned, times)) is None:
            return table
        low, high = bounds(cleaned.y, self.cleaner.constants)
        if not low:
            table = with_rare_values(table, means, cleaned.y)
        laws = TabulatedDistribution(table, low, high, True, is_counted(cleaned.y))
        return self.combination.with_means(laws, means)

    def _outcomes(
        self, explanation: Explanation, times: Times, tails: LongRunTails | None
    ) -> list[tuple[Array, Array]]:
        """Return the tables that one explanation of the past leads to, with chances."""
        table, at = self._at_old_level(explanation, times, tails), times.positions
        chance = np.full(len(at), explanation.probability)
        if not (changes := explanation.changes):
            return [(table, chance)]
        latest = max(changes, key=lambda change: change.start)
        still = self._still_on(latest, explanation, at)
        # The size of the latest change is an estimate too.
        variances = np.where(at >= latest.stop, 1 + 1 / (latest.stop - latest.start), 1)
        others = [change for change in changes if change is not latest]
        # A value is predicted from the one before it, which must be at the new level.
        origins = at[:, None] - 1
        new = _at_new_levels(stretched(table, np.sqrt(variances)), changes, origins)
        old = _at_new_levels(table, others, origins)
        return [(new, chance * still), (old, chance * (1 - still))]

    def _mixture(
        self,
        explanations: list[Explanation],
        times: Times,
        tails: LongRunTails | None,
    ) -> tuple[list[Array], Array]:
        """Return the tables of all outcomes, and a column of chances for each."""
        outcomes = [
            each for own in explanations for each in self._outcomes(own, times, tails)
        ]
        tables, chances = zip(*outcomes, strict=True)
        weights = np.column_stack(chances)
        return [*tables], weights / weights.sum(axis=1, keepdims=True)

    def _tails(self, times: Times, steps: Array) -> LongRunTails | None:
        if not self.scenarios.long_run:  # then its tails are not the record's
            return None
        n, constants = self.scenarios.data.n_seen, self.cleaner.constants
        weights = tail_weights(self.scenarios.spectrum, steps, n, constants)
        return (
            LongRunTails.of(self.scenarios, times, weights) if weights.any() else None
        )

    def _in_sample(self, past: History, times: Times) -> Array:
        explanation = self.cleaner.explanations(past)[0]
        cleaned = explanation.cleaned
        inside = times.positions.clip(cleaned.start, cleaned.stop - 1)
        at = cleaned.times_at(inside)
        tails = self._tails(at, np.ones(len(inside), dtype=int))
        table = mixed(*self._mixture([explanation], at, tails))
        return np.where(times.positions[:, None] < past.start, np.nan, table)

    def _bounds(self, past: History, explanation: Explanation) -> tuple[float, float]:
        """Return the bounds of the record, unless a new level has outdated them."""
        low, high = bounds(explanation.cleaned.y, self.cleaner.constants)
        if explanation.changes:
            low, high = (0.0 if low >= 0 else -math.inf), math.inf
        return (-math.inf if not low and np.nanmin(past.y) < 0 else low), high

    @explained_failures()
    @single_thread()
    @np.errstate(all="ignore")
    def predict(self, past: History, times: Times) -> CopulaPrediction:
        """Return the law of the series at ``times``, given ``past``."""
        require_values(past)
        constants, rows = self.cleaner.constants, self.window(past)
        explanations = self.cleaner.explanations(rows)
        stop = max(explanation.cleaned.stop for explanation in explanations)
        steps = times.positions - stop + 1
        table = np.full((len(steps), len(TABLE_SCORES)), np.nan)
        if not (ahead := steps > 0).all():
            table[~ahead] = self._in_sample(past.before(stop), times.take(~ahead))
        loadings = tails = None
        if ahead.any():
            tails = self._tails(times.take(ahead), steps[ahead])
            tables, chances = self._mixture(explanations, times.take(ahead), tails)
            table[ahead] = mixed(tables, chances)
            # Whichever outcome is right, it is so for the whole of a path.
            if len(tables) > 1 and ahead.all():
                loadings = disagreement(tables, chances)
        table = np.maximum.accumulate(table, axis=1)  # against rounding
        low, high = self._bounds(past, explanations[0])
        if never_falls(rows.y, constants):
            table[ahead] = np.maximum(table[ahead], rows.y[-1])
        closed = self.cleaner.closures.kept_by(rows).at(times.positions)
        if closed.any():
            table, low = table.clip(low), min(low, 0.0)
            table[closed] = 0.0
        if tails:
            table = tails.extended(table)
        intermittent = is_intermittent(explanations[0].cleaned.filled, constants)
        laws = TabulatedDistribution(table, low, high, intermittent, is_counted(rows.y))
        spells = law.spells if (law := self.scenarios.long_run) else Spells()
        return CopulaPrediction(laws, self.spectrum, steps, loadings, spells)

    @property
    def _new_series_model(self) -> FittedModel:
        return self.scenarios

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new series at consecutive times."""
        paths = simulate(self._new_series_model, times, size, rng, scores)
        if (peaks := self.cleaner.peaks).times.periods:
            cleaned = self.cleaner.cleaned(self.data)
            paths = peaks.added_to(paths, times.positions, self.data, cleaned)
        paths[:, self.cleaner.closures.times.at(times.positions)] = 0.0
        return paths if np.any(self.scenarios.data.y < 0) else paths.clip(0)

    @np.errstate(all="ignore")
    def innovations(self, past: History) -> Innovations:
        """Return those behind the cleaned rows, under the model of new series."""
        cleaned = self.cleaner.cleaned(past)
        found = ModelPredictor(self._new_series_model).innovations(cleaned.complete)
        errors = np.where(cleaned.seen, found.rows.y, np.nan)
        return found._replace(rows=replace(found.rows, y=errors))

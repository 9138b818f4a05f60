"""Fit the members of a combination."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._held_out import (
    PenalisedFitter,
    PenalisedTerms,
    corrected,
    held_out,
)
from sktime_longmem._auto._options import EnsembleOptions, box_cox, describe_power
from sktime_longmem._auto._recent import RecentValues
from sktime_longmem._auto._sarfima import (
    SHORTEST_SEASON,
    Design,
    SarfimaFitter,
    designs_for,
)
from sktime_longmem._auto._weights import Optimism
from sktime_longmem._seasons import YEAR
from sktime_longmem.distributions import Transform
from sktime_longmem.estimation import RoughScales
from sktime_longmem.models import (
    FittedMean,
    FittedModel,
    History,
    NormalScoresSpec,
    Scales,
)
from sktime_longmem.spectral import (
    ConditionalSolver,
    ExactSolver,
    Factor,
    Filter,
)

# Normal scores cannot reach a special date far beyond the other values, and backtests
# skip such dates. So they are used only if those dates at most double the range.
_RANGE_OF_SCORES = 2


class ModelCandidate(NamedTuple):
    """A model, and the version of it that the backtests score."""

    name: str
    fitted: FittedModel
    held_out: FittedModel
    optimism: Optimism


class RuleCandidate(NamedTuple):
    """A simple rule, and the version of it that the backtests score."""

    fitted: RecentValues
    held_out: RecentValues


class MemberFitter:
    """Fits members to the cleaned values. Their penalised terms come from all the data.

    Attributes
    ----------
    is_long : bool
        Whether the data are long enough to do without exact predictions.
    terms : dict
        For each power, its penalised terms.
    """

    def __init__(
        self,
        data: History,
        cleaned: CleanedSeries,
        options: EnsembleOptions,
        penalised: PenalisedFitter,
    ) -> None:
        self._data, self._cleaned, self._options = data, cleaned, options
        wanted = tuned.SEASONS_READ * max(options.periods, default=0)
        self.is_long = len(data.y) >= np.clip(wanted, *tuned.EXACT_UNTIL)
        self._penalised = penalised
        found = {p: [*self._fit_terms(box_cox(p))] for p in options.powers(data.y)}
        self.terms = {power: best for power, (best, *_) in found.items()}
        self._other_terms = {p: both[1] for p, both in found.items() if both[1:]}

    def _fit_terms(self, transform: Transform | None) -> Iterator[PenalisedTerms]:
        first = self._cleaned.start + self.first_origin
        return self._penalised.fit(self._data, transform, first)

    @cached_property
    def _repeated(self) -> list[int]:
        """The seasons that were seen only once, but repeat as far as they go."""
        options, n = self._options, len(self._cleaned.y)
        repeated = (s for s in options.seen_once if s not in options.unconfirmed)
        return [int(s) for s in repeated if s + tuned.MIN_VALUES <= n]

    @property
    def first_origin(self) -> int:
        """The row by which the filters of all members have started."""
        n, longest = len(self._cleaned.y), max(self._options.seasons, default=1)
        return max([n // 2 if self.is_long else min(longest, n // 3), *self._repeated])

    @cached_property
    def covered(self) -> list[float]:
        """The periods that the cleaned series shows several times."""
        n = len(self._cleaned.y)
        return [s for s in self._options.periods if tuned.MIN_SEASONS * s <= n]

    @cached_property
    def _scales(self) -> RoughScales:
        y, options = self._cleaned.observed.y, self._options
        family = Scales(options.periods + options.seen_once)
        return RoughScales(family, y, int(tuned.FILTER_SHARE * len(y)))

    def _candidate(
        self, name: str, model: FittedModel, terms: PenalisedTerms, optimism: Optimism
    ) -> ModelCandidate:
        scored = held_out(model, terms, self._cleaned.complete)
        if terms.response:
            count = optimism.n_params + round(terms.response.optimism)
            optimism = replace(optimism, n_params=count)
        return ModelCandidate(name, model, scored, optimism)

    def _multiscale(
        self,
        name: str,
        transform: Transform | None,
        terms: PenalisedTerms,
        periods: list[float],
        law_period: float | None = None,
    ) -> ModelCandidate:
        """Return `Multiscale` of a transform; normal scores have a ``law_period``."""
        data, mean = self._cleaned.observed, self._options.mean
        # A year that it can follow by itself may drift, unlike a fixed shape.
        if (search := self._options.calendar) and search.has_year_among(periods):
            terms = terms.without_year()
        z = transform.forward(data.y, data.positions) if transform else data.y
        rest = mean.with_penalised(*terms.terms).split_penalised(replace(data, y=z))
        model, n_params = self._scales.fit(mean, rest[1], max(periods, default=0))
        model = model.revised(
            data=data,
            transform=transform,
            mean=model.mean.with_penalised(terms.terms),
            solver=ConditionalSolver() if self.is_long else ExactSolver(),
        )
        if law_period is not None:  # the law's spread and skew are estimates too
            n_params += 2
        optimism = Optimism.of(model, n_params, law_period or 0.0)
        if terms.response:
            name += ", smooth in X" if terms.response.is_smooth else ", linear in X"
        return self._candidate(f"Multiscale {name}", model, terms, optimism)

    def _multiscales(
        self, periods: list[float], remark: str = "", *, year: bool = True
    ) -> list[ModelCandidate]:
        """Return `Multiscale` for each power, with or without a shape of the year."""
        return [
            self._multiscale(
                describe_power(power) + remark,
                box_cox(power),
                terms if year else terms.without_year(),
                periods,
            )
            for power, terms in self.terms.items()
        ]

    def multiscale_of(self, power: float | None) -> ModelCandidate:
        """Return `Multiscale` of one power, with all the seasons."""
        return self._multiscale(
            describe_power(power),
            box_cox(power),
            self.terms[power],
            self._options.periods,
        )

    def _with_other_responses(self) -> list[ModelCandidate]:
        """Return `Multiscale` with the kind of response that the others lack."""
        periods = self._options.periods
        return [
            self._multiscale(describe_power(power), box_cox(power), terms, periods)
            for power, terms in self._other_terms.items()
        ]

    def _with_other_seasons(self) -> list[ModelCandidate]:
        """Return `Multiscale` that differs from the others in a doubtful season.

        That is one which the data show under three times, so the backtests decide.
        """
        options, search, n = self._options, self._options.calendar, len(self._data.y)
        periods, seen_once = options.periods, options.seen_once
        if seen_once:
            remark = f", with season {seen_once[-1]:.5g}"
            return self._multiscales(periods + seen_once, remark)
        firm = [s for s in periods if tuned.MIN_SEASONS * s <= n]
        if firm != periods:
            remark = f", without season {periods[-1]:.5g}"
            return self._multiscales(firm, remark, year=False)
        if search and search.year and n * search.clock.step < tuned.MIN_SEASONS * YEAR:
            return self._multiscales(firm, ", without the year", year=False)
        return []

    def _seasonal_naives(self, plain: list[ModelCandidate]) -> list[ModelCandidate]:
        """Return the value a season before, for a season too short in data to fit."""
        return [
            self._candidate(
                f"Seasonal naive {describe_power(power)}: season {period}",
                base.fitted.revised(
                    spectrum=Filter([Factor(1.0, period=period)]),
                    solver=ConditionalSolver(period),
                ),
                terms,
                Optimism(),
            )
            for period in self._repeated
            for base, (power, terms) in zip(plain, self.terms.items(), strict=True)
        ]

    @property
    def law_periods(self) -> list[float]:
        """The seasons by which normal scores are taken: 0 for none, and the longest."""
        options = self._options
        seasons = [s for s in self.covered if s not in options.unconfirmed]
        return [0, *seasons[-1:]] if options.box_cox == "auto" else []

    def _copulas(self, periods: list[float]) -> list[ModelCandidate]:
        """Return `Multiscale` of the normal scores by each of some periods."""
        options, cleaned, found = self._options, self._cleaned, []
        if np.ptp(cleaned.filled) > _RANGE_OF_SCORES * np.ptp(cleaned.y[cleaned.seen]):
            return []
        for period in periods:
            name = "of the normal scores" + (
                f" by season {period:.5g}" if period else ""
            )
            with suppress(ValueError):  # the scores of a fixed pattern are constant
                scores = NormalScoresSpec(period, is_capped=True).fit(cleaned.observed)
                terms = next(self._fit_terms(scores))
                found.append(
                    self._multiscale(name, scores, terms, options.periods, period)
                )
        return found

    def _sarfimas(self) -> list[ModelCandidate]:
        """Return the robust conditional fits that the data are long enough for."""
        rows, by_power = self._cleaned.complete, self.terms
        if self._options.seasons and len(rows.y) >= tuned.LONG_DESIGNS_FROM:
            # Beside Multiscale of logarithms, long seasonal fits of them add nothing.
            by_power = dict(list(by_power.items())[:1])
        return self._sarfimas_of(
            designs_for(len(rows.y), self._options.seasons), by_power
        )

    def seasonal_models(self) -> list[ModelCandidate]:
        """Return the two seasonal models that add most to `Multiscale` of a power."""
        first = dict(list(self.terms.items())[:1])
        sarfimas = self._sarfimas_of([SHORTEST_SEASON], first)
        return sarfimas[-1:] + self._copulas(self.law_periods[-1:])

    def _sarfimas_of(
        self, designs: list[Design], by_power: dict[float | None, PenalisedTerms]
    ) -> list[ModelCandidate]:
        terms = {power: each.terms for power, each in by_power.items()}
        fitter, found = SarfimaFitter(self._cleaned.complete, self._options, terms), {}
        for design in designs:
            with suppress(ValueError):
                for name, result in fitter.fit(design).items():
                    model = result.model.revised(data=self._cleaned.observed)
                    power = model.transform.box_cox if model.transform else None
                    optimism = Optimism.of(model, result.inference.n_params)
                    found[name] = self._candidate(
                        name, model, by_power[power], optimism
                    )
        return list(found.values())

    def _rules(self, first: ModelCandidate) -> list[RuleCandidate]:
        """Return the simple rules, which take any effects from the mean of a model."""
        model = first.fitted
        effects = None if model.mean.is_constant else model.mean
        if effects and model.transform:
            return []
        return self._rules_with(effects, first.held_out.mean if effects else None)

    def rules_with_terms(self) -> list[RuleCandidate]:
        """Return the simple rules, with the penalised terms as their effects."""
        if None not in self.terms:
            return []
        own, rows = self.terms[None], self._cleaned.complete
        if not own.terms:
            return self._rules_with(None, None)
        effects = FittedMean(tuple(own.terms), rows.start)
        return self._rules_with(
            effects, corrected(effects, own.correction(rows.times), rows)
        )

    def _rules_with(
        self, effects: FittedMean | None, held: FittedMean | None
    ) -> list[RuleCandidate]:
        rules = [RecentValues(1, count, 0, effects) for count in tuned.RECENT_VALUES]
        rules += [
            RecentValues(s, tuned.RECENT_SEASONS, 0, effects) for s in self.covered
        ]
        return [RuleCandidate(rule, replace(rule, mean=held)) for rule in rules]

    def fit(self) -> tuple[list[ModelCandidate], list[RuleCandidate], FittedModel]:
        """Return the models, the rules, and the model that is to make new series."""
        plain = self._multiscales(self._options.periods)
        copulas = self._copulas(self.law_periods)
        models = plain + copulas + self._with_other_seasons() + self._sarfimas()
        models += self._seasonal_naives(plain) + self._with_other_responses()
        return models, self._rules(plain[0]), (copulas or plain[:1])[-1].fitted

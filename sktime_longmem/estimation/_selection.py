"""Fit many candidate models to one series, and rank them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._design import MAX_SINUSOIDS, Design
from sktime_longmem.estimation._doubts import Assessment
from sktime_longmem.estimation._estimator import Estimate, Estimator
from sktime_longmem.estimation._family import Family
from sktime_longmem.estimation._fit import check_length
from sktime_longmem.estimation._fractional import Fractional
from sktime_longmem.estimation._history import History
from sktime_longmem.estimation._lines import find_lines
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._regression import Regression
from sktime_longmem.estimation._scan import cycle_score
from sktime_longmem.estimation._whittle import (
    Whittle,
    on_shared,
    pilot_estimate,
    polished,
)
from sktime_longmem.spectral._shape import inverse_roots

_DESIGN_MARGIN = 8.0  # criterion by which a design may trail and still be searched
_SCREEN_MARGIN = 40.0  # the same for a candidate, before its exact likelihood
# What a trend must gain in the criterion. Memory mimics one: up to half of all
# random walks gain 4, and a false trend ruins the forecast.
_TREND_GAIN = 20.0
_SCREEN_FROM = 3000  # shorter series can afford that likelihood for all
_MAX_MEMBERS, _PER_FAMILY = 6, 2
# No candidate is the truth, so likelihood ratios overstate how much better one
# forecasts than another. Weights are this root of the plausibility.
_FLATTENING = 4


@dataclass(frozen=True)
class Entrant:
    """A family under the name by which the caller knows it."""

    name: str
    family: Family
    kind: str = "plain"  #: or "cyclic", or "seasonal"


@dataclass
class Candidate:
    """One model and how it did."""

    entrant: Entrant
    p: int
    q: int
    design: Design
    estimate: Estimate | None = None
    n_params: int = 0
    #: The cost of searched frequencies, in units of the criterion.
    price: float = 0.0
    loglik: float = math.nan
    boundary: bool = False
    failure: str = ""
    criteria: dict[str, float] = field(default_factory=dict)


def criteria(loglik: float, k: int, n: int, price: float = 0.0) -> dict[str, float]:
    """Return AIC, AICC and BIC."""
    aic = -2 * loglik + 2 * k + price
    correction = 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf
    return {"aic": aic, "aicc": aic + correction, "bic": aic + k * (math.log(n) - 2)}


def _start_loglik(y: Array, count: int) -> float:
    """Return a density for the values that differencing uses up.

    With it, every likelihood is one of all the observed values. Each is taken as
    normal, with the spread of the series' own differences of that order.
    """
    seen, total = y[~np.isnan(y)], 0.0
    for order in range(count):
        w = np.diff(seen, order)
        variance = max(w.var(), 1e-300)
        total -= (
            math.log(2 * math.pi * variance) + (w[0] - w.mean()) ** 2 / variance
        ) / 2
    return total


class Selection:
    """The search. ``candidates`` ends up sorted, best first.

    Parameters
    ----------
    rows : History
        The series, from its first observation to its last.
    base : Design
        The terms that every model has.
    entrants : list of Entrant
        The families.
    orders : tuple of int
        The highest p and q.
    sp : float or None
        The seasonal period.
    optional : set of str
        What may be added to ``base``: "trend" and "lines".
    """

    def __init__(
        self,
        rows: History,
        base: Design,
        entrants: list[Entrant],
        orders: tuple[int, int],
        *,
        sp: float | None,
        optional: set[str],
        criterion: str,
        estimator: Estimator,
        seed: int,
    ) -> None:
        self._rows, self._criterion, self._orders = rows, criterion, orders
        self._estimator, self._seed, self._sp = estimator, seed, sp
        self._n, self._n_seen = len(rows.y), int(np.count_nonzero(~np.isnan(rows.y)))
        self._pilots: dict[Design, Estimate] = {}
        self._pilot_scores: dict[Design, float] = {}
        self._searched: set[float] = set()
        self._taken = {
            name
            for e in entrants
            for name in Model(e.family, *orders, 9).names_reported
        }
        self.candidates: list[Candidate] = []

        kinds = {
            kind: [e for e in entrants if e.kind == kind]
            for kind in ("plain", "seasonal", "cyclic")
        }
        designs = self._choose_designs(base, optional)
        for design in designs:
            self._try(kinds["plain"], design, orders)
        small = (min(orders[0], 2), min(orders[1], 1))
        # Seasonal memory competes with fixed effects, and can also ride on them.
        for design in dict.fromkeys([base, designs[0]]):
            self._try(kinds["seasonal"], design, small)
        self._rank()
        if kinds["cyclic"] and self._cycle_is_likely():
            best = designs[0]
            fixed = tuple(p for p in best.sinusoids if p not in self._searched)
            self._try(
                kinds["cyclic"],
                replace(best, sinusoids=fixed),
                (min(orders[0], 1), small[1]),
            )
            self._rank()

    def score(self, candidate: Candidate) -> float:
        """Return a candidate's criterion; infinity if it has none."""
        return candidate.criteria.get(self._criterion, math.inf)

    def _pilot(self, design: Design) -> Estimate:
        """Return a flexible fit, whose residuals and periodogram all families share."""
        if design not in self._pilots:
            order = int(self._n_seen - design.size >= 40)
            model = Model(
                Fractional(None, tempered=False), order, order, self._n, quick=True
            )
            check_length(model, self._n_seen, design.size)
            data = design.regression(self._rows, self._taken)
            if data.is_exact:
                raise ValueError("The deterministic terms leave no noise to model.")
            self._pilots[design] = pilot_estimate(
                model, data, np.zeros((0, model.size))
            )
        return self._pilots[design]

    def _pilot_score(self, design: Design) -> float:
        if design not in self._pilot_scores:
            try:
                pilot = self._pilot(design)
                candidate = Candidate(Entrant("", pilot.model.family), 0, 0, design)
                self._count(candidate, pilot)
                self._evaluate(candidate, pilot)
                self._pilot_scores[design] = self.score(candidate)
            except ValueError:
                self._pilot_scores[design] = math.inf
        return self._pilot_scores[design]

    def _harmonics(self, design: Design, sp: float) -> tuple[float, ...]:
        """Return the harmonics of the season that earn their two coefficients."""
        most = min(int(sp // 2), self._n_seen // 6, MAX_SINUSOIDS)
        periods = tuple(sp / j for j in range(1, most + 1))
        try:
            pilot = self._pilot(replace(design, sinusoids=periods))
            solution = pilot.series.data.solve(pilot.model.shape(pilot.point))
        except ValueError:  # too short, or the regressors hold the season already
            return ()
        values, cov = pilot.series.data.unscale(
            solution.coefficients, solution.unit_cov
        )
        squares = (values**2 / np.maximum(solution.sigma2 * cov.diagonal(), 1e-300))[
            design.size :
        ]
        each = math.log(self._n_seen) if self._criterion == "bic" else 2.0
        gains = np.add.reduceat(squares - each, np.arange(0, len(squares), 2))
        return tuple(
            period for period, gain in zip(periods, gains, strict=True) if gain > 0
        )

    def _choose_designs(self, base: Design, optional: set[str]) -> list[Design]:
        """Add a season, sinusoids and a trend in turn; return the best designs."""
        designs = [base]

        def offer(design: Design) -> None:
            designs.append(design)
            designs.sort(key=self._pilot_score)

        if (
            self._sp
            and self._n >= 2 * self._sp
            and (periods := self._harmonics(base, self._sp))
        ):
            offer(replace(base, sinusoids=periods))
        if "lines" in optional and math.isfinite(self._pilot_score(designs[0])):
            series = self._pilot(designs[0]).series
            residual = np.where(series.data.seen, series.x, np.nan)
            lines = find_lines(History(0, residual, self._rows.X), 4, 0.01)
            found = tuple(2 * math.pi / line.omega for line in lines)
            self._searched.update(found)
            if found:
                offer(replace(designs[0], sinusoids=designs[0].sinusoids + found))
        if "trend" in optional:
            trending = replace(designs[0], trend="ct")
            if (
                self._pilot_score(trending)
                < self._pilot_score(designs[0]) - _TREND_GAIN
            ):
                offer(trending)
        limit = self._pilot_score(designs[0]) + _DESIGN_MARGIN
        return [d for d in designs[:2] if self._pilot_score(d) <= limit]

    def _count(self, candidate: Candidate, estimate: Estimate) -> None:
        """Count the parameters, and price each frequency that was searched for."""
        model, design = estimate.model, candidate.design
        k = model.shape(estimate.point).n_diffuse
        lines = len(self._searched.intersection(design.sinusoids))
        terms = len(estimate.series.data.usable(k))
        candidate.n_params = model.size + terms + k + lines + 1
        # The best of m independent places gains log m in likelihood by chance.
        lam = float(model.values(estimate.point).get("lam", 0.0))
        places = min(self._n / 2, max(math.pi / max(lam, 1e-300), 1.0))
        candidate.price = 2 * (
            len(model.frequencies) * math.log(places) + lines * math.log(self._n / 2)
        )

    def _evaluate(self, candidate: Candidate, estimate: Estimate) -> None:
        data: Regression = estimate.series.data
        shape = estimate.model.shape(estimate.point)
        _, _, sigma2, sample = data.solve(shape)
        variance = 2 * math.pi * math.e * sigma2 * data.scale**2
        loglik = -(sample.n_effective * math.log(variance) + sample.logdet) / 2
        if sample.rounding > 1e-6:
            raise ValueError("Its covariance matrix is too close to singular.")
        candidate.loglik = loglik + _start_loglik(self._rows.y, shape.n_diffuse)
        candidate.criteria = criteria(
            candidate.loglik, candidate.n_params, self._n_seen, candidate.price
        )

    def _try(
        self, entrants: Iterable[Entrant], design: Design, orders: tuple[int, int]
    ) -> None:
        for entrant in entrants:
            found: dict[tuple[int, int], Estimate] = {}
            for p, q in product(range(orders[0] + 1), range(orders[1] + 1)):
                candidate = Candidate(entrant, p, q, design)
                self.candidates.append(candidate)
                model = Model(entrant.family, p, q, self._n, quick=True)
                # A zero more is the same process, so no fit is worse than its parents.
                hints = [
                    np.insert(found[parent].point, at, 0.0)
                    for parent, at in [
                        ((p - 1, q), model.ar.stop - 1),
                        ((p, q - 1), model.size - 1),
                    ]
                    if parent in found
                ]
                try:
                    check_length(model, self._n_seen, design.size)
                    starts = np.reshape(hints, (len(hints), model.size))
                    found[p, q] = candidate.estimate = on_shared(
                        model, self._pilot(design), starts
                    )
                    self._count(candidate, found[p, q])
                except ValueError as error:
                    candidate.failure = str(error)

    def _rank(self) -> None:
        """Give the new candidates their exact likelihood, and sort them all."""

        def rough(c: Candidate, estimate: Estimate) -> float:
            periodogram = estimate.series.periodogram(estimate.model.differences)
            log_variance = 2 * estimate.minima.values[0] / (periodogram.n - 1)
            loglik = -self._n_seen * (
                log_variance / 2 + math.log(estimate.series.data.scale)
            )
            return criteria(loglik, c.n_params, self._n_seen, c.price)[self._criterion]

        fitted = [
            (c, c.estimate) for c in self.candidates if c.estimate and not c.failure
        ]
        limit = min((rough(*pair) for pair in fitted), default=0.0) + _SCREEN_MARGIN
        for candidate, estimate in fitted:
            if candidate.criteria:
                continue
            if self._n >= _SCREEN_FROM and rough(candidate, estimate) > limit:
                candidate.failure = "Screened out: far behind by Whittle's likelihood."
                continue
            self._assess(candidate, estimate)
        self.candidates.sort(key=self.score)

    def _assess(self, candidate: Candidate, estimate: Estimate) -> None:
        try:
            estimate = self._estimator._refine(estimate, self._seed)
            self._count(candidate, estimate)
            self._evaluate(candidate, estimate)
            uncertainty = Whittle()._uncertainty(estimate, self._seed)
            found = Assessment(estimate.model, estimate.point, uncertainty)
            candidate.estimate, candidate.boundary = estimate, found.on_boundary
        except ValueError as error:
            candidate.failure, candidate.criteria = str(error), {}

    def _leaders(self, count: int) -> list[int]:
        """Return the ranks of the best candidates, with few from any one family."""
        taken: Counter[str] = Counter()
        ranks = []
        for rank, candidate in enumerate(self.candidates):
            taken[candidate.entrant.name] += 1
            if taken[candidate.entrant.name] <= _PER_FAMILY:
                ranks.append(rank)
        return ranks[:count]

    def polish(self) -> None:
        """Finish the optimisation of the leaders, which the search left rough."""
        limit = self.score(self.candidates[0]) + 7
        for rank in self._leaders(_MAX_MEMBERS):
            candidate = self.candidates[rank]
            if candidate.estimate and self.score(candidate) < limit:
                self._assess(candidate, polished(candidate.estimate))
        self.candidates.sort(key=self.score)

    def weights(self, *, combine: bool) -> Array:
        """Return each candidate's share of the forecast."""
        scores = np.array([self.score(c) for c in self.candidates])
        ranks = self._leaders(_MAX_MEMBERS if combine else 1)
        weights = np.zeros(len(scores))
        weights[ranks] = np.exp((scores[0] - scores[ranks]) / 2 / _FLATTENING)
        weights[weights < 0.1] = 0
        return weights / weights.sum()

    def _cycle_is_likely(self) -> bool:
        """Return whether the best model so far has, or leaves, a sharp peak."""
        best = self.candidates[0] if self.candidates else None
        if best is None or best.estimate is None or not best.criteria or self._searched:
            return True
        model, point = best.estimate.model, best.estimate.point
        roots = inverse_roots(-model.arma(point)[0])
        periodogram = best.estimate.series.periodogram(model.differences)
        left = cycle_score(periodogram.whitened(model, point), periodogram.n)
        return bool(np.any((roots.imag > 0) & (np.abs(roots) > 0.6)) or left > 3.5)

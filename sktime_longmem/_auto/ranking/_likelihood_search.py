"""Fit each family at each order, and rank the candidates by their exact likelihood."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np

from sktime_longmem._auto.ranking import _tuning as tuned
from sktime_longmem._auto.ranking._candidate import Candidate
from sktime_longmem._auto.ranking._means import MeanSearch
from sktime_longmem._auto.ranking._options import RankingOptions
from sktime_longmem._common import Array
from sktime_longmem.estimation import (
    Covariance,
    Method,
    Optimum,
    ParameterSpace,
    Whittle,
    check_length,
    cycle_score,
    polished,
    search_shared_residuals,
)
from sktime_longmem.models import CriterionName, History, Mean, Sinusoids, Specification
from sktime_longmem.spectral import inverse_roots


def leaders(candidates: list[Candidate]) -> list[Candidate]:
    """Return the first of some sorted candidates, with few from any one family."""
    taken: Counter[str] = Counter()
    found = []
    for candidate in candidates:
        taken[candidate.name] += 1
        if taken[candidate.name] <= tuned.LEADERS_PER_FAMILY:
            found.append(candidate)
    return found[: tuned.MAX_LEADERS]


class LikelihoodSearch:
    """Candidates for one series. `rank` sorts ``candidates``, best first."""

    def __init__(
        self, data: History, means: MeanSearch, criterion: CriterionName, method: Method
    ) -> None:
        self._data, self._means = data, means
        self._criterion, self._method = criterion, method
        self.candidates: list[Candidate] = []

    def add(self, name: str, largest: Specification) -> None:
        """Fit, roughly, every pair of orders up to those of ``largest``."""
        found: dict[tuple[int, int], Array] = {}
        n, n_seen = len(self._data.y), np.count_nonzero(~np.isnan(self._data.y))
        for p, q in np.ndindex(largest.memory.p + 1, largest.memory.q + 1):
            memory = replace(largest.memory, p=p, q=q)
            candidate = Candidate(name, replace(largest, memory=memory))
            self.candidates.append(candidate)
            space = ParameterSpace(memory, n, quick=True)
            # A zero more is the same process, so no fit is worse than its parents.
            parents = {(p - 1, q): space.ar.stop - 1, (p, q - 1): space.size - 1}
            hints = [
                np.insert(found[k], at, 0) for k, at in parents.items() if k in found
            ]
            try:
                check_length(space, int(n_seen), largest.mean.size)
                starts = np.reshape(hints, (len(hints), space.size))
                initial_fit = self._means.initial_fit(largest.mean)
                optimum = search_shared_residuals(space, initial_fit, starts)
                found[p, q] = optimum.point
                candidate.place(optimum, self._means.searched)
            except ValueError as error:
                candidate.failure = str(error)

    def rank(self) -> None:
        """Give the new candidates their exact likelihood, and sort them all."""
        fitted = [
            (c, c.optimum) for c in self.candidates if c.optimum and not c.failure
        ]
        rough = [c.rough_score(optimum, self._criterion) for c, optimum in fitted]
        for (candidate, optimum), score in zip(fitted, rough, strict=True):
            if candidate.criteria:
                continue
            if (
                len(self._data.y) >= tuned.SCREEN_FROM
                and score > min(rough) + tuned.SCREEN_MARGIN
            ):
                candidate.failure = "Screened out: far behind by Whittle's likelihood."
            else:
                self._assess(candidate, optimum)
        self.candidates.sort(key=lambda c: c.score(self._criterion))

    def _assess(self, candidate: Candidate, optimum: Optimum) -> None:
        try:
            optimum = self._method.estimator._refine(optimum, self._method.seed)
            candidate.place(optimum, self._means.searched)
            candidate.evaluate(optimum, self._data.y)
            sandwich = Whittle()._sandwich(optimum, self._method.seed)
            covariance = Covariance(optimum.space, optimum.point, sandwich)
            candidate.boundary = covariance.on_boundary
        except ValueError as error:
            candidate.failure, candidate.criteria = str(error), {}

    def polish(self) -> None:
        """Finish the optimisation of the leaders, which the search left rough."""
        limit = self.candidates[0].score(self._criterion) + tuned.POLISH_MARGIN
        for candidate in leaders(self.candidates):
            if candidate.optimum and candidate.score(self._criterion) < limit:
                self._assess(candidate, polished(candidate.optimum))
        self.candidates.sort(key=lambda c: c.score(self._criterion))

    def cycle_is_likely(self) -> bool:
        """Return whether the best model so far has, or leaves, a sharp peak."""
        best = self.candidates[0] if self.candidates else None
        if not (best and best.optimum and best.criteria) or self._means.searched:
            return True
        space, point = best.optimum.space, best.optimum.point
        roots = inverse_roots(-space.arma(point)[0])
        periodogram = best.optimum.residuals.periodogram(space.differences)
        left = cycle_score(periodogram.whitened(space, point), periodogram.n)
        cyclic = (roots.imag > 0) & (np.abs(roots) > tuned.CYCLIC_ROOT)
        return bool(cyclic.any() or left > tuned.CYCLIC_Z_SCORE)


def _has_free_frequency(specification: Specification) -> bool:
    parameters = specification.memory.family.parameters
    return any(a.role == "frequency" and a.fixed is None for a in parameters)


def search_by_likelihood(
    specifications: dict[str, Specification],
    data: History,
    options: RankingOptions,
    *,
    sinusoids: bool,
) -> list[Candidate]:
    """Choose the mean, then search the families up to their highest orders."""
    taken = {
        name
        for s in specifications.values()
        for name in ParameterSpace(s.memory, len(data.y)).names_reported
    }
    base = next(iter(specifications.values())).mean
    mean_search = MeanSearch(data, options.criterion, taken)
    means = mean_search.best(base, options.sp, lines=sinusoids, trend=options.may_trend)
    search = LikelihoodSearch(data, mean_search, options.criterion, options.method)
    cyclic = [name for name, s in specifications.items() if _has_free_frequency(s)]
    seasonal = [name for name in specifications if name.startswith("seasonal")]
    plain = [name for name in specifications if name not in cyclic + seasonal]

    def add(names: list[str], *means: Mean) -> None:
        for mean, name in itertools.product(dict.fromkeys(means), names):
            search.add(name, replace(specifications[name], mean=mean))

    add(plain, *means[: 1 if options.seasons else 2])
    # Seasonal memory competes with fixed effects, and can also be added to them.
    add(seasonal, base, means[0])
    search.rank()
    if cyclic and search.cycle_is_likely():
        declared = tuple(p for p in means[0].sinusoids if p not in mean_search.searched)
        add(cyclic, means[0].with_term(Sinusoids(declared)))
        search.rank()
    search.polish()
    return search.candidates

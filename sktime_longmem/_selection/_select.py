"""Fit many models to one series, and weigh them."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._selection._candidate import Candidate
from sktime_longmem._selection._likelihood_search import MAX_MEMBERS, LikelihoodSearch
from sktime_longmem._selection._means import MeanSearch
from sktime_longmem.distributions import law_name
from sktime_longmem.estimation import (
    Method,
    ParameterSpace,
    Whittle,
    fit,
    fit_innovations,
    gaussian_result,
)
from sktime_longmem.models import (
    FitResult,
    Fractional,
    History,
    Mean,
    Memory,
    Mixture,
    Specification,
)
from sktime_longmem.spectral import explained_failures, single_thread

# No candidate is the truth, so likelihood ratios overstate how much better one
# forecasts than another. Weights are this root of the plausibility.
_FLATTENING = 4
_MIN_WEIGHT = 0.1  # of the best candidate's; less would only cost time


@dataclass(frozen=True)
class SearchOptions:
    """What a search may add to the mean, and how it ranks and combines."""

    sp: float | None
    sinusoids: bool
    trend: bool
    criterion: str
    combine: bool


class Selection(NamedTuple):
    """The weighted results, and a row for each candidate, best first."""

    mixture: Mixture
    leaderboard: list[dict[str, Any]]


def _frequencies(specification: Specification) -> list[float | None]:
    """Return the frequency of each cycle; None where it is to be searched for."""
    parameters = specification.memory.family.parameters
    return [a.fixed for a in parameters if a.role == "frequency"]


def _search(
    specifications: dict[str, Specification],
    data: History,
    method: Method,
    options: SearchOptions,
) -> LikelihoodSearch:
    taken = {
        name
        for s in specifications.values()
        for name in ParameterSpace(s.memory, len(data.y)).names_reported
    }
    base = next(iter(specifications.values())).mean
    pilots = MeanSearch(data, options.criterion, taken)
    means = pilots.best(base, options.sp, lines=options.sinusoids, trend=options.trend)
    search = LikelihoodSearch(data, pilots, options.criterion, method)
    cyclic = [name for name, s in specifications.items() if None in _frequencies(s)]
    seasonal = [name for name in specifications if name.startswith("seasonal")]
    plain = [name for name in specifications if name not in cyclic + seasonal]

    def add(names: list[str], *means: Mean) -> None:
        for mean, name in itertools.product(dict.fromkeys(means), names):
            search.add(name, replace(specifications[name], mean=mean))

    add(plain, *means)
    # Seasonal memory competes with fixed effects, and can also be added to them.
    add(seasonal, base, means[0])
    search.rank()
    if cyclic and search.cycle_is_likely():
        declared = tuple(p for p in means[0].sinusoids if p not in pilots.searched)
        add(cyclic, replace(means[0], sinusoids=declared))
        search.rank()
    search.polish()
    return search


@explained_failures()
@single_thread()
def select(
    specifications: dict[str, Specification],
    data: History,
    method: Method,
    options: SearchOptions,
) -> Selection:
    """Search the specifications, whose orders are the highest to try.

    They have one mean, to which ``options`` may add terms.
    """
    # The plainest model refuses bad regressors, and describes a constant series.
    mean = next(iter(specifications.values())).mean
    plain = Specification(Memory(Fractional(0.0)), mean)
    result = fit(plain, data, Method(Whittle()))
    if not result.sigma2:
        only = Candidate("arma", plain, loglik=math.inf)
        return _selection([only], np.zeros(1), np.ones(1), [result])

    search = _search(specifications, data, method, options)
    candidates = search.candidates
    scores = np.array([c.score(options.criterion) for c in candidates])
    if not math.isfinite(scores[0]):
        raise ValueError(f"No candidate could be fitted. {candidates[0].failure}")
    ranks = search.leaders(MAX_MEMBERS if options.combine else 1)
    weights = np.zeros(len(scores))
    weights[ranks] = np.exp((scores[0] - scores[ranks]) / 2 / _FLATTENING)
    weights[weights < _MIN_WEIGHT] = 0

    members: list[FitResult] = []
    for c, weight in zip(candidates, weights, strict=True):
        if weight and c.optimum:
            # The best member settles the law for all.
            law = law_name(members[0].law) if members else c.specification.law
            result = gaussian_result(
                c.specification.mean, data, c.optimum, method, profile=True
            )
            members.append(fit_innovations(replace(c.specification, law=law), result))
    return _selection(candidates, scores, weights / weights.sum(), members)


def _selection(
    candidates: list[Candidate], scores: Array, weights: Array, members: list[FitResult]
) -> Selection:
    leaderboard = [
        c.row()
        | {"plausibility": math.exp((scores[0] - score) / 2), "weight": float(weight)}
        | {"boundary": c.boundary, "failure": c.failure}
        for c, score, weight in zip(candidates, scores, weights, strict=True)
    ]
    return Selection(Mixture(members, weights[weights > 0]), leaderboard)

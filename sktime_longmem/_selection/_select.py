"""Fit many models to one series, and weigh them."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from sktime_longmem._common import Array, held_alerts
from sktime_longmem._selection._candidate import Candidate
from sktime_longmem._selection._conditional_pool import (
    PILOT,
    ConditionalPool,
    designs_for,
)
from sktime_longmem._selection._likelihood_search import (
    MAX_MEMBERS,
    search_by_likelihood,
)
from sktime_longmem._selection._options import SearchOptions
from sktime_longmem._selection._skill import (
    recent_error,
    skill_weights,
    with_recent_scale,
)
from sktime_longmem.distributions import law_name
from sktime_longmem.estimation import (
    Method,
    ParameterSpace,
    check_length,
    fit_innovations,
    gaussian_result,
    noiseless_result,
    with_outlier_threshold,
)
from sktime_longmem.models import (
    BoxCox,
    FitResult,
    History,
    Specification,
    Transform,
)
from sktime_longmem.spectral import explained_failures, single_thread

# No candidate is the truth, so likelihood ratios overstate how much better one
# forecasts than another. Weights begin from this root of the plausibility.
_FLATTENING = 4
_MIN_PLAUSIBLE = 0.1  # that root, below which a candidate is not worth its errors

_COSTLY_LAWS = ("nig", "tempered_stable")  # members share one fit of their shape
_GROSS = 2.0  # times the threshold of an outlier, for outliers="auto"
# The weight that a candidate begins from, if it is of the kind that suits less:
# conditional for a series without seasons, or from the likelihood search with them.
_SECOND_KIND = 0.3


class Mixture(NamedTuple):
    """The fits that forecast, best first, with the settings of their `Combination`."""

    members: list[FitResult]
    weights: Array
    screen: FitResult | None = None
    floored: bool = False


class Selection(NamedTuple):
    """The weighted results, and a row for each candidate, best first."""

    mixture: Mixture
    leaderboard: list[dict[str, Any]]


def _powers(base: Specification, y: Array) -> list[float | None]:
    """Return the given power or, to choose from, none and the lowest that is usual."""
    if base.transform != "auto":
        return [cast(float | None, base.transform)]
    least = np.nanmin(y)
    return [None] if least < 0 else [None, 0.0 if least > 0 else 0.5]


def _screen(
    base: Specification, data: History, options: SearchOptions
) -> FitResult | None:
    """Return one robust fit that finds the outliers for all candidates."""
    pool = ConditionalPool(data, options.seasons, base)
    result = pool.fit(PILOT, _powers(base, data.y)[:1], (1, 1), trend=False)[0].result
    if result is None or not result.model.sigma2:
        return None
    factor = _GROSS if options.outliers == "auto" else 1.0
    return with_outlier_threshold(result, factor)


def _conditional_candidates(
    base: Specification, data: History, options: SearchOptions
) -> list[Candidate]:
    powers, candidates = _powers(base, data.y), []
    for seasons in [options.seasons, *filter(None, [options.rivals])]:
        pool = ConditionalPool(data, seasons, base)
        for design in designs_for(data.y, seasons):
            candidates += pool.fit(design, powers, options.orders, trend=options.trend)
    for candidate in candidates:
        candidate.evaluate_conditional(data.y)
    return candidates


def _likelihood_candidates(
    specifications: dict[str, Specification],
    data: History,
    method: Method,
    options: SearchOptions,
) -> list[Candidate]:
    """Return the ranked candidates, of which the plausible ones have a result."""
    power = _powers(next(iter(specifications.values())), data.y)[0]
    transform = None if power is None else BoxCox(power)
    rows = replace(data, y=transform.forward(data.y)) if transform else data
    jacobian = np.nansum(transform.log_jacobian(data.y)) if transform else 0.0
    search = search_by_likelihood(specifications, rows, method, options)
    best = search.candidates[0].score(options.criterion)
    for rank in search.leaders(MAX_MEMBERS if options.combine else 1):
        c = search.candidates[rank]
        c.prior = math.exp((best - c.score(options.criterion)) / 2 / _FLATTENING)
        if c.optimum and c.prior >= _MIN_PLAUSIBLE:
            result = gaussian_result(
                c.specification.mean, rows, c.optimum, method, exact_scale=True
            )
            c.result = result.with_model(data=data, transform=transform)
            c.specification = replace(c.specification, transform=power)
            c.prior *= _SECOND_KIND if options.seasons else 1.0
    for c in search.candidates:
        c.loglik += jacobian
        c.criteria = {name: value - 2 * jacobian for name, value in c.criteria.items()}
    return search.candidates


def _finish(candidates: list[Candidate], seasons: list[int]) -> list[FitResult]:
    """Give the members their volatility and law. The first to need a law settles it."""
    members: list[FitResult] = []
    fitted: dict[Transform | None, Any] = {}
    settled = None
    for c in candidates:
        result, specification = cast(FitResult, c.result), c.specification
        law = settled or specification.law
        if quick := bool(seasons and not c.optimum and result.model.sigma2):
            if specification.volatility:
                result = with_recent_scale(result, seasons)
            # The mixture supplies the tails, at a small part of the cost.
            law = specification.law.replace("auto", "normal")
            specification = replace(specification, volatility=None)
        twin = fitted.get(result.model.transform) if law in _COSTLY_LAWS else None
        member = fit_innovations(
            replace(specification, law="normal" if twin else law), result
        )
        if twin:
            ratio = (
                member.model.residuals(scaled=True).std()
                / twin.model.residuals(scaled=True).std()
            )
            scaled = replace(
                twin.model.law,
                scale=ratio * twin.model.law.scale,
                loc=ratio * twin.model.law.loc,
            )
            member = member.with_model(law=scaled)
        fitted.setdefault(result.model.transform, member)
        settled = settled if quick else law_name(member.model.law)
        members.append(member)
    return members


@explained_failures()
@single_thread()
@np.errstate(all="ignore")
def select(
    base: Specification,
    specifications: dict[str, Specification],
    data: History,
    method: Method,
    options: SearchOptions,
) -> Selection:
    """Search by likelihood among the specifications, and add conditional candidates.

    ``base`` holds the parts that all share. The orders of each specification are
    the highest to try.
    """
    # The plainest model refuses bad regressors, and describes a constant series.
    space = ParameterSpace(base.memory, max(len(data.y), 1))
    check_length(space, int(np.count_nonzero(~np.isnan(data.y))), base.mean.size)
    candidates, screen, regression = (
        [],
        None,
        base.mean.regression(data, space.names_reported),
    )
    if regression.is_exact:
        result = noiseless_result(base.mean, data, space, regression)
        candidates.append(Candidate("arma", base, result=result))
        candidates[0].evaluate_conditional(data.y)
    elif options.outliers and (screen := _screen(base, data, options)):
        data = screen.model.screened(data).trimmed()

    # The warnings of single candidates say nothing about the combination.
    with held_alerts():
        if options.conditional and not candidates:
            candidates = _conditional_candidates(base, data, options)
            for c in candidates:
                c.prior = 1.0 if options.seasons else _SECOND_KIND
        if specifications and all(c.loglik != math.inf for c in candidates):
            candidates += _likelihood_candidates(specifications, data, method, options)
        candidates.sort(key=lambda c: c.score(options.criterion))
        if candidates[0].result is None:
            raise ValueError(f"No candidate could be fitted. {candidates[0].failure}")
        errors = np.array(
            [
                recent_error(c.result, options.seasons) if c.result else np.nan
                for c in candidates
            ]
        )
        weights = np.eye(1, len(candidates))[0]
        if options.combine and candidates[0].result.model.sigma2:
            weights = skill_weights(errors, np.array([c.prior for c in candidates]))
        # The best by the criterion describes the series, even if it gets no weight.
        ranks = np.union1d(0, np.flatnonzero(weights))
        members = _finish([candidates[rank] for rank in ranks], options.seasons)

    scores = np.array([c.score(options.criterion) for c in candidates])
    plausibility = np.where(scores == scores[0], 1.0, np.exp((scores[0] - scores) / 2))
    leaderboard = [
        c.row()
        | {
            "plausibility": plausibility[i],
            "recent_error": errors[i],
            "weight": weights[i],
        }
        | {"boundary": c.boundary, "failure": c.failure}
        for i, c in enumerate(candidates)
    ]
    return Selection(
        Mixture(members, weights[ranks], screen, floored=True), leaderboard
    )

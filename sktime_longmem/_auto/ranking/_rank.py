"""Fit many named models to one series, and rank them."""

from dataclasses import replace

import numpy as np

from sktime_longmem._auto.ranking import _tuning as tuned
from sktime_longmem._auto.ranking._candidate import Candidate, Row
from sktime_longmem._auto.ranking._likelihood_search import (
    leaders,
    search_by_likelihood,
)
from sktime_longmem._auto.ranking._options import RankingOptions
from sktime_longmem._auto.ranking._skill import recent_error
from sktime_longmem._common import Array
from sktime_longmem._warnings import held_warnings
from sktime_longmem.estimation import (
    CSS,
    Method,
    ParameterSpace,
    check_length,
    fit,
    gaussian_result,
    noiseless_result,
)
from sktime_longmem.models import (
    BoxCox,
    Family,
    FitResult,
    FittedTerm,
    Fractional,
    History,
    Memory,
    Seasonal,
    Specification,
)
from sktime_longmem.spectral import explained_failures, single_thread


def _conditional(
    data: History, options: RankingOptions, orders: tuple[int, int, int, int]
) -> Candidate:
    """Return a SARFIMA fit or, without seasons, an ARFIMA fit by Huber's loss."""
    p, q, P, Q = orders
    family: Family = Fractional()
    name, estimator = "robust_arfima", CSS("huber")
    if options.seasons:
        family = Seasonal(None, options.seasons, P, None, Q)
        name, estimator = "sarfima", CSS()
    specification = Specification(Memory(family, p, q), options.mean)
    candidate = Candidate(name, specification, seasonal_orders=(P, Q))
    try:
        candidate.result = fit(
            specification, data, Method(estimator, options.method.seed)
        )
    except ValueError as error:
        candidate.failure = str(error)
    candidate.evaluate_conditional(data.y)
    return candidate


def _conditional_orders(options: RankingOptions) -> list[tuple[int, int, int, int]]:
    most_p, most_q = options.orders
    most_seasonal = 1 if options.seasons else 0
    orders = [
        (min(p, most_p), min(q, most_q), min(P, most_seasonal), min(Q, most_seasonal))
        for p, q, P, Q in tuned.SARFIMA_ORDERS
    ]
    return list(dict.fromkeys(orders))


def _transformed(data: History, power: float | None) -> tuple[History, float]:
    """Return the data on the scale of a power, and the log of its Jacobian."""
    if power is None:
        return data, 0.0
    transform = BoxCox(power)
    jacobian = float(np.nansum(transform.log_jacobian(data.y)))
    return replace(data, y=transform.forward(data.y)), jacobian


def _choose_power(data: History, options: RankingOptions) -> float | None:
    """Return the first of the powers, unless the second is clearly likelier."""
    if len(options.powers) == 1 or np.any(data.y == 0):  # zeros have no density
        return options.powers[0]
    logliks = []
    for power in options.powers:
        rows, jacobian = _transformed(data, power)
        orders = (0, 1, 0, 1) if options.seasons else (1, 0, 0, 0)
        logliks.append(_conditional(rows, options, orders).loglik + jacobian)
    needed = max(tuned.POWER_GAIN, tuned.POWER_GAIN_EACH * data.n_seen)
    return options.powers[1 if logliks[1] > logliks[0] + needed else 0]


def _searched(data: History, options: RankingOptions) -> list[Candidate]:
    """Return the candidates that have an exact likelihood."""
    n, limits = len(data.y), dict(tuned.MAX_ORDERS)
    thorough = not options.is_seasonal or n >= tuned.MIN_LENGTH_FOR_SINUSOIDS
    if options.is_seasonal and not options.chosen:
        limits = dict(tuned.ORDERS_BESIDE_A_SEASON)
        if len(options.seasons) > 1 or options.sp is None:
            return []
        if not thorough:
            del limits["seasonal"]
    if options.sp is None or options.sp > min(tuned.MAX_SEASONAL_MEMORY, n / 3):
        limits.pop("seasonal", None)
    specifications = {}
    for name, family in options.families.items():
        if most := limits.get(tuned.FAMILY_KINDS[name]):
            p, q = np.minimum(options.orders, most).tolist()
            specifications[name] = Specification(Memory(family, p, q), options.mean)
    too_gappy = options.conditional and n - data.n_seen > tuned.MAX_GAPS_RANKED
    if too_gappy or not specifications:
        return []
    sinusoids = thorough and not options.chosen
    return search_by_likelihood(specifications, data, options, sinusoids=sinusoids)


def _candidates(data: History, options: RankingOptions) -> list[Candidate]:
    candidates = _searched(data, options)
    if options.conditional and (options.seasons or not candidates):
        orders = _conditional_orders(options)
        candidates += [_conditional(data, options, each) for each in orders]
    if not candidates:
        raise ValueError(
            f"families={[*options.families]} leaves nothing to try. The seasonal ones "
            "need three seasons of data, and the ARUMAs an sp of at most "
            f"{tuned.MAX_SEASONAL_MEMORY}."
        )
    candidates.sort(key=lambda c: c.score(options.criterion))
    if not candidates[0].criteria:
        raise ValueError(f"No candidate could be fitted. {candidates[0].failure}")
    return candidates


def _noiseless(data: History, options: RankingOptions) -> Candidate | None:
    """Return the plainest model if it fits exactly. It also refuses bad regressors."""
    plainest = Specification(Memory(Fractional(0.0)), options.mean)
    space = ParameterSpace(plainest.memory, max(len(data.y), 1))
    check_length(space, data.n_seen, options.mean.size)
    regression = options.mean.regression(data, space.names_reported)
    if not regression.is_exact:
        return None
    result = noiseless_result(options.mean, data, space, regression)
    candidate = Candidate("arma", plainest, result=result)
    candidate.evaluate_conditional(data.y)
    return candidate


def _result(candidate: Candidate, data: History, method: Method) -> FitResult:
    if candidate.result:
        return candidate.result
    assert candidate.optimum is not None
    mean = candidate.specification.mean
    plain = replace(method, parameter_uncertainty=False)
    return gaussian_result(mean, data, candidate.optimum, plain, exact_scale=True)


def _weights(plausibility: Array, errors: Array, *, combine: bool) -> Array:
    """Return weights that add up to 1; a candidate whose error is NaN gets none."""
    skill = (np.nanmin(errors) / errors) ** tuned.SHARPNESS
    weights = np.nan_to_num(plausibility ** (1 / tuned.FLATTENING) * skill)
    if not (combine and weights.any()):
        return np.eye(1, len(errors))[0]
    return weights / weights.sum()


def rows_ranked(data: History, seasons: list[int]) -> History:
    """Return the latest rows, which the ranking is made on."""
    count = max(tuned.VALUES_RANKED, tuned.SEASONS_RANKED * max(seasons, default=0))
    return data.latest(count) if data.n_seen else data


@explained_failures()
@single_thread()
@np.errstate(all="ignore")
def rank(data: History, options: RankingOptions) -> list[Row]:
    """Return a row for each candidate, best first."""
    data = rows_ranked(data, options.seasons)
    exact = _noiseless(data, options)
    # The warnings of single candidates say nothing about the ranking.
    with held_warnings():
        power = None if exact else _choose_power(data, options)
        rows, jacobian = _transformed(data, power)
        calendar: list[FittedTerm] = []
        if options.calendar:
            mean = options.mean.with_penalised(options.calendar)
            calendar, rows = mean.split_penalised(rows)
        candidates = [exact] if exact else _candidates(rows, options)
        scores = np.array([c.score(options.criterion) for c in candidates])
        plausibility = np.where(
            scores == scores[0], 1, np.exp((scores[0] - scores) / 2)
        )
        errors = np.full(len(candidates), np.nan)
        transform = None if power is None else BoxCox(power)
        first = leaders(candidates)
        for i, candidate in enumerate(candidates):
            plausible = plausibility[i] > tuned.MIN_PLAUSIBLE**tuned.FLATTENING
            if plausible and candidate in first:
                result = _result(candidate, rows, options.method)
                result = result.with_penalised(calendar)
                result = result.with_model(data=data, transform=transform)
                errors[i] = recent_error(result, options.seasons)
        weights = _weights(plausibility, errors, combine=options.combine)
    return [
        candidate.row(power, jacobian)
        | {
            "plausibility": float(plausibility[i]),
            "recent_error": float(errors[i]),
            "weight": float(weights[i]),
            "boundary": candidate.boundary,
            "failure": candidate.failure,
        }
        for i, candidate in enumerate(candidates)
    ]

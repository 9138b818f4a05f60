"""Estimators for the tempered stable autoregressions."""

import math
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from sktime_longmem._common import Array, check_choice, check_number
from sktime_longmem._tempered_ar._model import (
    AutoregressionKind,
    TemperedAutoregression,
)
from sktime_longmem.distributions import MAX_BETA, MIN_BETA, positive_stable
from sktime_longmem.exceptions import (
    BoundaryWarning,
    FitWarning,
    MisspecificationWarning,
)
from sktime_longmem.models import optional

_MIN_PAIRS = 6  # of neighbouring values: more than the model has parameters


AutoregressionMethod = Literal["auto", "moments", "tail_index"]


def _clip_beta(beta: float, warnings: list[FitWarning]) -> float:
    if not MIN_BETA <= beta <= MAX_BETA:
        reason = (
            "too little skewed" if beta < MIN_BETA else "too light-tailed or too skewed"
        )
        warnings.append(
            BoundaryWarning(
                f"beta: on the boundary of its range, {MIN_BETA} to {MAX_BETA}, as the "
                f"data is {reason} for this model. Fix beta, or use another model."
            )
        )
    return min(max(beta, MIN_BETA), MAX_BETA)


def _clip_rho(rho: float, n: int, warnings: list[FitWarning]) -> float:
    if abs(rho) > 1 + 2 / n:
        raise ValueError(
            f"The lag-1 coefficient is {rho:.4g}, so the series is explosive. Take "
            "logarithms or remove its trend, or use ARFIMA."
        )
    edge = 1 - min(1e-3, 0.1 / n)
    if abs(rho) > edge:
        warnings.append(
            BoundaryWarning(
                "rho: on the boundary of stationarity, so the model does not describe "
                "this series. Remove its trend, or use ARFIMA."
            )
        )
    return min(max(rho, -edge), edge)


def _match_cumulants(
    k: Array,
    beta: float | None,
    lam: float | None,
    scale: float | None,
    warnings: list[FitWarning],
) -> tuple[float, float, float]:
    """Solve for the free parameters from as many of the first three cumulants."""
    ratio = k[0] * k[2] / k[1] ** 2  # (2 - beta) / (1 - beta), whatever lam and scale
    from_skew = (ratio - 2) / (ratio - 1) if ratio > 1 else -math.inf

    def complete(b: float) -> tuple[float, float]:
        rate = (1 - b) * k[0] / k[1]  # lam / scale
        if lam is not None:
            return lam, scale or lam / rate
        free = scale * rate if scale else (rate * k[0] / b) ** (1 / b)
        return free, free / rate

    def excess(b: float) -> float:
        """Return the log of the model's mean over the sample's."""
        tempering, unit = complete(b)
        return math.log(unit * b / k[0]) + (b - 1) * math.log(tempering)

    if beta is None and lam is None and scale is None:
        beta = _clip_beta(from_skew, warnings)
    elif beta is None:
        grid = np.linspace(MIN_BETA, MAX_BETA, 90)
        signs = np.sign([excess(b) for b in grid])
        roots = [
            brentq(excess, *grid[i : i + 2]) for i in np.flatnonzero(np.diff(signs))
        ]
        if not roots:
            raise ValueError(
                f"With lam={lam} and scale={scale}, no beta from {MIN_BETA} to "
                f"{MAX_BETA} gives the mean {k[0]:.4g} and variance {k[1]:.4g} "
                "that the data calls for. Leave scale and lam at None."
            )
        beta = min(roots, key=lambda b: abs(b - max(from_skew, 0)))
    elif lam is not None:
        return beta, lam, scale or k[0] * lam ** (1 - beta) / beta
    elif scale is not None:
        return beta, (k[0] / (scale * beta)) ** (1 / (beta - 1)), scale
    return beta, *complete(beta)


def _by_moments(
    before: Array,
    after: Array,
    kind: AutoregressionKind,
    beta: float | None,
    lam: float | None,
    scale: float | None,
) -> TemperedAutoregression:
    n = len(before)
    warnings: list[FitWarning] = []
    centred = before - before.mean()
    rho = _clip_rho(float(centred @ after / (centred @ centred)), n, warnings)
    stderr = math.sqrt((1 - rho**2) / n)
    if kind == "marginal" and rho < 0:
        if rho < -4 * stderr:
            raise ValueError(
                f"The lag-1 coefficient is {rho:.3g}, but tempered stable marginals "
                "need rho >= 0. Use kind='innovations'."
            )
        rho, stderr = 0.0, math.nan
        warnings.append(
            BoundaryWarning("rho: on the boundary, 0; the series shows no persistence.")
        )
    e = after - rho * before
    spread = e - e.mean()
    k = np.array([e.mean(), np.mean(spread**2), np.mean(spread**3)])
    if k[0] <= 0 or k[1] <= 1e-20 * k[0] ** 2:
        raise ValueError(
            "The innovations y[t] - rho y[t - 1] are constant, or not positive on "
            "average, so no tempered stable law describes them. Use ARFIMA."
        )
    if k[2] / k[1] ** 1.5 < -5 * math.sqrt(6 / n):
        raise ValueError(
            "The innovations are skewed to the left, but tempered stable ones are "
            "skewed to the right. Use ARFIMA with innovations='nig' or 'empirical'."
        )
    # No error in rho can explain a fall to well below rho times the last value.
    floor = (rho - 5 * math.sqrt((1 - rho**2) / n)) * before
    if rho > 0 and np.any(after < floor):
        warnings.append(
            MisspecificationWarning(
                f"{np.count_nonzero(after < floor)} values fall below rho times the "
                "value before, which positive innovations cannot bring about. Lower "
                "quantiles will be too high; use ARFIMA with a skewed law."
            )
        )
    if kind == "marginal":
        k /= 1 - rho ** np.arange(1, 4)
    beta, lam, scale = map(float, _match_cumulants(k, beta, lam, scale, warnings))
    return TemperedAutoregression(kind, rho, beta, lam, scale, stderr, warnings)


def _by_tail_index(
    before: Array,
    after: Array,
    kind: AutoregressionKind,
    beta: float | None,
    scale: float | None,
    fraction: float,
) -> TemperedAutoregression:
    warnings: list[FitWarning] = []
    # Innovations are positive, and negligible just after a huge value, so the
    # least ratio comes down to rho. That needs no moments.
    ratios = after[before > 0] / before[before > 0]
    rho = _clip_rho(float(ratios.min()), len(before), warnings)
    e = np.sort(after - rho * before)[::-1]
    if beta is None:
        top = e[: max(int(fraction * len(e)), 4)]
        top = top[top > 1e-12 * e[len(e) // 2]]
        if len(top) < 2 or top[0] == top[-1]:
            raise ValueError(
                "The largest innovations are all equal, so they have no tail index."
            )
        slope = -np.polyfit(np.log(top), np.log(np.arange(len(top)) + 0.5), 1)[0]
        if slope > 1 + 4 * math.sqrt(2 / len(top)):
            raise ValueError(
                f"The tail index of the innovations is {slope:.3g}, but lam=0 needs it "
                "below 1. Leave lam at None."
            )
        beta = _clip_beta(float(slope), warnings)
    if scale is None:
        scale = float(np.median(e) / positive_stable(beta).ppf(0.5))
        if not scale > 0:
            raise ValueError("Most innovations are 0, so no stable law describes them.")
        if kind == "marginal":
            scale /= (1 - rho**beta) ** (1 / beta)
    return TemperedAutoregression(kind, rho, beta, 0.0, scale, warnings=warnings)


def fit_autoregression(
    y: Array,
    kind: AutoregressionKind,
    beta: float | None,
    lam: float | None,
    scale: float | None,
    method: AutoregressionMethod,
    tail_fraction: float,
) -> TemperedAutoregression:
    """Check the settings and the series, which may hold NaN, and fit the model."""
    check_choice("kind", kind, ("marginal", "innovations"))
    check_choice("method", method, ("auto", "moments", "tail_index"))
    beta = optional("beta", beta, MIN_BETA, MAX_BETA)
    lam = optional("lam", lam, 0, math.inf)
    scale = optional("scale", scale, 0, math.inf, strict=True)
    fraction = check_number("tail_fraction", tail_fraction, 0, 1, strict=True)
    if (method == "moments" and lam == 0) or (method == "tail_index" and lam):
        raise ValueError(
            f"method={method!r} does not go with lam={lam}: moments exist only for "
            "lam > 0, and a tail index only for lam = 0. Use method='auto'."
        )
    by_tail = method == "tail_index" or lam == 0

    pairs = ~np.isnan(y[:-1] + y[1:])
    before, after = y[:-1][pairs], y[1:][pairs]
    if len(before) < _MIN_PAIRS:
        raise ValueError(
            f"Too few points: the model needs {_MIN_PAIRS} pairs of neighbouring "
            f"values; got {len(before)}. Use more data."
        )
    if np.ptp(before) == 0:
        raise ValueError(
            "The series is constant, so no tempered stable law describes it."
        )
    if by_tail or kind == "marginal":
        _require_positive(y)
    if by_tail:
        return _by_tail_index(before, after, kind, beta, scale, fraction)
    model = _by_moments(before, after, kind, beta, lam, scale)
    if model.rho >= 0:
        _require_positive(y)
    return model


def _require_positive(y: Array) -> None:
    if np.nanmin(y) < 0:
        raise ValueError(
            f"This model describes positive series, but y reaches {np.nanmin(y):g}. "
            "Shift it, or use ARFIMA with innovations='tempered_stable'."
        )

r"""The standard stable log density, from Zolotarev's integral in Nolan's (1997) form.

.. math::
    p(x) = \frac{\alpha}{\pi |\alpha - 1|\, x} \int g(\theta)\, e^{-g(\theta)}\, d\theta

``g`` is monotone. The integrand can be a spike 1e-10 wide at either end or between, so
each x gets Gauss panels cut at fixed levels of ``g``, and the angle is held as
its distances from both ends.
"""

import math

import numpy as np
from scipy.special import digamma, expit, gammaln, polygamma

from sktime_longmem._common import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Levels of log g, then of g less its minimum, at which panels end.
_LEVELS = np.array([-42, -34, -27, -21, -16, -12, -9, -6.5, -4.5, -3, -1.8, -0.8])
_EXCESS = np.array([1, 2.2, 4.2, 7, 11, 16, 23, 32, 45])
_REACH = 250.0  # of the logit of the angle


class _Angle:
    """``log g``, less its term in x, as a function of the logit ``t`` of the angle."""

    def __init__(self, alpha: float, beta: float) -> None:
        self.alpha, self.beta = alpha, beta
        self.length = math.pi
        if alpha == 1:
            return
        tangent = abs(skew_tangent(alpha))
        rise, run = tangent * (1 + beta), (1 - beta * tangent**2) * np.sign(1 - alpha)
        self.length = math.atan2(rise, run) / alpha
        # pi - alpha length and pi - length, each without cancellation.
        self.q = math.atan2(rise, -run)
        if alpha < 1:
            self.p = math.atan2(tangent * (1 - beta), 1 + beta * tangent**2) / alpha
        else:
            self.p = (math.pi * (alpha - 1) + self.q) / alpha

    def log_v(self, t: Array) -> Array:
        """Return it, with ``t`` so directed that it increases."""
        alpha, beta = self.alpha, self.beta
        a, b = self.length * expit(t), self.length * expit(-t)
        if alpha == 1:
            w = math.pi / 2 * (1 - beta) + beta * a
            sine = np.sin(np.minimum(a, b))
            return np.log(2 / math.pi * w / sine) - w * np.cos(a) / (beta * sine)
        if alpha > 1:
            a, b = b, a
        rest = self.p + (1 - alpha) * a if alpha < 1 else self.q + (alpha - 1) * b
        first = np.sin(np.minimum(b, self.p + a))
        second = np.sin(np.minimum(alpha * a, self.q + alpha * b))
        third = np.sin(np.minimum(alpha * a + b, rest))
        return alpha / (alpha - 1) * np.log(first / second) + np.log(third / first)


def skew_tangent(alpha: float) -> float:
    """Return ``tan(pi alpha / 2)``, accurately near 1 and 2."""
    if alpha > 1.5:
        return -math.tan(math.pi * (2 - alpha) / 2)
    return 1 / math.tan(math.pi * (1 - alpha) / 2)


@np.errstate(over="ignore", divide="ignore")
def _log_integral(angle: _Angle, offset: Array) -> Array:
    """Return ``log`` of the integral of ``g exp(-g)``; ``log g = offset + log_v``."""
    grid = np.sinh(np.linspace(-1, 1, 2001) * math.asinh(_REACH / 5)) * 5
    on_grid = np.maximum.accumulate(angle.log_v(grid))
    # Towards a light tail g has a positive minimum, and the levels start there.
    lowest = np.minimum(offset + on_grid[0], 12.0)[:, None]
    targets = (
        np.hstack(
            [np.logaddexp(lowest, _LEVELS), np.logaddexp(lowest, np.log(_EXCESS))]
        )
        - offset[:, None]
    )
    cell = np.searchsorted(on_grid, targets).clip(1, len(grid) - 1)
    low = grid[cell - 1]
    high = grid[cell]
    below = on_grid[cell - 1]
    above = on_grid[cell]
    for _ in range(12):  # false position; a panel's end need only be near its level
        share = np.clip((targets - below) / np.maximum(above - below, 1e-300), 0, 1)
        cuts = low + share * (high - low)
        if np.all((above - below < 3) | (share == 0) | (share == 1)):
            break
        values = angle.log_v(cuts)
        if np.all((np.abs(values - targets) < 0.05) | (share == 0) | (share == 1)):
            break
        under = values < targets
        low, below = np.where(under, cuts, low), np.where(under, values, below)
        high, above = np.where(under, high, cuts), np.where(under, above, values)

    # Where g barely moves, the panels must follow the logit's own weight instead.
    cuts[lowest[:, 0] > _LEVELS[0], 0] = -_REACH
    cuts = np.maximum.accumulate(cuts, axis=1)
    start = np.maximum(cuts[:, 0], np.minimum(cuts[:, len(_LEVELS)], 0) - 36)
    stop = np.minimum(cuts[:, -1], np.maximum(cuts[:, len(_LEVELS)], 0) + 36)
    edges = np.clip(cuts, start[:, None], stop[:, None])
    widths = np.diff(edges, prepend=start[:, None]).ravel()
    pieces = np.ceil(widths / 1.25).astype(int)
    panel = np.repeat(np.arange(widths.size), pieces)
    rank = np.repeat(np.cumsum(pieces), pieces) - np.arange(len(panel))
    half = (widths[panel] / (2 * pieces[panel]))[:, None]
    t = edges.ravel()[panel, None] + half * (_NODES + 1 - 2 * rank[:, None])
    row = panel // cuts.shape[1]

    log_g = np.minimum(offset[row, None] + angle.log_v(t), 700)
    peak = np.maximum(np.exp(lowest[:, 0]), 1.0)  # taken out, against underflow
    terms = np.exp(log_g - np.exp(log_g) + peak[row, None]) * expit(t) * expit(-t)
    total = np.bincount(row, (terms * half) @ _WEIGHTS, len(offset))
    return np.log(total * angle.length) - peak


def _near_cauchy(x: Array, beta: float) -> Array:
    """Return the log density at alpha = 1 from its series in ``beta / (1 + i x)``."""
    z, c = 1 + 1j * x, -2j * beta / math.pi
    first = (digamma(2) - np.log(z)) / z
    second = ((digamma(3) - np.log(z)) ** 2 + polygamma(1, 3)) / z**2
    return np.log(
        np.maximum(((1 + c * first + c * c * second) / z).real / math.pi, 1e-320)
    )


def _unit_alpha(x: Array, beta: float) -> Array:
    if beta < 0:
        return _unit_alpha(-x, -beta)
    # The integral loses x / beta in precision, and the series gains as much.
    series = (beta < 1e-5 * np.hypot(1, x)) & ((x > 0) | (beta < 1))
    out = np.empty(len(x))
    out[series] = _near_cauchy(x[series], beta)
    if not series.all():
        offset = -math.pi / (2 * beta) * x[~series]
        out[~series] = _log_integral(_Angle(1, beta), offset) - math.log(2 * beta)
    return out


def log_density(x: Array, alpha: float, beta: float) -> Array:
    """Return the log density of the S1 law with scale 1, for alpha below 2."""
    if alpha == 1:
        return _unit_alpha(x, beta)
    out = np.full(len(x), -np.inf)
    log_secant = math.log(math.hypot(1, beta * skew_tangent(alpha)))
    for sign in 1, -1:
        angle = _Angle(alpha, sign * beta)
        rows = sign * x > 0
        if angle.length > 0 and rows.any():
            log_x = np.log(sign * x[rows])
            offset = (alpha * log_x - log_secant) / (alpha - 1)
            constant = math.log(alpha / (math.pi * abs(alpha - 1)))
            out[rows] = constant - log_x + _log_integral(angle, offset)
    sine = math.sin(min(angle.length, angle.p))
    if sine > 0:
        out[x == 0] = (
            gammaln(1 + 1 / alpha) + math.log(sine / math.pi) - log_secant / alpha
        )
    return out

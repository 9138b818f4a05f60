"""The two-sided tempered stable law."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import Array
from sktime_longmem.distributions._fitting import maximise, standardise
from sktime_longmem.distributions._inversion import tabulate
from sktime_longmem.distributions._law import Law, Standard, check_sample
from sktime_longmem.distributions._table import Table

_SPIKY = 0.7  # up to this alpha, the density can have a spike


def _intensity(alpha: float, lam: float) -> float:
    """Return ``lam**alpha (1 - alpha) / cos(pi alpha / 2)``, which is smooth at 1."""
    return lam**alpha * 2 / (math.pi * float(np.sinc((1 - alpha) / 2)))


def _variance(alpha: float, lam: float) -> float:
    return alpha * _intensity(alpha, lam) / lam**2


def _bulk(alpha: float, lam: float, beta: float) -> tuple[float, float]:
    """Return roughly where the standard law peaks, and how wide the peak is."""
    intensity = _intensity(alpha, lam)
    # The mean is 0, and jumps beyond this size are too rare to move the peak.
    reach = 1 + 1 / intensity
    power = (alpha - 1) / alpha
    lag = math.log(reach)
    if power:
        lag = math.expm1(power * lag) / (alpha - 1)
    width = min(1.0, math.sqrt(_variance(alpha, lam)))
    return -beta * alpha * intensity / lam * lag, width


def _origin(alpha: float, lam: float, beta: float) -> float:
    """Return the point from which the table measures.

    For small alpha that is the sum of no jumps at all, where a spike can form.
    """
    if alpha > _SPIKY:
        return 0.0
    return -beta * alpha * _intensity(alpha, lam) / (lam * (1 - alpha))


def _cumulant(alpha: float, lam: float, beta: float, s: Array) -> Array:
    """Return the cumulant function of the standard law less its `_origin`."""

    def one_side(z: Array) -> Array:
        """Return ``((1 - z)**alpha - 1 + alpha z) / (alpha - 1)``, less the origin."""
        log = np.log(1 - z)
        if alpha <= _SPIKY:
            return np.expm1(alpha * log) / (alpha - 1)
        bend = np.expm1((alpha - 1) * log) / (alpha - 1) if alpha != 1 else log
        return (1 - z) * bend + z

    total = np.zeros(s.shape, dtype=complex)
    intensity = _intensity(alpha, lam)
    for sign in 1, -1:
        if sign * beta > -1:
            total += intensity * (1 + sign * beta) / 2 * one_side(sign * s / lam)
    return total


def _build(
    alpha: float,
    lam: float,
    beta: float,
    reach: float = math.inf,
    tolerance: float = 1e-8,
) -> Table:
    intensity = _intensity(alpha, lam)
    origin = _origin(alpha, lam, beta)
    centre, width = _bulk(alpha, lam, beta)
    centre -= origin
    if alpha <= _SPIKY and abs(centre) < 3 * width:
        centre, width, reach = 0.0, width * alpha ** (1 / alpha), reach + abs(centre)

    strip = (-lam if beta < 1 else -math.inf, lam if beta > -1 else math.inf)
    edge = alpha * intensity / (lam * (1 - alpha)) if alpha < 1 else math.inf
    edge = 0.0 if alpha <= _SPIKY else edge
    support = (-edge if beta == 1 else -math.inf, edge if beta == -1 else math.inf)
    return tabulate(
        partial(_cumulant, alpha, lam, beta),
        strip,
        centre,
        width,
        support=support,
        reach=reach,
        tolerance=tolerance,
    )


_table = lru_cache(maxsize=64)(_build)


def _standard_mean(v: Array) -> float:
    centre, width = _bulk(v[0], math.exp(v[1]), v[2])
    return -centre / width


def _centred_density(v: Array, reach: float) -> Callable[[Array], Array]:
    alpha = v[0]
    lam = math.exp(v[1])
    beta = v[2]
    centre, width = _bulk(alpha, lam, beta)
    table = _build(alpha, lam, beta, reach=reach * width + width, tolerance=1e-6)
    centre -= _origin(alpha, lam, beta)
    return lambda u: table.logpdf(centre + width * u) + math.log(width)


@dataclass(frozen=True)
class TemperedStable(Law):
    r"""A stable law whose jumps are damped by ``exp(-lam |z|)``: all moments exist.

    .. math::
        \log E e^{s Z} = -\frac{(1 + \beta) G(s) + (1 - \beta) G(-s)}
        {2 \cos(\pi \alpha / 2)}, \qquad
        G(s) = (\lambda - s)^\alpha - \lambda^\alpha + \alpha \lambda^{\alpha - 1} s

    ``Z`` has mean 0, and ``X = loc + scale Z`` (Koponen, 1995).
    As ``lam`` falls to 0 it tends to `Stable`, but for a shift if ``alpha <= 1``.
    Densities below about 1e-40 of the peak are extrapolated.

    Parameters
    ----------
    alpha : float
        Stability index, from 0.3 to 1.99.
    lam : float
        Tempering rate, from 1e-4 to 1e3.
    beta : float, default=0.0
        Skewness, from -1 to 1.
    scale : float, default=1.0
        Scale.
    loc : float, default=0.0
        Mean.

    Examples
    --------
    >>> from sktime_longmem.distributions import TemperedStable
    >>> round(TemperedStable(alpha=1.5, lam=1.0).var(), 4)
    1.0607
    """

    alpha: float
    lam: float
    beta: float = 0.0
    scale: float = 1.0
    loc: float = 0.0

    def __post_init__(self) -> None:
        self._check("alpha", 0.3, 1.99)
        self._check("lam", 1e-4, 1e3)
        self._check("beta", -1, 1)
        self._check_affine()

    @property
    def _standard(self) -> Standard:
        return _table(self.alpha, self.lam, self.beta)

    @property
    def _affine(self) -> tuple[float, float]:
        origin = _origin(self.alpha, self.lam, self.beta)
        return self.loc + self.scale * origin, self.scale

    def _log_cf(self, t: Array) -> Array:
        shift, scale = self._affine
        return 1j * shift * t + _cumulant(
            self.alpha, self.lam, self.beta, 1j * scale * t
        )

    def mean(self) -> float:
        """Return the mean."""
        return self.loc

    def var(self) -> float:
        """Return the variance."""
        return self.scale**2 * _variance(self.alpha, self.lam)

    @classmethod
    def fit(cls, x: ArrayLike, *, centred: bool = False) -> "TemperedStable":
        """Return the maximum-likelihood law for ``x``; if ``centred``, of mean 0."""
        z, centre, unit = standardise(check_sample(x))
        lam = np.clip(2 / np.abs(z).max(), 1e-4, 1)
        start = [1.3, math.log(lam), 0.0, 0.0, 0.0]
        bounds = [(0.3, 1.99), (math.log(1e-4), math.log(10)), (-0.999, 0.999)]
        mean = (-centre / unit, _standard_mean) if centred else None
        v, scale, loc = maximise(
            _centred_density, z, start, bounds, "tempered stable", mean=mean
        )
        alpha = v[0]
        lam = max(math.exp(v[1]), 1e-4)
        beta = v[2]
        middle, width = _bulk(alpha, lam, beta)
        loc -= scale * middle / width
        return cls(
            alpha,
            lam,
            np.sign(unit) * beta,
            scale * abs(unit) / width,
            0.0 if centred else centre + unit * loc,
        )

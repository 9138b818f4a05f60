"""The normal, Student t and normal inverse Gaussian laws."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.distributions._fitting import maximise, standardise
from sktime_longmem.distributions._law import Law, Standard, check_sample, log_mixture
from sktime_longmem.distributions._table import Table

GAUSSIAN: Standard = SimpleNamespace(
    logpdf=lambda z: -(z**2 + math.log(2 * math.pi)) / 2,
    cdf=special.ndtr,
    sf=lambda z: special.ndtr(-z),
    ppf=special.ndtri,
)


@dataclass(frozen=True)
class Normal(Law):
    """The normal law.

    Parameters
    ----------
    scale : float, default=1.0
        Standard deviation.
    loc : float, default=0.0
        Mean.

    Examples
    --------
    >>> from sktime_longmem.distributions import Normal
    >>> round(float(Normal(scale=2).ppf(0.975)), 2)
    3.92
    """

    scale: float = 1.0
    loc: float = 0.0

    def __post_init__(self) -> None:
        self._check_affine()

    @property
    def _standard(self) -> Standard:
        return GAUSSIAN

    def mean(self) -> float:
        """Return the mean."""
        return self.loc

    def var(self) -> float:
        """Return the variance."""
        return self.scale**2

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal(n)

    @classmethod
    def fit(cls, x: ArrayLike) -> "Normal":
        """Return the maximum-likelihood law for the sample ``x``."""
        values = check_sample(x, 2)
        return cls(values.std(), values.mean())


def _t_logpdf(df: float, z: Array) -> Array:
    constant = special.betaln(df / 2, 0.5) + math.log(df) / 2
    return -(df + 1) * np.log(np.hypot(1, z / math.sqrt(df))) - constant


@dataclass(frozen=True)
class StudentT(Law):
    r"""Student's (1908) t law.

    .. math::
        p(z) \propto (1 + z^2 / \nu)^{-(\nu + 1) / 2}

    Parameters
    ----------
    df : float
        Degrees of freedom, which is also the tail index.
    scale, loc : float, default=1.0, 0.0
        ``z = (x - loc) / scale``.

    Examples
    --------
    >>> from sktime_longmem.distributions import StudentT
    >>> StudentT(df=4).var()
    2.0
    """

    df: float
    scale: float = 1.0
    loc: float = 0.0

    def __post_init__(self) -> None:
        self._check("df", 0, strict=True)
        self._check_affine()

    @property
    def _standard(self) -> Standard:
        df = self.df
        return SimpleNamespace(
            logpdf=partial(_t_logpdf, df),
            cdf=partial(special.stdtr, df),
            sf=lambda z: special.stdtr(df, -z),
            ppf=lambda q: np.where(q % 1, special.stdtrit(df, q), special.ndtri(q)),
        )

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite."""
        return self.df

    def mean(self) -> float:
        """Return the mean; NaN if ``df <= 1``."""
        return self.loc if self.df > 1 else math.nan

    def var(self) -> float:
        """Return the variance; ``inf`` if ``df <= 2``."""
        return self.scale**2 * self.df / (self.df - 2) if self.df > 2 else math.inf

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        return rng.standard_t(self.df, n)

    def _log_cf(self, t: Array) -> Array:
        # A normal law whose precision is gamma distributed; sum over its logarithm.
        shape = self.df / 2
        log = np.linspace(-45 / shape - 9 / shape**0.5, math.log1p(45 / shape), 600)
        weights = special.softmax(shape * (log - np.exp(log)))
        exponents = -np.outer((self.scale * t) ** 2 / 2, np.exp(-log))
        return 1j * self.loc * t + log_mixture(exponents, weights).real

    @classmethod
    def fit(cls, x: ArrayLike, *, centred: bool = False) -> "StudentT":
        """Return the maximum-likelihood law for ``x``, with df from 0.2 to 1000.

        With ``centred``, its location is held at 0.
        """
        z, centre, unit = standardise(check_sample(x))
        shape, scale, loc = maximise(
            lambda v, _: partial(_t_logpdf, 1 / v[0]),
            z,
            [0.3, 0.2, 0.0],
            [(1e-3, 5.0)],
            "t",
            mean=(-centre / unit, lambda _: 0.0) if centred else None,
        )
        loc = 0.0 if centred else centre + unit * loc
        return cls(1 / shape[0], scale * abs(unit), loc)


def _nig_logpdf(a: float, b: float, z: Array) -> Array:
    radius = np.hypot(1, z)
    gamma = math.sqrt((a - b) * (a + b))
    # gamma + b z - a radius, in a form that does not cancel for large a.
    exponent = -2 * gamma * np.sinh((np.arcsinh(z) - math.atanh(b / a)) / 2) ** 2
    return np.log(a / math.pi * special.k1e(a * radius) / radius) + exponent


@lru_cache(maxsize=64)
def _nig_table(a: float, b: float) -> Table:
    gamma = math.sqrt((a - b) * (a + b))
    centre = b / math.hypot(gamma, math.sqrt(2 * a))  # between 0 and the mean
    reach = 1000 / (a - abs(b)) + 100 * a / gamma**1.5 + 2 * abs(b) / gamma
    return Table(
        lambda z: (_nig_logpdf(a, b, z), 0.0),
        centre,
        min(1.0, a / gamma**1.5),
        (centre - reach, centre + reach),
    )


def _nig_shape(v: Array) -> tuple[float, float, float, float]:
    """Return a, b, and a centre and width that keep the bulk of the law in place."""
    gamma = math.exp(v[0])
    a, b = gamma * math.cosh(v[1]), gamma * math.sinh(v[1])
    return a, b, b / (1 + gamma), math.hypot(1, b / (1 + gamma)) / math.sqrt(1 + gamma)


def _nig_mean(v: Array) -> float:
    *_, centre, width = _nig_shape(v)
    return (math.sinh(v[1]) - centre) / width


def _nig_density(v: Array, reach: float) -> Callable[[Array], Array]:
    a, b, centre, width = _nig_shape(v)
    return lambda u: _nig_logpdf(a, b, centre + width * u) + math.log(width)


@dataclass(frozen=True)
class NIG(Law):
    r"""The normal inverse Gaussian law (Barndorff-Nielsen, 1997), as scipy has it.

    .. math::
        \log E e^{s Z} = \sqrt{a^2 - b^2} - \sqrt{a^2 - (b + s)^2}, \qquad
        X = \text{loc} + \text{scale} \cdot Z

    Parameters
    ----------
    a : float
        Tail weight: near 0 the law is like Cauchy's, and when large, normal.
    b : float, default=0.0
        Skewness, between ``-a`` and ``a``.
    scale, loc : float, default=1.0, 0.0
        Scale and location.

    Examples
    --------
    >>> from sktime_longmem.distributions import NIG
    >>> NIG(a=5, b=3).mean()
    0.75
    """

    a: float
    b: float = 0.0
    scale: float = 1.0
    loc: float = 0.0

    def __post_init__(self) -> None:
        self._check("a", 0, strict=True)
        self._check("b", -self.a, self.a, strict=True)
        self._check_affine()

    @property
    def _gamma(self) -> float:
        return math.sqrt((self.a - self.b) * (self.a + self.b))

    @property
    def _standard(self) -> Standard:
        return _nig_table(self.a, self.b)

    def mean(self) -> float:
        """Return the mean."""
        return self.loc + self.scale * self.b / self._gamma

    def var(self) -> float:
        """Return the variance."""
        return (self.scale * self.a) ** 2 / self._gamma**3

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        variance = rng.wald(1 / self._gamma, 1.0, n)
        return self.b * variance + np.sqrt(variance) * rng.standard_normal(n)

    def _log_cf(self, t: Array) -> Array:
        s = 1j * self.scale * t
        rise = s * (2 * self.b + s)
        return 1j * self.loc * t + rise / (self._gamma + np.sqrt(self._gamma**2 - rise))

    @classmethod
    def fit(cls, x: ArrayLike, *, centred: bool = False) -> "NIG":
        """Return the maximum-likelihood law for ``x``; if ``centred``, of mean 0."""
        z, centre, unit = standardise(check_sample(x))
        bounds = [(-12.0, 7.0), (-4.0, 4.0)]
        mean = (-centre / unit, _nig_mean) if centred else None
        shape, scale, loc = maximise(
            _nig_density, z, [0, 0, 0.5, 0], bounds, "NIG", mean=mean
        )
        a, b, middle, width = _nig_shape(shape)
        loc -= scale * middle / width
        return cls(a, np.sign(unit) * b, scale * abs(unit) / width, centre + unit * loc)

"""The alpha-stable laws."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import gammaln

from sktime_longmem._common import Array, check_choice
from sktime_longmem.distributions._classic import GAUSSIAN
from sktime_longmem.distributions._fitting import maximise, standardise
from sktime_longmem.distributions._law import Law, Standard, check_sample
from sktime_longmem.distributions._table import Table
from sktime_longmem.distributions._zolotarev import log_density, skew_tangent

MIN_ALPHA = 0.1
_BOUNDS = [(0.2, 2.0), (-0.9999, 0.9999)]  # beta = 1 could leave data off the support
_MIN_ALPHA_WITH_MEAN = 1.01  # nearer 1, the mean runs away from the bulk
_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def _bulk(alpha: float, beta: float) -> float:
    """Return where the bulk of the standard law lies; it runs off as alpha nears 1."""
    return 0.0 if alpha == 1 else beta * skew_tangent(alpha)


def _snap(alpha: float) -> float:
    """Return 1 for an alpha so near it that the other formula would be less exact."""
    return 1.0 if abs(alpha - 1) < 1e-7 else alpha


def _build(alpha: float, beta: float, reach: float, tolerance: float) -> Table:
    def exact(x: Array) -> tuple[Array, Array]:
        values = log_density(x, alpha, beta)
        rounding = 3e-15 / (abs(alpha - 1) or 1) + 1e-11
        return values, rounding * np.clip(-values, 1, 1e3)

    centre = _bulk(alpha, beta)
    width = 1.0
    ends = (centre - reach, centre + reach)
    if alpha < 0.7:  # a spike forms at 0
        centre = 0.0
        width = math.exp(gammaln(1 / alpha) - gammaln(2 / alpha))
    one_sided = alpha < 1 and abs(beta) == 1
    low = 0.0 if one_sided and beta > 0 else -math.inf
    high = 0.0 if one_sided and beta < 0 else math.inf
    return Table(
        exact,
        centre,
        width,
        (max(ends[0], low), min(ends[1], high)),
        support=(low, high),
        tolerance=tolerance,
    )


@lru_cache(maxsize=256)
def _table(alpha: float, beta: float) -> Table:
    # From this far out, the tails are their power laws to 1e-9.
    reach = 10 ** (9 / min(alpha, 1)) * (100 if abs(alpha - 1) < 0.3 else 1)
    return _build(alpha, beta, reach, 1e-9)


def _centred_density(shape: Array, reach: float) -> Callable[[Array], Array]:
    """Return the log density about the bulk, which is continuous in alpha."""
    alpha = _snap(float(shape[0]))
    beta = float(shape[1])
    if alpha > 2 - 1e-12:
        return lambda u: -(u**2) / 4 - math.log(4 * math.pi) / 2
    table = _build(alpha, beta, reach + 3, 1e-6)
    bulk = _bulk(alpha, beta)
    return lambda u: table.logpdf(u + bulk)


def _rough_alpha(z: Array) -> float:
    """Read alpha off the empirical characteristic function at two points."""
    near, far = (
        -math.log(max(abs(np.exp(1j * t * z).mean()), 1e-9)) for t in (0.2, 0.8)
    )
    return float(np.clip(math.log(far / near) / math.log(4), 0.4, 1.95))


def _match_quantiles(z: Array) -> tuple[Array, float, float]:
    """Solve McCulloch's (1986) equations, with exact quantiles for his tables."""

    def quantiles(shape: Array) -> Array:
        alpha, beta = shape
        return Stable(alpha, beta).ppf(_LEVELS) - _bulk(_snap(alpha), beta)

    def ratios(q: Array) -> Array:
        spread = q[4] - q[0]
        return np.array(
            [math.log(spread / (q[3] - q[1])), (q[4] + q[0] - 2 * q[2]) / spread]
        )

    sample = np.quantile(z, _LEVELS, method="hazen")
    target = ratios(sample)
    shape = np.array([2.0, 0.0])
    if target[0] > ratios(quantiles(shape))[0]:  # else no heavier than the normal
        shape = least_squares(
            lambda v: ratios(quantiles(v - [0, 2])) - target,
            [_rough_alpha(z), 2.0],  # beta is offset, since the steps are relative
            bounds=([0.2, 1], [2, 3]),
            method="dogbox",
            diff_step=1e-5,
            xtol=1e-6,
        ).x - [0, 2]
    q = quantiles(shape)
    scale = (sample[3] - sample[1]) / (q[3] - q[1])
    return shape, scale, sample[2] - scale * q[2]


@dataclass(frozen=True)
class Stable(Law):
    r"""The alpha-stable law, in the S1 form of Samorodnitsky and Taqqu (1994).

    .. math::
        \log E e^{i t X} = i \mu t
        - |\sigma t|^\alpha \bigl(1 - i \beta \operatorname{sign}(t)\, w\bigr)

    That is scipy's default, with mu the ``loc`` and sigma the ``scale``. Here
    ``w = tan(pi alpha / 2)``, or ``w = -2 log|t| / pi`` at ``alpha = 1``.
    At ``alpha = 2`` it is normal with variance ``2 scale**2``.

    Parameters
    ----------
    alpha : float
        Tail index, from 0.1 to 2.
    beta : float, default=0.0
        Skewness, from -1 to 1.
    scale : float, default=1.0
        Scale.
    loc : float, default=0.0
        Location; the mean if ``alpha > 1``. Near ``alpha = 1`` it lies far from
        the bulk of a skewed law.

    Examples
    --------
    >>> from sktime_longmem.distributions import Stable
    >>> f"{Stable(alpha=0.93, beta=1).sf(1e4):.3g}"
    '0.000126'
    >>> x = Stable(1.5, beta=0.5).rvs(5000, random_state=0)
    >>> round(Stable.fit(x).alpha, 1)
    1.5
    """

    alpha: float
    beta: float = 0.0
    scale: float = 1.0
    loc: float = 0.0

    def __post_init__(self) -> None:
        self._check("alpha", MIN_ALPHA, 2)
        self._check("beta", -1, 1)
        self._check_affine()

    @property
    def _standard(self) -> Standard:
        return GAUSSIAN if self.alpha == 2 else _table(_snap(self.alpha), self.beta)

    @property
    def _affine(self) -> tuple[float, float]:
        if self.alpha == 2:
            return self.loc, self.scale * math.sqrt(2)
        shift = 0.0
        if self.alpha == 1:
            shift = 2 / math.pi * self.beta * math.log(self.scale)
        elif _snap(self.alpha) == 1:
            shift = _bulk(self.alpha, self.beta)
        return self.loc + self.scale * shift, self.scale

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite; ``inf`` if none is."""
        return self.alpha if self.alpha < 2 else math.inf

    def mean(self) -> float:
        """Return the mean; for ``alpha <= 1``, infinite if one-tailed, else NaN."""
        if self.alpha > 1:
            return self.loc
        return self.beta * math.inf if abs(self.beta) == 1 else math.nan

    def var(self) -> float:
        """Return the variance, which is infinite unless ``alpha = 2``."""
        return 2 * self.scale**2 if self.alpha == 2 else math.inf

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        # The method of Chambers, Mallows and Stuck (1976).
        alpha = _snap(self.alpha)
        beta = self.beta
        if alpha == 2:
            return rng.standard_normal(n)
        v = rng.uniform(-math.pi / 2, math.pi / 2, n)
        w = rng.standard_exponential(n)
        if alpha == 1:
            arm = 1 + 2 / math.pi * beta * v
            return arm * np.tan(v) - 2 / math.pi * beta * np.log(w * np.cos(v) / arm)
        bulk = _bulk(alpha, beta)
        turned = alpha * v + math.atan(bulk)
        stretch = (math.hypot(1, bulk) / np.cos(v)) ** (1 / alpha)
        return (
            stretch
            * np.sin(turned)
            * (np.abs(np.cos(v - turned)) / w) ** (1 / alpha - 1)
        )

    def _weighted_sum(self, weights: Array) -> "Stable":
        """Return the law of the weighted sum of independent copies."""
        weights = weights[weights != 0]
        mass = np.abs(weights) ** self.alpha
        loc = self.loc * weights.sum()
        if self.alpha == 1:
            loc -= 2 / math.pi * self.beta * self.scale * (weights @ np.log(mass))
        beta = self.beta * ((np.sign(weights) * mass).sum() / mass.sum())
        return Stable(
            self.alpha, beta, self.scale * mass.sum() ** (1 / self.alpha), loc
        )

    @classmethod
    def fit(
        cls,
        x: ArrayLike,
        method: Literal["mle", "mcculloch"] = "mle",
        *,
        centred: bool = False,
    ) -> "Stable":
        """Estimate all four parameters, with alpha from 0.2 to 2.

        Parameters
        ----------
        x : array-like of shape (n,)
            The sample; NaN is left out.
        method : {"mle", "mcculloch"}, default="mle"
            Maximum likelihood, or McCulloch's match of five quantiles.
        centred : bool, default=False
            Maximise the likelihood among the laws that have a mean of 0.

        Returns
        -------
        Stable
            The fitted law.
        """
        check_choice("method", method, ("mle", "mcculloch"))
        z, centre, unit = standardise(check_sample(x))
        if centred:
            shape, scale, middle = maximise(
                _centred_density,
                z,
                [max(_rough_alpha(z), 1.3), 0.5, 0.0, 0.0],
                [(_MIN_ALPHA_WITH_MEAN, 2.0), _BOUNDS[1]],
                "stable",
                mean=(-centre / unit, lambda v: -_bulk(v[0], v[1])),
            )
        elif method == "mle":
            start = [_rough_alpha(z), 0.0, 0.0, 0.0]
            shape, scale, middle = maximise(
                _centred_density, z, start, _BOUNDS, "stable"
            )
        else:
            shape, scale, middle = _match_quantiles(z)
        alpha = 2.0 if shape[0] > 2 - 1e-9 else _snap(float(shape[0]))
        beta = float(np.sign(unit) * shape[1]) if alpha < 2 else 0.0
        scale *= abs(unit)
        offset = _bulk(alpha, beta)
        if alpha == 1:
            offset = 2 / math.pi * beta * math.log(scale)
        loc = 0.0 if centred else centre + unit * middle - scale * offset
        return cls(alpha, beta, scale, loc)

r"""The GARCH family (Bollerslev, 1986), through the volatility processes of `arch`.

.. math::
    \sigma_t^2 = \omega + (\alpha + \gamma 1_{e_{t-1} < 0})\, e_{t-1}^2
    + \beta \sigma_{t-1}^2

The term in gamma is that of Glosten, Jagannathan and Runkle (1993).
"""

import copy
import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models.volatility._interface import Volatility, VolatilityModel

NAMED_PROCESSES = ("garch", "gjr", "figarch")
_SIMULATIONS = 2_000_000  # draws behind variance forecasts that have no closed form
_MIN_PATHS = 200  # however long the horizon


#: A volatility process of `arch`, which has no types and is slow to import.
ArchProcess: TypeAlias = Any
VolatilitySetting: TypeAlias = Literal["garch", "gjr", "figarch"] | ArchProcess


@dataclass(frozen=True)
class GarchModel(VolatilityModel):
    """A process by its name, or one of `arch`."""

    kind: VolatilitySetting

    has_likelihood = True

    @classmethod
    def checked(cls, value: VolatilitySetting) -> "GarchModel":
        """Build one from a user's ``volatility``."""
        if isinstance(value, str) and value in NAMED_PROCESSES:
            return cls(value)
        from arch.univariate import volatility  # slow to import

        fixed = isinstance(value, volatility.FixedVariance)
        if fixed or not isinstance(value, volatility.VolatilityProcess):
            raise ValueError(
                "volatility must be None, 'garch', 'gjr', 'figarch' or a process of "
                "arch that can forecast, such as arch.univariate.EGARCH(); got "
                f"{value!r}."
            )
        return cls(value)

    @property
    def title(self) -> str:
        """Its name in a summary."""
        return self.kind.upper() if isinstance(self.kind, str) else str(self.kind)


def volatility_process(kind: VolatilitySetting, n: int) -> ArchProcess:
    """Return the process that ``kind`` names, for a fit to ``n`` errors."""
    from arch.univariate import GARCH

    from sktime_longmem.models.volatility._figarch import Figarch

    if not isinstance(kind, str):
        return copy.deepcopy(kind)  # its methods keep work arrays in it
    if kind == "figarch":
        return Figarch(truncation=n)
    return GARCH(p=1, o=1 if kind == "gjr" else 0, q=1)


def parameter_bounds(process: ArchProcess, e: Array) -> list[tuple[float, float]]:
    """Return the ranges of a process's parameters, which hold in any unit of ``e``."""
    from arch.univariate import EGARCH

    bounds = list(process.bounds(e))
    log_variance = math.log(np.mean(e**2))
    if isinstance(process, EGARCH):
        # Its constant is 1 - beta times the log variance, but arch centres it on all.
        reach = abs(log_variance) + bounds[0][1] - log_variance
        bounds[0] = -reach, reach
    return bounds


def conditional_variance(
    process: ArchProcess, params: Array, e: Array, variance: float, limits: Array
) -> Array:
    """Return the variance of each error; ``variance`` stands for those before it."""
    backcast = process.backcast_transform(variance)
    return process.compute_variance(params, e, np.zeros(len(e)), backcast, limits)


@dataclass(frozen=True, eq=False)
class Garch(Volatility):
    """A fitted process. The fields are part of the saved format.

    The recursion runs over the errors that are known, so it pauses at a gap.

    Attributes
    ----------
    kind : str or volatility process
        As the user gave it.
    params : list of float
        In the order of `arch`.
    variance : float
        The mean squared error of the fit. It starts the recursion, as in Fiorentini,
        Calzolari and Panattoni (1996), and is the unit of `scales`.
    n : int
        The number of errors in the fit.
    """

    kind: VolatilitySetting
    params: list[float]
    variance: float
    n: int

    feeds_back = True
    # The day after a holiday must move the volatility like any other.
    reads_errors_after_gaps = True

    def _forecast(self, e: Array, horizon: int, shocks: Array | None = None) -> Any:
        process = volatility_process(self.kind, self.n)
        start = process.backcast_transform(self.variance), process.variance_bounds(e)
        drawn = {}
        if shocks is not None:
            drawn = {
                "method": "simulation",
                "simulations": len(shocks),
                "rng": lambda _: shocks,
            }
        return process.forecast(
            np.array(self.params), e, *start, horizon=horizon, **drawn
        )

    def _known(self, errors: Array) -> Array:
        """Return the known errors, after two typical ones if `arch` needs more."""
        e = errors[~np.isnan(errors)]
        if len(e) > 1:
            return e
        return np.append(math.sqrt(self.variance) * np.array([1, -1]), e)

    def scales(self, errors: Array, start: int, ahead: int = 0) -> Array:
        """Return each error's scale, and the root mean square of ``ahead`` more."""
        process = volatility_process(self.kind, self.n)
        e = self._known(errors)
        padded = np.append(e, 0.0)
        known = ~np.isnan(errors)
        variance = conditional_variance(
            process,
            np.array(self.params),
            padded,
            self.variance,
            process.variance_bounds(padded),
        )
        future = variance[-1:][:ahead]
        if ahead > 1:
            try:
                future = self._forecast(e, ahead).forecasts[0]
            except (ValueError, NotImplementedError):  # there is no closed form
                size = max(_SIMULATIONS // ahead, _MIN_PATHS), ahead
                shocks = np.random.default_rng(0).choice(
                    e / np.sqrt(variance[:-1]), size
                )
                future = self._forecast(e, ahead, shocks).forecasts[0]
        rows = np.cumsum(known) - known + len(e) - known.sum()
        return np.sqrt(np.append(variance[rows], future) / self.variance)

    def innovations(self, errors: Array, start: int, draws: Array) -> Array:
        """Scale rows of draws so that they continue ``errors``, each feeding back."""
        shocks = draws / math.sqrt(self.variance)
        return self._forecast(self._known(errors), draws.shape[1], shocks).shocks[0]

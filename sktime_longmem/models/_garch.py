"""The GARCH family: a volatility process of `arch`, with its estimates."""

import copy
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_longmem._common import Array

NAMED_PROCESSES = ("garch", "gjr", "figarch")
_SIMULATIONS = 2_000_000  # draws behind variance forecasts that have no closed form
_MIN_PATHS = 200


def check_volatility(value: Any) -> Any:
    """Return a user's ``volatility`` if it is None, a name or a process of `arch`."""
    if value is None or (isinstance(value, str) and value in NAMED_PROCESSES):
        return value
    from arch.univariate import volatility  # slow to import

    fixed = isinstance(value, volatility.FixedVariance)
    if fixed or not isinstance(value, volatility.VolatilityProcess):
        raise ValueError(
            "volatility must be None, 'garch', 'gjr', 'figarch' or a process of arch "
            f"that can forecast, such as arch.univariate.EGARCH(); got {value!r}."
        )
    return value


def volatility_process(kind: Any, n: int) -> Any:
    """Return the process that ``kind`` names, for a fit to ``n`` errors."""
    from arch.univariate import GARCH

    from sktime_longmem.models._figarch import Figarch

    if not isinstance(kind, str):
        return copy.deepcopy(kind)  # its methods keep work arrays in it
    return (
        Figarch(truncation=n) if kind == "figarch" else GARCH(1, int(kind == "gjr"), 1)
    )


def conditional_variance(
    process: Any, params: Array, e: Array, variance: float, limits: Array
) -> Array:
    """Return the variance of each error; ``variance`` stands for those before it."""
    backcast = process.backcast_transform(variance)
    return process.compute_variance(params, e, np.zeros(len(e)), backcast, limits)


@dataclass(frozen=True, eq=False)
class Garch:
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

    kind: Any
    params: list[float]
    variance: float
    n: int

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
        e = errors[~np.isnan(errors)]
        return (
            e
            if len(e) > 1
            else np.append(math.sqrt(self.variance) * np.array([1, -1]), e)
        )

    def scales(self, errors: Array, start: int, ahead: int = 0) -> Array:
        """Return each error's scale, and the root mean square of ``ahead`` more."""
        process, e = volatility_process(self.kind, self.n), self._known(errors)
        padded, known = np.append(e, 0.0), ~np.isnan(errors)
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

"""Many robust conditional fits of one series, made in batches.

They are meant to forecast together, so each has a weak prior that keeps it apart
from the others, and none is taken to full convergence.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._selection._candidate import Candidate
from sktime_longmem.estimation import (
    ParameterSpace,
    PriorFitter,
)
from sktime_longmem.models import (
    Fractional,
    History,
    Memory,
    NormalPrior,
    Seasonal,
    Specification,
)

_SHORT, _LONG = 1000, 300  # lengths below and from which each list of designs is used
# The estimates come from this many of the longest seasons, or this many values.
_SEASONS_FITTED, _VALUES_FITTED = 12, 3000
_DRIFTING = 0.7  # the correlation with time from which a drift is tried without seasons


class Prior(NamedTuple):
    """Centres for d, each D, and the partial autocorrelations of the MA parts."""

    d: float
    D: float = 0.0
    seasonal_ma: float = 0.0
    ma: float = 0.0

    def centre(self, name: str) -> float:
        """Return the centre for a parameter. At 0 a root would have no derivative."""
        stems = {"d": self.d, "D": self.D, "sma": self.seasonal_ma, "ma": self.ma}
        return stems.get(name.rstrip("0123456789[]"), 0.0) or 0.01


class Design(NamedTuple):
    """One batch: a model, to be fitted for each power, profile and prior.

    ``seasons`` and ``profiles`` pick from the periods, shortest first. A profile is
    a fixed seasonal pattern that is removed first; None stands for none.
    """

    orders: tuple[int, int, int, int]  #: p, q, P and Q
    seasons: slice
    profiles: tuple[int | None, ...]
    priors: tuple[Prior, ...]
    prior_sd: float
    trend: bool = False
    d: float | None = None


_ALL, _FIRST, _NONE = slice(None), slice(1), slice(0)
_WEAK, _STRONG = Prior(0.5, 0.3), Prior(0.5, 0.8)
# These lists were chosen on the tuning parts of benchmarks/seasonal.py.
_LONG_SEASONAL = [
    Design((1, 1, 1, 1), _ALL, (None,), (_WEAK, _STRONG), 0.67),
    Design((1, 1, 1, 1), _FIRST, (None, 0, -1), (_STRONG,), 0.67),
    Design((1, 0, 0, 0), _ALL, (None, 0), (_WEAK,), 0.67),
    Design((2, 1, 0, 1), _ALL, (None, -1), (_WEAK,), 0.4),
]
_SHORT_SEASONAL = [
    Design(
        (1, 1, 0, 1),
        _ALL,
        (None,),
        (Prior(0.9, 0.2, 0, 0.2), Prior(0.9, 0.9, 0.5, 0.2)),
        0.3,
    ),
    Design(
        (1, 1, 0, 1),
        _ALL,
        (None, -1),
        (Prior(0.7, 0.2, 0, 0.2), Prior(0.7, 0.9, 0.5, 0.2)),
        0.3,
        True,
    ),
    Design((1, 1, 0, 0), _NONE, (None, -1), (Prior(1, ma=0.3), Prior(0.5)), 0.3, True),
]
_PLAIN = [
    Design((1, 1, 0, 0), _NONE, (None,), (Prior(0.5),), 0.4),
    Design((1, 1, 0, 0), _NONE, (None,), (Prior(1, ma=0.3),), 0.3, True),
    # Its level is estimated with the AR part, so it can follow a decay to its end.
    Design((2, 0, 0, 0), _NONE, (None,), (Prior(0),), 1.0, d=0.0),
]
PILOT = Design((1, 1, 0, 1), _ALL, (None,), (_WEAK,), 0.67)


def designs_for(y: Array, seasons: list[int]) -> list[Design]:
    """Return the designs for a series. Short ones need firmer priors, and trends."""
    if not seasons:
        time = np.flatnonzero(~np.isnan(y))
        drifts = (
            abs(np.corrcoef(time, y[time] / np.abs(y[time]).max())[0, 1]) > _DRIFTING
        )
        return [design._replace(trend=design.trend and drifts) for design in _PLAIN]
    n = len(y)
    is_long = n >= _LONG and len(seasons) > 1
    return _LONG_SEASONAL * (n >= _LONG) + _SHORT_SEASONAL * (
        n < _SHORT and not is_long
    )


def recent(data: History, seasons: list[int]) -> History:
    """Return the rows that the estimates come from."""
    first = max(
        len(data.y) - max(_SEASONS_FITTED * max(seasons, default=1), _VALUES_FITTED), 0
    )
    return History(data.start + first, data.y[first:], data.X[first:]).trimmed()


class ConditionalPool:
    """Fits designs to one series."""

    def __init__(self, data: History, seasons: list[int], base: Specification) -> None:
        self._seasons, self._base = seasons, base
        self._fitter = PriorFitter(recent(data, seasons), seasons)

    def fit(
        self,
        design: Design,
        powers: list[float | None],
        orders: tuple[int, int],
        *,
        trend: bool,
    ) -> list[Candidate]:
        """Return a design's candidates, with ARMA orders of at most ``orders``."""
        p, q, P, Q = design.orders
        seasons, base = self._seasons[design.seasons], self._base
        family = (
            Seasonal(design.d, seasons, P, None, Q) if seasons else Fractional(design.d)
        )
        memory = Memory(family, min(p, orders[0]), min(q, orders[1]))
        mean = replace(base.mean, trend="ct") if design.trend and trend else base.mean
        name = "sarfima" if seasons else "robust_arfima"
        specification = replace(base, memory=memory, mean=mean)
        periods = dict.fromkeys(
            None if i is None else self._seasons[i] for i in design.profiles
        )
        names = ParameterSpace(memory, 1).names
        priors = [
            NormalPrior(tuple((a, prior.centre(a)) for a in names), design.prior_sd)
            for prior in design.priors
        ]
        batch = [
            replace(
                specification,
                transform=power,
                mean=replace(mean, pattern_period=period),
                prior=prior,
            )
            for power, period, prior in itertools.product(powers, periods, priors)
        ]
        try:
            results = self._fitter.fit(batch)
        except ValueError as error:
            return [Candidate(name, specification, failure=str(error))]
        return [
            Candidate(name, one, result=result)
            for one, result in zip(batch, results, strict=True)
        ]

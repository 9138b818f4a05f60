"""Robust conditional SARFIMA fits, made in batches.

They are meant to forecast together, so each has a weak prior that keeps it apart
from the others, and none is taken to full convergence.
"""

from dataclasses import replace
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._options import CombinationOptions, describe_power
from sktime_longmem.estimation import ParameterSpace, PriorFitter
from sktime_longmem.models import (
    Calendar,
    Family,
    FitResult,
    Fractional,
    History,
    Memory,
    NormalPrior,
    Seasonal,
    Specification,
)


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
    """One batch: a model, to be fitted for each power, pattern and prior.

    ``seasons`` and ``patterns`` pick from the periods, shortest first. A pattern is a
    fixed seasonal shape that is removed first; None stands for none.
    """

    orders: tuple[int, int, int, int]  #: p, q, P and Q
    seasons: slice
    patterns: tuple[int | None, ...]
    priors: tuple[Prior, ...]
    prior_sd: float
    trend: bool = False
    d: float | None = None


_ALL, _FIRST, _NONE = slice(None), slice(1), slice(0)
_WEAK, _STRONG = Prior(0.5, 0.3), Prior(0.5, 0.8)
_LONG_SEASONAL = [
    Design((1, 1, 1, 1), _ALL, (None,), (_WEAK, _STRONG), 0.67),
    Design((1, 1, 1, 1), _FIRST, (None, 0), (_STRONG,), 0.67),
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
_PILOT = Design((1, 1, 0, 1), _ALL, (None,), (_WEAK,), 0.67)
_SMALLEST_PILOT = Design((0, 0, 0, 0), _NONE, (None,), (_WEAK,), 0.67)


def designs_for(data: History, seasons: list[int]) -> list[tuple[Design, float]]:
    """Return designs with their weights. Short series need firm priors and trends."""
    y = data.y
    if not seasons:
        correlation = np.corrcoef(data.positions, y / np.abs(y).max())[0, 1]
        drifts = abs(correlation) > tuned.DRIFTING
        return [(d._replace(trend=d.trend and drifts), 1.0) for d in _PLAIN]
    long = [(design, tuned.LONG_DESIGN_PRIOR) for design in _LONG_SEASONAL]
    short = [(design, tuned.SHORT_DESIGN_PRIOR) for design in _SHORT_SEASONAL]
    if len(y) < tuned.LONG_DESIGNS_FROM:
        return short
    if len(y) < tuned.SHORT_DESIGNS_UNTIL and len(seasons) == 1:
        return long + short
    return long


class SarfimaFitter:
    """Fits designs to the latest values of one series.

    ``calendars`` holds the powers to try, each with the calendar terms on its scale.
    """

    def __init__(
        self,
        data: History,
        options: CombinationOptions,
        calendars: dict[float | None, Calendar | None],
    ) -> None:
        self._options, self._calendars = options, calendars
        longest = max(options.seasons, default=1)
        rows = data.latest(max(tuned.SARFIMA_SEASONS * longest, tuned.SARFIMA_VALUES))
        self._fitter = PriorFitter(rows, options.seasons)

    def _memory(self, design: Design) -> Memory:
        p, q, P, Q = design.orders
        most_p, most_q = self._options.orders
        family: Family = Fractional(design.d)
        if seasons := self._options.seasons[design.seasons]:
            family = Seasonal(design.d, seasons, P, None, Q)
        return Memory(family, min(p, most_p), min(q, most_q))

    def _name(self, design: Design, prior: Prior, specification: Specification) -> str:
        memory, mean = specification.memory, specification.mean
        if design.d is not None:
            name = f"AR({memory.p})"
        elif seasons := self._options.seasons[design.seasons]:
            P, Q = design.orders[2:]
            name = f"SARFIMA({memory.p},d,{memory.q})({P},D,{Q}){seasons}"
            name += f" from d={prior.d:g}, D={prior.D:g}"
        else:
            name = f"ARFIMA({memory.p},d,{memory.q}) from d={prior.d:g}"
        if mean.trend == "ct":
            name += ", trend"
        if mean.pattern_period:
            name += ", fixed season"
        return name + describe_power(cast(float | None, specification.transform))

    def specifications(self, design: Design) -> dict[str, Specification]:
        """Return a design's models by name."""
        options, memory = self._options, self._memory(design)
        mean = options.mean
        if design.trend and options.may_trend:
            mean = replace(mean, trend="ct")
        periods = [None if i is None else options.seasons[i] for i in design.patterns]
        names = ParameterSpace(memory, 1).names
        found = {}
        for power, period, prior in product(self._calendars, periods, design.priors):
            centres = tuple((name, prior.centre(name)) for name in names)
            specification = Specification(
                memory,
                replace(mean, pattern_period=period),
                transform=power,
                prior=NormalPrior(centres, design.prior_sd),
                calendar=self._calendars[power],
            )
            found[self._name(design, prior, specification)] = specification
        return found

    def fit(self, design: Design) -> dict[str, FitResult]:
        """Return a design's fits by name."""
        batch = self.specifications(design)
        results = self._fitter.fit([*batch.values()], variance=False)
        return dict(zip(batch, results, strict=True))

    def pilot(self) -> FitResult:
        """Return one fit, for the first power, that is good enough to find outliers."""
        try:
            return self._first_fit(_PILOT)
        except ValueError:  # the series is too short for it
            return self._first_fit(_SMALLEST_PILOT)

    def _first_fit(self, design: Design) -> FitResult:
        return self._fitter.fit([*self.specifications(design).values()][:1])[0]

"""Robust conditional SARFIMA fits, made in batches.

They are meant to forecast together, so each has a weak prior that keeps it apart
from the others, and none is taken to full convergence.
"""

from itertools import product
from typing import Literal, NamedTuple

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._options import EnsembleOptions, describe_power
from sktime_longmem.estimation import ParameterSpace, PriorFitter
from sktime_longmem.models import (
    Family,
    FitResult,
    FittedModel,
    FittedTerm,
    Fractional,
    History,
    Memory,
    NormalPrior,
    Seasonal,
    SeasonalPattern,
    Specification,
    Trend,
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

    Attributes
    ----------
    priors, prior_sd
        The centres of each prior, and the standard deviation of all.
    p, q, P, Q, d
        The orders, and d if it is fixed.
    seasons : {"all", "shortest", "none"}
        The periods that get seasonal factors.
    pattern : {"shortest", "longest"}, optional
        A period whose fixed pattern is removed first, in a second fit.
    trend : bool
        Whether it has a linear trend, where the options allow one.
    """

    priors: tuple[Prior, ...]
    prior_sd: float
    p: int = 1
    q: int = 1
    P: int = 0
    Q: int = 0
    d: float | None = None
    seasons: Literal["all", "shortest", "none"] = "none"
    pattern: Literal["shortest", "longest"] | None = None
    trend: bool = False

    def periods(self, available: list[int]) -> list[int]:
        """Return those of the periods, shortest first, that get seasonal factors."""
        return {"all": available, "shortest": available[:1], "none": []}[self.seasons]

    def patterns(self, available: list[int]) -> list[tuple[SeasonalPattern, ...]]:
        """Return the fixed patterns of each fit."""
        if self.pattern is None:
            return [()]
        period = available[0] if self.pattern == "shortest" else available[-1]
        return [(), (SeasonalPattern(period),)]


_WEAK_SEASON, _STRONG_SEASON = Prior(d=0.5, D=0.3), Prior(d=0.5, D=0.8)
#: Strong memory of the shortest season, with and without a fixed pattern.
SHORTEST_SEASON = Design(
    (_STRONG_SEASON,), prior_sd=0.67, P=1, Q=1, seasons="shortest", pattern="shortest"
)
_LONG_SEASONAL = [
    Design((_WEAK_SEASON, _STRONG_SEASON), prior_sd=0.67, P=1, Q=1, seasons="all"),
    SHORTEST_SEASON,
]
_SHORT_SEASONAL = [
    Design(
        (Prior(d=0.9, D=0.2, ma=0.2), Prior(d=0.9, D=0.9, seasonal_ma=0.5, ma=0.2)),
        prior_sd=0.3,
        Q=1,
        seasons="all",
    ),
    Design(
        (Prior(d=0.7, D=0.2, ma=0.2), Prior(d=0.7, D=0.9, seasonal_ma=0.5, ma=0.2)),
        prior_sd=0.3,
        Q=1,
        seasons="all",
        pattern="longest",
        trend=True,
    ),
    Design(
        (Prior(d=1, ma=0.3), Prior(d=0.5)), prior_sd=0.3, pattern="longest", trend=True
    ),
]
_PLAIN = [
    Design((Prior(d=0.5),), prior_sd=0.4, trend=True),
    Design((Prior(d=1, ma=0.3),), prior_sd=0.3, trend=True),
    # Its level is estimated with the AR part, so it can follow a decay to its end.
    Design((Prior(d=0),), prior_sd=1.0, p=2, q=0, d=0.0),
]
# Exponential smoothing with a drift is the theta method (Hyndman and Billah, 2003).
_THETA = Design((Prior(d=1, ma=0.3),), prior_sd=0.5, p=0, d=1.0, trend=True)
_FOR_SURPRISES = Design((_WEAK_SEASON,), prior_sd=0.67, Q=1, seasons="all")
_SMALLEST = Design((_WEAK_SEASON,), prior_sd=0.67, p=0, q=0)


def designs_for(n: int, seasons: list[int]) -> list[Design]:
    """Return the designs for ``n`` values. Short series need firm priors and trends."""
    if n < tuned.LONG_DESIGNS_FROM:
        return _SHORT_SEASONAL if seasons else [*_PLAIN, _THETA]
    return _LONG_SEASONAL if seasons else _PLAIN


class SarfimaFitter:
    """Fits designs to the latest values of one series.

    ``calendars`` holds the powers to try, each with the calendar terms on its scale.
    """

    def __init__(
        self,
        data: History,
        options: EnsembleOptions,
        calendars: dict[float | None, list[FittedTerm]],
    ) -> None:
        self._options, self._calendars = options, calendars
        longest = max(options.seasons, default=1)
        rows = data.latest(max(tuned.MIN_SEASONS * longest, tuned.SARFIMA_VALUES))
        self._fitter = PriorFitter(rows, options.seasons)

    def _memory(self, design: Design) -> Memory:
        most_p, most_q = self._options.orders
        family: Family = Fractional(design.d)
        if seasons := design.periods(self._options.seasons):
            family = Seasonal(design.d, seasons, design.P, None, design.Q)
        return Memory(family, min(design.p, most_p), min(design.q, most_q))

    def _name(self, design: Design, prior: Prior, specification: Specification) -> str:
        memory, mean = specification.memory, specification.mean
        kind, details = "ARFIMA", [f"({memory.p},d,{memory.q}) from d={prior.d:g}"]
        if design.d == 1:
            kind, details = "Exponential smoothing", [f"order {memory.q}"]
        elif design.d == 0:
            kind, details = "Autoregression", [f"order {memory.p}"]
        elif seasons := design.periods(self._options.seasons):
            orders = f"({memory.p},d,{memory.q})({design.P},D,{design.Q}){seasons}"
            kind, details = (
                "SARFIMA",
                [f"{orders} from d={prior.d:g}", f"D={prior.D:g}"],
            )
        if mean.trend == "ct":
            details.append("trend")
        if any(isinstance(each, SeasonalPattern) for each in mean.penalised):
            details.append("fixed season")
        return f"{kind} {describe_power(specification.power)}: " + ", ".join(details)

    def specifications(self, design: Design) -> dict[str, Specification]:
        """Return a design's models by name."""
        options, memory = self._options, self._memory(design)
        mean = options.mean
        if design.trend and options.may_trend:
            mean = mean.with_term(Trend("ct"))
        patterns = design.patterns(options.seasons)
        names = ParameterSpace(memory, 1).names
        found = {}
        for power, pattern, prior in product(self._calendars, patterns, design.priors):
            centres = tuple((name, prior.centre(name)) for name in names)
            specification = Specification(
                memory,
                mean.with_penalised(*self._calendars[power], *pattern),
                transform=power,
                prior=NormalPrior(centres, design.prior_sd),
            )
            found[self._name(design, prior, specification)] = specification
        return found

    def fit(self, design: Design) -> dict[str, FitResult]:
        """Return a design's fits by name."""
        batch = self.specifications(design)
        results = self._fitter.fit([*batch.values()], variance=False)
        return dict(zip(batch, results, strict=True))

    def first_fit(self, design: Design) -> FitResult:
        """Return the first of a design's fits."""
        return self._fitter.fit([*self.specifications(design).values()][:1])[0]


def robust_sarfima(
    rows: History,
    options: EnsembleOptions,
    power: float | None,
    terms: list[FittedTerm],
) -> FittedModel:
    """Return a model that is good enough to judge surprises by."""
    fitter = SarfimaFitter(rows, options, {power: terms})
    try:
        return fitter.first_fit(_FOR_SURPRISES).model
    except ValueError:  # the series is too short for it
        return fitter.first_fit(_SMALLEST).model

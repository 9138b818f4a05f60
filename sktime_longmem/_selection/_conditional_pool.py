"""Many robust conditional fits of one series, made in batches.

They are meant to forecast together, so each has a weak prior that keeps it apart
from the others, and none is taken to full convergence.
"""

import itertools
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._selection._candidate import Candidate
from sktime_longmem._selection._seasons import seasonal_profile
from sktime_longmem.estimation import (
    ConditionalResiduals,
    ParameterSpace,
    burn_in,
    check_length,
    least_squares,
    minimise,
    noiseless_result,
    robust_scale,
    rough_result,
    with_prior,
)
from sktime_longmem.models import (
    BoxCox,
    FitResult,
    Fractional,
    History,
    Mean,
    Memory,
    Regression,
    Seasonal,
    Specification,
)
from sktime_longmem.spectral import Factor, Filter, fill_gaps

_SHORT, _LONG = 1000, 300  # lengths below and from which each list of designs is used
# The estimates come from this many of the longest seasons, or this many values.
_SEASONS_FITTED, _VALUES_FITTED = 12, 3000
_COEFFICIENT_SD = 3.0  # of the prior on the regression, in ranges of the series
_TOLERANCE = 0.05  # in log-likelihood
_STEPS = 4, 10  # with the squared loss, which sets the scale, then with Huber's
_DRIFTING = 0.7  # the correlation with time from which a drift is tried without seasons
_FILLING = 0.5  # d and each D of the filter that fills gaps for the fits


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


class _Prepared(NamedTuple):
    """A transformed series without its profile, ready for the regression."""

    transform: BoxCox | None
    profile: Array | None
    regression: Regression


class ConditionalPool:
    """Fits designs to one series."""

    def __init__(self, data: History, seasons: list[int], base: Specification) -> None:
        self._data, self._seasons, self._base = recent(data, seasons), seasons, base
        self._filled = cache(self._fill)

    def _fill(self, power: float | None) -> Array:
        z = self._data.y if power is None else BoxCox(power).forward(self._data.y)
        factors = [Factor(_FILLING, period=s) for s in (1, *self._seasons)]
        level = np.nanmean(z)
        return level + fill_gaps(
            Filter(factors), z - level, max(self._seasons, default=1)
        )

    def _prepare(
        self, mean: Mean, power: float | None, period: int | None, taken: list[str]
    ) -> _Prepared:
        z, profile = self._filled(power), None
        if period:
            rest = mean.regression(replace(self._data, y=z), taken)
            profile = seasonal_profile(rest.y * rest.scale, period)
            z = z - np.resize(profile, len(z))
        transform = None if power is None else BoxCox(power)
        return _Prepared(
            transform, profile, mean.regression(replace(self._data, y=z), taken)
        )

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
        space = ParameterSpace(memory, len(self._data.y))
        name = "sarfima" if seasons else "robust_arfima"
        specification = replace(base, memory=memory, mean=mean)
        periods = dict.fromkeys(
            None if i is None else self._seasons[i] for i in design.profiles
        )
        try:
            check_length(
                space, int(np.count_nonzero(~np.isnan(self._data.y))), mean.size
            )
            series = [
                self._prepare(mean, power, period, space.names_reported)
                for power, period in itertools.product(powers, periods)
            ]
            rows = list(itertools.product(range(len(series)), design.priors))
            vectors = self._minimise(space, series, rows, design.prior_sd)
        except ValueError as error:
            return [Candidate(name, specification, failure=str(error))]
        return [
            Candidate(
                name, specification, result=self._result(space, mean, series[i], vector)
            )
            for (i, _), vector in zip(rows, vectors, strict=True)
        ]

    def _minimise(
        self,
        space: ParameterSpace,
        series: list[_Prepared],
        rows: list[tuple[int, Prior]],
        sd: float,
    ) -> Array:
        design, which = series[0].regression.design, np.array([i for i, _ in rows])
        y = np.array([s.regression.y for s in series])
        model = ConditionalResiduals(space, y, design, max(burn_in(space), 1))
        centres = np.array(
            [[prior.centre(a) for a in space.names] for _, prior in rows]
        )
        vectors = centres = np.pad(centres, ((0, 0), (0, len(design))))
        precision = np.repeat([sd**-2, _COEFFICIENT_SD**-2], [space.size, len(design)])
        scale = None

        def objective(x: Array, at: Array) -> tuple[Array, Array, Array]:
            cost = least_squares(
                *model.at(x, which[at]), None if scale is None else scale[at]
            )
            return with_prior(cost, x - centres[at], precision)

        for steps in _STEPS:
            options = {"tolerance": _TOLERANCE, "steps": steps, "rivals": False}
            vectors = minimise(objective, model.box, vectors, **options).points  # type: ignore[arg-type]
            if scale is None:
                scale = robust_scale(model.at(vectors, which)[0]) + 1e-12
        return vectors

    def _result(
        self, space: ParameterSpace, mean: Mean, series: _Prepared, vector: Array
    ) -> FitResult:
        if series.regression.is_exact:
            result = noiseless_result(mean, self._data, space, series.regression)
            return replace(result, transform=series.transform, profile=series.profile)
        result = rough_result(mean, self._data, space, series.regression, vector)
        result = replace(result, transform=series.transform, profile=series.profile)
        sigma2 = float(np.nanmean(result.raw_errors(self._data) ** 2))
        return result.revised(sigma2=sigma2, params=result.params | {"sigma2": sigma2})

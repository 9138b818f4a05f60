"""Fit the members of a combination."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._cleaning import CleanedSeries, Cleaner, is_intermittent
from sktime_longmem._auto._ensemble import Member
from sktime_longmem._auto._options import EnsembleOptions, describe_power
from sktime_longmem._auto._recent import RecentValues
from sktime_longmem._auto._sarfima import SarfimaFitter, designs_for
from sktime_longmem._auto._weights import Optimism
from sktime_longmem._prediction import ModelPredictor
from sktime_longmem._seasons import without_year
from sktime_longmem.distributions import Transform
from sktime_longmem.estimation import RoughScales, with_outlier_threshold
from sktime_longmem.models import (
    BoxCox,
    FittedModel,
    FittedTerm,
    History,
    NormalScoresSpec,
    Scales,
    SeasonalPattern,
)
from sktime_longmem.spectral import AtomSum, ConditionalSolver, ExactSolver


def _transformed(data: History, transform: Transform | None) -> History:
    if transform is None:
        return data
    return replace(data, y=transform.forward(data.y, data.positions))


def _box_cox(power: float | None) -> BoxCox | None:
    return None if power is None else BoxCox(power)


class _Model(NamedTuple):
    """A fitted model, and what its weight will depend on besides its backtests."""

    name: str
    model: FittedModel
    n_params: int
    law_period: float = 0.0
    prior: float = 1.0

    def as_member(self) -> Member:
        optimism = Optimism.of(self.model, self.n_params, self.law_period)
        return Member(self.name, ModelPredictor(self.model), optimism, self.prior)


class MemberFitter:
    """Fits members to the latest values. Their calendar terms come from all the data.

    Attributes
    ----------
    length : int
        The most values that the members read.
    is_long : bool
        Whether the data are long enough to do without exact predictions.
    """

    def __init__(self, data: History, options: EnsembleOptions) -> None:
        self._data, self._options = data, options
        wanted = tuned.SEASONS_READ * max(options.periods, default=0)
        self.length = int(min(max(wanted, tuned.VALUES_READ), tuned.MAX_VALUES_READ))
        self.length = max(
            self.length, tuned.MIN_SEASONS * max(options.seasons, default=0)
        )
        self.is_long = data.n_seen >= np.clip(wanted, *tuned.EXACT_UNTIL)
        self._latest = data.latest(self.length)
        powers = options.powers(data.y)
        self._calendars = {power: self._calendar(_box_cox(power)) for power in powers}

    def _calendar(self, transform: Transform | None) -> list[FittedTerm]:
        if (search := self._options.calendar) is None:
            return []
        mean = self._options.mean.with_penalised(search)
        return mean.split_penalised(_transformed(self._data, transform))[0]

    def _outlier_model(self) -> FittedModel:
        options = self._options
        result = SarfimaFitter(
            self._latest, options, self._calendars
        ).fit_for_outliers()
        if options.outliers is True:
            return with_outlier_threshold(result).model
        if options.outliers and not is_intermittent(self._latest.y, tuned.FORECAST):
            return with_outlier_threshold(result, tuned.GROSS).model
        return result.model

    @cached_property
    def cleaner(self) -> Cleaner:
        """What finds the outliers and any recent step, and fills the gaps."""
        longest = max(self._options.seasons, default=0)
        recent = max(tuned.STEP_SEASONS * longest, tuned.STEP_WINDOW)
        return Cleaner(
            outlier_model=self._outlier_model(),
            start=self._data.start,
            steps_from=self._data.stop - recent,
            length=self.length,
            constants=tuned.FORECAST,
        )

    @cached_property
    def cleaned(self) -> CleanedSeries:
        """The latest values, as the members read them."""
        return self.cleaner.cleaned(self._data)

    @property
    def first_origin(self) -> int:
        """The row by which the filters of all members have started."""
        n, longest = len(self.cleaned.y), max(self._options.seasons, default=1)
        return n // 2 if self.is_long else min(longest, n // 3)

    @cached_property
    def covered(self) -> list[float]:
        """The periods that the cleaned series shows several times."""
        n = len(self.cleaned.y)
        return [s for s in self._options.periods if tuned.MIN_SEASONS * s <= n]

    @cached_property
    def _scales(self) -> RoughScales:
        y = self.cleaned.observed.y
        order = max(int(tuned.FILTER_SHARE * len(y)), tuned.MIN_FILTER)
        return RoughScales(Scales(self._options.periods), y, order)

    def _multiscale(
        self, name: str, transform: Transform | None, calendar: list[FittedTerm]
    ) -> _Model:
        data, mean = self.cleaned.observed, self._options.mean
        # A year that it can follow by itself may drift, unlike a fixed shape.
        calendar = without_year(calendar, self._options.periods)
        rest = mean.with_penalised(*calendar).split_penalised(
            _transformed(data, transform)
        )
        model, n_params = self._scales.fit(mean, rest[1])
        model = model.revised(
            data=data,
            transform=transform,
            mean=model.mean.with_penalised(calendar),
            solver=ConditionalSolver() if self.is_long else ExactSolver(),
        )
        return _Model(f"Multiscale{name}", model, n_params)

    def _multiscales(self) -> list[_Model]:
        """Return `Multiscale` for each power."""
        return [
            self._multiscale(describe_power(power), _box_cox(power), calendar)
            for power, calendar in self._calendars.items()
        ]

    def _copulas(self) -> list[_Model]:
        """Return `Multiscale` for normal scores, then for scores by each season."""
        if self._options.box_cox != "auto":
            return []
        periods = [s for s in self.covered if s not in self._options.unconfirmed]
        is_costly = len(self.cleaned.y) >= tuned.COSTLY_FROM
        inner = [s for s in periods[:-1] if s > tuned.SHORT_SEASON and not is_costly]
        models = []
        for period in [None, *inner, *periods[-1:]]:
            name = ", normal scores" + (f" by season {period:.5g}" if period else "")
            with suppress(ValueError):  # the scores of a fixed pattern are constant
                scores = NormalScoresSpec(period).fit(self.cleaned.observed)
                found = self._multiscale(name, scores, self._calendar(scores))
                # The law's spread and skew are estimates too.
                count = found.n_params + 2
                models.append(found._replace(n_params=count, law_period=period or 0.0))
        return models

    def _sarfimas(self) -> list[_Model]:
        """Return the robust conditional fits that the data are long enough for."""
        rows = self.cleaned.complete
        calendars = self._calendars
        if self._options.seasons and len(rows.y) >= tuned.SHORT_DESIGNS_UNTIL:
            # Beside Multiscale of logarithms, long seasonal fits of them add nothing.
            calendars = dict(list(calendars.items())[:1])
        fitter = SarfimaFitter(rows, self._options, calendars)
        members = {}
        for design, prior in designs_for(rows, self._options.seasons):
            with suppress(ValueError):
                for name, result in fitter.fit(design).items():
                    model = result.model.revised(data=self.cleaned.observed)
                    count = result.inference.n_params
                    count += len(model.mean.coefficients(SeasonalPattern))
                    members[name] = _Model(name, model, count, prior=prior)
        return list(members.values())

    def _rules(self, model: FittedModel) -> list[RecentValues]:
        """Return the simple rules, which take any effects from the mean of a model."""
        effects = None if model.mean.is_constant else model.mean
        if effects and model.transform:
            return []
        rules = [RecentValues(1, count, 0, effects) for count in tuned.RECENT_VALUES]
        for period in self.covered:
            # Within a year, a week either way is the same time.
            is_long = period > 10 * self.covered[0]
            width = round(tuned.SAME_TIME * (period if is_long else self.covered[0]))
            rules.append(RecentValues(period, tuned.RECENT_SEASONS, width, effects))
        return rules

    def fit(self) -> tuple[list[Member], FittedModel]:
        """Return the members, and the model that is to make new series."""
        plain, copulas = self._multiscales(), self._copulas()
        members = [each.as_member() for each in plain + copulas + self._sarfimas()]
        members += [Member(rule.name, rule) for rule in self._rules(plain[0].model)]
        model = (copulas[-1] if copulas else plain[0]).model
        # New series are to range over the levels of the record.
        assert isinstance(model.spectrum, AtomSum)
        spectrum = model.spectrum.returning_within(len(model.data.y))
        return members, model.revised(spectrum=spectrum)

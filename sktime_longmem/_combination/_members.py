"""Fit the members of a combination."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._linear import LinearForecaster
from sktime_longmem._combination._options import CombinationOptions, describe_power
from sktime_longmem._combination._recent import RecentValues
from sktime_longmem._combination._record import Record, is_intermittent
from sktime_longmem._combination._sarfima import SarfimaFitter, designs_for
from sktime_longmem._combination._steps import find_step
from sktime_longmem.estimation import (
    RoughScales,
    split_calendar,
    with_outlier_threshold,
)
from sktime_longmem.models import (
    BoxCox,
    Calendar,
    FittedModel,
    History,
    Marginal,
    Scales,
    Transform,
)
from sktime_longmem.spectral import ConditionalSolver, ExactSolver


def _transformed(data: History, transform: Transform | None) -> History:
    if transform is None:
        return data
    return replace(data, y=transform.forward(data.y, data.positions))


def _box_cox(power: float | None) -> BoxCox | None:
    return None if power is None else BoxCox(power)


class MemberFitter:
    """Fits members to the latest values. Their calendar terms come from all the data.

    Attributes
    ----------
    length : int
        The most values that the members read.
    is_long : bool
        Whether the data are long enough to do without exact predictions.
    """

    def __init__(self, data: History, options: CombinationOptions) -> None:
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

    def _calendar(self, transform: Transform | None) -> Calendar | None:
        options = self._options
        if options.calendar is None:
            return None
        data = _transformed(self._data, transform)
        return split_calendar(options.calendar, options.mean, data)[0]

    @cached_property
    def pilot(self) -> FittedModel:
        """The model that finds the outliers and fills the gaps."""
        options = self._options
        result = SarfimaFitter(self._latest, options, self._calendars).pilot()
        if options.outliers == "auto" and not is_intermittent(self._latest.y):
            return with_outlier_threshold(result, tuned.GROSS).model
        if options.outliers is True:
            return with_outlier_threshold(result).model
        return result.model

    @property
    def steps_from(self) -> int:
        """The position from which a step is recent."""
        longest = max(self._options.seasons, default=0)
        return self._data.stop - max(tuned.STEP_SEASONS * longest, tuned.STEP_WINDOW)

    @cached_property
    def record(self) -> Record:
        """The latest values, as the members read them."""
        step = find_step(self._latest, self.pilot, self.steps_from)
        return Record.of(self._latest, self.pilot, step)

    @cached_property
    def covered(self) -> list[float]:
        """The periods that the record shows several times."""
        n = len(self.record.seen)
        return [s for s in self._options.periods if tuned.MIN_SEASONS * s <= n]

    @cached_property
    def _scales(self) -> RoughScales:
        y = self.record.observed.y
        order = max(int(tuned.FILTER_SHARE * len(y)), tuned.MIN_FILTER)
        return RoughScales(Scales(self._options.periods), y, order)

    def _multiscale(
        self, name: str, transform: Transform | None, calendar: Calendar | None
    ) -> LinearForecaster:
        data, mean = self.record.observed, self._options.mean
        # A year that it can follow by itself may drift, unlike a fixed shape.
        calendar = calendar and calendar.without(self._options.periods)
        rest = split_calendar(calendar, mean, _transformed(data, transform))[1]
        model, n_params = self._scales.fit(mean, rest)
        model = model.revised(
            data=data,
            transform=transform,
            mean=replace(model.mean, calendar=calendar),
            solver=ConditionalSolver() if self.is_long else ExactSolver(),
        )
        return LinearForecaster(f"Multiscale{name}", model, n_params)

    def multiscales(self) -> list[LinearForecaster]:
        """Return `Multiscale` for each power."""
        return [
            self._multiscale(describe_power(power), _box_cox(power), calendar)
            for power, calendar in self._calendars.items()
        ]

    def copulas(self) -> list[LinearForecaster]:
        """Return `Multiscale` for normal scores, then for scores by each season."""
        if self._options.box_cox != "auto":
            return []
        periods = [s for s in self.covered if s not in self._options.unconfirmed]
        is_costly = len(self.record.seen) >= tuned.COSTLY_FROM
        inner = [s for s in periods[:-1] if s > tuned.SHORT_SEASON and not is_costly]
        members = []
        for period in [None, *inner, *periods[-1:]]:
            name = (
                f", normal scores by season {period:.5g}"
                if period
                else ", normal scores"
            )
            with suppress(ValueError):  # the scores of a fixed pattern are constant
                scores = Marginal(period).fit(self.record.observed)
                member = self._multiscale(name, scores, self._calendar(scores))
                # The law's spread and skew are estimates too.
                count = member.n_params + 2
                members.append(
                    replace(member, n_params=count, law_period=period or 0.0)
                )
        return members

    def sarfimas(self) -> list[LinearForecaster]:
        """Return the robust conditional fits that the data are long enough for."""
        rows = self.record.rows
        calendars = self._calendars
        if self._options.seasons and len(rows.y) >= tuned.SHORT_DESIGNS_UNTIL:
            # Beside Multiscale of logarithms, long seasonal fits of them add nothing.
            calendars = dict(list(calendars.items())[:1])
        fitter = SarfimaFitter(rows, self._options, calendars)
        members = {}
        for design, prior in designs_for(rows, self._options.seasons):
            with suppress(ValueError):
                for name, result in fitter.fit(design).items():
                    model = result.model.revised(data=self.record.observed)
                    count = result.inference.n_params
                    count += model.mean.terms.pattern_period or 0
                    members[name] = LinearForecaster(name, model, count, prior=prior)
        return list(members.values())

    def rules(self, lead: FittedModel) -> list[RecentValues]:
        """Return the simple rules, which take any effects from the ``lead`` model."""
        mean = lead.mean
        has_effects = bool(mean.calendar or mean.effects.size or mean.slope)
        if has_effects and lead.transform:
            return []
        effects = mean if has_effects else None
        rules = [RecentValues(1, count, 0, effects) for count in tuned.RECENT_VALUES]
        for period in self.covered:
            # Within a year, a week either way is the same time.
            is_long = period > 10 * self.covered[0]
            width = round(tuned.SAME_TIME * (period if is_long else self.covered[0]))
            rules.append(RecentValues(period, tuned.RECENT_SEASONS, width, effects))
        return rules

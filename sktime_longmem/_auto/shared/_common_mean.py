r"""The seasons, dates and effects of regressors that the series of a panel share.

.. math::
    z_{it} = b_i\, s_i\, m_t + u_{it}

The mean m is fitted to the average change of all series, each over its own scale s.
The loadings b are shrunk towards each other. They are fitted to an estimate of m that
leaves out the value itself, so they also shrink an m that is mostly noise.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sktime_longmem._auto._held_out import PenalisedTerms
from sktime_longmem._auto._options import box_cox
from sktime_longmem._auto._tuning import MIN_VALUES
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._sibling import Sibling
from sktime_longmem._common import Array
from sktime_longmem._seasons import CalendarSearch
from sktime_longmem.estimation import shrunk
from sktime_longmem.models import (
    FittedMean,
    FittedTerm,
    History,
    Mean,
    SeasonalPattern,
    Term,
    Times,
)
from sktime_longmem.spectral import bridge

_LEAST_SEASON = 0.25  # of the usual level; from less, a level cannot be told


@dataclass(frozen=True, eq=False)
class CommonMean(Term):
    """The mean of a panel, as the one column of a term.

    Attributes
    ----------
    mean, offset
        Its seasons and dates, and where position 0 lies on their timeline.
    slopes, centres : ndarray
        The effect of each regressor, and the value at which it has none.
    """

    mean: FittedMean
    offset: int
    slopes: Array
    centres: Array

    name = "panel"
    is_penalised = True

    @property
    def labels(self) -> list[str]:
        """The name of its coefficient."""
        return [self.name]

    def columns(self, times: Times, origin: int) -> Array:
        """Return the panel's mean at these times."""
        of_time = self.mean.at(Times.of(times.positions + self.offset))
        return (of_time + np.nan_to_num(times.X - self.centres) @ self.slopes)[None]


class Loading(NamedTuple):
    """A series' term, and its effect on each cleaned row without having seen it."""

    term: FittedTerm
    held_out: Array


def average_series(changes: list[Array], starts: list[int]) -> History:
    """Return the sum of the average changes, each row of which follows its start.

    A series that is rougher than most counts less.
    """
    sizes = np.array([np.nansum(d**2) / max(np.isfinite(d).sum(), 1) for d in changes])
    weights = 1 / (sizes + (np.median(sizes) or 1.0))
    first = min(starts)
    pairs = zip(starts, changes, strict=True)
    at = np.concatenate([s - first + 1 + np.arange(len(d)) for s, d in pairs])
    values = np.concatenate(changes)
    each = np.repeat(weights, [len(d) for d in changes]) * np.isfinite(values)
    totals = np.bincount(at, each, minlength=1)
    means = np.bincount(at, each * np.nan_to_num(values), 1) / (totals + 1e-300)
    y = np.where(totals + np.append(totals[1:], 0) > 0, means.cumsum(), np.nan)
    return History(first, y, np.zeros((len(y), 0)))


def _changes(sibling: Sibling, power: float | None) -> Array:
    """Return the changes over the scale, with the recurring events left in."""
    cleaned, transform = sibling.cleaned, box_cox(power)
    given = sibling.series.data.at(cleaned.positions)
    y = np.where(sibling.recurring & ~np.isnan(given), given, cleaned.filled)
    if transform:
        y = transform.forward(transform.allowed(y, cleaned.y))
    return np.diff(y) / sibling.scale(power)


def _slopes(siblings: list[Sibling], changes: list[Array]) -> Array:
    """Return the shrunk effects of the regressors that are known numbers."""
    X = np.nan_to_num(np.vstack([np.diff(s.cleaned.X, axis=0) for s in siblings]))
    if not X.size:
        return np.zeros(X.shape[1])
    for sibling in siblings:  # each series has its own codes for categories
        X[:, sibling.series.options.uncommon_columns] = 0.0
    y, inverse = np.concatenate(changes), np.linalg.pinv(X)
    slopes = inverse @ y
    variances = inverse**2 @ (y - X @ slopes) ** 2
    return slopes * np.nan_to_num(1 - variances / slopes**2).clip(0)


def _centres(sibling: Sibling) -> Array:
    X = sibling.cleaned.X
    return np.nansum(X, axis=0) / np.isfinite(X).sum(axis=0).clip(1)


def borrowed_effects(
    siblings: list[Sibling], power: float | None
) -> list[Loading | None]:
    """Return the panel's effects of the regressors that each series cannot judge."""
    if not any(each.idle_columns.any() for each in siblings):
        return [None] * len(siblings)
    slopes = _slopes(siblings, [_changes(each, power) for each in siblings])
    found: list[Loading | None] = []
    for each in siblings:
        term = CommonMean(
            FittedMean((), 0), 0, slopes * each.idle_columns, _centres(each)
        )
        fitted = FittedTerm(term, np.array([each.scale(power)]))
        effect = fitted.at(each.cleaned.times, 0)
        found.append(Loading(fitted, effect) if term.slopes.any() else None)
    return found


def _of_time(
    average: History, periods: list[float], calendar: CalendarSearch | None
) -> tuple[FittedMean, History]:
    """Return the seasons and dates of a series, and their effects held out."""
    whole = [int(s) for s in periods if not s % 1 and 2 * s < len(average.y)]
    if calendar:
        has_year = calendar.has_year_among([s for s in periods if s not in whole])
        calendar = replace(calendar, year=calendar.year or has_year)
    penalised = PenalisedTerms.of_calendar(calendar, Mean.of(), average, average.start)
    terms, times = [*penalised.terms], average.times
    correction = penalised.correction(times)
    for pattern in map(SeasonalPattern, whole):
        rest = average.y - FittedMean(tuple(terms), average.start).at(times)
        rest = bridge(rest, ~np.isnan(rest))
        terms += pattern.fit(average, rest.copy)
        correction += pattern.leave_one_out(rest)
    mean = FittedMean(tuple(terms), average.start)
    return mean, replace(average, y=mean.at(times) + correction)


def _loadings(changes: list[Array], columns: list[Array]) -> Array | None:
    """Return the shrunk slope of each series on its column, if those explain enough."""
    pairs = [*zip(changes, columns, strict=True)]
    yy, xy, xx = np.array([(y @ y, x @ y, x @ x) for y, x in pairs]).T
    counts = np.array([len(y) for y in changes])
    # The siblings' residual variance counts as one more degree of freedom.
    left = yy - np.nan_to_num(xy**2 / xx)
    variances = (left + np.nanmedian(left / counts)) / counts + 1e-12
    slopes = shrunk(xy / xx, variances / xx)
    explained = np.nan_to_num((2 * slopes * xy - slopes**2 * xx) / yy).clip(-1)
    is_useful = slopes.mean() > 0 and (
        explained @ counts > tuned.MIN_EXPLAINED * counts.sum() + len(counts)
    )
    return slopes if is_useful else None


def common_loadings(
    siblings: list[Sibling],
    power: float | None,
    periods: list[float],
    calendar: CalendarSearch | None,
) -> list[Loading] | None:
    """Return each series' share of the panel's mean; None if they have none."""
    changes = [_changes(each, power) for each in siblings]
    if len(changes) < 2 or max(map(len, changes)) < MIN_VALUES:
        return None
    slopes = _slopes(siblings, changes)
    centres = [_centres(each) for each in siblings]
    responses = [
        np.nan_to_num(each.cleaned.X - centre) @ slopes
        for each, centre in zip(siblings, centres, strict=True)
    ]
    rests = [d - np.diff(r) for d, r in zip(changes, responses, strict=True)]
    average = average_series(rests, [int(each.positions[0]) for each in siblings])
    mean, held_out = _of_time(average, periods, calendar)
    columns = [
        np.nan_to_num(held_out.at(each.positions)) + response
        for each, response in zip(siblings, responses, strict=True)
    ]
    loadings = _loadings(changes, [np.diff(column) for column in columns])
    if loadings is None:
        return None
    found = []
    for each, b, centre, column in zip(
        siblings, loadings, centres, columns, strict=True
    ):
        term, size = CommonMean(mean, each.series.offset, slopes, centre), b
        size *= each.scale(power)
        if each.cleaned.filled.min() >= 0:
            # A short series may have seen only a high season, which its scale then has.
            slope = 1.0 if power is None else power
            size /= max(1 + slope * b * column.mean(), _LEAST_SEASON)
        found.append(Loading(FittedTerm(term, np.array([size])), size * column))
    return found

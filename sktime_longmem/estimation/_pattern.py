"""Seasonal patterns and calendar terms, which are taken out before the other parts."""

from dataclasses import replace

import numpy as np
from scipy import ndimage, signal

from sktime_longmem._common import Array
from sktime_longmem.models import Calendar, CalendarModel, FitResult, History, Mean

_MIN_SEASONS_FOR_MEDIANS = 4
_FAR = 6.0  # median distances, which are four standard deviations of normal values


def _seasonal_means(z: Array, period: int) -> Array:
    r"""Return the mean of each season about a moving average, shrunk towards 0.

    .. math::
        s_j = \max\bigl(1 - v / \operatorname{var}(\bar z), 0\bigr)\, \bar z_j

    Here v is the variance that noise gives to one mean (James and Stein, 1961). Values
    far from the median of their season are left out, so a shutdown leaves no trace.
    """
    kernel = np.ones(period + 1 - period % 2) / period
    if period % 2 == 0:  # a centred average takes half of each end
        kernel[[0, -1]] /= 2
    half = len(kernel) // 2
    rest = z[half:-half] - signal.fftconvolve(z - z[0], kernel, "valid") - z[0]
    phase = (np.arange(len(rest)) + half) % period
    if len(rest) >= _MIN_SEASONS_FOR_MEDIANS * period:
        medians = np.array(ndimage.median(rest, phase, np.arange(period)))
        distances = np.abs(rest - medians[phase])
        usual = distances <= _FAR * np.median(distances[distances > 0].tolist() or 0)
        rest, phase = rest[usual], phase[usual]
    counts = np.maximum(np.bincount(phase, minlength=period), 1)
    means = np.bincount(phase, rest, period) / counts
    squares = np.sum((rest - means[phase]) ** 2)
    noise = squares / max(len(rest) - period, 1) / counts.mean()
    return (means - means.mean()) * max(1 - noise / max(means.var(), 1e-300), 0)


def split_pattern(mean: Mean, data: History) -> tuple[Array | None, History]:
    """Return the mean's pattern, if it has one, and the data without it."""
    if mean.pattern_period is None:
        return None, data
    rest = mean.regression(data)
    pattern = _seasonal_means(rest.y * rest.scale, mean.pattern_period)
    return pattern, replace(data, y=data.y - np.resize(pattern, len(data.y)))


def split_calendar(
    model: CalendarModel | None, mean: Mean, data: History
) -> tuple[Calendar | None, History]:
    """Return the calendar terms, if there are any, and the data without them."""
    if model is None:
        return None, data
    rest = data
    if data.X.size:
        regression = mean.regression(data)
        y = np.where(regression.seen, regression.y * regression.scale, np.nan)
        rest = replace(data, y=y)
    if calendar := model.fit(rest):
        return calendar, replace(data, y=data.y - calendar.at(data.positions))
    return None, data


def with_fixed_terms(
    result: FitResult, pattern: Array | None, calendar: Calendar | None
) -> FitResult:
    """Put the terms back into the fit of the data without them."""
    if pattern is None and calendar is None:
        return result
    mean = replace(result.model.mean, pattern=pattern, calendar=calendar)
    return result.with_model(mean=mean)

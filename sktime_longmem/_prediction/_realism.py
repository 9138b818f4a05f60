"""Whether a model's own scenarios look like the record that it was fitted to."""

from collections.abc import Iterator

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._predictor import Simulator
from sktime_longmem.models import History

_MAX_LENGTH = 20_000  # the first values of a longer record stand for it
_PATHS = 40
# A statistic is off if the record's lies outside those of all scenarios, and their
# median differs by more than this: for the mean in the record's standard deviations.
_MEAN_GAP, _SPREAD_FACTOR, _ZEROS_GAP = 0.1, 1.5, 0.1
# Stationary scenarios that are too tame understate a risk, so less is allowed there.
_TAME_FACTOR = 1.2
# A few wild scenarios spoil any average, once they move it by this many of those.
_WILD = 2.0
_STRETCHES = 20  # of the record, whose largest values are its peaks
_MIN_STRETCH = 12  # the largest of fewer values is no peak
_MIN_SEASONS = 10  # fewer do not show the spread at each time of the season


def _is_outside(record: float, scenarios: Array) -> bool:
    return not scenarios.min() <= record <= scenarios.max()


def _of_moments(y: Array, paths: Array, *, stationary: bool) -> Iterator[str]:
    means, spreads = paths.mean(axis=1), paths.std(axis=1)
    mean_gap = abs(np.median(means) - y.mean()) / y.std()
    # The mean of paths that wander is uncertain, unless a transform skews it.
    wild = not abs(means.mean() - np.median(means)) < _WILD * y.std()
    if wild and (stationary or paths.min() >= 0):
        yield f"a mean of {means.mean():.3g} against {y.mean():.3g}"
    elif mean_gap > _MEAN_GAP and _is_outside(y.mean(), means):
        yield f"a mean of {np.median(means):.3g} against {y.mean():.3g}"
    factor = np.exp(abs(np.log(np.median(spreads) / y.std())))
    # That their spreads vary widely is no excuse for most of them being tame.
    is_tame = stationary and _TAME_FACTOR * np.median(spreads) < y.std()
    if is_tame or (factor > _SPREAD_FACTOR and _is_outside(y.std(), spreads)):
        yield f"a standard deviation of {np.median(spreads):.3g} against {y.std():.3g}"
    zeros, record_zeros = np.mean(paths == 0, axis=1), np.mean(y == 0)
    zeros_gap = abs(np.median(zeros) - record_zeros)
    if zeros_gap > _ZEROS_GAP and _is_outside(record_zeros, zeros):
        yield f"{np.median(zeros):.0%} zeros against {record_zeros:.0%}"


def _of_peaks(y: Array, paths: Array) -> Iterator[str]:
    if len(y) < _STRETCHES * _MIN_STRETCH:
        return
    rows = np.vstack([y, paths])
    starts = np.arange(_STRETCHES) * len(y) // _STRETCHES
    peaks = np.maximum.reduceat(rows, starts, axis=1).mean(axis=1)
    heights = peaks - rows.mean(axis=1)
    if heights[0] > max(_TAME_FACTOR * np.median(heights[1:]), heights[1:].max()):
        yield f"peaks of about {np.median(peaks[1:]):.3g} against {peaks[0]:.3g}"


def _of_seasons(y: Array, paths: Array, phases: Array) -> Iterator[str]:
    rows = np.vstack([y, paths])
    logs = np.log([rows[:, phases == at].std(axis=1) for at in np.unique(phases)])
    logs = logs[np.isfinite(logs).all(axis=1)]
    misses = (logs - np.median(logs[:, 1:], axis=1, keepdims=True)).std(axis=0)
    if logs.size and misses[0] > max(np.log(_TAME_FACTOR), misses[1:].max()):
        yield "a spread that changes otherwise over the season"


@np.errstate(all="ignore")
def scenario_differences(
    model: Simulator, data: History, *, stationary: bool, season: int = 1
) -> list[str]:
    """Return a phrase for each way in which new series are far from the record."""
    rows = data.before(data.start + _MAX_LENGTH)
    seen = ~np.isnan(rows.y)
    y = rows.y[seen]
    if not np.ptp(y):
        return []
    times = rows.times._replace(X=np.nan_to_num(rows.X))
    paths = model.simulate(times, _PATHS, np.random.default_rng(0))[:, seen]
    found = list(_of_moments(y, paths, stationary=stationary))
    if stationary:
        found += _of_peaks(y, paths)
    if stationary and 1 < season <= len(y) / _MIN_SEASONS:
        found += _of_seasons(y, paths, rows.positions[seen] % season)
    return found

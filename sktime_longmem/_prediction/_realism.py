"""Whether a model's own scenarios look like the record that it was fitted to."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._predictor import Simulator
from sktime_longmem.models import History

_MAX_LENGTH = 20_000  # the first values of a longer record stand for it
_PATHS = 40
# A statistic is off if the record's lies outside those of all scenarios, and their
# median differs by more than this: for the mean in the record's standard deviations.
_MEAN_GAP, _SPREAD_FACTOR, _ZEROS_GAP = 0.1, 1.5, 0.1
# A few wild scenarios spoil any average, once they move it by this many of those.
_WILD = 2.0


def _is_outside(record: float, scenarios: Array) -> bool:
    return not scenarios.min() <= record <= scenarios.max()


@np.errstate(all="ignore")
def scenario_differences(
    model: Simulator, data: History, *, stationary: bool
) -> list[str]:
    """Return a phrase for each way in which new series are far from the record."""
    rows = data.before(data.start + _MAX_LENGTH)
    seen = ~np.isnan(rows.y)
    y = rows.y[seen]
    if not np.ptp(y):
        return []
    times = rows.times._replace(X=np.nan_to_num(rows.X))
    paths = model.simulate(times, _PATHS, np.random.default_rng(0))[:, seen]
    means, spreads = paths.mean(axis=1), paths.std(axis=1)
    zeros, record_zeros = np.mean(paths == 0, axis=1), np.mean(y == 0)
    differences = []
    mean_gap = abs(np.median(means) - y.mean()) / y.std()
    # The mean of paths that wander is uncertain, unless a transform skews it.
    wild = not abs(means.mean() - np.median(means)) < _WILD * y.std()
    if wild and (stationary or paths.min() >= 0):
        differences.append(f"a mean of {means.mean():.3g} against {y.mean():.3g}")
    elif mean_gap > _MEAN_GAP and _is_outside(y.mean(), means):
        differences.append(f"a mean of {np.median(means):.3g} against {y.mean():.3g}")
    factor = np.exp(abs(np.log(np.median(spreads) / y.std())))
    if factor > _SPREAD_FACTOR and _is_outside(y.std(), spreads):
        differences.append(
            f"a standard deviation of {np.median(spreads):.3g} against {y.std():.3g}"
        )
    zeros_gap = abs(np.median(zeros) - record_zeros)
    if zeros_gap > _ZEROS_GAP and _is_outside(record_zeros, zeros):
        differences.append(f"{np.median(zeros):.0%} zeros against {record_zeros:.0%}")
    return differences

"""Where the series of a panel lie on one timeline."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sktime_longmem._series import Timeline
from sktime_longmem.forecasting._base import PredictiveForecaster

_STEPS_COMPARED = 8  # which reach over a weekend


class Alignment(NamedTuple):
    """Some series that have the same step, and the first one's timeline.

    ``offsets`` holds, by the number of a series, where its position 0 lies on that.
    """

    timeline: Timeline
    offsets: dict[int, int]


def _offset(timeline: Timeline, other: Timeline) -> int | None:
    """Return where another timeline starts on this one; None if its steps differ."""
    with suppress(ValueError):
        positions = timeline.positions(other.labels(np.arange(_STEPS_COMPARED)))
        if np.all(np.diff(positions) == 1):
            return int(positions[0])
    return None


def aligned(models: list[PredictiveForecaster]) -> list[Alignment]:
    """Return the series in groups of one step, each led by its longest series."""
    groups: list[Alignment] = []
    known: dict[Timeline, tuple[Alignment, int]] = {}
    lengths = [len(each._observations.history.y) for each in models]
    for i in np.argsort(np.negative(lengths), kind="stable").tolist():
        own = models[i]._observations.timeline
        if own not in known:
            found = ((group, _offset(group.timeline, own)) for group in groups)
            if match := next(((g, k) for g, k in found if k is not None), None):
                known[own] = match
            else:
                groups.append(Alignment(own, {}))
                known[own] = groups[-1], 0
        group, offset = known[own]
        group.offsets[i] = offset
    return [Alignment(line, dict(sorted(own.items()))) for line, own in groups]

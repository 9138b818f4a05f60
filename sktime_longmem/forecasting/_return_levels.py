"""The return levels of a forecaster, with an interval from refits."""

from dataclasses import replace
from functools import partial

import numpy as np

from sktime_longmem._common import Array, check_number
from sktime_longmem._prediction import REFIT_PASSES, ReturnLevels
from sktime_longmem._series import Timeline
from sktime_longmem._sktime import Runner
from sktime_longmem._warnings import held_warnings
from sktime_longmem.forecasting._base import PredictiveForecaster


def steps_in_year(timeline: Timeline, given: float | None) -> float:
    """Return a user's ``steps_per_year``, or else that of the index."""
    if given is not None:
        return check_number("steps_per_year", given, 1, np.inf)
    if year := timeline.year():
        return year
    if timeline.has_dates and np.ptp(timeline.labels(np.arange(2)).year) == 1:
        return 1.0
    raise ValueError(
        "The index does not say how many steps a year has. Give y dates, or pass "
        "steps_per_year, which is 1 for yearly values."
    )


def _refitted_levels(
    forecaster: PredictiveForecaster, levels: ReturnLevels, seed: int
) -> Array | None:
    """Return the levels of a refit to one new series; None if that fit fails."""
    rng, record = np.random.default_rng(seed), levels.record
    (y,) = levels.new_series(forecaster._predictor(), 1, rng)
    made = replace(record, y=np.where(np.isnan(record.y), np.nan, y))
    twin = forecaster.clone()
    forecaster._share_data_with(twin)
    twin._observations = replace(twin._observations, history=made)
    try:
        with held_warnings():
            twin._estimate(refit=False)
            return levels.of(twin._predictor(), REFIT_PASSES, rng)
    except ValueError:
        return None


def refitted_levels(
    forecaster: PredictiveForecaster,
    levels: ReturnLevels,
    count: int,
    runner: Runner,
    rng: np.random.Generator,
) -> Array:
    """Return a row of levels for each of ``count`` refits that succeeds."""
    seeds = rng.integers(2**63, size=count).tolist()
    jobs = [partial(_refitted_levels, forecaster, levels, seed) for seed in seeds]
    rows = [each.value for each in runner.run(jobs, "Bootstrap", "fit")]
    return np.array([row for row in rows if row is not None])

"""The naive forecast, for a series that no model can be fitted to."""

import math
from dataclasses import dataclass

import numpy as np

from sktime_longmem._auto._calibration import T_QUANTILES
from sktime_longmem._auto._contract import AutoPredictor, Findings, MemberWeights
from sktime_longmem._auto._ensemble import require_values
from sktime_longmem._auto._pool import mixed
from sktime_longmem._auto._structure import is_counted, launch, never_falls
from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._auto.surprises._surprise import still_on
from sktime_longmem._common import Array
from sktime_longmem._prediction import CopulaPrediction, TiedScores
from sktime_longmem.distributions import TabulatedDistribution
from sktime_longmem.exceptions import FitFailedWarning, FitWarning, ZeroVarianceWarning
from sktime_longmem.models import History, Times
from sktime_longmem.spectral import Factor, Filter


def _step_size(y: Array) -> float:
    """Return the mean size of a step. A single value has only its own size to give."""
    rows = np.flatnonzero(~np.isnan(y))
    if len(rows) == 1:
        return float(abs(y[rows[0]]))
    sizes = np.abs(np.diff(y[rows])) / np.sqrt(np.diff(rows))
    return float(sizes.mean() * (1 + 1 / len(sizes)))


@dataclass(frozen=True, eq=False)
class Naive(AutoPredictor):
    """A random walk from the last value, which reads its spread off the past.

    A series that has just left a constant may return to it, as any surprise may end.
    """

    data: History
    constants: ForecastConstants

    @property
    def member_weights(self) -> MemberWeights:
        """Its one member."""
        return MemberWeights(["The last value"], np.ones(1, int), np.ones((1, 1)))

    def warning(self) -> FitWarning:
        """Return why no model forecasts."""
        y = self.data.y[launch(self.data, self.constants) - self.data.start :]
        count = np.count_nonzero(~np.isnan(y))
        if (
            count > 1
            and len(y) == len(self.data.y)
            and y[-1] == np.nanmin(y) == np.nanmax(y)
        ):
            return ZeroVarianceWarning(
                "The series, or its rise at each step, is constant, so forecasts have "
                "zero variance until an update brings other values."
            )
        return FitFailedWarning(
            f"No model can be fitted to the {count} values that count, which leave out "
            "any constant start. The last one is the forecast, and its intervals are "
            "rough. Fit a model once more values are known."
        )

    def findings(self, rows: History) -> Findings:
        """Return what it finds in some rows."""
        start = launch(rows, self.constants)
        return Findings(
            launch=start if start > rows.start else None, is_counted=is_counted(rows.y)
        )

    def scenario_target(self) -> tuple[History, bool]:
        """Return what new series should resemble, and that they are not stationary."""
        return self.data, False

    def predict(self, past: History, times: Times) -> CopulaPrediction:
        """Return the law of the series at ``times``, given ``past``."""
        require_values(past)
        past, at = past.trimmed(), times.positions
        steps, last = past.last_seen(at)
        last = np.where(steps > 0, last, past.at(at))
        start = launch(past, self.constants)
        size = _step_size(past.y[start - past.start :])
        table = last[:, None] + np.outer(size * np.sqrt(steps.clip(1)), T_QUANTILES)
        if start > past.start:
            still = still_on(start, past.stop, at, [], self.constants.surprises)
            tables = [table, np.where(np.isnan(table), np.nan, past.y[0])]
            table = mixed(tables, np.column_stack([still, 1 - still]))
        if never_falls(past.y, self.constants):
            table = np.maximum(table, last[:, None])
        low = 0.0 if np.nanmin(past.y) >= 0 else -math.inf
        laws = TabulatedDistribution(table, low, is_whole=is_counted(past.y))
        return CopulaPrediction(laws, Filter([Factor(1.0)]), at - past.stop + 1)

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` paths of the forecast, moved to start at the first value."""
        data = self.data
        ahead = Times.of(data.stop + np.arange(len(times.positions)))
        paths = self.predict(data, ahead).paths_given(size, rng, scores)
        paths = paths - data.y[-1] + data.y[0]
        return paths if np.nanmin(data.y) < 0 else paths.clip(0)

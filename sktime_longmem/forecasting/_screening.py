"""What a forecaster says about its transform and its outliers."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import Array
from sktime_longmem._prediction import predict, replaying
from sktime_longmem._series import require_regressors
from sktime_longmem.forecasting._predictions import PredictiveForecaster
from sktime_longmem.models import BoxCox, FitResult, Mixture, Times, check_box_cox
from sktime_longmem.spectral import fill_gaps, seen_span


class ScreeningForecaster(PredictiveForecaster):
    """A forecaster with the arguments ``box_cox`` and ``outliers``."""

    box_cox: Any

    @property
    def _lead(self) -> FitResult:
        """The fit that speaks for the model."""
        return (
            self._model.members[0] if isinstance(self._model, Mixture) else self._model
        )

    @property
    def _result(self) -> FitResult:
        self._check_single_fit()
        return self._lead

    @property
    def _screen(self) -> FitResult | None:
        """The fit that finds the outliers, if any does."""
        if isinstance(self._model, Mixture):
            return self._model.screen
        return self._model if math.isfinite(self._model.outlier_threshold) else None

    def _forecasts_from(
        self, cutoffs: Array, targets: list[Array], levels: list[float]
    ) -> Array:
        """Return points and quantiles as they were at past cutoffs, in columns."""
        past, rows = self._past(), []
        model = replaying(self._model, past)
        for now, at in zip(cutoffs, targets, strict=True):
            X = past.X[at - past.start]
            if self._columns:
                require_regressors(X, self._columns, self._timeline.labels(at))
            laws = predict(model, past.before(now + 1), Times(at, X)).marginals()
            rows.append(np.column_stack([laws.point(), laws.ppf(np.array([levels]))]))
        return np.vstack(rows)

    def _label(self, position: int) -> Any:
        return self._timeline.labels(np.array([position]))[0]

    def _check_range(self, power: Any) -> None:
        """Name the first value that a given power cannot transform."""
        past = self._past()
        if (
            isinstance(power, float)
            and not (allowed := BoxCox(power).allows(past.y)).all()
        ):
            row = int(allowed.argmin())
            remedy = "a power above 0" if np.nanmin(past.y) == 0 else "no transform"
            relation = "of at least" if power > 0 else "above"
            raise ValueError(
                f"box_cox={power:g} needs values {relation} 0, but y is "
                f"{past.y[row]:g} at {self._label(past.start + row)}. Correct the "
                f"value, or use {remedy} or box_cox='auto'."
            )

    def _review(self) -> None:
        self._check_range(check_box_cox(self.box_cox))
        past, found = self._past(), []
        last = seen_span(past.y).stop - 1
        members = (
            self._model.members if isinstance(self._model, Mixture) else [self._model]
        )
        transforms = [m.transform for m in members if m.transform]
        for transform in [t for t in transforms if not t.allows(past.y).all()][:1]:
            found.append(
                f"The power {transform.power:g} that was chosen cannot take the "
                "new values, which count as the least that was fitted. Fit again."
            )
        if self._screen and last in self._screen.outliers(past):
            found.append(
                f"The last value, at {self._label(past.start + last)}, is discounted "
                "as an outlier. If it is a new level, forecasts will follow once three "
                "values confirm it; to follow it now, use outliers=False."
            )
        self._warn(found)

    def _screening_notes(self) -> list[str]:
        notes = []
        if transform := self._result.transform:
            notes.append(
                f"Box-Cox power {transform.power:g}. The parameters are on that scale; "
                "forecasts are on the data's, and predict gives their median."
            )
        if self._screen:
            notes.append(
                f"{len(self.outliers_)} outliers are discounted; see outliers_."
            )
        return notes

    @property
    def box_cox_(self) -> float | None:
        """The Box-Cox power; None without a transform."""
        transform = self._result.transform
        return transform.power if transform else None

    @property
    def outliers_(self) -> pd.Series:
        """The size of each outlier by time: its value less the one expected there."""
        self._check_single_fit()
        result, past = self._screen or self._lead, self._past()
        rows = result.outliers(past)
        if not rows.size:
            return pd.Series([], self.cutoff[:0], float, "outlier")
        x = result.deviations(past)
        level = x[~np.isnan(x)][0] if result.filter.n_diffuse else 0.0
        filled = level + fill_gaps(result.filter, x - level, result.filter.n_diffuse)
        expected = (filled + result.regression(*past.times))[rows]
        if result.transform:
            expected = result.transform.inverse(expected)
        labels = self._timeline.labels(past.start + rows)
        return pd.Series(past.y[rows] - expected, labels, name="outlier")

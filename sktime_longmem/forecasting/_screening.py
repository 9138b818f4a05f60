"""What a forecaster says about its transform and its outliers."""

from collections.abc import Container, Iterable, Sequence

import numpy as np
import pandas as pd

from sktime_longmem._series import Observations
from sktime_longmem.exceptions import (
    FitWarning,
    OutlierWarning,
    TransformWarning,
    ZeroVarianceWarning,
)
from sktime_longmem.models import BoxCox, BoxCoxSetting, FittedModel, History
from sktime_longmem.spectral import seen_span

_ROUNDING = 1e-8  # of the size of a series


def check_range(power: BoxCoxSetting, past: History, seen: Observations) -> None:
    """Name the first value that a given power cannot transform."""
    if not isinstance(power, float):
        return
    allowed = BoxCox(power).allows(past.y)
    if allowed.all():
        return
    row = int(allowed.argmin())
    remedy = "a power above 0" if np.nanmin(past.y) == 0 else "no transform"
    relation = "of at least" if power > 0 else "above"
    raise ValueError(
        f"box_cox={power:g} needs values {relation} 0, but y is {past.y[row]:g} at "
        f"{seen.label(past.start + row)}. Correct the value, or use {remedy} or "
        "box_cox='auto'."
    )


def outliers_of(screen: FittedModel | None, past: History) -> dict[int, float]:
    """Return the size of each outlier that a model finds, by position."""
    if screen is None:
        return {}
    at = (past.start + screen.outliers(past)).tolist()
    return dict(zip(at, screen.outlier_sizes(past), strict=True))


def transform_warnings(models: Iterable[FittedModel]) -> list[FitWarning]:
    """Return a warning for the first of the models that cannot take the new values."""
    texts = [model.transform.beyond_range() for model in models if model.transform]
    return [TransformWarning(text) for text in texts[:1]]


def outlier_warnings(
    outliers: Container[int], past: History, seen: Observations
) -> list[FitWarning]:
    """Return a warning if the position of the last value is among the outliers."""
    if (last := past.start + seen_span(past.y).stop - 1) not in outliers:
        return []
    return [
        OutlierWarning(
            f"The last value, at {seen.label(last)}, is discounted as an outlier. If "
            "it is a new level, forecasts will follow once two or three values confirm "
            "it; to follow it now, use outliers=False."
        )
    ]


def _variance_warnings(model: FittedModel, past: History) -> list[FitWarning]:
    """Return a warning if later values leave the course of a fit without noise."""
    later = past.positions >= model.data.stop
    if model.sigma2 or not later.any():
        return []
    # Such a model may follow its differences, rather than its mean.
    errors = np.nan_to_num(model.raw_errors(past)[later])
    size = np.nanmax(np.abs(model.transformed(past)))
    if np.abs(errors).max() <= _ROUNDING * size:
        return []
    return [
        ZeroVarianceWarning(
            "The model was fitted to a series without noise, and the new values depart "
            "from it, so its forecasts do not follow them and have zero variance. Fit "
            "again, or update with update_params=True."
        )
    ]


def screening_warnings(
    models: Sequence[FittedModel],
    screen: FittedModel | None,
    past: History,
    seen: Observations,
) -> list[FitWarning]:
    """Return the warnings about the latest values; ``screen`` finds the outliers."""
    outliers = past.start + screen.outliers(past) if screen else np.zeros(0, dtype=int)
    return [
        *transform_warnings(model for model in models if not model.allows(past.y)),
        *outlier_warnings(outliers, past, seen),
        *_variance_warnings(models[0], past),
    ]


def outlier_series(outliers: dict[int, float], seen: Observations) -> pd.Series:
    """Return the size of each outlier by time."""
    if not outliers:
        return pd.Series([], seen.timeline.origin[:0], float, "outlier")
    at = sorted(outliers)
    labels = seen.timeline.labels(np.array(at))
    return pd.Series([outliers[position] for position in at], labels, name="outlier")

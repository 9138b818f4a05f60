"""What a forecaster says about its transform and its outliers."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sktime_longmem._series import Observations
from sktime_longmem.exceptions import FitWarning, OutlierWarning, TransformWarning
from sktime_longmem.models import BoxCox, BoxCoxSetting, FittedModel, History
from sktime_longmem.spectral import seen_span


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


def screening_warnings(
    models: Iterable[FittedModel],
    screen: FittedModel | None,
    past: History,
    seen: Observations,
) -> list[FitWarning]:
    """Return the warnings about the latest values; ``screen`` finds the outliers."""
    found: list[FitWarning] = []
    for model in models:
        if model.transform and not model.transform.allows(past.y).all():
            found.append(TransformWarning(model.transform.beyond_range()))
            break
    if screen and (last := seen_span(past.y).stop - 1) in screen.outliers(past):
        found.append(
            OutlierWarning(
                f"The last value, at {seen.label(past.start + last)}, is discounted as "
                "an outlier. If it is a new level, forecasts will follow once three "
                "values confirm it; to follow it now, use outliers=False."
            )
        )
    return found


def outlier_series(
    screen: FittedModel | None, past: History, seen: Observations
) -> pd.Series:
    """Return the size of each outlier by time."""
    if screen is None or not (rows := screen.outliers(past)).size:
        return pd.Series([], seen.timeline.origin[:0], float, "outlier")
    labels = seen.timeline.labels(past.start + rows)
    return pd.Series(screen.outlier_sizes(past), labels, name="outlier")

"""Fill the gaps of a series, for the estimators of d and the tests that use them."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation import filled_by_draw
from sktime_longmem.spectral import seen_span

# Gaps get a seeded draw from an ARFIMA fit. More would make the estimate that fit's.
_MAX_MISSING = 0.1


def without_gaps(x: Array, user: str, least: int) -> Array:
    """Return the values with gaps filled. Errors name the ``user`` of the values."""
    missing = int(np.isnan(x).sum())
    if missing > _MAX_MISSING * len(x):
        raise ValueError(
            f"{user} takes gaps in up to {_MAX_MISSING:.0%} of a series, but {missing} "
            f"of {len(x)} values are missing. Use a fuller stretch, or ARFIMA, which "
            "allows for any share."
        )
    if len(x) < least or np.nanmax(x) == np.nanmin(x):
        raise ValueError(
            f"Too few points, or a constant series: {user} needs at least {least} "
            f"values that vary; got {len(x)}."
        )
    return filled_by_draw(x[seen_span(x)]) if missing else x

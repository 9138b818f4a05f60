"""A sign of infinite variance."""

import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import check_vector


def cumulative_variance(y: ArrayLike) -> pd.Series:
    """Return the sample variance of the first t values, for every t.

    It settles if the variance is finite, and keeps jumping if it is not.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series; NaN is skipped.

    Returns
    -------
    pandas.Series
        The variances, on the index of ``y``.

    Examples
    --------
    >>> from sktime_longmem.diagnostics import cumulative_variance
    >>> cumulative_variance([1, 3, 2]).tolist()
    [nan, 2.0, 1.0]
    """
    values = check_vector("y", y, allow_nan=True)
    series = pd.Series(values, y.index if isinstance(y, pd.Series) else None)
    return series.expanding().var().rename("cumulative_variance")

"""The degrees of freedom of a standard error that is itself uncertain."""

import math

import numpy as np
from scipy import special

from sktime_longmem._common import Array

_LEVEL = 0.975  # of the quantile at which a widened error is right
_LEAST_DF = 3.0  # with fewer, Student's law has no variance
_EVIDENCE = 2.0  # standard errors by which a kurtosis must pass that of the normal law


def degrees_of_freedom(log_sd: float) -> float:
    """Return Satterthwaite's (1946), for an error whose log has this deviation."""
    return max(0.5 / log_sd**2, _LEAST_DF) if log_sd**2 > 0 else math.inf


def student_factor(df: float) -> float:
    """Return the width of Student's 95% interval over that of the normal one."""
    return float(special.stdtrit(df, _LEVEL) / special.ndtri(_LEVEL))


def sandwich_degrees(terms: Array) -> float:
    """Return them for the root of the sum of the squares of these terms.

    A sample from heavy tails mostly lacks the values that make up its high moments. So
    the deviation that it shows counts twice.
    """
    squares = terms**2
    relative = squares.std() / (squares.mean() + 1e-300)
    return degrees_of_freedom(float(relative) / math.sqrt(len(terms)))


def kurtosis_allowance(e: Array) -> tuple[float, float]:
    """Return the factor on a variance's normal error, and its degrees of freedom."""
    if len(e) < 2 or not np.ptp(e):
        return 1.0, math.inf
    excess = ((e - e.mean()) / e.std()) ** 2 - 1
    spread = np.mean(excess**2)  # which is 2 for the normal law
    if spread - 2 < _EVIDENCE * math.sqrt(24 / len(e)):
        return 1.0, math.inf
    return math.sqrt(spread / 2), sandwich_degrees(excess)

"""A FitWarning fails a test, unless the test names its kind with one of these."""

import contextlib

import pytest

from sktime_longmem.estimation import FitWarning

BOUNDARY = "the boundary of"
NOT_IDENTIFIED = "identified, as"
NOT_CONVERGED = "has not converged"
TWO_READINGS = "an AR root near 1 may stand in"
LEAKAGE = "ends far from where it starts"
OUTLIER = "an outlier"
FALSE_TREND = "it looks significant"
UNLIKE_THE_RECORD = "scenarios are unlike the record"
STARTS_FROM_ZEROS = "the conditional likelihood starts from zeros"
ROUNDING_NOISE = "holds only rounding noise"


@contextlib.contextmanager
def warns(*kinds):
    """Require each of these warnings; as a decorator or in a ``with``."""
    with contextlib.ExitStack() as stack:
        for kind in kinds:
            stack.enter_context(pytest.warns(FitWarning, match=kind))
        yield


def may_warn(*kinds):
    """Allow these warnings in a test of many cases, of which only some deserve them."""
    category = "sktime_longmem.exceptions.FitWarning"
    return pytest.mark.filterwarnings(*(f"ignore:.*{k}:{category}" for k in kinds))

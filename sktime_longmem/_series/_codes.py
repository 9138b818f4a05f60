"""Numbers that agencies write where a value is missing."""

import re

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import MissingCodeWarning

# Runs of nines, and the fill values of common binary formats. A 99 can well be data.
_NINES = re.compile(r"-(99+(\.9+)?|9\.99+)|999+(\.9+)?|99\.99+")
_FILL_VALUES = {-888.0, -8888.0, -32767.0, -32768.0, 32767.0}
_HUGE = 1e20  # no measurement is this large, but fill values such as 1e36 are


def _is_usual(value: float) -> bool:
    text = f"{value:.7g}"
    huge = abs(value) >= _HUGE and re.match(r"-?(1|9\.9\d*|3\.40\d*)e", text)
    return bool(value in _FILL_VALUES or _NINES.fullmatch(text) or huge)


def missing_codes(values: Array) -> dict[float, int]:
    """Return the usual codes that lie far outside the other values, with counts."""
    rest = values
    found: dict[float, int] = {}
    while len(rest):
        extremes = np.fmin.reduce(rest), np.fmax.reduce(rest)
        ends = {value for value in extremes if _is_usual(value)}
        if not ends:
            break
        found |= {float(code): int(np.sum(rest == code)) for code in ends}
        rest = rest[~np.isin(rest, list(ends))]
    if not found or np.isnan(rest).all():
        return {}
    low, middle, high = np.nanquantile(rest, [0, 0.5, 1])
    return {
        code: count
        for code, count in found.items()
        if code < min(2 * low - middle, 0)
        or code < 0 <= low
        or code > 2 * high - min(low, 0)
    }


def repeated_minus_ones(values: Array) -> int:
    """Return the count of -1, if it recurs in a series that is never else negative."""
    if not len(values) or np.fmin.reduce(values) != -1:
        return 0
    count = int(np.sum(values == -1))
    only_negative = 1 < count == np.sum(values < 0)
    # Signs and steps of one are data.
    return count if only_negative and np.nanmax(values) > 2 else 0


def describe_codes(codes: dict[float, int]) -> str:
    """Return a phrase such as "670 values of -999"."""
    return " and ".join(
        f"{n} {'value' if n == 1 else 'values'} of {code:g}"
        for code, n in codes.items()
    )


def warn_of_codes(values: Array, new: Array) -> None:
    """Warn if such codes are among the ``new`` ones of a model's values."""
    codes = missing_codes(values)
    if count := repeated_minus_ones(values):
        codes[-1.0] = count
    if codes := {code: count for code, count in codes.items() if code in new}:
        warn(
            MissingCodeWarning(
                f"y has {describe_codes(codes)}, unlike the rest. If that is a code "
                f"for a missing value, use y.replace({list(codes)}, np.nan)."
            ),
            stacklevel=8,
        )

"""Types and argument checks that every layer uses."""

import math
import numbers
from collections.abc import Collection, Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_T = TypeVar("_T")
Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.RandomState | None


def fill_docstring(cls: type, sections: dict[str, str]) -> None:
    """Replace each ``{name}`` in a class's docstring by that section."""
    if cls.__doc__:
        # Python 3.13 strips the indentation of docstrings.
        newline = "\n    " if "\n    Parameters" in cls.__doc__ else "\n"
        for name, text in sections.items():
            cls.__doc__ = cls.__doc__.replace(
                f"{{{name}}}", text.replace("\n    ", newline)
            )


def listed(labels: Iterable[Hashable]) -> str:
    """Return the first few labels, and how many more there are."""
    names = [repr(label) for label in labels]
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(names[:5]) + more


def check_integer(name: str, value: object, low: int, high: float = math.inf) -> int:
    """Return ``value`` as an int in [low, high], or raise."""
    if isinstance(value, (int, np.integer, numbers.Integral)):
        number = int(value)
        if low <= number <= high and not isinstance(value, bool):
            return number
    allowed = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
    raise ValueError(f"{name} must be an integer {allowed}; got {value!r}.")


def check_number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
) -> float:
    """Return ``value`` as a finite float between the limits, or raise."""
    # float comes first, because a check against the abstract class is slow.
    if isinstance(value, (float, numbers.Real)) and not isinstance(value, bool):
        number = float(value)
        inside = low < number < high if strict else low <= number <= high
        if inside and math.isfinite(number):
            return number
    left = "(" if strict or low == -math.inf else "["
    right = ")" if strict or high == math.inf else "]"
    raise ValueError(
        f"{name} must be a finite number in {left}{low:g}, {high:g}{right}; "
        f"got {value!r}."
    )


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Raise unless ``value`` is one of ``choices``."""
    value = value.item() if isinstance(value, np.generic) else value
    if not any(type(value) is type(c) and value == c for c in choices) and not (
        isinstance(value, str) and value in choices
    ):
        allowed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {allowed}; got {value!r}.")


def check_vector(name: str, values: ArrayLike, *, allow_nan: bool = False) -> Array:
    """Return ``values`` as a one-dimensional float array, or raise."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}.") from None
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional; got shape {array.shape}.")
    bad = np.isinf(array) if allow_nan else ~np.isfinite(array)
    if bad.any():
        at = int(bad.argmax())
        remedy = "mark it as missing with NaN" if allow_nan else "remove it"
        raise ValueError(
            f"{name} must be finite, but holds {array[at]} at position {at}; "
            f"correct the value or {remedy}."
        )
    return array


def as_list(given: _T | Iterable[_T], count: int = 1) -> list[_T]:
    """Return the items of a list or an array, or else ``count`` times a single one."""
    if isinstance(given, str) or not np.iterable(given):
        return [given] * count
    return list(given)


def make_rng(random_state: Seed) -> np.random.Generator:
    """Turn any scikit-learn style seed into a generator."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    return np.random.default_rng(check_integer("random_state", random_state, 0))

"""Call a method for each of many series, on one of sktime's parallel back ends."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from sktime_longmem._series._jobs import Runner
from sktime_longmem._warnings import warn_once

#: The methods that make a new member for each series.
FITS = ("fit", "_fit_checked")


class Call(NamedTuple):
    """A series' label, its estimator (None for a new one) and its own arguments."""

    label: Any
    member: Any
    arguments: dict[str, Any]


class Reply(NamedTuple):
    """The estimator if the call changed it, and what it returned."""

    member: Any
    result: Any


def _answer(call: Call, template: Any, method: str, shared: dict[str, Any]) -> Reply:
    member = template.clone() if call.member is None else call.member
    try:
        result = getattr(member, method)(**call.arguments, **shared)
    except Exception as error:
        if error.args == (str(error),):
            error.args = (f"Series {call.label!r}: {error}",)
        else:
            error.add_note(f"This is about the series {call.label!r}.")
        raise
    # A worker changes only its own copy, so that must come back.
    changed = method.startswith((*FITS, "update"))
    return Reply(member if changed else None, None if result is member else result)


def call_each(
    parent: Any, method: str, calls: Iterable[Call], count: int, shared: dict[str, Any]
) -> list[Reply]:
    """Make ``count`` calls on the back end that ``parent`` is configured with.

    Each kind of warning is given once, here, with the series that it is about.
    """
    config = parent.get_config()
    template = parent.clone() if method in FITS else None
    labels = []

    def jobs() -> Iterator[Callable[[], Reply]]:
        for call in calls:
            labels.append(call.label)
            yield partial(_answer, call, template, method, shared)

    runner = Runner(config["backend:parallel"], config["backend:parallel:params"])
    outcomes = list(runner.outcomes(jobs(), count))
    warnings = [outcome.warnings for outcome in outcomes]
    warn_once(zip(labels, warnings, strict=True), "Series", stacklevel=6)
    return [outcome.value for outcome in outcomes]

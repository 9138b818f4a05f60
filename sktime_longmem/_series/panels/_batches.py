"""Call a method for each of many series, on one of sktime's parallel back ends."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from sktime.utils.parallel import parallelize

from sktime_longmem._common import Alert, alert, held_alerts
from sktime_longmem._series._loops import kind_of

# Sending a task costs about as much as a fit, so series travel in batches. There
# are enough batches to share among many workers, and none is long to redo.
_BATCHES, _MAX_SIZE = 100, 20
#: The methods that make a new member for each series.
FITS = ("fit", "_fit_checked")


class Call(NamedTuple):
    """A series' label, its estimator (None for a new one) and its own arguments."""

    label: Any
    member: Any
    arguments: dict[str, Any]


class Reply(NamedTuple):
    """The estimator if the call changed it, what it returned, and its warnings."""

    member: Any
    result: Any
    alerts: list[Alert]


class Batch:
    """A function and the arguments of some calls. dask would search through a list."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self.function = function
        self.arguments = arguments


def listed(labels: Iterable[Any]) -> str:
    """Return the first few labels, and how many more there are."""
    names = [repr(label) for label in labels]
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(names[:5]) + more


def batch_size(count: int) -> int:
    """Return how many of ``count`` series travel together."""
    return min(count // _BATCHES + 1, _MAX_SIZE)


def alert_once(alerts: Iterable[tuple[Any, list[Alert]]], stacklevel: int) -> None:
    """Give each kind of warning once, in the words of the first series that had it."""
    by_kind: dict[str, dict[Any, list[Alert]]] = defaultdict(dict)
    for label, own in alerts:
        for warning in dict.fromkeys(own):
            by_kind[kind_of(warning[0])].setdefault(label, []).append(warning)
    for by_label in by_kind.values():
        for warning in next(iter(by_label.values())):
            same = [label for label, own in by_label.items() if warning in own]
            alike = [label for label, own in by_label.items() if warning not in own]
            more = f" The like holds for {listed(alike)}." if alike else ""
            message, category = warning
            text = f"{message} (Series {listed(same)}.{more})"
            alert(text, category, stacklevel=stacklevel + 1)


def _answer(call: Call, template: Any, method: str, shared: dict[str, Any]) -> Reply:
    member = template.clone() if call.member is None else call.member
    try:
        with held_alerts() as alerts:
            result = getattr(member, method)(**call.arguments, **shared)
    except Exception as error:
        if error.args == (str(error),):
            error.args = (f"Series {call.label!r}: {error}",)
        else:
            error.add_note(f"This is about the series {call.label!r}.")
        raise
    # A worker changes only its own copy, so that must come back.
    changed = method.startswith((*FITS, "update"))
    return Reply(
        member if changed else None, None if result is member else result, alerts
    )


def _run(batch: Batch, meta: Any) -> list[Reply]:
    return [batch.function(call) for call in batch.arguments]


def call_each(
    parent: Any, method: str, calls: Iterable[Call], count: int, shared: dict[str, Any]
) -> list[Reply]:
    """Make ``count`` calls on the back end that ``parent`` is configured with.

    Each kind of warning is given once, here, with the series that it is about.
    """
    config = parent.get_config()
    queue = iter(calls)
    labels: list[Any] = []
    template = parent.clone() if method in FITS else None
    answer = partial(_answer, template=template, method=method, shared=shared)
    size = batch_size(count)

    def batches() -> Iterator[Batch]:
        while some := list(islice(queue, size)):
            labels.extend(call.label for call in some)
            yield Batch(answer, some)

    backend = config["backend:parallel"], config["backend:parallel:params"]
    parts = parallelize(_run, batches(), {}, *backend)
    replies = [reply for part in parts for reply in part]
    alerts = [reply.alerts for reply in replies]
    alert_once(zip(labels, alerts, strict=True), stacklevel=6)
    return replies

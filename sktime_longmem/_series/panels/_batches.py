"""Call a method for each of many series, on one of sktime's parallel back ends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from sktime.utils.parallel import parallelize

from sktime_longmem._common import Alert, alert, held_alerts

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


class _Batch:
    """Some calls. dask would search all through a list or a dataclass."""

    def __init__(
        self, calls: list[Call], template: Any, shared: dict[str, Any]
    ) -> None:
        self.calls = calls
        self.template = template
        self.shared = shared


def listed(labels: Iterable[Any]) -> str:
    """Return the first few labels, and how many more there are."""
    names = [repr(label) for label in labels]
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(names[:5]) + more


def batch_size(count: int) -> int:
    """Return how many of ``count`` series travel together."""
    return min(count // _BATCHES + 1, _MAX_SIZE)


def _answer(call: Call, batch: _Batch, method: str) -> Reply:
    member = batch.template.clone() if call.member is None else call.member
    try:
        with held_alerts() as alerts:
            result = getattr(member, method)(**call.arguments, **batch.shared)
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


def _run(batch: _Batch, meta: dict[str, str]) -> list[Reply]:
    return [_answer(call, batch, meta["method"]) for call in batch.calls]


def call_each(
    parent: Any, method: str, calls: Iterable[Call], count: int, shared: dict[str, Any]
) -> list[Reply]:
    """Make ``count`` calls on the back end that ``parent`` is configured with.

    Each warning is given once, here, with the series that it is about.
    """
    config = parent.get_config()
    queue = iter(calls)
    labels: list[Any] = []
    template = parent.clone() if method in FITS else None
    size = batch_size(count)

    def batches() -> Iterator[_Batch]:
        while some := list(islice(queue, size)):
            labels.extend(call.label for call in some)
            yield _Batch(some, template, shared)

    backend = config["backend:parallel"], config["backend:parallel:params"]
    parts = parallelize(_run, batches(), {"method": method}, *backend)
    replies = [reply for part in parts for reply in part]
    concerned = defaultdict(list)
    for label, reply in zip(labels, replies, strict=True):
        for warning in dict.fromkeys(reply.alerts):
            concerned[warning].append(label)
    for (message, category), series in concerned.items():
        alert(f"{message} (Series {listed(series)}.)", category, stacklevel=6)
    return replies

"""Run one function for each of many series, and carry on past those that fail."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sktime.utils.parallel import parallelize
from tqdm import tqdm

from sktime_longmem._common import Alert, FitWarning, alert, held_alerts
from sktime_longmem._series._loops import kind_of
from sktime_longmem._series.panels._batches import batch_size, listed

_ROUNDS = 10  # of parallel work, between which the progress bar moves
_MIN_ROUND = 16  # tasks, so that workers seldom wait for the slowest


class Workers(NamedTuple):
    """One of sktime's parallel back ends, its settings, and whether to show a bar."""

    backend: str | None = None
    settings: dict[str, Any] | None = None
    progress: bool = False

    def rounds(self, tasks: Sequence[Any]) -> list[Sequence[Any]]:
        """Split tasks into the lots between which the bar moves."""
        size = len(tasks)
        if self.progress:
            size = max(math.ceil(size / _ROUNDS), _MIN_ROUND) if self.backend else 1
        return [tasks[i : i + size] for i in range(0, len(tasks), size)]

    def map(self, function: Any, tasks: Sequence[Any], meta: Any) -> list[Any]:
        """Return ``function(task, meta=meta)`` for each task."""
        return parallelize(function, tasks, meta, self.backend, self.settings)


class _Jobs:
    """A function and some arguments for it. dask would search all through a list."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self.function = function
        self.arguments = arguments


def _run(jobs: _Jobs, meta: Any) -> list[tuple[Any, list[Alert]]]:
    replies = []
    for arguments in jobs.arguments:
        with held_alerts() as alerts:
            try:
                result = jobs.function(*arguments)
            except Exception as error:  # anybody's forecaster may raise anything
                notes = getattr(error, "__notes__", [])
                result = ValueError(" ".join([str(error) or repr(error), *notes]))
        replies.append((result, alerts))
    return replies


def _warn_once(alerts: dict[Any, list[Alert]]) -> None:
    """Give each kind of warning once, in the words of its first series."""
    first: dict[str, Alert] = {}
    concerned = defaultdict(list)
    for label, own in alerts.items():
        for kind, warning in {kind_of(w[0]): w for w in reversed(own)}.items():
            first.setdefault(kind, warning)
            concerned[kind].append(label)
    for kind, (message, category) in first.items():
        label, *others = concerned[kind]
        more = f" The like holds for {listed(others)}." if others else ""
        alert(f"Series {label!r}: {message}{more}", category, stacklevel=5)


def run_each(
    function: Callable[..., Any], series: dict[Any, Any], workers: Workers, title: str
) -> tuple[dict[Any, Any], dict[Any, str]]:
    """Call a function with the arguments of each series.

    Returns
    -------
    results, failures : dict
        By label, what the function returned, and why it did not.
    """
    arguments, size = list(series.values()), batch_size(len(series))
    batches = [
        _Jobs(function, arguments[i : i + size]) for i in range(0, len(series), size)
    ]
    replies: list[tuple[Any, list[Alert]]] = []
    with tqdm(
        desc=title, total=len(series), unit="series", disable=not workers.progress
    ) as bar:
        for lot in workers.rounds(batches):
            for part in workers.map(_run, lot, {}):
                replies += part
                bar.update(len(part))

    results, failures, alerts = {}, {}, {}
    for label, (result, own) in zip(series, replies, strict=True):
        if isinstance(result, ValueError):
            failures[label] = str(result)
        else:
            results[label], alerts[label] = result, own
    if not results:
        label, reason = next(iter(failures.items()))
        raise ValueError(f"Every series failed. Series {label!r}: {reason}")
    by_reason = defaultdict(list)
    for label, reason in failures.items():
        by_reason[reason].append(repr(label))
    for reason, names in by_reason.items():
        alert(f"Series {', '.join(names)} left out: {reason}", FitWarning, stacklevel=4)
    _warn_once(alerts)
    return results, failures

"""Run one function for each of many series, and carry on past those that fail."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sktime.utils.parallel import parallelize
from tqdm import tqdm

from sktime_longmem._common import Alert, FitWarning, alert, held_alerts
from sktime_longmem._series.panels._batches import Batch, alert_once, batch_size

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


def _run(batch: Batch, meta: Any) -> list[tuple[Any, list[Alert]]]:
    replies = []
    for arguments in batch.arguments:
        with held_alerts() as alerts:
            try:
                result = batch.function(*arguments)
            except Exception as error:  # anybody's forecaster may raise anything
                notes = getattr(error, "__notes__", [])
                result = ValueError(" ".join([str(error) or repr(error), *notes]))
        replies.append((result, alerts))
    return replies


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
        Batch(function, arguments[i : i + size]) for i in range(0, len(series), size)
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
    alert_once(alerts.items(), stacklevel=4)
    return results, failures

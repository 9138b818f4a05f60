"""Run many jobs, in turn or on one of sktime's parallel back ends."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Generic, TypeVar

from sktime.utils.parallel import parallelize
from tqdm import tqdm

from sktime_longmem._warnings import held_warnings, warn, warn_once
from sktime_longmem.exceptions import FitFailedWarning, FitWarning

T = TypeVar("T")

# Sending a task costs about as much as a fit, so jobs travel in batches. There are
# enough batches to share among many workers, and none is long to redo.
_BATCHES, _MAX_BATCH_SIZE = 100, 20
# A progress bar moves between this many rounds of parallel work. A round has at least
# so many batches, so that workers seldom wait for the slowest.
_ROUNDS, _MIN_ROUND_SIZE = 10, 16


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What a job returned, and the warnings that it raised."""

    value: T
    warnings: list[FitWarning]


class _Batch(Generic[T]):
    """Some jobs. They are no plain list, since dask would search through one."""

    def __init__(self, jobs: list[Callable[[], T]]) -> None:
        self.jobs = jobs


def _run_job(job: Callable[[], T]) -> Outcome[T]:
    with held_warnings() as warnings:
        return Outcome(job(), warnings)


def _run_batch(batch: _Batch[T], meta: object) -> list[Outcome[T]]:
    return [_run_job(job) for job in batch.jobs]


def _chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    queue = iter(items)
    while chunk := list(islice(queue, size)):
        yield chunk


@dataclass(frozen=True)
class Runner:
    """One of sktime's back ends with its settings, and whether to show progress.

    A bar appears only after ``delay`` seconds.
    """

    backend: str | None = None
    settings: Mapping[str, object] | None = None
    progress: bool = False
    delay: float = 0.0

    @classmethod
    def with_joblib(cls, n_jobs: int | None, *, progress: bool = False) -> "Runner":
        """Return a runner on joblib's active back end, with that many workers."""
        return cls("joblib", {"backend": None, "n_jobs": n_jobs}, progress)

    def bar(self, title: str, total: int, unit: str) -> tqdm:
        """Return a progress bar, which is hidden unless ``progress`` is set."""
        return tqdm(
            desc=title,
            total=total,
            unit=unit,
            disable=not self.progress,
            delay=self.delay,
        )

    def outcomes(
        self, jobs: Iterable[Callable[[], T]], count: int
    ) -> Iterator[Outcome[T]]:
        """Yield the outcomes of ``count`` jobs in order. The first error ends them."""
        if self.backend is None:
            yield from map(_run_job, jobs)
            return
        size = min(count // _BATCHES + 1, _MAX_BATCH_SIZE)
        batches = map(_Batch, _chunks(jobs, size))
        rounds: Iterable[Iterable[_Batch[T]]] = [batches]
        if self.progress:
            per_round = max(math.ceil(count / size / _ROUNDS), _MIN_ROUND_SIZE)
            rounds = _chunks(batches, per_round)
        for some in rounds:
            for done in parallelize(_run_batch, some, {}, self.backend, self.settings):
                yield from done

    def run(
        self,
        jobs: Iterable[Callable[[], T]],
        title: str,
        unit: str,
        count: int | None = None,
    ) -> list[Outcome[T]]:
        """Return the outcomes of all the jobs, under a progress bar.

        With their ``count``, each job is made only when its turn comes.
        """
        if count is None:
            jobs = list(jobs)
            count = len(jobs)
        found = []
        with self.bar(title, count, unit) as bar:
            for outcome in self.outcomes(jobs, count) if count else []:
                found.append(outcome)
                bar.update()
        return found


@dataclass(frozen=True)
class _Failure:
    reason: str


def _attempt(job: Callable[[], T]) -> T | _Failure:
    try:
        return job()
    except Exception as error:  # anybody's forecaster may raise anything
        notes = getattr(error, "__notes__", [])
        return _Failure(" ".join([str(error) or repr(error), *notes]))


def run_each_series(
    runner: Runner, jobs: Mapping[Hashable, Callable[[], T]], title: str
) -> tuple[dict[Hashable, T], dict[Hashable, str]]:
    """Run a job for each series, and carry on past those that fail.

    Returns
    -------
    results, failures : dict
        By label, what the job returned, and why it did not.
    """
    outcomes = runner.run(
        [partial(_attempt, j) for j in jobs.values()], title, "series"
    )
    results, failures, warnings = {}, {}, {}
    for label, outcome in zip(jobs, outcomes, strict=True):
        if isinstance(outcome.value, _Failure):
            failures[label] = outcome.value.reason
        else:
            results[label], warnings[label] = outcome.value, outcome.warnings
    if not results:
        label, reason = next(iter(failures.items()))
        raise ValueError(f"Every series failed. Series {label!r}: {reason}")
    for reason in dict.fromkeys(failures.values()):
        names = ", ".join(repr(k) for k, own in failures.items() if own == reason)
        warn(FitFailedWarning(f"Series {names} left out: {reason}"), stacklevel=4)
    warn_once(warnings.items(), "Series", stacklevel=4)
    return results, failures

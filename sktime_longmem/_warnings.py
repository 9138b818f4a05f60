"""Give warnings at once, or hold them and give each kind once for many fits."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sktime_longmem._common import listed
from sktime_longmem.exceptions import FitWarning

_held: ContextVar[list[FitWarning] | None] = ContextVar("held", default=None)


def warn(warning: FitWarning, stacklevel: int) -> None:
    """Give a warning, unless `held_warnings` is collecting."""
    held = _held.get()
    if held is None:
        warnings.warn(warning, stacklevel=stacklevel + 1)
    else:
        held.append(warning)


@contextmanager
def held_warnings() -> Iterator[list[FitWarning]]:
    """Collect this thread's warnings; ``catch_warnings`` would act on all threads."""
    held: list[FitWarning] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn_once(
    by_fit: Iterable[tuple[Hashable, list[FitWarning]]], noun: str, stacklevel: int
) -> None:
    """Give each kind of warning once, in the words of the first fit that had it.

    Each fit comes with its label, and ``noun`` says what the labels stand for.
    """
    texts: dict[type[FitWarning], dict[Hashable, list[str]]] = defaultdict(dict)
    for label, found in by_fit:
        for warning in found:
            texts[type(warning)].setdefault(label, []).append(str(warning))
    for kind, by_label in texts.items():
        for text in dict.fromkeys(next(iter(by_label.values()))):
            same = [label for label, own in by_label.items() if text in own]
            alike = [label for label, own in by_label.items() if text not in own]
            more = f" The like holds for {listed(alike)}." if alike else ""
            warn(kind(f"{text} ({noun} {listed(same)}.{more})"), stacklevel + 1)

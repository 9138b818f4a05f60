"""Keep BLAS on one thread where its blocks are too small to share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def single_thread() -> Iterator[None]:
    """Limit BLAS to one thread until the last caller, in any thread, has left."""
    with _lock:
        first = not _holders
        _holders.append(
            _controller().limit(limits=1, user_api="blas") if first else None
        )
    try:
        yield
    finally:
        with _lock:
            limiter = _holders.pop()
            if limiter is not None:
                limiter.restore_original_limits()

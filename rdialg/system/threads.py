"""Threads that stop soon after Ctrl-C. NumPy and the kernel release the interpreter for them.

Only the main thread hears a signal, and it has to wait for the others before it removes what they
are writing. A thread cannot be killed, so a long task passes its loops through `stoppable`.
"""

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")

_this_thread = threading.local()


@contextmanager
def thread_pool(count: int) -> Iterator[ThreadPoolExecutor]:
    """Yield a pool. Leaving the block drops the waiting tasks, and stops the running ones."""
    left = threading.Event()
    pool = ThreadPoolExecutor(count, initializer=lambda: setattr(_this_thread, "left", left))
    try:
        yield pool
    finally:
        left.set()
        pool.shutdown(cancel_futures=True)


def stoppable(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items, but end the task if it runs in a `thread_pool` that has been left."""
    left = getattr(_this_thread, "left", None)
    for item in items:
        if left is not None and left.is_set():
            raise CancelledError
        yield item

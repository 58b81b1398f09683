"""Running tasks on threads. NumPy, OpenCV and the image decoders all release the interpreter."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TypeVar

import cv2
from threadpoolctl import threadpool_limits

from rdialg.system.machine import core_count
from rdialg.system.progress import progress
from rdialg.system.queueing import submit_ahead
from rdialg.system.threads import thread_pool

Task = TypeVar("Task")
Result = TypeVar("Result")


@contextmanager
def libraries_on_one_thread() -> Iterator[None]:
    """Hold the libraries' own threads to one: with more, sums would depend on the machine."""
    previous = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        cv2.setNumThreads(previous)


def in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Generator[Result, None, None]:
    """Yield the results in order, with few waiting in memory. Closing it stops the tasks."""
    threads = min(jobs, core_count())
    with thread_pool(threads) as pool:
        for future in submit_ahead(tasks, lambda task: pool.submit(work, task), 2 * threads):
            yield future.result()


def run_tasks(
    work: Callable[[Task], Result], tasks: Sequence[Task], description: str, jobs: int
) -> list[Result]:
    """Return all the results, showing progress."""
    with libraries_on_one_thread(), closing(in_order(work, tasks, jobs)) as results:
        return list(progress(results, description, len(tasks)))

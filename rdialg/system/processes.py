"""Running tasks in order on this machine's cores, in processes that can be stopped at once.

Only a kill stops a task inside a long C call. The standard library's pools share one pipe among
their workers, and hang if one is killed halfway through a reply. Here each worker has a pipe of
its own, which a thread of this process serves, so a kill just ends that pipe.
"""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import wait
from queue import SimpleQueue
from typing import Any

from rdialg.errors import RdialgError
from rdialg.system.machine import process_count
from rdialg.system.queueing import OrderedMap, Result, Task, submit_ahead

_THREAD_SETTINGS = (
    "BLIS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@contextmanager
def process_map(jobs: int, ahead: int = 8) -> Iterator[OrderedMap]:
    """Start ``jobs`` processes, and yield a ``map`` that may be called any number of times.

    For each process, ``ahead`` results may wait in memory for their turn. A task's error is raised
    as it is. Leaving the block kills the processes, whatever they are doing.
    """
    jobs = process_count(jobs)
    idle: SimpleQueue[Any] = SimpleQueue()
    threads = ThreadPoolExecutor(jobs)

    def ordered(function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        def submit(task: Task) -> Future[Result]:
            return threads.submit(_ask, idle, function, task)

        return (future.result() for future in submit_ahead(tasks, submit, ahead * jobs))

    # Undone in reverse: the workers die, so the threads return, so the pipes can be closed.
    with ExitStack() as pipes, ExitStack() as workers:
        workers.callback(threads.shutdown, cancel_futures=True)
        for _ in range(jobs):
            idle.put(pipes.enter_context(_start(workers)))
        yield ordered


def _start(workers: ExitStack) -> Any:
    """Start a worker that dies with ``workers``, and return our end of its pipe."""
    try:
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            settings = (theirs, sys.get_int_max_str_digits())
            worker = multiprocessing.Process(target=_serve, args=settings, daemon=True)
            worker.start()
    except OSError as error:
        raise RdialgError(f"cannot start a worker ({error.strerror}); try fewer --jobs") from None
    workers.callback(worker.join)
    workers.callback(worker.kill)
    return ours


def _ask(idle: SimpleQueue[Any], function: Callable[[Task], Result], task: Task) -> Result:
    """Run a task on the first worker whose pipe is idle."""
    pipe = idle.get()
    try:
        pipe.send((function, task))
        result, error = pipe.recv()
    except (EOFError, OSError):
        raise RdialgError("a worker was killed, perhaps for memory; try fewer --jobs") from None
    finally:
        idle.put(pipe)
    if error is not None:
        raise error
    return result


def _serve(pipe: Any, digits: int) -> None:
    """Answer tasks in a worker, with the parent's limit on the digits of a printed number."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports Ctrl-C, once
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "SIGHUP"):  # the parent cleans up after a hangup, and then kills us
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    sys.set_int_max_str_digits(digits)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _use_one_thread()
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            try:
                function, task = pipe.recv()
                pipe.send((function(task), None))
            except Exception as error:
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
                pipe.send((None, error))


def _exit_with_parent() -> None:
    """End this worker, even in the middle of a task, once its parent has gone."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)


def _use_one_thread() -> None:
    # The workers fill the cores already. BLAS reads these settings only when it is loaded.
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
    if "numpy" in sys.modules:
        with suppress(ImportError):  # it comes only with an extra
            from threadpoolctl import threadpool_limits

            threadpool_limits(1)

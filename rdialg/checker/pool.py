"""Calls run on several cores, with their outcomes in order. Nothing here bears on a proof.

Each worker has a pipe of its own and one call at a time, so it can be killed at any moment, as
after a fault or Ctrl-C. The standard pools either cannot do that, or hang if a worker dies.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any

from .faults import Unreadable

_ALONE_SECONDS = 0.25  # work that is over by then would not repay starting processes
_AHEAD = 4  # outcomes that may wait for their turn, for each worker
_MOST_ON_WINDOWS = 61  # it cannot wait on more pipes at once


def worker_count(jobs: int | None) -> int:
    """Return the number of workers that was asked for: one for each core, if that is None."""
    if jobs is None:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        jobs = os.cpu_count() or 1
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1:
        raise ValueError(f"jobs is a whole number of at least 1, or None, not {jobs!r}")
    if os.name == "nt":
        return min(int(jobs), _MOST_ON_WINDOWS)
    return int(jobs)


class Pool:
    """Worker processes, each started only when there is a call for it."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._start = jobs, time.monotonic()
        self._processes: list[Any] = []
        self._idle: list[Any] = []

    def outcomes(
        self, calls: Iterator[Callable[[], Any]], tick: Callable[[], object]
    ) -> Iterator[Any]:
        """Yield each call's result, or else its exception."""
        while self._jobs == 1 or time.monotonic() - self._start < _ALONE_SECONDS:
            call = next(calls, None)
            if call is None:
                return
            yield _outcome(call)
            tick()
        yield from self._in_workers(calls, tick)

    def _in_workers(
        self, calls: Iterator[Callable[[], Any]], tick: Callable[[], object]
    ) -> Iterator[Any]:
        # multiprocessing is imported late throughout, as a short check never needs it.
        from multiprocessing.connection import wait

        running: dict[Any, int] = {}  # a pipe, and the number of the call that it is to answer
        finished: dict[int, Any] = {}
        sent = given = 0
        call = next(calls, None)
        while call is not None or given < sent:
            can_send = len(running) < self._jobs and sent - given < _AHEAD * self._jobs
            if call and can_send:
                running[self._send(call)] = sent
                call, sent = next(calls, None), sent + 1
            elif given in finished:
                yield finished.pop(given)
                given += 1
            else:
                for pipe in wait(list(running), timeout=0.2):
                    finished[running.pop(pipe)] = self._receive(pipe)
                tick()

    def close(self) -> None:
        """Kill the workers."""
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()

    def _send(self, call: Callable[[], Any]) -> Any:
        from multiprocessing import Pipe, Process

        try:
            if not self._idle:
                ours, theirs = Pipe()
                process = Process(target=_serve, args=(theirs,), daemon=True)
                process.start()
                theirs.close()
                self._processes.append(process)
                self._idle.append(ours)
            self._idle[-1].send(call)
        except OSError as error:
            raise Unreadable(f"a worker cannot be reached ({error}); try fewer jobs") from None
        return self._idle.pop()

    def _receive(self, pipe: Any) -> Any:
        try:
            outcome = pipe.recv()
        except (EOFError, OSError):
            raise Unreadable("a worker was killed, perhaps for memory; try fewer jobs") from None
        self._idle.append(pipe)
        return outcome


def _outcome(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except Exception as error:
        return error


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports Ctrl-C, once
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            pipe.send(_outcome(pipe.recv()))
    except (EOFError, OSError):
        return


def _exit_with_parent() -> None:
    from multiprocessing import parent_process

    parent = parent_process()
    if parent:
        parent.join()
        os._exit(1)

"""Running tasks in order on a Dask cluster, and saying in one line what is wrong with it.

Dask redoes the tasks of a lost worker by itself. Its other failures arrive as log records and as
errors that seldom name the cause, so the cluster is questioned first, and again after a failure.
"""

import logging
import pickle
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from typing import Any

from rdialg import __version__
from rdialg.errors import InputError, RdialgError
from rdialg.system.extras import needs_extra
from rdialg.system.progress import phase
from rdialg.system.queueing import OrderedMap, Result, Task, submit_ahead

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60
_WORKERLESS_SECONDS = 60
_CLOSE_SECONDS = 0.5

_ADDRESS = re.compile(
    r"([a-z]+://)?(\w[\w.-]*|\[[0-9a-fA-F:.]+(%\w+)?\]):(?P<port>[0-9]{1,5})|inproc://\S+"
)
_PORTS = range(1, 1 << 16)
_CLIENT_LOGS = ("batched", "client", "comm", "comm.tcp", "core", "utils")


def checked_address(address: object) -> str:
    """Return a scheduler's address, or raise `InputError`. Nothing is looked up or contacted.

    >>> checked_address("tcp://127.0.0.1:8786")
    'tcp://127.0.0.1:8786'
    """
    address = getattr(address, "scheduler_address", address)  # one of Dask's cluster objects
    match = _ADDRESS.fullmatch(address.strip()) if isinstance(address, str) else None
    if not match or (match["port"] and int(match["port"]) not in _PORTS):
        raise InputError(
            f"{address!r} is not the address of a Dask scheduler; write tcp://HOST:PORT, "
            "or leave the scheduler out to run on this machine"
        )
    return match[0]


@contextmanager
def cluster_map(address: str, ahead: int = 8) -> Iterator[OrderedMap]:
    """Connect to a scheduler, and yield a ``map`` that may be called any number of times.

    For each of the workers' threads, ``ahead`` results may wait in memory for their turn.
    A task's `RdialgError` is raised as it is, and any other failure becomes one.
    """
    address = checked_address(address)
    with _connected(address) as client:

        def ordered(function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
            def submit(task: Task) -> Any:
                call = pickle.dumps(_Call(function, task), protocol=5)
                with _explained(client, address):
                    return client.submit(pickle.loads, call, pure=False)

            with _explained(client, address):
                threads = max(2, _thread_count(client))
            for future in submit_ahead(tasks, submit, ahead * threads):
                with _explained(client, address):
                    result = _await(client, future)
                yield result

        with _explained(client, address):
            _check_installed(client)
        yield ordered


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    with needs_extra("cluster"):
        from distributed import Client  # only now, as it is an extra

    class ClosingClient(Client):
        """A client that is closed too if its connecting fails or is interrupted."""

        def __init__(self) -> None:
            try:
                super().__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except BaseException:
                _close(self)
                raise

    with _silenced_logs():
        try:
            with phase("connecting"):
                client = ClosingClient()
        except Exception as error:  # whatever answers there need not speak Dask's protocol
            reason = _one_line(error)
            raise InputError(f"cannot reach a Dask scheduler at {address}: {reason}") from None
        try:
            yield client
        finally:
            _close(client)


def _close(client: Any) -> None:
    with suppress(Exception):
        client.close(timeout=_CLOSE_SECONDS)
    # Dask has no call that gives a client up, and its destructor would wait for a lost scheduler.
    client.status = "closed"


@contextmanager
def _silenced_logs() -> Iterator[None]:
    # Each call has its own filter: levels saved and restored by two threads could stay changed.
    def drop(_: logging.LogRecord) -> bool:
        return False

    logs = [logging.getLogger(f"distributed.{name}") for name in _CLIENT_LOGS]
    for log in logs:
        log.addFilter(drop)
    try:
        yield
    finally:
        for log in logs:
            log.removeFilter(drop)


def _check_installed(client: Any) -> None:
    # The question is put through the standard library, which every machine can unpickle.
    question = (resolve_name, "rdialg:__version__")
    try:
        client.run_on_scheduler(*question)
    except (ImportError, AttributeError):
        raise _lacking("the scheduler") from None
    for worker, answer in sorted(client.run(*question, on_error="return").items()):
        if isinstance(answer, ImportError | AttributeError):
            raise _lacking(f"the worker {worker}")
        if isinstance(answer, str) and answer != __version__:
            raise RdialgError(f"the worker {worker} has rdialg {answer}, but this is {__version__}")


def _lacking(machine: str) -> RdialgError:
    return RdialgError(
        f"rdialg is not installed on {machine}; the scheduler and every worker need "
        f"rdialg {__version__}"
    )


@contextmanager
def _explained(client: Any, address: str) -> Iterator[None]:
    try:
        yield
    except RdialgError:
        raise
    except Exception as error:  # Dask passes on what went wrong anywhere
        if not _answers(client):
            raise RdialgError(f"the connection to the scheduler at {address} was lost") from None
        try:
            _check_installed(client)  # a worker may have joined since
        except RdialgError as cause:
            raise cause from None
        except Exception:  # the first error says more than this one
            pass
        if isinstance(error, ModuleNotFoundError):
            raise RdialgError(f"{error.name} is not installed on a machine of {address}") from None
        raise RdialgError(f"the cluster at {address} failed: {_one_line(error)}") from None


def _answers(client: Any) -> bool:
    with suppress(Exception):
        if client.status == "running":
            _thread_count(client, _CONNECT_SECONDS / 5)
            return True
    return False


def _thread_count(client: Any, seconds: float | None = None) -> int:
    # client.nthreads() would wait for ever on a scheduler that has gone without closing its port.
    threads = client.sync(client.scheduler.ncores, callback_timeout=seconds or _ANSWER_SECONDS)
    return sum(threads.values())


def _await(client: Any, future: Any) -> Any:
    while True:
        try:
            return future.result(timeout=_WORKERLESS_SECONDS)
        except TimeoutError:
            if future.status == "error":  # the task's own
                raise
            if not _thread_count(client):
                raise RdialgError("the cluster has no workers") from None


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split()) or type(error).__name__


class _Call:
    """A call that is made by unpickling it.

    A worker dies without a word on a task that it cannot unpickle. Unpickled inside the task
    instead, a missing module is an ordinary error, which comes back to be explained.
    """

    def __init__(self, function: Callable[[Task], object], task: Task) -> None:
        self.arguments = (__version__, function, task)

    def __reduce__(self) -> tuple[Any, ...]:
        return _run, self.arguments


def _run(version: str, function: Callable[[Task], Result], task: Task) -> Result:
    if version != __version__:
        raise RdialgError(f"a worker has rdialg {__version__}, but this is {version}")
    return function(task)

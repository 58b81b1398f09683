"""Owning a working folder, against other threads, processes and machines.

The system's lock is the first choice, since it ends with its owner however that dies. It belongs
to an open file, not to a process, so it also parts two threads. Lock libraries leave their file
behind or go stale, whereas this folder must vanish when it is empty, and outlive a kill.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from rdialg.errors import OutputError

_ATTEMPTS = 100
_BUSY = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

_open_locks: set[BinaryIO] = set()


@contextmanager
def own_folder(folder: Path, refusal: str) -> Iterator[None]:
    """Make or enter a folder, and remove it afterwards if it is empty.

    If it has an owner already, raise `OutputError` with the words ``refusal``.
    """
    path = folder / "lock"
    file, locked = _acquire(path, refusal)
    _open_locks.add(file)
    try:
        with nullcontext() if locked else _signed(folder, refusal):
            yield
    finally:
        # POSIX must remove the file while it is locked. Windows removes only one that nobody has
        # open. Either way it is never taken from a later owner.
        if sys.platform == "win32":
            file.close()
        with suppress(OSError):
            path.unlink()
        file.close()
        _open_locks.discard(file)
        with suppress(OSError):
            folder.rmdir()


def _acquire(path: Path, refusal: str) -> tuple[BinaryIO, bool]:
    """Return the open lock file, and whether its file system could lock it."""
    # An owner that is just leaving may remove the folder or the file between any two steps.
    for _ in range(_ATTEMPTS):
        with suppress(FileExistsError):
            path.parent.mkdir()
        with suppress(FileNotFoundError), ExitStack() as undo:
            file = undo.enter_context(path.open("a+b", buffering=0))
            try:
                _lock(file)
                locked = True
            except OSError as error:
                if error.errno in _BUSY:
                    raise OutputError(refusal) from None
                locked = False
            # The lock counts only if the file still has its name.
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                undo.pop_all()
                return file, locked
    raise OutputError(f"cannot make the folder {path.parent}")


def _lock(file: BinaryIO) -> None:
    # Each of these modules exists only on its own system.
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def _signed(folder: Path, refusal: str) -> Iterator[None]:
    """Own a folder on a file system without locks.

    Each comer first leaves its name and then looks for others', so of two at least one sees the
    other and gives way. The name of a dead process of this machine does not count.
    """
    # Only now, since they are slow to load and most file systems have locks.
    import platform

    import psutil

    machine = platform.node()
    own = folder / f"owner-{os.urandom(6).hex()}-{os.getpid()}-{machine}"
    try:
        own.touch()
    except FileNotFoundError:  # its owner has left this instant
        raise OutputError(refusal) from None
    try:
        for other in set(folder.glob("owner-*-*-*")) - {own}:
            process, host = other.name.split("-", 3)[2:]
            is_local = host == machine and process.isdecimal()
            if not is_local or psutil.pid_exists(int(process)):
                raise OutputError(f"{refusal}; if it has ended, remove {other}")
            other.unlink(missing_ok=True)
        yield
    finally:
        own.unlink(missing_ok=True)


def _close_inherited() -> None:
    # A forked worker shares the lock, and would hold it after its parent has been killed.
    while _open_locks:
        _open_locks.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited)

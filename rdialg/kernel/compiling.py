"""Compiling a kernel once per machine, even where neither the package nor home can be written.

This package goes past Numba's public interface in three ways, since that has no equivalent:

- The option ``_nrt=False`` turns reference counting off. With it on, every view of a shared table
  writes that table's count, and the threads fight over its cache line. The loops allocate nothing.
- ``no_cpython_wrapper`` and ``no_cfunc_wrapper`` leave out entry points that nothing calls, and
  that would take time to compile.
- `_configured` changes ``numba.config`` for a moment, as no option sets the cache's folder or
  overrides ``NUMBA_DISABLE_JIT`` for one function.
"""

import os
import stat
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba

# NumPy's error model lets a division by zero give infinity, so the loops need no branch for it.
_OPTIONS: Any = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED_OPTIONS: Any = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}

# No folder to cache in, a full disk, or a damaged cache file.
_CACHE_FAILURES = (RuntimeError, OSError, EOFError, UnpicklingError)

_lock = threading.Lock()
_compiled: dict[tuple[Any, ...], Callable[..., None]] = {}


def inlined(function: Callable[..., Any]) -> Any:
    """Mark a function that only kernels call, to be compiled as a part of them."""
    with _configured(DISABLE_JIT=False):
        return numba.njit(**_INLINED_OPTIONS)(function)


def reordering(function: Callable[..., Any]) -> Any:
    """Do as `inlined`, and let the compiler reorder the function's sums, to run them on vectors."""
    with _configured(DISABLE_JIT=False):
        return numba.njit(fastmath={"reassoc", "contract"}, **_INLINED_OPTIONS)(function)


def run_compiled(function: Callable[..., None], *arguments: Any, strided: bool = False) -> None:
    """Call a kernel, whose last argument is its output. The first one's dtype alone may vary.

    Arrays are in C order. With ``strided``, one signature serves every layout of the output.
    """
    key = function, arguments[0].dtype
    with _lock:
        if key not in _compiled:
            *inputs, out = map(numba.typeof, arguments)
            signature = *inputs, out.copy(layout="A") if strided else out
            # NUMBA_DISABLE_JIT is for debugging one's own code. Vectors have no form in Python.
            with _configured(DISABLE_JIT=False):
                _compiled[key] = _compile(function, signature)
    _compiled[key](*arguments)


def _compile(function: Callable[..., None], signature: tuple[Any, ...]) -> Callable[..., None]:
    """Compile with Numba's own cache, or else with one in a temporary folder, or else with none."""
    with suppress(*_CACHE_FAILURES):
        return numba.njit(signature, cache=True, **_OPTIONS)(function)
    with suppress(*_CACHE_FAILURES), _configured(CACHE_DIR=str(_private_folder())):
        return numba.njit(signature, cache=True, **_OPTIONS)(function)
    return numba.njit(signature, **_OPTIONS)(function)


@contextmanager
def _configured(**settings: object) -> Iterator[None]:
    config = vars(numba.config)
    usual = {name: config[name] for name in settings}
    config.update(settings)
    try:
        yield
    finally:
        config.update(usual)


def _private_folder() -> Path:
    if not hasattr(os, "getuid"):  # on Windows the temporary folder is the user's own
        return Path(tempfile.gettempdir(), "rdialg-cache")
    folder = Path(tempfile.gettempdir(), f"rdialg-cache-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    # A cache holds code, so a folder that somebody else could have filled is never used.
    found = folder.lstat()
    is_own_folder = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    others_can_write = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if not is_own_folder or others_can_write:
        raise PermissionError(folder)
    return folder

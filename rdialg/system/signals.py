"""How a command obeys Ctrl-C and a polite kill. The library by itself leaves signals alone."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_in_command = False


@contextmanager
def command_signals() -> Iterator[None]:
    """Let a polite kill unwind like Ctrl-C, so that temporary files are removed."""
    global _in_command
    with _handled_by(signal.default_int_handler, signal.SIGTERM):
        _in_command = True
        try:
            yield
        finally:
            _in_command = False


@contextmanager
def long_call(is_long: bool = True) -> Iterator[None]:
    """Let either signal end the command on the spot, during one call into FLINT.

    Python handles no signal until such a call returns, and no other thread runs meanwhile.
    """
    numbers = []
    if is_long and _in_command and threading.current_thread() is threading.main_thread():
        # A worker, and a job in a shell's background, ignore Ctrl-C and must go on doing so.
        stopping = signal.SIGINT, signal.SIGTERM
        numbers = [n for n in stopping if signal.getsignal(n) is signal.default_int_handler]
    with _handled_by(signal.SIG_DFL, *numbers):
        yield


@contextmanager
def _handled_by(handler: Any, *numbers: int) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)

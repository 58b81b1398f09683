"""How a command obeys Ctrl-C, a polite kill and a hangup. The library leaves signals alone."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_HANGUPS = [signal.SIGHUP] if hasattr(signal, "SIGHUP") else []  # Windows has none

_in_command = False


@contextmanager
def command_signals() -> Iterator[None]:
    """Let a polite kill or a hangup unwind like Ctrl-C, so that temporary files are removed."""
    global _in_command
    # Under nohup a hangup is ignored, and stays so.
    heard = [number for number in _HANGUPS if signal.getsignal(number) != signal.SIG_IGN]
    with _handled_by(signal.default_int_handler, signal.SIGTERM), _handled_by(_hang_up, *heard):
        _in_command = True
        try:
            yield
        finally:
            _in_command = False


@contextmanager
def long_call(is_long: bool = True) -> Iterator[None]:
    """Let these signals end the command on the spot, during one call into FLINT.

    Python handles no signal until such a call returns, and no other thread runs meanwhile.
    """
    numbers = []
    if is_long and _in_command and threading.current_thread() is threading.main_thread():
        # A worker, and a job in a shell's background, ignore Ctrl-C and must go on doing so.
        stopping = signal.SIGINT, signal.SIGTERM, *_HANGUPS
        unwinding = signal.default_int_handler, _hang_up
        numbers = [number for number in stopping if signal.getsignal(number) in unwinding]
    with _handled_by(signal.SIG_DFL, *numbers):
        yield


def _hang_up(number: int, _: object) -> None:
    # A closing terminal and its shell each send one, and the second must not stop the cleaning up.
    signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


@contextmanager
def _handled_by(handler: Any, *numbers: int) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)

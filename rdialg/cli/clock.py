"""The clock round a whole command, for steps that are each short but long together."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import Any, TextIO

from rdialg.system.progress import phase


@contextmanager
def clock(description: str) -> Iterator[None]:
    """Show a clock if the block is long, until it starts to print its result.

    On a terminal the clock would otherwise stand in the result's first line, and it would run on
    while a pager holds the output back.
    """
    with ExitStack() as running:
        running.enter_context(phase(description))
        output: Any = _WatchedOutput(sys.stdout, before_writing=running.close)
        with redirect_stdout(output):
            yield


class _WatchedOutput:
    """A stream that calls a function before it writes."""

    def __init__(self, stream: TextIO, before_writing: Callable[[], None]) -> None:
        self._stream = stream
        self._before_writing = before_writing

    def write(self, text: str) -> int:
        self._before_writing()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

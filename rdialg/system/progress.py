"""Progress on standard error. The command line turns it on; the library is silent.

A terminal gets a bar for each phase that has proved to be long. A file or a pipe gets a plain line
now and then, such as ``rdialg: [01:05] enumerating; blocks 12/40``, which names all open phases.

A thread watches each phase, so that it shows and its clock runs while one slow item is in hand.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Item = TypeVar("Item")

_DELAY_SECONDS = 1.0  # shorter work shows nothing
_TERMINAL_SECONDS = 0.2  # between two drawings of a bar

# The pause between two lines of a log is a share of the time gone, so that a day's job stays
# readable, within these bounds.
_LOG_SECONDS = 5.0
_MAX_LOG_SECONDS = 60.0
_LOG_SHARE = 0.1

_enabled = False
_phases: list["_Phase"] = []  # those that are open, the outermost first
_next_line = 0.0  # all phases share one log, which is silent until then
_drawing = threading.RLock()


class _Phase:
    """A count of finished items, which is shown once the work has proved to be long."""

    def __init__(self, description: str, total: int | None) -> None:
        self.description = description
        self.total = total
        self.done = 0
        self.start = time.monotonic()
        self.due = self.start + _DELAY_SECONDS
        self.bar: Any = None
        self.closed = threading.Event()

    def advance(self) -> None:
        self.done += 1
        if time.monotonic() >= self.due:  # the thread is starved by calls that hold the GIL
            self.show()

    def watch(self) -> None:
        while not self.closed.wait(max(0.01, self.due - time.monotonic())):
            self.show()

    def show(self) -> None:
        with _drawing:
            if self.closed.is_set() or time.monotonic() < self.due:
                return
            try:
                if sys.stderr.isatty():
                    self._draw_bar()
                    self.due = time.monotonic() + _TERMINAL_SECONDS
                else:
                    self.due = _log()
            except (OSError, ValueError):  # a closed standard error must not stop the work
                self.closed.set()

    def _draw_bar(self) -> None:
        if self.bar is not None:
            self.bar.n = self.done
            self.bar.refresh()
            return
        if "tqdm" not in sys.modules:  # beside a busy thread, importing it can take seconds
            print(f"\r{self.description}:", end="\r", file=sys.stderr, flush=True)
        from tqdm import tqdm  # imported late: short runs are mostly start-up time

        is_clock = not self.total and not self.done
        self.bar = tqdm(
            desc=self.description,
            total=self.total,
            initial=self.done,
            leave=False,
            bar_format="{desc}: {elapsed}" if is_clock else None,
        )

    def in_words(self) -> str:
        """Return the phase for a line of the log."""
        description = " ".join(self.description.split())
        if self.total:
            return f"{description} {self.done:,}/{self.total:,}"
        if self.done:
            return f"{description} {self.done:,}"
        return description

    def close(self) -> None:
        self.closed.set()
        with _drawing, suppress(OSError, ValueError):
            _phases.remove(self)
            if self.bar is not None:
                self.bar.close()


def _log() -> float:
    """Write a line about the open phases if one is due, and return when the next is."""
    global _next_line
    now = time.monotonic()
    if now >= _next_line:
        elapsed = now - _phases[0].start
        # Threads that do the same work have phases of the same name, which are told once.
        words = dict.fromkeys(each.in_words() for each in _phases)
        sys.stderr.write(f"rdialg: [{_clock_text(elapsed)}] {'; '.join(words)}\n")
        sys.stderr.flush()
        _next_line = now + min(max(_LOG_SECONDS, _LOG_SHARE * elapsed), _MAX_LOG_SECONDS)
    return _next_line


def _clock_text(elapsed: float) -> str:
    """Return some seconds as a clock shows them.

    >>> _clock_text(65.5), _clock_text(3725)
    ('01:05', '1:02:05')
    """
    minutes, seconds = divmod(int(elapsed), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes:02}:{seconds:02}"


def show_progress(enabled: bool) -> None:
    """Turn all progress on or off."""
    global _enabled, _next_line
    _enabled = enabled
    _next_line = 0.0
    if not enabled:
        for each in _phases[::-1]:  # an error leaves them open for as long as its traceback lives
            each.close()


@contextmanager
def phase(description: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Show a bar, or a clock, if the block is long. Yield the function that counts one step."""
    if not _enabled:
        yield lambda: None
        return
    opened = _Phase(description, total)
    with _drawing:
        _phases.append(opened)
    try:
        with suppress(RuntimeError):  # no thread to spare: the bar moves only between items
            threading.Thread(target=opened.watch, daemon=True).start()
        yield opened.advance
    finally:
        opened.close()


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield ``items``, and show how many are done once the work has proved to be long."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with phase(description, total) as advance:
        for item in items:
            yield item
            advance()


def notify(message: str) -> None:
    """Tell the user something in passing, wherever progress is shown."""
    if _enabled:
        print_aside(message)


def print_aside(message: str) -> None:
    """Print a line on standard error, clear of any bar."""
    with _drawing:
        for each in _phases:
            if each.bar is not None:
                each.bar.clear()
        print(f"rdialg: {message}", file=sys.stderr)


def _silence_worker() -> None:
    global _enabled
    _enabled = False
    _drawing.release()


if hasattr(os, "register_at_fork"):
    # A worker forked in the middle of drawing would inherit locks that nobody releases.
    os.register_at_fork(
        before=_drawing.acquire, after_in_parent=_drawing.release, after_in_child=_silence_worker
    )

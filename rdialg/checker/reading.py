"""A file as a stream of records: one at a time, or in batches for other cores."""

import gzip
import io
import os
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import compress, repeat
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .faults import Fault, Refuted, Unreadable
from .fields import Record, decode, with_fields
from .pool import Pool

MAX_LINE = 1 << 24

Task = TypeVar("Task")
Result = TypeVar("Result")

_CHUNK = 1 << 21  # characters read at once, and so about the most in a batch
_GZIP_START = b"\x1f\x8b"
# By a file's first two bytes: a byte order mark, or an opening brace that is two bytes wide.
_WIDE = {b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16", b"{\0": "utf-16-le", b"\0{": "utf-16-be"}


class Batch(NamedTuple):
    """Consecutive lines with records of one type, still as text so that they are cheap to send."""

    first: int
    text: str

    def numbered(self) -> Iterator[tuple[int, str]]:
        """Yield the number and text of each line that is not blank."""
        lines = self.text.split("\n")
        return compress(enumerate(lines, self.first), lines)

    def each(self, read: Callable[[str], Result]) -> Iterator[tuple[int, Result]]:
        """Yield those numbers with what ``read`` makes of the text. A fault gets its line."""
        for line, text in self.numbered():
            try:
                yield line, read(text)
            except Fault as fault:
                fault.line = line
                raise


class Reader:
    """A stream of records. A fault without a line of its own is reported at ``line``."""

    def __init__(self, chunks: Iterator[list[str]], pool: Pool, tick: Callable[[], object]) -> None:
        self.line = 0
        self.tick = tick  # reports progress; a long check that reads nothing calls it now and then
        self._chunks, self._pool = chunks, pool
        self._lines: deque[str] = deque()
        self._next: Record | None = None

    def peek(self) -> Record | None:
        """Return the next record without taking it, or None at the end of the file."""
        while self._next is None:
            if not self._lines:
                self._lines.extend(next(self._chunks, ()))
                self.tick()
                if not self._lines:
                    return None
            self.line += 1
            self._text = self._lines.popleft()
            self._next = decode(self._text) if self._text else None
        return self._next

    def comes(self, kind: str) -> bool:
        """Say whether the next record is of a type."""
        return (self.peek() or {}).get("type") == kind

    def each(self, kind: str, /, **types: Any) -> Iterator[Record]:
        """Yield records while they are of one type. They must have just the given fields."""
        while True:
            record = self.peek()
            if record is None or record.get("type") != kind:
                return
            self._next = None
            yield with_fields(record, types)

    def take(self, kind: str, /, **types: Any) -> Record:
        """Return the next record, which must be of one type."""
        for record in self.each(kind, **types):
            return record
        where = "the file ends" if self._next is None else "another record stands"
        raise Refuted(f"{where} where the '{kind}' record should be")

    def batches(self, kind: str) -> Iterator[Batch]:
        """Yield records in batches while they are of one type. They are not yet checked."""
        start, waiting = f'{{"type":"{kind}",', self._lines
        while self.comes(kind):
            lines, self._next = [self._text], None
            if all(map(str.startswith, waiting, repeat(start))):  # as is usual, and far quicker
                lines += waiting
                waiting.clear()
            while waiting and (waiting[0].startswith(start) or _fits(waiting[0], kind)):
                lines.append(waiting.popleft())
            self.line += len(lines) - 1
            yield Batch(self.line + 1 - len(lines), "\n".join(lines))

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield a top-level function's result for each task, using the other cores.

        Making the tasks may read on, which runs ahead of the results. So ``line`` is put back for
        each result, and a fault in reading waits its turn: the verdict is that of one core.
        """
        lines: deque[int] = deque()
        postponed: list[Fault] = []

        def calls() -> Iterator[Callable[[], Result]]:
            try:
                for task in tasks:
                    reached = self.line
                    lines.append(reached)
                    yield partial(function, task)
                    self.line = reached
            except Fault as fault:
                postponed.append(fault)
            lines.append(self.line)

        for outcome in self._pool.outcomes(calls(), self.tick):
            self.line = lines.popleft()
            if isinstance(outcome, Exception):
                raise outcome
            yield outcome
        self.line = lines.popleft()
        if postponed:
            raise postponed[0]


def _fits(text: str, kind: str) -> bool:
    """Say whether a line belongs in a batch, however it is spelled. A blank one does."""
    try:
        return not text or decode(text).get("type") == kind
    except Fault:
        return False


@contextmanager
def open_certificate(
    path: str | os.PathLike[str], jobs: int = 1, progress: Callable[[float], object] | None = None
) -> Iterator[Reader]:
    """Open a file for checking on some cores. ``progress`` is told the share that has been read."""
    with _reading():
        raw = Path(path).open("rb")  # noqa: SIM115 - only opening it counts as reading
    with raw, closing(Pool(jobs)) as pool:
        size = os.fstat(raw.fileno()).st_size if raw.seekable() else 0

        def tick() -> None:
            if progress:
                progress(raw.tell() / size if size else 0)

        yield Reader(_chunks(raw), pool, tick)


def _chunks(raw: io.BufferedReader) -> Iterator[list[str]]:
    """Yield the lines of a plain or gzipped file in UTF-8 or UTF-16, whatever its name."""
    with _reading():
        binary: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == _GZIP_START else raw
        encoding = _WIDE.get(binary.peek(2)[:2], "utf-8-sig")
        text = io.TextIOWrapper(binary, encoding)
        try:
            while chunk := text.read(_CHUNK):
                whole_lines = chunk + text.readline(MAX_LINE)
                lines = whole_lines.removesuffix("\n").split("\n")
                if len(lines[-1]) >= MAX_LINE:
                    yield [*map(str.strip, lines[:-1]), ""]  # the fault is then at its line
                    raise Unreadable(f"a line is longer than the limit of {MAX_LINE:,} characters")
                yield [*map(str.strip, lines)]
        finally:
            if not raw.closed:
                text.detach()  # the file stays open, for its position


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise Unreadable(getattr(error, "strerror", None) or f"damaged data ({error})") from None

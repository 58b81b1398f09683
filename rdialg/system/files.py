"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rdialg.errors import InputError, OutputError, TooLargeError
from rdialg.limits import MAX_TEXT_BYTES

PathLike = str | os.PathLike[str]

_REPLACE_ATTEMPTS, _REPLACE_PAUSE_SECONDS = 40, 0.05
_SNIFFED_BYTES = 512
_DOS_END_OF_FILE = "\x1a"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike) -> str:
    """Return a text file (``-`` is standard input) with plain line ends and no byte-order mark."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(MAX_TEXT_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_TEXT_BYTES:
        raise TooLargeError(f"{path} is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: byte 0x{data[error.start]:02x} is not UTF-8 or UTF-16 text; "
            "save the file as UTF-8"
        ) from None
    text = text.replace("\ufeff", "")  # files that were joined have a mark in the middle too
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip(_DOS_END_OF_FILE)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero halves of its ASCII characters.
    start = data[:_SNIFFED_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def check_writable(path: PathLike) -> None:
    """Raise `OutputError` now if `atomic_write` could not create ``path`` later."""
    with reporting_write_errors(path):
        if not is_stream(path):
            probe = _temporary(_destination(path))
            probe.touch(exist_ok=False)
            probe.unlink()


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` if the block succeeds, and else is removed."""
    with reporting_write_errors(path):
        if is_stream(path):  # a pipe or device must be written to, never replaced
            yield Path(path)
            return
        destination = _destination(path)
        temporary = _temporary(destination)
        try:
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            replace_file(temporary, destination)
        finally:
            with suppress(OSError):
                temporary.unlink()


def replace_file(finished: Path, destination: Path) -> None:
    """Put a finished file in the place of another at one stroke, keeping that one's permissions."""
    with suppress(OSError):  # there may be no such file, or no permissions on this file system
        finished.chmod(destination.stat().st_mode)
    # Windows refuses for as long as another writer or a virus scanner has the destination open.
    if sys.platform == "win32":
        for _ in range(_REPLACE_ATTEMPTS):
            with suppress(PermissionError):
                finished.replace(destination)
                return
            time.sleep(_REPLACE_PAUSE_SECONDS)
    finished.replace(destination)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces ``path`` if the block succeeds."""
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        yield file


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path) as file:
        file.write(text.encode())


@contextmanager
def reporting_write_errors(path: PathLike) -> Iterator[None]:
    """Turn the system's refusals, a full disk among them, into `OutputError`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from None


def is_stream(path: PathLike) -> bool:
    """Tell whether a path is a pipe or a device."""
    return Path(path).is_char_device() or Path(path).is_fifo()


def _destination(path: PathLike) -> Path:
    destination = Path(os.path.realpath(path))
    if destination.is_dir() or str(path).endswith(os.sep):
        raise OutputError(f"cannot write {path}: it is a folder")
    if not destination.parent.is_dir():
        raise OutputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    with suppress(FileNotFoundError):
        # Another writer may move the file meanwhile, and access() also refuses a missing one.
        before = destination.stat()
        if not os.access(destination, os.W_OK) and os.path.samestat(before, destination.stat()):
            raise OutputError(f"cannot write {path}: it is read-only")
    return destination


def _temporary(destination: Path) -> Path:
    # The suffix stays last because libraries choose their format by it.
    return destination.with_name(f".partial-{os.urandom(6).hex()}{destination.suffix}")

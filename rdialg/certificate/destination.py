"""Where a certificate goes."""

import tempfile
import zlib
from contextlib import suppress
from pathlib import Path

from rdialg.certificate.records import FORMAT
from rdialg.errors import OutputError
from rdialg.system.files import PathLike, check_writable
from rdialg.system.progress import notify

_HEADER_LENGTH = 200  # bytes, within which a certificate names its format
_GZIP_WINDOW = 16 + zlib.MAX_WBITS  # how zlib is told to expect a gzip header


def choose_destination(out: PathLike | None, default_name: str) -> Path:
    """Return a path that can be written: ``out``, or else the default name in this folder."""
    if out is not None:
        check_writable(out)
        return Path(out)
    try:
        check_writable(default_name)
    except OutputError as error:
        elsewhere = Path(tempfile.mkdtemp(prefix="rdialg-")) / default_name
        notify(f"{error}; writing {elsewhere} instead")
        return elsewhere
    return Path(default_name)


def keep_unless_certificate(path: Path) -> None:
    """Move aside a file that a certificate is about to replace, unless it can be made again."""
    with suppress(FileNotFoundError):  # at any step, another run may have moved it first
        if not path.is_file() or _is_replaceable(path):
            return
        kept = _reserve_name(path)
        try:
            path.replace(kept)
        except OSError:
            kept.unlink()
            raise
        notify(f"{path} was not a certificate, and is kept as {kept}")


def _is_replaceable(path: Path) -> bool:
    """Tell whether a file is empty, or starts as a certificate does, gzipped or not."""
    with path.open("rb") as file:
        start = file.read(4096)
    if not start:
        return True
    with suppress(zlib.error):
        start = zlib.decompressobj(_GZIP_WINDOW).decompress(start, _HEADER_LENGTH)
    return FORMAT.encode() in start[:_HEADER_LENGTH]


def _reserve_name(path: Path) -> Path:
    # Creating the file, not just looking for it, keeps two runs from choosing one name.
    while True:
        path = path.with_name(f"{path.name}.old")
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            return path

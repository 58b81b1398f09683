"""A certificate in the making, kept beside its destination so that a run can resume.

A folder holds ``data``, the finished blocks end to end, and ``index``, a line for each with its
length and checksum. Resuming keeps the blocks that still check out; finishing renames ``data``.
"""

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rdialg.certificate.destination import keep_unless_certificate
from rdialg.certificate.job import Job
from rdialg.certificate.plan import Block, Result, TallyRow
from rdialg.system.files import replace_file
from rdialg.system.locking import own_folder

_MAX_NAME = 200  # characters of the destination's name, so that the folder's own stays legal


class Journal:
    """The finished blocks of one job."""

    def __init__(self, data: BinaryIO, index: BinaryIO) -> None:
        self.data, self.index = data, index
        self.tallies: list[list[TallyRow]] = []
        self._data_end = self._index_end = 0  # of the blocks that are known to be good

    def recall(self, block: Block) -> Result | None:
        """Return and keep the next block if it is stored whole; else drop all from there on."""
        self.data.seek(self._data_end)
        self.index.seek(self._index_end)
        line = self.index.readline()
        # A damaged line may hold anything. Writing it anew and comparing checks all its fields.
        with suppress(ValueError, LookupError, TypeError, OverflowError, MemoryError):
            entry = json.loads(line)
            result = Result(self.data.read(entry["size"]), entry["tally"])
            if line == _entry(block, result):
                self._keep(result, line)
                return result
        self.drop_rest()
        return None

    def append(self, block: Block, result: Result) -> None:
        """Store a finished block."""
        line = _entry(block, result)
        for file, content in ((self.data, result.data), (self.index, line)):
            file.write(content)
            file.flush()
        self._keep(result, line)

    def _keep(self, result: Result, line: bytes) -> None:
        self.tallies.append(result.tally)
        self._data_end += len(result.data)
        self._index_end += len(line)

    def drop_rest(self) -> None:
        """Drop whatever follows the blocks that were recalled or appended."""
        for file, end in ((self.data, self._data_end), (self.index, self._index_end)):
            file.seek(end)
            file.truncate()


def _entry(block: Block, result: Result) -> bytes:
    """Return a block's line of the index. Its checksum ties the bytes to what was asked for."""
    description = json.dumps([_stored(block), result.tally]).encode()
    checksum = zlib.crc32(result.data, zlib.crc32(description))
    entry = {
        "version": block.job.version,
        "size": len(result.data),
        "crc": checksum,
        "tally": result.tally,
    }
    return json.dumps(entry).encode() + b"\n"


def _claim(job: Job) -> tuple[object, ...]:
    """Return what identifies a job on disk: only the fields that its format has."""
    if job.version == 1:
        return tuple(job.claim.values())
    return *job.claim.values(), list(job.space.keywords.values()), job.gauge


def _stored(block: Block) -> tuple[object, ...]:
    """Return what a block's checksum covers: for format 1 no channels, so its old runs resume."""
    job, compress, section, items = block
    if job.version == 1 and section == "structures":
        items = tuple([tensor.order for tensor in structure] for structure in items)
    if job.version == 1 and section == "identities":
        items = tuple(([factor[:2] for factor in monomial], odd) for monomial, odd in items)
    return _claim(job), compress, section, items


def journal_folder(path: Path, job: Job) -> Path:
    """Return where a job's blocks are kept. Jobs that share a destination do not share this."""
    digest = zlib.crc32(json.dumps(_claim(job)).encode())
    return path.with_name(f"{path.name[:_MAX_NAME]}.{digest:08x}.resume")


def stored_bytes(folder: Path) -> int:
    """Return the size of the blocks in a journal's folder, which may vanish at any moment."""
    try:
        return (folder / "data").stat().st_size
    except OSError:
        return 0


@contextmanager
def open_journal(folder: Path, destination: Path) -> Iterator[Journal]:
    """Yield a journal whose data becomes ``destination`` if the block succeeds.

    A second run of the job is refused meanwhile. Another job has its own folder, so the one that
    finishes last replaces the other's certificate whole.
    """
    data_path, index_path = folder / "data", folder / "index"
    with own_folder(folder, f"another run is already writing {destination}"):
        try:
            with index_path.open("a+b") as index, data_path.open("a+b") as data:
                yield Journal(data, index)
                data.flush()
                os.fsync(data.fileno())
            keep_unless_certificate(destination)
            replace_file(data_path, destination)
        finally:
            with suppress(OSError):
                if not data_path.exists() or index_path.stat().st_size == 0:  # nothing to resume
                    index_path.unlink()
                    data_path.unlink()

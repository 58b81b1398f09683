"""Features parked in a file, so that only the columns being compared are ever in memory."""

import threading
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rdialg.system.files import reporting_write_errors


class Spool:
    """A table of ``rows`` rows in blocks of columns, written by rows and read by blocks."""

    def __init__(self, path: Path, rows: int) -> None:
        self._path = path
        self._rows = rows
        self._lock = threading.Lock()
        self._record: np.dtype = np.dtype(np.uint8)  # one row of one block, once one is written
        with reporting_write_errors(path):
            path.write_bytes(b"")

    def write(self, start: int, features: NDArray) -> None:
        """Store (n, blocks, columns) features as the rows from ``start`` on."""
        with self._lock, reporting_write_errors(self._path), self._path.open("r+b") as file:
            self._record = np.dtype((features.dtype, features.shape[2:]))
            for block in range(features.shape[1]):
                file.seek((block * self._rows + start) * self._record.itemsize)
                file.write(features[:, block].tobytes())

    def read(self, block: int) -> NDArray:
        """Return one block of every row, as (rows, columns)."""
        offset = block * self._rows * self._record.itemsize
        return np.fromfile(self._path, self._record, self._rows, offset=offset)

"""Reading one file through SimpleITK: its header, its voxels and its affine."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.stored import check_size

# ITK's world runs to the patient's left, posterior and superior, and NIfTI's to the right, anterior
# and superior. The two differ by a half turn, so they have the same handedness.
LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


class ItkFile:
    """A file whose header has been read by one of ITK's readers, such as ``NrrdImageIO``."""

    def __init__(self, path: Path, reader_name: str) -> None:
        self.path = path
        try:
            str(path).encode()
        except UnicodeEncodeError:
            raise InputError("SimpleITK takes only paths in UTF-8; rename it") from None
        self._reader: Any = SimpleITK.ImageFileReader()
        self._reader.SetImageIO(reader_name)
        self._reader.SetFileName(str(path))
        with _reporting_itk_errors():
            self._reader.ReadImageInformation()
        self.size: tuple[int, ...] = self._reader.GetSize()  # x first
        self.components: int = self._reader.GetNumberOfComponents()

    def field(self, key: str) -> str:
        """Return a field of the header, or an empty text if there is none."""
        if not self._reader.HasMetaDataKey(key):
            return ""
        return str(self._reader.GetMetaData(key)).strip("\0 ")

    def affine(self) -> NDArray[np.float64]:
        """Return the matrix from the indices (x, y, z, 1) to ITK's world."""
        count = len(self.size)
        columns = np.reshape(self._reader.GetDirection(), (count, count))
        columns = columns * self._reader.GetSpacing()
        space = min(count, 3)
        affine = np.eye(4)
        affine[:space, :space] = columns[:space, :space]
        affine[:space, 3] = self._reader.GetOrigin()[:space]
        return affine

    def voxels(self) -> NDArray[Any]:
        """Return the array, with x last, or followed by the components if there are several."""
        # ITK holds the voxels while NumPy copies them; either takes at most 8 bytes for a value.
        check_size(math.prod(self.size), self.components, 8)
        with _reporting_itk_errors():
            return np.asarray(SimpleITK.GetArrayFromImage(self._reader.Execute()))


@contextmanager
def _reporting_itk_errors() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        # The cause is in the last line, after the place in ITK's source and the reader's address.
        lines = [line for line in str(error).splitlines() if line and "Reason: Success" not in line]
        cause = re.sub(r"^.*\(0x\w+\): |^\[nrrd\] \w+: ", "", lines[-1])
        raise InputError(f"it is damaged or unsupported ({cause})") from None

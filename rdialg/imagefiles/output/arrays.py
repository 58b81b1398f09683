"""Maps as NumPy's .npy and .npz."""

import io
import shutil
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from rdialg.imagefiles.output.replacing import MARK
from rdialg.imagefiles.output.streaming import PlacedMaps, is_sequential, scratch_file, write_raw
from rdialg.system.progress import phase


def write_npy(placed: PlacedMaps, path: Path) -> None:
    """Write the values alone, with the axes in the order of the file that they are of."""
    with path.open("wb") as file:
        _write_array(placed, file, path, seekable=file.seekable(), marked=not placed.scan.source)


def write_npz(placed: PlacedMaps, path: Path) -> None:
    """Write the values and their names, and their place unless it is a plane's in pixels."""
    arrays: dict[str, Any] = {"names": placed.maps.names}
    described = placed.description()
    if described:
        arrays |= described | {"affine": placed.place.affine}
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open("values.npy", "w", force_zip64=True) as file:
            _write_array(placed, file, path, seekable=False)
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as file:
                np.lib.format.write_array(file, np.array(array), allow_pickle=False)


def _write_array(
    placed: PlacedMaps, file: IO[bytes], path: Path, seekable: bool, marked: bool = False
) -> None:
    order = placed.scan.file_axes + "n"
    file.write(_header(placed.shape(order), placed.maps.dtype, marked))
    if seekable or is_sequential(placed, order):
        write_raw(placed, file, order, file.tell() if seekable else 0)
        return
    with scratch_file(path) as scratch:
        write_raw(placed, scratch, order, 0)
        scratch.seek(0)
        with phase("copying"):
            shutil.copyfileobj(scratch, file)


def _header(shape: tuple[int, ...], dtype: np.dtype[Any], marked: bool) -> bytes:
    header = io.BytesIO()
    fields = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    if not marked:
        return header.getvalue()
    # A .npy has no place for a remark but a comment in its header's padding. Not every reader may
    # skip that, so only the generated picture's maps have one: a later run must know them again.
    remark = f"# {MARK}".encode()
    return header.getvalue().replace(b" " * len(remark), remark, 1)

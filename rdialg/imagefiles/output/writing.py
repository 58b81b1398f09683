"""Writing maps in the format that a name's ending says, whole or not at all."""

import io
import shutil
import zipfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np

from rdialg.errors import InputError, TooLargeError
from rdialg.imagefiles.output.replacing import MARK
from rdialg.imagefiles.output.streaming import PlacedMaps, is_sequential, scratch_file, write_raw
from rdialg.system.files import atomic_path, check_writable, is_stream
from rdialg.system.machine import format_bytes
from rdialg.system.progress import phase

# Each writer is imported when it is needed, with its library. Longer endings come first.
_WRITERS = {
    ".npz": "writing.write_npz",
    ".npy": "writing.write_npy",
    ".ome.tif": "tiff.write_ome",
    ".ome.tiff": "tiff.write_ome",
    ".tif": "tiff.write_tiff",
    ".tiff": "tiff.write_tiff",
    ".nii": "nifti.write_nifti",
    ".nii.gz": "nifti.write_gzipped_nifti",
    ".ome.zarr": "zarr_stores.write_zarr",
    ".zarr": "zarr_stores.write_zarr",
    ".png": "sheet.write_sheet",
}


def split_name(path: Path) -> tuple[str, str]:
    """Return a name's stem and its ending, which may be a double one.

    >>> split_name(Path("a.b.NII.gz")), split_name(Path("a.b.jpg"))
    (('a.b', '.NII.gz'), ('a.b', '.jpg'))
    """
    for ending in _WRITERS:
        if path.name.lower().endswith(ending) and len(path.name) > len(ending):
            return path.name[: -len(ending)], path.name[-len(ending) :]
    return path.stem, path.suffix


def check_format(path: Path) -> str:
    """Return a name's ending, unless it is not that of a format that can be written."""
    if (ending := split_name(path)[1].lower()) not in _WRITERS:
        raise InputError(f"the name of the output, {path}, must end in {', '.join(_WRITERS)}")
    return ending


def check_output(path: Path) -> None:
    """Refuse now an output that could not be written later."""
    if check_format(path).endswith(".zarr"):
        from rdialg.imagefiles.output.zarr_stores import check_replaceable

        check_replaceable(path)
    else:
        check_writable(path)


def write_maps(placed: PlacedMaps, path: Path) -> None:
    """Write the maps. Until they are complete, whatever was at ``path`` stays there."""
    ending = check_format(path)
    module, name = _WRITERS[ending].split(".")
    write: Callable[[PlacedMaps, Path], None]
    write = getattr(import_module(f"rdialg.imagefiles.output.{module}"), name)
    if ending != ".png" and not is_stream(path):
        # A gzipped file is packed from a plain one.
        size = placed.maps.nbytes * (2 if ending == ".nii.gz" else 1)
        if size > (free := shutil.disk_usage(path.resolve().parent).free):
            raise TooLargeError(
                f"{path} would take {format_bytes(size)}, but {format_bytes(free)} of its disk is "
                "free"
            )
    # OME-TIFF states the position of each slice, so it can follow a stack downwards.
    kept = placed.place.is_upright or (placed.place.is_downward and ending.startswith(".ome.tif"))
    if ending.endswith((".tif", ".tiff", ".zarr")) and not kept:
        placed.scan.warn(
            f"its axes are turned or reversed, which readers of {ending} cannot be told, so they "
            "will place only the first voxel rightly; NIfTI keeps the whole affine"
        )
    if ending.endswith(".zarr"):  # a folder, which sees to its own replacing
        write(placed, path)
    else:
        with atomic_path(path) as temporary:
            write(placed, temporary)


def write_npy(placed: PlacedMaps, path: Path) -> None:
    """Write the values alone, with the axes in the order of the file that they are of."""
    with path.open("wb") as file:
        _write_array(placed, file, path, seekable=file.seekable(), marked=not placed.scan.source)


def write_npz(placed: PlacedMaps, path: Path) -> None:
    """Write the values and their names, and their place unless it is a plane's in pixels."""
    arrays: dict[str, Any] = {"names": placed.maps.names}
    if described := placed.description():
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
    header = {"descr": placed.maps.dtype.str, "fortran_order": False, "shape": placed.shape(order)}
    start = io.BytesIO()
    np.lib.format.write_array_header_1_0(start, header)
    # A .npy has no place for a remark but a comment in its header's padding. Not every reader may
    # skip that, so only the generated picture's maps have one: a later run must know them again.
    remark = f"# {MARK}".encode()
    file.write(
        start.getvalue().replace(b" " * len(remark), remark, 1) if marked else start.getvalue()
    )
    if seekable or is_sequential(placed, order):
        write_raw(placed, file, order, file.tell() if seekable else 0)
        return
    with scratch_file(path) as scratch:
        write_raw(placed, scratch, order, 0)
        scratch.seek(0)
        with phase("copying"):
            shutil.copyfileobj(scratch, file)

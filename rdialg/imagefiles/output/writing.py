"""Writing maps in the format that a name's ending says, whole or not at all."""

import shutil
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from rdialg.errors import InputError, TooLargeError
from rdialg.imagefiles.output.streaming import PlacedMaps
from rdialg.system.files import atomic_path, check_writable, is_stream
from rdialg.system.machine import format_bytes

# Each writer is imported when it is needed, with its library. Longer endings come first.
_WRITERS = {
    ".npz": "arrays.write_npz",
    ".npy": "arrays.write_npy",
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
    ending = split_name(path)[1].lower()
    if ending not in _WRITERS:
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
        _check_disk(placed, path, ending)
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


def _check_disk(placed: PlacedMaps, path: Path, ending: str) -> None:
    size = placed.maps.nbytes
    if ending == ".nii.gz":  # which is packed from a plain file
        size *= 2
    free = shutil.disk_usage(path.resolve().parent).free
    if size > free:
        raise TooLargeError(
            f"{path} would take {format_bytes(size)}, but {format_bytes(free)} of its disk is free"
        )

"""Telling earlier maps from the user's own data, which no output may replace."""

import json
import os
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from rdialg.errors import InputError
from rdialg.imagefiles.formats.recognising import format_of, open_unzipped

MARK = "rdialg maps"  # which a file of maps carries where its format has room for a remark
_NPZ_MEMBERS = {"values", "names", "axes", "spacing", "unit", "affine"}
_ZARR_FILES = {".zattrs", ".zgroup", ".zarray", ".zmetadata", ".DS_Store"}
_NIFTI_HEADER_BYTES, _NPY_HEADER_BYTES = 540, 256


def check_not_among(out: Path, sources: Iterable[Path]) -> None:
    """Refuse an output that is, under any name, one of the files that an image is read from."""
    for source in sources:
        if os.path.exists(source) and out.exists() and out.samefile(source):  # noqa: PTH110
            raise InputError(
                f"the output {out} is one of the images, or a part of one; choose another name"
            )


def is_earlier_maps(path: Path) -> bool:
    """Tell whether a file or a Zarr surely holds maps."""
    if path.is_dir():
        return is_zarr_of_maps(path)
    return _origin(path) == "maps"


def is_foreign_data(path: Path) -> bool:
    """Tell whether a file holds an image or an array that surely is no maps."""
    return _origin(path) in ("foreign", "set")


def is_part_of_a_set(path: Path) -> bool:
    """Tell whether a file is one of the several files of an OME image."""
    return _origin(path) == "set"


def is_zarr_of_maps(folder: Path) -> bool:
    """Tell whether a folder holds earlier maps and nothing else, not even a hidden file."""
    for _, folders, files in os.walk(folder):
        if not all(name.isdigit() or name in _ZARR_FILES for name in folders + files):
            return False
    try:
        levels = {member.name for member in folder.iterdir()} - _ZARR_FILES
        return levels <= {"0"} and "rdialg" in json.loads((folder / ".zattrs").read_bytes())
    except (OSError, ValueError, TypeError):
        return False


def _origin(path: Path) -> str:
    """Return "maps", "foreign", "set", or "unknown" for a file that may be either or no image."""
    if not path.is_file():
        return "unknown"
    try:
        kind = format_of(path)
        if kind is None:
            return "unknown"
        return _ORIGINS[kind](path) if kind in _ORIGINS else "foreign"
    except Exception:  # each library fails on damaged bytes in ways of its own
        return "unknown"


def _npy_origin(path: Path) -> str:
    with path.open("rb") as file:
        if MARK.encode() in file.read(_NPY_HEADER_BYTES):
            return "maps"
    array = np.load(path, mmap_mode="r")
    return "unknown" if array.dtype.kind == "f" and array.ndim in (3, 4) else "foreign"


def _npz_origin(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        members = {name.removesuffix(".npy") for name in archive.namelist()}
    return "maps" if {"values", "names"} <= members <= _NPZ_MEMBERS else "foreign"


def _nifti_origin(path: Path) -> str:
    with open_unzipped(path) as file:
        return "maps" if MARK.encode() in file.read(_NIFTI_HEADER_BYTES) else "foreign"


def _tiff_origin(path: Path) -> str:
    import tifffile  # only now, as it is slow to load

    from rdialg.imagefiles.formats.ome import companion_of, files_of_set

    with tifffile.TiffFile(path) as file:
        page, description = file.pages.first, file.ome_metadata
        if page.software == MARK:
            return "maps"
        if companion_of(path, description) or len(files_of_set(path, description)) > 1:
            return "set"
        # The first releases left no mark, but wrote floats and gave each map a name.
        if page.software != "tifffile.py" or page.dtype is None or page.dtype.kind != "f":
            return "foreign"
        if page.description and page.tags.valueof("PageName") == page.description:
            return "maps"
        named = "Labels" in (file.imagej_metadata or {}) or "Channel:0:0" in (description or "")
        return "unknown" if named else "foreign"


def _picture_origin(path: Path) -> str:
    from PIL import Image  # only now, as it is slow to load

    with Image.open(path) as image:
        software, width = str(image.info.get("Software")), image.width
    if software == MARK:
        return "maps"
    if not software.startswith("Matplotlib"):
        return "foreign"
    # The first releases left no mark. Their sheets have a margin of 14 pixels, and then columns of
    # 270 for a plane or 530 for the generated volume.
    return "maps" if 14 in (width % 270, width % 530) else "unknown"


_ORIGINS = {
    "npy": _npy_origin,
    "zip": _npz_origin,
    "nifti": _nifti_origin,
    "tiff": _tiff_origin,
    "picture": _picture_origin,
}

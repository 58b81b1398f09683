"""What a folder holds: separate images, a DICOM series, or the slices of one volume.

The module for DICOM is imported only when a folder has such files, as it needs an extra.
"""

import unicodedata
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from rdialg.errors import InputError
from rdialg.imagefiles.axes import with_axes
from rdialg.imagefiles.formats.decoding import decode
from rdialg.imagefiles.formats.recognising import is_dicom, is_header_of_pair, is_zarr
from rdialg.imagefiles.formats.slices import decode_slices
from rdialg.imagefiles.output.replacing import is_earlier_maps
from rdialg.imagefiles.stored import Stored, reporting_read_errors
from rdialg.system.extras import needs_extra
from rdialg.system.files import PathLike
from rdialg.system.warning import warn

_PLANE_ENDINGS = (
    *(".png", ".jpg", ".jpeg", ".bmp", ".gif", ".webp"),
    *(".pbm", ".pgm", ".ppm", ".pnm"),
)
_PICTURE_ENDINGS = (*_PLANE_ENDINGS, ".tif", ".tiff")
_VOLUME_ENDINGS = (".nii", ".nii.gz", ".zarr")
# A pair of files is listed by its header. These come last, so they take no other image's name.
_ITK_ENDINGS = (".nrrd", ".nhdr", ".mha", ".mhd", ".mrc", ".mnc")
_SCAN_ENDINGS = (*_ITK_ENDINGS, ".mgh", ".mgz", ".hdr", ".zarr.zip", ".ozx")


class Entry(NamedTuple):
    """One image: a file or folder, or with ``series`` the whole DICOM series of a file."""

    path: Path
    series: bool = False


def image_files(folder: PathLike, *, volumes: bool = False) -> list[Path]:
    """Return the image files directly in a folder, in an order that every system agrees on."""
    if not volumes:
        return _files(folder, _PICTURE_ENDINGS)
    return _files(folder, _PICTURE_ENDINGS + _VOLUME_ENDINGS) + _files(folder, _SCAN_ENDINGS)


def is_store(path: Path) -> bool:
    """Tell whether a path is a Zarr, or is named as one."""
    return is_zarr(path) or path.suffix.lower() == ".zarr"


def decode_path(path: Path, volume: bool) -> Stored:
    """Return the one image that a file or a folder holds."""
    if not path.is_dir() or is_store(path):
        return decode(path, volume)
    if _has_dicom(path):
        with needs_extra("formats"):
            from rdialg.imagefiles.formats.dicom import decode_dicom_folder

        return decode_dicom_folder(path)
    slices = _slice_files(path)
    if not slices:
        raise InputError("it is a folder with no image directly in it, and not a finished Zarr")
    return decode_slices(slices)


def folder_entries(folder: Path, dimension: int | None, axes: str | None) -> list[Entry]:
    """Return the images of a folder. That is the folder itself, if all its files are one volume."""
    if "z" in (axes or ""):
        dimension = 3
    entries = [Entry(path) for path in image_files(folder, volumes=True)]
    with reporting_read_errors(folder):
        has_dicom = _has_dicom(folder)
        others = [entry for entry in entries if not entry.path.name.lower().endswith(_ITK_ENDINGS)]
        if others and (has_dicom or others != entries) and find_spec("SimpleITK") is None:
            warn(f"{folder}: the files that need the 'formats' extra, such as DICOM, are skipped")
            return others
        if has_dicom:
            entries = [entry for entry in entries if not is_earlier_maps(entry.path)]
            entries += _dicom_entries(folder, dimension)
            if len(entries) == 1 and entries[0].series:
                return [Entry(folder)]
        elif dimension == 3:
            slices = _slice_files(folder)
            if len(slices) > 1 and all(_is_plane(path, axes) for path in slices):
                return [Entry(folder)]
    if not entries:
        raise InputError(f"there are no image files directly in the folder {folder}")
    return entries


def _dicom_entries(folder: Path, dimension: int | None) -> list[Entry]:
    with needs_extra("formats"):
        from rdialg.imagefiles.formats.dicom import is_stack, survey

    found, entries = survey(folder), []
    for series in found.series:
        asked = dimension == 3 and len(series) > 1
        if asked or (dimension is None and is_stack(series)):
            entries.append(Entry(series[0].path, series=True))
        else:
            entries += [Entry(file.path) for file in series]
    if not any(entry.series for entry in entries):  # else the series warns of them
        entries += map(Entry, found.unread)
    return entries


def _is_plane(path: Path, axes: str | None) -> bool:
    if axes is None and path.name.lower().endswith(_PLANE_ENDINGS):
        return True
    # The caller's axes may be meant for each file, and else are meant for the whole stack.
    for letters in dict.fromkeys([axes, None]):
        with suppress(InputError), reporting_read_errors(path):
            return with_axes(decode(path), letters, 3).lengths.get("z", 1) == 1
    return False  # its fault is reported when its turn comes


def _slice_files(folder: Path) -> list[Path]:
    """Return the files that may be slices. Maps that were written beside them are none."""
    paths = image_files(folder, volumes=True) or _files(folder, (".npy",))
    return [path for path in paths if not is_earlier_maps(path)] or paths


def _has_dicom(folder: Path) -> bool:
    return any(is_dicom(path) for path in folder.iterdir() if path.name[0] != ".")


def _files(folder: PathLike, endings: tuple[str, ...]) -> list[Path]:
    try:
        paths = [
            path
            for path in Path(folder).iterdir()
            if path.name.lower().endswith(endings)
            and path.name[0] != "."
            and path.is_dir() == (path.suffix.lower() == ".zarr")
            and (path.suffix.lower() != ".hdr" or is_header_of_pair(path))
        ]
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}") from None
    return sorted(paths, key=lambda path: (unicodedata.normalize("NFC", path.stem), path.name))

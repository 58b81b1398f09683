"""Choosing the decoder of a file by its contents, whatever its name."""

from pathlib import Path

import numpy as np

from rdialg.errors import InputError
from rdialg.imagefiles.stored import RawArray, Stored
from rdialg.pixels.viewing import plain_coding

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# NIfTI starts with the size of its header, in either byte order. Nothing else here is gzipped.
_NIFTI_MARKS = (b"\x5c\x01\0\0", b"\0\0\x01\x5c", b"\x1c\x02\0\0", b"\0\0\x02\x1c", b"\x1f\x8b")


def decode(path: Path) -> Stored:
    """Return what a file, or a Zarr folder, stores. Only its own library is imported."""
    if path.is_dir():
        from rdialg.imagefiles.formats.zarr_stores import decode_zarr

        return decode_zarr(path)
    with path.open("rb") as file:
        head = file.read(32)
    if not head:
        raise InputError("it is empty")
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        return _decode_npy(path)
    if head.startswith(_TIFF_MARKS):
        from rdialg.imagefiles.formats.tiff import decode_tiff

        return decode_tiff(path)
    if head.startswith(_NIFTI_MARKS):
        from rdialg.imagefiles.formats.nifti import decode_nifti

        return decode_nifti(path, compressed=head.startswith(b"\x1f\x8b"))
    from rdialg.imagefiles.formats.bitmaps import decode_bmp
    from rdialg.imagefiles.formats.pictures import decode_picture

    return (head.startswith(b"BM") and len(head) == 32 and decode_bmp(path)) or decode_picture(path)


def is_zarr(path: Path) -> bool:
    """Tell whether a folder is a Zarr array or group."""
    return any((path / name).is_file() for name in ("zarr.json", ".zarray", ".zgroup"))


def _decode_npy(path: Path) -> Stored:
    mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    array = RawArray(
        path, mapped.offset, mapped.shape, mapped.dtype, "C" if mapped.flags.c_contiguous else "F"
    )
    stored = Stored(array, "?" * mapped.ndim, plain_coding(1, mapped.dtype), guessed=True)
    if path.stat().st_size > array.end:
        stored.doubts.append("it has more data after its first array, which is left out")
    return stored

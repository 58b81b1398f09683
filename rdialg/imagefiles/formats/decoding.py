"""Choosing the decoder of a file or of a Zarr folder.

Each decoder is imported when its first file comes: their libraries are slow to load, and SimpleITK
is an extra of its own.
"""

from pathlib import Path

import numpy as np

from rdialg.imagefiles.formats.recognising import format_of, refuse_if_known
from rdialg.imagefiles.stored import RawArray, Stored
from rdialg.pixels.viewing import plain_coding
from rdialg.system.extras import needs_extra


def decode(path: Path, volume: bool = False) -> Stored:
    """Return what a file, or a Zarr folder, stores.

    If a ``volume`` is wanted, one slice of a DICOM series or of an OME set stands for the whole.
    """
    kind = "zarr" if path.is_dir() else format_of(path)
    if kind in ("zarr", "zip"):
        from rdialg.imagefiles.formats.zarr_stores import decode_zarr, decode_zipped_zarr

        return decode_zarr(path) if kind == "zarr" else decode_zipped_zarr(path)
    if kind == "npy":
        return _decode_npy(path)
    if kind == "tiff":
        from rdialg.imagefiles.formats.tiff import decode_tiff

        return decode_tiff(path, volume)
    if kind == "nifti":
        from rdialg.imagefiles.formats.nifti import decode_nifti

        return decode_nifti(path)
    if kind in ("mgh", "minc1"):
        from rdialg.imagefiles.formats.nibabel_images import decode_mgh, decode_minc1

        return decode_mgh(path) if kind == "mgh" else decode_minc1(path)
    if kind == "dicom":
        with needs_extra("formats"):
            from rdialg.imagefiles.formats.dicom import decode_dicom

        return decode_dicom(path, volume)
    if kind in ("nrrd", "metaimage", "mrc", "minc2"):
        with needs_extra("formats"):
            from rdialg.imagefiles.formats.itk_images import DECODERS

        return DECODERS[kind](path)
    if kind is None:
        refuse_if_known(path)
    from rdialg.imagefiles.formats.bitmaps import decode_bmp
    from rdialg.imagefiles.formats.pictures import decode_picture

    bitmap = decode_bmp(path) if kind == "bmp" else None
    return bitmap or decode_picture(path)


def _decode_npy(path: Path) -> Stored:
    mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    array = RawArray(
        path, mapped.offset, mapped.shape, mapped.dtype, "C" if mapped.flags.c_contiguous else "F"
    )
    stored = Stored(array, "?" * mapped.ndim, plain_coding(1, mapped.dtype), guessed=True)
    if path.stat().st_size > array.end:
        stored.doubts.append("it has more data after its first array, which is left out")
    return stored

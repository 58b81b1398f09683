"""Maps as NIfTI: a volume for each along the fourth axis, on the grid of the scan."""

import json
import struct
import zlib
from pathlib import Path
from typing import IO, Any

import nibabel
import numpy as np

from rdialg.errors import OutputError
from rdialg.imagefiles.formats.nifti import length_unit_code
from rdialg.imagefiles.grid import conversion
from rdialg.imagefiles.output.replacing import MARK
from rdialg.imagefiles.output.streaming import PlacedMaps, scratch_file, write_raw
from rdialg.system.progress import progress
from rdialg.system.queueing import submit_ahead
from rdialg.system.threads import thread_pool

_NIFTI1_LENGTH = 32767  # the longest axis that its header can state
_PIECE_BYTES = 1 << 22
_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # deflated, with no name, time or system
_LAST_DEFLATE_BLOCK = b"\x03\0"  # an empty one
_PLACE_FIELDS = (
    *("sform_code", "srow_x", "srow_y", "srow_z", "qform_code"),
    *("quatern_b", "quatern_c", "quatern_d", "qoffset_x", "qoffset_y", "qoffset_z"),
)


def write_nifti(placed: PlacedMaps, path: Path) -> None:
    """Write a ``.nii``, with the maps' names as JSON in a comment of its header."""
    with path.open("wb") as file:
        if not file.seekable():
            raise OutputError(f"cannot write {path}: a pipe takes .nii.gz, but not .nii")
        _write(placed, file)


def write_gzipped_nifti(placed: PlacedMaps, path: Path) -> None:
    """Write a ``.nii.gz``. Packing takes longer than the maps, so it is shared among threads."""
    jobs, checksum = placed.maps.request.jobs, 0
    with scratch_file(path) as plain, path.open("wb") as file, thread_pool(jobs) as pool:
        _write(placed, plain)
        size = plain.seek(0, 2)
        plain.seek(0)
        file.write(_GZIP_HEADER)
        pieces = (
            plain.read(_PIECE_BYTES) for _ in progress(range(0, size, _PIECE_BYTES), "packing")
        )
        for future in submit_ahead(pieces, lambda data: pool.submit(_packed, data), jobs):
            piece, packed = future.result()
            checksum = zlib.crc32(piece, checksum)
            file.write(packed)
        # gzip ends with the checksum and the length of what was packed.
        file.write(_LAST_DEFLATE_BLOCK + struct.pack("<II", checksum, size % 2**32))


def _packed(piece: bytes) -> tuple[bytes, bytes]:
    """Return a piece and its deflated form, which ends on a whole byte so that more can follow."""
    # Floats seldom repeat but in runs, so no other matches are looked for.
    packer = zlib.compressobj(1, wbits=-zlib.MAX_WBITS, strategy=zlib.Z_RLE)
    return piece, packer.compress(piece) + packer.flush(zlib.Z_SYNC_FLUSH)


def _write(placed: PlacedMaps, file: IO[bytes]) -> None:
    shape, source = placed.shape("xyzn"), placed.scan.grid.nifti_header
    to_file = placed.scan.grid.to_file
    if to_file is not None:  # moving an axis of one voxel leaves the order of the bytes alone
        shape = tuple(int(length) for length in abs(to_file) @ shape)
    wide = max(shape) > _NIFTI1_LENGTH or isinstance(source, nibabel.Nifti2Header)
    header: Any = nibabel.Nifti2Header() if wide else nibabel.Nifti1Header()
    header.set_data_dtype(placed.maps.dtype)
    header.set_data_shape(shape)
    header.set_slope_inter(1, 0)
    header["descrip"] = f"{MARK}; a comment in the header names them".encode()
    _set_place(header, placed, source)
    notes = {"names": placed.maps.names, "sigma": placed.maps.request.sigmas}
    header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", json.dumps(notes).encode()))
    header.write_to(file)
    write_raw(placed, file, "n" + placed.scan.axes, file.seek(header.get_data_offset()))


def _set_place(header: Any, placed: PlacedMaps, source: Any) -> None:
    place = placed.place
    own = placed.scan.grid.affine
    if source is not None and own is not None and np.array_equal(own, place.affine):
        for field in _PLACE_FIELDS:  # as they are, so that no reader sees the maps elsewhere
            header[field] = source[field]
        header["pixdim"][0] = -1 if source["pixdim"][0] < 0 else 1  # the qform's handedness
        header["pixdim"][1:4] = abs(source["pixdim"][1:4])
        header["xyzt_units"] = length_unit_code(source)
        return
    unit, factor = _nearest_unit(place.unit)
    header.set_xyzt_units(unit)
    affine = place.affine * factor
    if placed.scan.grid.to_file is not None:
        affine = affine @ placed.scan.grid.to_file.T
    affine[3] = 0, 0, 0, 1
    header.set_sform(affine, "aligned")
    header.set_qform(affine, "aligned")
    if not np.allclose(header.get_qform(), affine, rtol=1e-4, atol=1e-6 * abs(affine).max()):
        header["qform_code"] = 0  # it cannot hold a shear


def _nearest_unit(unit: str) -> tuple[str, float]:
    """Return NIfTI's unit for lengths in another, and the factor that converts them."""
    microns, millimetres = conversion(unit, "µm"), conversion(unit, "mm")
    if microns is None or millimetres is None:
        return "unknown", 1
    return ("micron", microns) if microns <= 1 else ("mm", millimetres)

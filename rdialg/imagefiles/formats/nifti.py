"""NIfTI-1 and NIfTI-2: measured values, on a grid in millimetres.

The header is read without nibabel's repairs, which would turn a missing spacing into 1 unasked.
"""

import gzip
import math
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import nibabel
import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.formats.nibabel_images import decode_analyze
from rdialg.imagefiles.formats.recognising import header_of_pair, is_gzipped, open_unzipped, partner
from rdialg.imagefiles.grid import ROUNDING, Grid, affine_grid, listed
from rdialg.imagefiles.stored import RawArray, Stored, unpacked
from rdialg.pixels.viewing import Coding, plain_coding

# By the code of the unit. Scans that state no unit are in millimetres.
_MILLIMETRES = {0: 1.0, 1: 1000.0, 2: 1.0, 3: 0.001}
_PIECE_BYTES = 1 << 22
_VECTOR_INTENT = 1007  # under which ITK stores components in LPS, though the affine is in RAS


def decode_nifti(path: Path) -> Stored:
    """Return the voxels with the axes x, y, z, then time, then the components of a vector.

    The path is a .nii, or either file of a pair of .hdr and .img.
    """
    header_path = header_of_pair(path) or path
    with open_unzipped(header_path) as file:
        header = _header(file.read(nibabel.Nifti2Header.sizeof_hdr))
    if header is not None and header["magic"] == header.single_magic:
        data_path, offset = path, max(int(header["vox_offset"]), header.single_vox_offset)
    else:
        data_path = _voxels_of_pair(header_path)
        if header is None:
            return decode_analyze(header_path, data_path)
        offset = int(header["vox_offset"])
    shape, dtype = tuple(map(int, header.get_data_shape())), header.get_data_dtype()
    if min(shape, default=0) < 1:
        raise InputError(f"it is damaged (its shape is {shape})")
    letters = "xyztc??"[: len(shape)]
    if dtype.names:  # RGB or RGBA: the bytes of a voxel lie together, and take no slope
        shape, dtype, letters = (len(dtype.names), *shape), np.dtype(np.uint8), "s" + letters
        coding = plain_coding(shape[0], dtype)
    else:
        slope, intercept = header.get_slope_inter()
        coding = Coding(slope=slope or 1.0, intercept=intercept or 0.0)
    array: Any
    if is_gzipped(data_path):
        with gzip.open(data_path) as file:
            file.seek(offset)
            array = unpacked(_pieces(file, math.prod(shape) * dtype.itemsize), shape, dtype, "F")
    else:
        array = RawArray(data_path, offset, shape, dtype, "F")
    stored = Stored(array, letters, coding, files=[header_path, data_path])
    stored.grid = _grid(header, stored.lengths, stored.doubts)
    if header["intent_code"] == _VECTOR_INTENT:
        stored.grid.components_doubt = (
            "its components are taken along the array's axes; if ITK or ANTs wrote it, its x and "
            "y components point the other way, and have to be negated first"
        )
    return stored


def _header(block: bytes) -> Any:
    """Return a NIfTI header, or None for one of Analyze, which has no mark."""
    if block[344:348] in (b"n+1\0", b"ni1\0"):
        return nibabel.Nifti1Header(block[:348], check=False)
    if block[4:8] in (b"n+2\0", b"ni2\0"):
        return nibabel.Nifti2Header(block, check=False)
    return None


def _voxels_of_pair(header_path: Path) -> Path:
    found = partner(header_path, ".img")
    if found is None:
        raise InputError("it is a header whose .img file is not beside it, or it is damaged")
    return found


def _pieces(file: IO[bytes] | gzip.GzipFile, size: int) -> Iterator[bytes]:
    while piece := file.read(_PIECE_BYTES):  # to the end, where gzip compares its checksum
        yield piece[: max(0, size)]
        size -= len(piece)


def length_unit_code(header: Any) -> int:
    """Return the three low bits of xyzt_units. The higher ones are the unit of time."""
    return int(header["xyzt_units"]) & 0b111


def _grid(header: Any, lengths: dict[str, int], doubts: list[str]) -> Grid:
    code = length_unit_code(header)
    sizes = np.abs(header["pixdim"][1:4].astype(np.float64))
    forms = _forms(header, doubts)
    if not forms:
        doubts.append(
            "it has no affine (neither sform nor qform), so pixdim gives the spacing, and the axes "
            "are taken as right-handed; if they are not, odd invariants have the wrong sign"
        )
    affine = forms[0] if forms else np.diag([*sizes, 1.0])
    affine[:3] *= _MILLIMETRES.get(code, 1.0)
    grid = affine_grid(affine, lengths, "mm")
    grid.nifti_header = header
    if grid.affine is None:
        grid.fault = grid.fault if forms else grid.fault.replace("affine", "pixdim")
        return grid
    steps = np.linalg.norm(affine[:3, : len(grid.steps)], axis=0)
    stated = sizes[: len(steps)] * _MILLIMETRES.get(code, 1.0)
    if code not in _MILLIMETRES:
        grid.fault = f"its unit of length has the unknown code {code}"
    elif not grid.fault and not np.allclose(stated, steps, rtol=ROUNDING, atol=0):
        grid.doubt = (
            f"its pixdim says {listed(stated)} mm, but its affine {listed(steps)} mm, which is used"
        )
    return grid


def _forms(header: Any, doubts: list[str]) -> list[NDArray[np.float64]]:
    """Return the affines that the header vouches for, the sform first."""
    forms = [header.get_sform()] if header["sform_code"] > 0 else []
    if header["qform_code"] > 0:
        repaired = header.copy()
        repaired["pixdim"] = np.abs(header["pixdim"])
        repaired["pixdim"][0] = -1 if header["pixdim"][0] < 0 else 1
        try:
            forms.append(repaired.get_qform())
        except ValueError:
            doubts.append("its qform is damaged, and is left out")
    with np.errstate(invalid="ignore"):
        if len(forms) == 2 and np.linalg.det(forms[0]) * np.linalg.det(forms[1]) < 0:
            doubts.append("its sform and qform disagree on left and right; the sform is used")
    return forms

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
from rdialg.imagefiles.grid import Grid
from rdialg.imagefiles.stored import RawArray, Stored, unpacked
from rdialg.pixels.viewing import Coding, plain_coding

# By the low bits of xyzt_units. Scans that state no unit are in millimetres.
MILLIMETRES = {0: 1.0, 1: 1000.0, 2: 1.0, 3: 0.001}
# The cosine between two axes, or the relative difference of two steps, that rounding explains.
_ROUNDING = 1e-3
_PIECE_BYTES = 1 << 22


def decode_nifti(path: Path, compressed: bool) -> Stored:
    """Return the voxels with the axes x, y, z, then time, then the components of a vector."""
    with gzip.open(path) if compressed else path.open("rb") as file:
        header = _header(file.read(540))
        shape, dtype = tuple(map(int, header.get_data_shape())), header.get_data_dtype()
        if min(shape, default=0) < 1:
            raise InputError(f"it is damaged (its shape is {shape})")
        letters, space = "xyztc??"[: len(shape)], "xyz"[: 2 + (math.prod(shape[2:3]) > 1)]
        if dtype.names:  # RGB or RGBA: the bytes of a voxel lie together, and take no slope
            shape, dtype, letters = (len(dtype.names), *shape), np.dtype(np.uint8), "s" + letters
            coding = plain_coding(shape[0], dtype)
        else:
            slope, intercept = header.get_slope_inter()
            coding = Coding(slope=slope or 1.0, intercept=intercept or 0.0)
        offset = max(int(header["vox_offset"]), header.single_vox_offset)
        array: Any
        if compressed:
            file.seek(offset)
            array = unpacked(_pieces(file, math.prod(shape) * dtype.itemsize), shape, dtype, "F")
        else:
            array = RawArray(path, offset, shape, dtype, "F")
    stored = Stored(array, letters, coding)
    stored.grid = _grid(header, space, stored.doubts)
    return stored


def _header(block: bytes) -> Any:
    if block[344:348] == b"n+1\0":
        return nibabel.Nifti1Header(block[:348], check=False)
    if block[4:8] == b"n+2\0":
        return nibabel.Nifti2Header(block, check=False)
    raise InputError(
        "it is not a NIfTI file that holds its own voxels (.nii or .nii.gz); unpack any other "
        "gzipped image, and save a pair of .hdr and .img as one .nii"
    )


def _pieces(file: IO[bytes] | gzip.GzipFile, size: int) -> Iterator[bytes]:
    while piece := file.read(_PIECE_BYTES):  # to the end, where gzip compares its checksum
        yield piece[: max(0, size)]
        size -= len(piece)


def _grid(header: Any, axes: str, doubts: list[str]) -> Grid:
    code = int(header["xyzt_units"]) & 7
    sizes = np.abs(header["pixdim"][1:4].astype(np.float64))
    forms = _forms(header, doubts)
    if not forms:
        doubts.append(
            "it has no affine (neither sform nor qform), so pixdim gives the spacing, and the axes "
            "are taken as right-handed; if they are not, odd invariants have the wrong sign"
        )
    affine = forms[0] if forms else np.diag([*sizes, 1.0])
    affine[:3] *= MILLIMETRES.get(code, 1.0)
    grid = Grid(unit="mm", binding=True, nifti_header=header)
    columns = affine[:3, : len(axes)]
    steps = np.linalg.norm(columns, axis=0)
    if not (np.isfinite(affine).all() and steps.all()):
        grid.fault = f"its {'affine' if forms else 'pixdim'} gives the spacing {_listed(steps)}"
        return grid
    # The header's float32 holds seven digits, and 0.7 should stay 0.7.
    grid.steps = {axis: float(f"{step:.7g}") for axis, step in zip(axes, steps, strict=True)}
    grid.origin, grid.affine = dict(zip("xyz", affine[:3, 3].tolist(), strict=True)), affine
    cosine = np.abs(np.triu((columns / steps).T @ (columns / steps), 1)).max()
    stated = sizes[: len(axes)] * MILLIMETRES.get(code, 1.0)
    if code not in MILLIMETRES:
        grid.fault = f"its unit of length has the unknown code {code}"
    elif cosine > _ROUNDING:
        grid.fault = (
            f"its affine is sheared (axes are {math.degrees(math.asin(min(1, cosine))):.2g}° from "
            "a right angle), so it should be resampled on a rectangular grid"
        )
    elif not np.allclose(stated, steps, _ROUNDING, 0):
        grid.doubt = (
            f"its pixdim says {_listed(stated)} mm, but its affine {_listed(steps)} mm, which is "
            "used"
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


def _listed(steps: NDArray[np.float64]) -> str:
    return " × ".join(f"{step:g}" for step in steps)

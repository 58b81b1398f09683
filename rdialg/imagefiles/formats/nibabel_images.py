"""FreeSurfer's MGH, MINC 1 and Analyze 7.5, which nibabel reads whole, with an affine in RAS."""

import math
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.formats.recognising import open_unzipped, partner
from rdialg.imagefiles.grid import affine_grid
from rdialg.imagefiles.stored import Stored, check_size
from rdialg.pixels.viewing import Coding


def decode_mgh(path: Path) -> Stored:
    """Return the voxels of an .mgh or .mgz file, with the axes x, y, z and then time."""
    with open_unzipped(path) as file:
        image: Any = nibabel.MGHImage.from_file_map(_held(image=file), mmap=False)
        voxels = _voxels(image)
    return _stored(voxels, "xyzt"[: voxels.ndim], image.affine)


def decode_minc1(path: Path) -> Stored:
    """Return the real values of a MINC 1 file, whose time comes before its axes of space."""
    with open_unzipped(path) as file:
        image: Any = nibabel.Minc1Image.from_file_map(_held(image=file))
        voxels = _voxels(image)
    if voxels.ndim not in (3, 4):
        raise InputError(f"it is a MINC 1 file with {voxels.ndim} axes; convert it with mnc2nii")
    # The affine's columns follow the array's axes, of which the last is our x.
    return _stored(voxels, "tzyx"[-voxels.ndim :], image.affine[:, [2, 1, 0, 3]])


def decode_analyze(header: Path, data: Path) -> Stored:
    """Return the voxels of an Analyze pair, scaled and placed as SPM does."""
    matrix = partner(header, ".mat")
    with open_unzipped(header) as header_file, open_unzipped(data) as data_file:
        files = _held(header=header_file, image=data_file)
        files["mat"] = nibabel.FileHolder(str(matrix or header.with_suffix(".mat")))
        image: Any = nibabel.Spm2AnalyzeImage.from_file_map(files, mmap=False)
        voxels = _voxels(image)
    stored = _stored(voxels, "xyztc??"[: voxels.ndim], image.affine)
    if matrix is None:
        stored.doubts.append(
            "Analyze 7.5 does not tell left from right, so x is taken to run to the left, as SPM "
            "and nibabel do; if it does not, odd invariants have the wrong sign"
        )
    stored.files = [header, data]
    return stored


def _held(**files: Any) -> dict[str, Any]:
    """Return open files as nibabel takes them. Given names, it would go by their endings."""
    return {role: nibabel.FileHolder(fileobj=file) for role, file in files.items()}


def _voxels(image: Any) -> NDArray[Any]:
    check_size(math.prod(map(int, image.shape)), 1, np.dtype(np.float64).itemsize)
    voxels = np.asarray(image.dataobj)
    # nibabel scales in float64, which says nothing of the precision of the file.
    if voxels.dtype.kind == "f" and np.can_cast(image.get_data_dtype(), np.float32):
        return voxels.astype(np.float32)
    return voxels


def _stored(voxels: NDArray[Any], axes: str, affine: NDArray[Any]) -> Stored:
    grid = affine_grid(affine, dict(zip(axes, voxels.shape, strict=True)), "mm")
    return Stored(voxels, axes, Coding(), grid)

"""NRRD, MetaImage, MRC and MINC 2, through SimpleITK. Their values are measurements.

ITK drops a few fields of these headers that change the result: NRRD's unit, MRC's order of axes,
and whether a spacing was stated at all. Only those are looked up here.
"""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.formats.itk_files import LPS_TO_RAS, ItkFile
from rdialg.imagefiles.grid import Grid, affine_grid, conversion, unit_symbol
from rdialg.imagefiles.stored import Stored
from rdialg.pixels.viewing import Coding, plain_coding

_TEXT_HEADER_BYTES = 1 << 20
_MRC_HEADER_BYTES = 1024
# Where MRC2014 has these, counted in words of four bytes.
_MRC_START, _MRC_CELL, _MRC_ANGLES, _MRC_ORDER = (slice(at, at + 3) for at in (4, 10, 13, 16))
_MRC_MODE, _MRC_EXTENSION = 3, 23


def _decode_nrrd(path: Path) -> Stored:
    file = ItkFile(path, "NrrdImageIO")
    header = re.split(r"\r?\n\r?\n", _first_text(path))[0]
    affine, space = file.affine(), file.field("NRRD_space")
    anatomical = space.startswith("left-posterior-superior")  # into which ITK turns RAS and LAS
    if anatomical:
        affine = LPS_TO_RAS @ affine
    elif space.startswith("3D-left-handed"):
        affine[2] *= -1
    names = re.findall(r'"([^"]*)"', _line(header, "space units:") or _line(header, "units:"))
    units = [unit_symbol(name) for name in names if unit_symbol(name)][:3]
    stored = _stored(file, affine, "mm" if anatomical else "")
    if units:
        stored.grid = _in_one_unit(stored, affine, units, of_world=bool(space))
    if not (_line(header, "space directions:") or _line(header, "spacings:")):
        stored.grid = Grid(doubt="it states no spacing")
    stored.grid.to_own_world = _to_measurement_frame(header)
    if file.field("NRRD_kinds[pixel]") in ("RGB-color", "RGBA-color"):
        stored.axes = stored.axes.replace("c", "s")
        stored.coding = plain_coding(file.components, stored.array.dtype)
    stored.files = _data_files(path, header, "data ?file:")
    return stored


def _to_measurement_frame(header: str) -> NDArray[np.float64]:
    """Return the matrix from our world to the frame in which a NRRD measures its vectors."""
    to_frame = np.eye(4)
    if _line(header, "space:").lower().startswith(("left-posterior", "lps")):
        to_frame = LPS_TO_RAS.copy()
    vectors = re.findall(r"\((.*?)\)", _line(header, "measurement frame:"))
    if vectors:
        frame = np.array([vector.split(",") for vector in vectors], np.float64).T
        size = len(frame)
        to_frame[:size] = np.linalg.pinv(frame) @ to_frame[:size]
    return to_frame


def _in_one_unit(
    stored: Stored, affine: NDArray[np.float64], units: list[str], of_world: bool
) -> Grid:
    """Return the grid in the first of the units, which are the world's axes' or the array's."""
    factors = [conversion(unit, units[0]) for unit in units]
    scales = np.ones(4)
    scales[: len(units)] = [factor or 1 for factor in factors]
    affine = scales[:, None] * affine if of_world else affine * scales
    grid = affine_grid(affine, stored.lengths, units[0])
    if None in factors:
        grid.fault = f"its axes are in {', '.join(units)}"
    return grid


def _decode_metaimage(path: Path) -> Stored:
    file = ItkFile(path, "MetaImageIO")
    header = _first_text(path)
    if re.search(r"(?m)^ElementDataFile *= *LOCAL", header):
        header = header.partition("ElementDataFile")[0]
    unit = unit_symbol(_line(header, "DistanceUnits *=").strip("?")) or "mm"
    stored = _stored(file, LPS_TO_RAS @ file.affine(), unit)
    stored.grid.to_own_world = LPS_TO_RAS
    if not _line(header, "Element(?:Spacing|Size) *="):
        stored.grid = Grid(doubt="it states no spacing")
    stored.coding = Coding(
        slope=float(_line(header, "ElementToIntensityFunctionSlope *=") or 1),
        intercept=float(_line(header, "ElementToIntensityFunctionOffset *=") or 0),
    )
    stored.files = _data_files(path, header, "ElementDataFile *=")
    return stored


def _decode_mrc(path: Path) -> Stored:
    file = ItkFile(path, "MRCImageIO")
    words = np.fromfile(path, "<i4", _MRC_HEADER_BYTES // 4)
    if max(words[_MRC_MODE], *words[_MRC_ORDER]) > 0xFFFF:  # small numbers, read the wrong way
        words = words.byteswap()
    cell, angles = words[_MRC_CELL].view("<f4"), words[_MRC_ANGLES].view("<f4")
    # The world's axes along which the columns, the rows and the sections run.
    order = (words[_MRC_ORDER] - 1).tolist()
    if sorted(order) != [0, 1, 2]:
        order = [0, 1, 2]
    affine = file.affine()[:, [*order, 3]]
    if not affine[:3, 3].any():  # crystallographers state the first index, and no origin
        affine[:3, 3] = affine[:3, :3] @ words[_MRC_START]
    stored = _stored(file, affine, "Å")
    if path.stat().st_size < _MRC_HEADER_BYTES + int(words[_MRC_EXTENSION]) + stored.array.nbytes:
        raise InputError("it is damaged (parts are missing)")  # ITK would not notice
    if not cell.any():
        stored.grid = Grid(doubt="it states no spacing")
    elif angles.any() and not np.allclose(angles, 90, atol=0.05):
        stored.grid.fault = "its cell is sheared, so it should be resampled on a rectangular grid"
    if file.components == 3:
        stored.axes = stored.axes.replace("c", "s")
        stored.coding = plain_coding(3, stored.array.dtype)
    return stored


def _decode_minc2(path: Path) -> Stored:
    file = ItkFile(path, "MINCImageIO")
    return _stored(file, file.affine(), "mm")  # ITK leaves MINC's world as it is, in RAS


def _stored(file: ItkFile, affine: NDArray[np.float64], unit: str) -> Stored:
    """Return the voxels. A fourth axis is time, and the components of a voxel are channels."""
    axes = "?tzyx"[-len(file.size) :]
    if file.components > 1:
        axes += "c"
    stored = Stored(file.voxels(), axes, Coding())
    stored.grid = affine_grid(affine, stored.lengths, unit)
    return stored


def _first_text(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_TEXT_HEADER_BYTES).decode(errors="replace")


def _line(header: str, key: str) -> str:
    """Return the rest of the header's line that starts with a pattern, or an empty text."""
    found = re.search(rf"(?m)^{key}(.*)", header)
    return found[1].strip() if found else ""


def _data_files(path: Path, header: str, key: str) -> list[Path]:
    """Return the files that a detached header names, on the key's line or in a list after it."""
    found = re.search(rf"(?ms)^{key}(.*)", header)
    names = found[1].splitlines() if found else []
    return [path.parent / name.strip() for name in names if name.strip()]


DECODERS: dict[str, Callable[[Path], Stored]] = {
    "nrrd": _decode_nrrd,
    "metaimage": _decode_metaimage,
    "mrc": _decode_mrc,
    "minc2": _decode_minc2,
}

"""DICOM through SimpleITK: one image, the frames of one file, or the files of a series.

ITK decodes each file and applies its slope and intercept. The slices are put in order here, by
their positions, since ITK's own reader of series averages over a gap and straightens a tilt.
"""

import mmap
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.formats.itk_files import LPS_TO_RAS, ItkFile
from rdialg.imagefiles.formats.recognising import is_dicom
from rdialg.imagefiles.grid import Grid, affine_grid, stacked_grid
from rdialg.imagefiles.stored import Stored, unpacked
from rdialg.pixels.viewing import Coding, plain_coding
from rdialg.system.progress import progress
from rdialg.system.wording import plural

_IMAGE_TYPE, _DESCRIPTION = "0008|0008", "0008|103e"
_THICKNESS, _SLICE_SPACING, _DETECTOR_SPACING = "0018|0050", "0018|0088", "0018|1164"
_FRAME_TIME, _FRAME_TIMES = "0018|1063", "0018|1065"
_SERIES, _NUMBER, _POSITION, _COSINES = "0020|000e", "0020|0013", "0020|0032", "0020|0037"
_PIXEL_SPACING, _BITS, _INTERCEPT, _SLOPE = "0028|0030", "0028|0100", "0028|1052", "0028|1053"
_FRAME_OFFSETS, _DOSE_SCALE = "3004|000c", "3004|000e"
_BIG_ENDIAN, _RUN_LENGTHS = b"1.2.840.10008.1.2.2", b"1.2.840.10008.1.2.5"  # transfer syntaxes
_META_BYTES = 1024
_SAME_GRID = 1e-3  # scanners round each slice's cosines and spacing by itself
_CONVERT = "convert it to NIfTI with dcm2niix"


class Survey(NamedTuple):
    """The DICOM files directly in a folder."""

    series: list[list[ItkFile]]  # each has one size of image, and parallel slices
    unread: list[Path]  # reports and damaged files, which ITK does not tell apart


def survey(folder: Path) -> Survey:
    """Sort a folder's files into series. A scout, or a file of several frames, is one by itself."""
    found = Survey([], [])
    paths = [path for path in sorted(folder.iterdir()) if path.name[0] != "." and is_dicom(path)]
    for path in progress(paths, "headers"):
        try:
            file = ItkFile(path, "GDCMImageIO")
        except InputError:
            if path.name.upper() != "DICOMDIR":
                found.unread.append(path)
            continue
        for series in found.series:
            if _belong_together(series[0], file):
                series.append(file)
                break
        else:
            found.series.append([file])
    return found


def is_stack(series: list[ItkFile]) -> bool:
    """Tell whether a series has slices in space, and not just several radiographs."""
    return len(series) > 1 and all(file.field(_POSITION) for file in series)


def decode_dicom(path: Path, volume: bool) -> Stored:
    """Return a file's image or frames. If a ``volume`` is wanted, a slice stands for its series."""
    file = ItkFile(path, "GDCMImageIO")
    if file.size[2] > 1:
        return _frames(file)
    if volume:
        found = survey(path.parent)
        for series in found.series:
            if len(series) > 1 and any(member.path == path for member in series):
                return _series(series, found.unread)
    stored = _stored(file, _pixels(file))
    affine = _first_affine(file)
    if affine is not None:
        stored.grid = affine_grid(LPS_TO_RAS @ affine, stored.lengths, "mm")
    return stored


def decode_dicom_folder(folder: Path) -> Stored:
    """Return a folder's only series."""
    found = survey(folder)
    if not found.series:
        raise InputError("none of its DICOM files is an image that can be read")
    if len(found.series) > 1:
        listed = "; ".join(_described(series) for series in found.series[:6])
        raise InputError(
            f"it has {len(found.series)} DICOM series ({listed}); name one file of the series that "
            "is meant"
        )
    (series,) = found.series
    if len(series) > 1:
        return _series(series, found.unread)
    stored = decode_dicom(series[0].path, volume=False)
    stored.doubts += _left_out(found.unread)
    return stored


def _described(series: list[ItkFile]) -> str:
    words = f"{plural(len(series), 'file')} with {series[0].path.name}"
    description = series[0].field(_DESCRIPTION)
    return f"{words}, {description!r}" if description else words


def _belong_together(first: ItkFile, other: ItkFile) -> bool:
    return (
        first.field(_SERIES) == other.field(_SERIES)
        and (first.size, first.components) == (other.size, other.components)
        and first.size[2] == 1
        and np.allclose(first.affine()[:3, :2], other.affine()[:3, :2], _SAME_GRID, _SAME_GRID)
    )


def _series(series: list[ItkFile], unread: list[Path]) -> Stored:
    affine = _first_affine(series[0])
    if affine is not None and is_stack(series):
        positions = np.array([_numbers(file.field(_POSITION)) for file in series])
        order, grid = _arranged(affine, positions)
    else:
        order = np.argsort([float(file.field(_NUMBER) or 0) for file in series], kind="stable")
        grid = Grid(fault="its slices state no position or no spacing, and go by their numbers")
    first = _pixels(series[0])

    def slices() -> Iterator[NDArray[Any]]:
        for index in progress(order.tolist(), "slices"):
            try:
                yield _pixels(series[index]).astype(first.dtype)
            except InputError as error:
                raise type(error)(f"{series[index].path.name}: {error}") from None

    stored = _stored(series[0], unpacked(slices(), (len(series), *first.shape[1:]), first.dtype))
    stored.grid, stored.doubts = grid, _left_out(unread)
    stored.files = [file.path for file in series]
    return stored


def _left_out(unread: list[Path]) -> list[str]:
    if not unread:
        return []
    return [
        f"{plural(len(unread), 'DICOM file')} in the folder, such as {unread[0].name}, cannot be "
        "read as an image, and may be a slice that is left out"
    ]


def _frames(file: ItkFile) -> Stored:
    count = file.size[2]
    for tag, slack in ((_SLOPE, 0), (_INTERCEPT, 0), (_COSINES, _SAME_GRID), (_PIXEL_SPACING, 0)):
        values = _of_each_frame(file, tag)
        if values is not None and not np.allclose(values, values[0], atol=slack):
            raise InputError(f"its frames differ in their scaling or their grid; {_CONVERT}")
    stored, affine = _stored(file, _pixels(file)), _first_affine(file)
    positions = _of_each_frame(file, _POSITION)
    offsets = _numbers(file.field(_FRAME_OFFSETS))
    if affine is not None and len(offsets) == count:  # a radiotherapy dose
        positions = affine[:3, 3] + np.outer(np.subtract(offsets, offsets[0]), affine[:3, 2])
    if affine is not None and positions is not None and np.ptp(positions, axis=0).any():
        order, stored.grid = _arranged(affine, positions)
        stored.array = stored.array[order]
    elif positions is not None or file.field(_FRAME_TIME) or file.field(_FRAME_TIMES):
        stored.axes = stored.axes.replace("z", "t")
        if affine is not None:
            steps = np.linalg.norm(affine[:3, :2], axis=0).tolist()
            stored.grid = Grid(dict(zip("xy", steps, strict=True)), unit="mm", binding=True)
    else:
        stored.grid = _grid_without_positions(file, affine, stored.lengths)
    return stored


def _grid_without_positions(
    file: ItkFile, affine: NDArray[np.float64] | None, lengths: dict[str, int]
) -> Grid:
    step = float(file.field(_SLICE_SPACING) or file.field(_THICKNESS) or 0)
    if affine is None or not step:
        return Grid(fault="its frames state no spacing")
    affine[:3, 2] *= step
    grid = affine_grid(LPS_TO_RAS @ affine, lengths, "mm")
    if not file.field(_SLICE_SPACING):
        grid.doubt = f"its frames state no positions, so their thickness, {step:g} mm, is used"
    return grid


def _arranged(
    affine: NDArray[np.float64], positions: NDArray[np.float64]
) -> tuple[NDArray[np.intp], Grid]:
    """Return the order of the slices along their normal, which is right-handed, and their grid."""
    heights = positions @ affine[:3, 2]
    order = np.argsort(heights, kind="stable")
    places = 1 + np.count_nonzero(np.diff(heights[order]) > 1e-4)
    if places < len(order):
        raise InputError(
            f"its {len(order)} images lie at {plural(int(places), 'position')}, so they are "
            f"copies, echoes or moments and not one volume; {_CONVERT}"
        )
    return order, stacked_grid(LPS_TO_RAS @ affine, positions[order] @ LPS_TO_RAS[:3, :3], "mm")


def _first_affine(file: ItkFile) -> NDArray[np.float64] | None:
    """Return the first frame's affine with a unit normal, or None if no spacing is stated."""
    affine = file.affine()
    steps = np.linalg.norm(affine[:3, :2], axis=0)
    # ITK takes the spacing only from the tag that the kind of image should have, and else gives 1.
    stated = _numbers(file.field(_PIXEL_SPACING) or file.field(_DETECTOR_SPACING))
    if not stated and file.size[2] > 1:
        stated = next(iter(_nested_values(file, _PIXEL_SPACING)), [])
    if len(stated) == 2 and min(stated) > 0:
        affine[:3, :2] *= stated[::-1] / steps  # the distance of the rows is stated first
    elif np.allclose(steps, 1):
        return None
    normal = np.cross(affine[:3, 0], affine[:3, 1])
    affine[:3, 2] = normal / np.linalg.norm(normal)
    return affine


def _pixels(file: ItkFile) -> NDArray[Any]:
    """Return the frames. Greys are floats, as each slice's own slope may give it another type."""
    if "MOSAIC" in file.field(_IMAGE_TYPE):
        raise InputError(f"it is a mosaic, with all slices side by side in one image; {_CONVERT}")
    bits = int(file.field(_BITS) or 32)
    with file.path.open("rb") as opened:
        meta = opened.read(_META_BYTES)
    # ITK 5.4 mixes up the bytes of these two without a word.
    deep_colour = file.components > 1 and bits > 8
    if (deep_colour and _RUN_LENGTHS in meta) or (bits > 16 and _BIG_ENDIAN in meta):
        raise InputError(f"its coding of {bits} bits is not read; read it with pydicom")
    pixels = file.voxels()
    if file.components > 1:
        return pixels
    if file.field(_DOSE_SCALE) and pixels.dtype.kind != "f":  # in floats, ITK has applied it
        pixels = pixels * float(file.field(_DOSE_SCALE))
    return pixels.astype(np.float32 if bits <= 16 else np.float64)


def _stored(file: ItkFile, array: Any) -> Stored:
    if file.components > 1:
        return Stored(array, "zyxs", plain_coding(file.components, array.dtype))
    return Stored(array, "zyx", Coding())


def _of_each_frame(file: ItkFile, tag: str) -> NDArray[np.float64] | None:
    """Return a tag's numbers for each frame, if each states them."""
    values = _nested_values(file, tag)
    if file.field(tag):  # the file's own comes before those of its frames
        values = values[1:]
    copies, rest = divmod(len(values), file.size[2])
    if rest or not copies:
        return None
    return np.array(values[::copies])  # some makers repeat them in a private sequence


def _nested_values(file: ItkFile, tag: str) -> list[list[float]]:
    """Return the numbers after every occurrence of a decimal tag in the file's bytes.

    SimpleITK shows no tag inside a sequence, where the frames keep theirs, and reads frames that
    are uneven, tilted or scaled one by one as if they were not. So they are searched for.
    """
    mark = b"".join(int(half, 16).to_bytes(2, "little") for half in tag.split("|"))
    # The length of the text follows, after the letters DS or else in four bytes.
    pattern = re.compile(re.escape(mark) + rb"(?:DS(.)\0|(.)\0\0\0)", re.DOTALL)
    values = []
    with (
        file.path.open("rb") as opened,
        mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        for found in pattern.finditer(data):
            text = data[found.end() : found.end() + ord(found[1] or found[2])]
            with suppress(ValueError):  # pixels that happen to look like the tag
                values.append([float(part) for part in text.strip(b"\0").split(b"\\")])
    return values


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split("\\") if part.strip()]

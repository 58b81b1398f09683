"""TIFF through tifffile: planes, stacks and channels, with every page accounted for."""

import contextlib
import logging
import math
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.formats import ome
from rdialg.imagefiles.formats.pictures import decode_picture
from rdialg.imagefiles.formats.tiff_layout import find_layout
from rdialg.imagefiles.formats.tiff_tags import tiff_coding, tiff_grid
from rdialg.imagefiles.stored import RawArray, Stored, check_size, unpacked
from rdialg.pixels.viewing import Coding

_FAX = (2, 3, 4, 32771)  # kinds of compression
_LETTERS = {letter: letter.lower() for letter in "TCZYXS"} | {"E": "c"}

# tifffile only logs what it skips in a damaged file. While this thread reads, that is collected.
_complaints: ContextVar[list[str] | None] = ContextVar("complaints", default=None)


def _collect(record: logging.LogRecord) -> bool:
    complaints = _complaints.get()
    if complaints is None or record.levelno < logging.WARNING:
        return True
    complaints.append(re.sub(r"^<[^>]*> ", "", record.getMessage()))
    return False


logging.getLogger("tifffile").addFilter(_collect)


def decode_tiff(path: Path, volume: bool) -> Stored:
    """Return the file's one image. If a ``volume`` is wanted, a plane stands for its OME set."""
    complaints: list[str] = []
    token = _complaints.set(complaints)
    try:
        stored = _decode_with_companion(path, volume)
    finally:
        _complaints.reset(token)
    # The no-data value and a stale description are looked into here, and need no second word.
    complaints = [text for text in complaints if not re.search("NODATA|shaped series", text)]
    if complaints:
        stored.doubts.append(f"it may be damaged, and parts left out ({complaints[0]})")
    return stored


def _decode_with_companion(path: Path, volume: bool) -> Stored:
    with tifffile.TiffFile(path) as file:
        companion = ome.companion_of(path, file.ome_metadata)
        if companion is None:
            return _decode(path, file, volume)
        if not companion.is_file():
            stored = _decode(path, file, volume)
            lacking = f"its axes and spacing are kept in {companion.name}, which is not beside it"
            if "?" in stored.axes:
                stored.axes_fault = lacking
            else:
                stored.doubts.append(lacking)
            return stored
    with tifffile.TiffFile(path, omexml=ome.read_description(companion)) as file:
        stored = _decode(path, file, volume)
    stored.files.append(companion)
    return stored


def _pages_and_masks(file: Any) -> tuple[list[Any], list[Any]]:
    """Return the pages of the image and those of its masks, without reduced copies of either."""
    every = [page.aspage() for page in file.pages]
    if not every:
        raise InputError("it is a TIFF file without an image, or it is damaged")
    pages = [page for page in every if not (page.is_reduced or page.is_mask)]
    # Some files keep a mask, or the image itself, in a directory below the first page.
    for index, offset in enumerate(every[0].subifds or ()):
        file.filehandle.seek(offset)
        below = tifffile.TiffPage(file, (0, index))
        if below.is_mask:
            every.append(below)
        elif not below.is_reduced and (not pages or below.shape == pages[0].shape):
            pages.append(below)
    masks = [page for page in every if page.is_mask and not page.is_reduced]
    return pages or every, masks


def _decode(path: Path, file: Any, volume: bool) -> Stored:
    pages, masks = _pages_and_masks(file)
    doubts: list[str] = []
    pages, shape, axes, offset, series = find_layout(file, pages, volume, doubts)
    page = pages[0].keyframe
    stored = Stored(None, "".join(_LETTERS.get(axis, "?") for axis in axes), Coding())
    stored.doubts, stored.files = doubts, ome.files_of_set(path, file.ome_metadata)
    coding = tiff_coding(file, page, stored, shape)
    if coding is None:
        if math.prod(shape) > page.size:
            raise InputError("it is a stack in a colour model that is not read; save it as RGB")
        return decode_picture(path)
    stored.coding, stored.orientation = coding, page.tags.valueof("Orientation", 1)
    stored.grid = tiff_grid(file, page, stored, series)
    if offset is not None:
        stored.array = RawArray(path, offset, shape, page.dtype.newbyteorder(file.byteorder))
    elif len(pages) == 1:
        stored.array = next(_planes(path, pages, stored)).reshape(shape)
    else:
        stored.array = unpacked(_planes(path, pages, stored), shape, page.dtype)
    for mask in masks:
        _add_mask(path, mask, stored)
        stored.hidden_is_missing = page.is_geotiff or "GDAL_METADATA" in page.tags
    return stored


def _planes(path: Path, pages: list[Any], stored: Stored) -> Iterator[NDArray[Any]]:
    for member in pages:
        page = member.keyframe
        check_size(page.size // page.samplesperpixel, page.samplesperpixel, page.dtype.itemsize)
        if min(len(member.dataoffsets), len(member.databytecounts)) < math.prod(page.chunked):
            raise InputError("it is damaged (parts are missing)")  # tifffile would make them black
        empty = "some of its tiles are not stored, and are taken as zero"
        lacks_tiles = not all(member.databytecounts)
        if lacks_tiles and stored.coding.no_data is None and empty not in stored.doubts:
            stored.doubts.append(empty)
        yield np.ascontiguousarray(_pixels(path, member))


def _pixels(path: Path, page: Any) -> NDArray[Any]:
    if page.keyframe.compression in _FAX:
        # tifffile's fax decoder misplaces runs of length zero, and libtiff does not.
        return np.asarray(imagecodecs.tiff_decode(path.read_bytes(), index=page.index))
    handle = page.parent.filehandle
    if not handle.closed:
        return np.asarray(page.asarray())
    handle.open()  # a further file of an OME set
    with contextlib.closing(handle):
        return np.asarray(page.asarray())


def _add_mask(path: Path, page: Any, stored: Stored) -> None:
    pairs = zip(stored.axes, stored.array.shape, strict=True)
    shape = [length if axis in "yx" else 1 for axis, length in pairs]
    fits = [length for length in shape if length > 1] == [side for side in page.shape if side > 1]
    if stored.hidden is not None or not fits:
        raise InputError("it has masks that are not one mask of the image's size")
    stored.hidden = np.broadcast_to(_pixels(path, page).reshape(shape) == 0, stored.array.shape)

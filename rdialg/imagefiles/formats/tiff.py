"""TIFF through tifffile: planes, stacks and channels, with every page accounted for."""

import contextlib
import logging
import math
import re
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from rdialg.errors import InputError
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


def decode_tiff(path: Path) -> Stored:
    """Return the file's one image or stack."""
    complaints: list[str] = []
    token = _complaints.set(complaints)
    try:
        with tifffile.TiffFile(path) as file:
            stored = _decode(path, file)
    finally:
        _complaints.reset(token)
    # The no-data value and a stale description are looked into here, and need no second word.
    if complaints := [text for text in complaints if not re.search("NODATA|shaped series", text)]:
        stored.doubts.append(f"it may be damaged, and parts left out ({complaints[0]})")
    return stored


def _decode(path: Path, file: Any) -> Stored:
    every = [page.aspage() for page in file.pages]
    if not every:
        raise InputError("it is a TIFF file without an image, or it is damaged")
    pages = [page for page in every if not (page.is_reduced or page.is_mask)]
    for index, offset in enumerate(every[0].subifds or ()):
        file.filehandle.seek(offset)
        below = tifffile.TiffPage(file, (0, index))
        if below.is_mask:
            every.append(below)
        elif not below.is_reduced and (not pages or below.shape == pages[0].shape):
            pages.append(below)
    pages = pages or every
    doubts: list[str] = []
    pages, shape, axes, offset = _layout(file, pages, doubts)
    page = pages[0].keyframe
    stored = Stored(None, "".join(_LETTERS.get(axis, "?") for axis in axes), Coding())
    stored.doubts = doubts
    coding = tiff_coding(file, page, stored)
    if coding is None:
        if math.prod(shape) > page.size:
            raise InputError("it is a stack in a colour model that is not read; save it as RGB")
        from rdialg.imagefiles.formats.pictures import decode_picture

        return decode_picture(path)
    stored.coding, stored.orientation = coding, page.tags.valueof("Orientation", 1)
    stored.grid = tiff_grid(file, page, stored)
    if offset is not None:
        stored.array = RawArray(path, offset, shape, page.dtype.newbyteorder(file.byteorder))
    elif len(pages) == 1:
        stored.array = next(_planes(path, pages, stored)).reshape(shape)
    else:
        stored.array = unpacked(_planes(path, pages, stored), shape, page.dtype)
    for mask in (mask for mask in every if mask.is_mask and not mask.is_reduced):
        _add_mask(path, mask, stored)
        stored.hidden_is_missing = page.is_geotiff or "GDAL_METADATA" in page.tags
    return stored


def _layout(
    file: Any, pages: list[Any], doubts: list[str]
) -> tuple[list[Any], tuple[int, ...], str, int | None]:
    """Return the pages, the shape and axes of their array, and its offset if it lies in a row."""
    first = pages[0]
    if first.dtype is None:
        raise InputError(f"its samples of {first.bitspersample} bits are not supported")
    series = next(
        (series for series in file.series if series.keyframe.offset == first.offset), None
    )
    stated = _stated_pages(file, first)
    count = series.size // first.size if series else 0
    if len(pages) == 1 and file.is_ome and (count > 1 or len(file.series) > 1):
        doubts.append("it is one plane of an OME set of several, and is read by itself")
    elif series and series.kind not in ("generic", "uniform") and count >= max(stated, len(pages)):
        members = list(series.pages)
        if file.is_ome and len(file.series) > 1:
            raise InputError(f"it has {len(file.series)} images; save each as a file of its own")
        if any(member is None for member in members):
            raise InputError("it is damaged (pages, or the files that hold them, are missing)")
        whole = all(member.parent is file for member in members) and _is_plain(first)
        axes = series.axes
        if series.kind == "imagej" and "Z" not in axes:  # ImageJ shows them as slices
            axes = axes.replace("I", "Z")
        return members, series.shape, axes, series.dataoffset if whole else None
    if len(pages) < stated:
        if len(pages) > 1 or file.is_imagej:
            raise InputError(f"it is damaged (it has {len(pages)} of its {stated} pages)")
        doubts.append(f"it has only the first of the {stated} pages that it describes")
    if len(pages) == 1:
        return pages, first.shape, first.axes, first.dataoffsets[0] if _is_plain(first) else None
    kinds = {(page.shape, page.dtype, page.photometric, page.bitspersample) for page in pages}
    if len(kinds) > 1 or (file.is_ome and len(file.series) > 1) or count > len(pages):
        raise InputError(
            f"it has {len(pages)} pages that are not one stack; save each as a file of its own"
        )
    if first.photometric == tifffile.PHOTOMETRIC.PALETTE and not all(
        np.array_equal(page.colormap, first.colormap) for page in pages
    ):
        raise InputError(f"it has {len(pages)} pages with different palettes; save it as RGB")
    return pages, (len(pages), *first.shape), "I" + first.axes, None


def _is_plain(page: Any) -> bool:
    return bool(page.is_final and sum(page.databytecounts) >= page.nbytes and page.dataoffsets[0])


def _stated_pages(file: Any, first: Any) -> int:
    """Return the number of pages that ImageJ's or tifffile's description of a stack promises."""
    if metadata := file.imagej_metadata:
        images, channels = metadata.get("images", 1), metadata.get("channels", 1)
        # Some writers count the samples of a colour as images.
        return int(images // channels if channels == first.samplesperpixel else images)
    if not (found := re.match(r'{"shape": \[([\d, ]+)\]', first.description)):
        return 1
    # A tool that crops or converts a file may keep its description, which then does not count.
    shape = tuple(map(int, found[1].split(",")))
    return math.prod(shape[: -first.ndim]) if shape[-first.ndim :] == first.shape else 1


def _planes(path: Path, pages: list[Any], stored: Stored) -> Iterator[NDArray[Any]]:
    for member in pages:
        page = member.keyframe
        check_size(page.size // page.samplesperpixel, page.samplesperpixel, page.dtype.itemsize)
        if min(len(member.dataoffsets), len(member.databytecounts)) < math.prod(page.chunked):
            raise InputError("it is damaged (parts are missing)")  # tifffile would make them black
        empty = "some of its tiles are not stored, and are taken as zero"
        if not all(member.databytecounts) and stored.coding.no_data is None:
            stored.doubts += [empty] * (empty not in stored.doubts)
        yield np.ascontiguousarray(_pixels(path, member))


def _pixels(path: Path, page: Any) -> NDArray[Any]:
    if page.keyframe.compression not in _FAX:
        handle = page.parent.filehandle
        if handle.closed:  # a further file of an OME set
            handle.open()
            with contextlib.closing(handle):
                return np.asarray(page.asarray())
        return np.asarray(page.asarray())
    import imagecodecs

    # tifffile's fax decoder misplaces runs of length zero, and libtiff does not.
    return np.asarray(imagecodecs.tiff_decode(path.read_bytes(), index=page.index))


def _add_mask(path: Path, page: Any, stored: Stored) -> None:
    shape = [
        n if axis in "yx" else 1 for axis, n in zip(stored.axes, stored.array.shape, strict=True)
    ]
    if stored.hidden is not None or [n for n in shape if n > 1] != [n for n in page.shape if n > 1]:
        raise InputError("it has masks that are not one mask of the image's size")
    stored.hidden = np.broadcast_to(_pixels(path, page).reshape(shape) == 0, stored.array.shape)

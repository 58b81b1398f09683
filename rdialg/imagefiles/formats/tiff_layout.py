"""Which pages of a TIFF make its one image, and along which axes. No page is dropped unsaid."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tifffile

from rdialg.errors import InputError

_PREVIEW_NAME = re.compile(r"thumb|preview|overview|macro|label image", re.IGNORECASE)
_SEVERAL = "save each as a file of its own"


class Layout(NamedTuple):
    """The pages of an image, and the array that they make."""

    pages: list[Any]
    shape: tuple[int, ...]
    axes: str  # in tifffile's letters
    offset: int | None = None  # of the array in the file, if it lies there in one uncompressed run
    series: Any = None


def find_layout(file: Any, pages: list[Any], volume: bool, doubts: list[str]) -> Layout:
    """Return the layout of a file's pages, previews and masks aside."""
    if pages[0].dtype is None:
        raise InputError(f"its samples of {pages[0].bitspersample} bits are not supported")
    found = _own_series(file, pages)
    images = _without_previews(found, doubts)
    kept = {id(image) for image in images}
    previews = {series.keyframe.offset for series in found if id(series) not in kept}
    pages = [page for page in pages if page.offset not in previews]
    first, series = pages[0], images[0] if images else None
    stated = _stated_pages(file, first)
    count = series.size // first.size if series else 0
    elsewhere = (
        file.is_ome and series is not None and not all(_is_in(file, page) for page in series.pages)
    )
    if elsewhere and len(pages) == 1 and not volume:
        doubts.append(
            "it is one plane of an OME set of several, and is read by itself; read_volume and "
            "--dimension 3 read the whole set"
        )
    elif file.is_ome and len(images) > 1:
        raise InputError(f"it has {len(images)} images; {_SEVERAL}")
    elif series and series.kind not in ("generic", "uniform") and count >= max(stated, len(pages)):
        return _described(file, series, first)
    if len(pages) < stated:
        if len(pages) > 1 or file.is_imagej:
            raise InputError(f"it is damaged (it has {len(pages)} of its {stated} pages)")
        doubts.append(f"it has only the first of the {stated} pages that it describes")
    if len(pages) == 1:
        offset = first.dataoffsets[0] if _is_plain(first) else None
        return Layout(pages, first.shape, first.axes, offset, series)
    _check_alike(pages, count)
    if len(images) > 1 and all(image.kind == "shaped" for image in images):
        return _appended(images, pages, doubts)
    return Layout(pages, (len(pages), *first.shape), "I" + first.axes)


def _own_series(file: Any, pages: list[Any]) -> list[Any]:
    """Return the series that have some of these pages. An OME set's others lie in other files."""
    offsets = {page.offset for page in pages}
    if not file.is_ome:
        return [series for series in file.series if series.keyframe.offset in offsets]
    return [
        series
        for series in file.series
        if any(_is_in(file, page) and page.offset in offsets for page in series.pages)
    ]


def _is_in(file: Any, page: Any) -> bool:
    # A file that its companion names is opened a second time.
    return page is not None and Path(page.parent.filehandle.path) == Path(file.filehandle.path)


def _without_previews(images: list[Any], doubts: list[str]) -> list[Any]:
    """Return only the largest image, if the others are small pictures that go with it."""
    if len(images) < 2:
        return images
    main = max(images, key=lambda image: image.size)
    others = [image for image in images if image is not main]
    if any(image.size > image.keyframe.size for image in others):
        return images
    unnamed = [image for image in others if not _PREVIEW_NAME.search(image.name or "")]
    is_stack = main.size > main.keyframe.size
    if unnamed and not (is_stack and all(_is_smaller(image, main) for image in unnamed)):
        return images
    if unnamed:
        small = unnamed[0].keyframe
        doubts.append(
            f"its further picture of {small.imagewidth} by {small.imagelength} pixels is taken for "
            "a preview, and is left out"
        )
    return [main]


def _is_smaller(image: Any, main: Any) -> bool:
    small, large = image.keyframe, main.keyframe
    return bool(small.imagewidth < large.imagewidth and small.imagelength < large.imagelength)


def _described(file: Any, series: Any, first: Any) -> Layout:
    """Return the layout that the file's own description gives."""
    members = list(series.pages)
    if any(member is None for member in members):
        raise InputError("it is damaged (pages, or the files that hold them, are missing)")
    in_one_run = all(member.parent is file for member in members) and _is_plain(first)
    axes = series.axes
    if series.kind == "imagej" and "Z" not in axes:  # ImageJ shows them as slices
        axes = axes.replace("I", "Z")
    return Layout(members, series.shape, axes, series.dataoffset if in_one_run else None, series)


def _check_alike(pages: list[Any], described: int) -> None:
    first = pages[0]
    kinds = {(page.shape, page.dtype, page.photometric, page.bitspersample) for page in pages}
    if len(kinds) > 1 or described > len(pages):
        raise InputError(f"it has {len(pages)} pages that are not one stack; {_SEVERAL}")
    if first.photometric == tifffile.PHOTOMETRIC.PALETTE and not all(
        np.array_equal(page.colormap, first.colormap) for page in pages
    ):
        raise InputError(f"it has {len(pages)} pages with different palettes; save it as RGB")


def _appended(arrays: list[Any], pages: list[Any], doubts: list[str]) -> Layout:
    """Join the arrays that tifffile has written one after the other, each with its description."""
    first, page = arrays[0], pages[0]
    if sum(array.size for array in arrays) != len(pages) * page.size:
        raise InputError(f"it has {len(arrays)} arrays that are not one stack; {_SEVERAL}")
    named = [array for array in arrays if names_its_axes(array.keyframe)]
    only_slices = all(array.axes.lstrip("QIZ") == page.axes for array in named)  # or unknown
    if only_slices and all(_axes_across_pages(array, page) < 2 for array in arrays):
        if len(arrays) < len(pages):
            doubts.append(f"its {len(arrays)} arrays are joined into one of {len(pages)} pages")
        return Layout(pages, (len(pages), *page.shape), "I" + page.axes)
    if len({(array.axes, array.shape[1:]) for array in arrays}) == 1 and first.axes[0] in "ZT":
        length = sum(array.shape[0] for array in arrays)
        if length > len(arrays):
            doubts.append(f"its {len(arrays)} arrays are joined along {first.axes[0].lower()}")
        return Layout(pages, (length, *first.shape[1:]), first.axes)
    if len({(array.axes, array.shape) for array in arrays}) == 1:
        return Layout(pages, (len(arrays), *first.shape), "I" + first.axes)
    raise InputError(f"it has {len(arrays)} arrays that are not one stack; {_SEVERAL}")


def _axes_across_pages(array: Any, page: Any) -> int:
    return len([length for length in array.shape[: -page.ndim] if length > 1])


def names_its_axes(page: Any) -> bool:
    """Tell whether tifffile was told the axes of the array that begins with this page."""
    return bool(page.is_shaped and '"axes"' in page.description)


def _is_plain(page: Any) -> bool:
    return bool(page.is_final and sum(page.databytecounts) >= page.nbytes and page.dataoffsets[0])


def _stated_pages(file: Any, first: Any) -> int:
    """Return the number of pages that ImageJ's or tifffile's description of a stack promises."""
    metadata = file.imagej_metadata
    if metadata:
        images, channels = metadata.get("images", 1), metadata.get("channels", 1)
        # Some writers count the samples of a colour as images.
        return int(images // channels if channels == first.samplesperpixel else images)
    found = re.match(r'{"shape": \[([\d, ]+)\]', first.description)
    if not found:
        return 1
    # A tool that crops or converts a file may keep its description, which then does not count.
    shape = tuple(map(int, found[1].split(",")))
    return math.prod(shape[: -first.ndim]) if shape[-first.ndim :] == first.shape else 1

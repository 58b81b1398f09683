"""An image or volume with its channels and missing pixels, in memory or read a box at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imaging.request import Request
from rdialg.pixels.arrays import as_array, is_dask, is_pillow
from rdialg.pixels.boxes import Box, boxes, piece_shape
from rdialg.pixels.checking import as_pixels, check_axes, not_finite
from rdialg.pixels.levels import Summary, merged, summarize
from rdialg.system.progress import progress
from rdialg.system.warning import warn

Gaps = NDArray[np.bool_] | None  # True at the missing pixels; None if there are none

_PIECE_PIXELS = 1 << 22  # how much is read at once to find the range
_ADVICE = ", or give missing=np.nan (--missing nan) or a mask, to get NaN near them"


class Piece(NamedTuple):
    """A box of an image, in memory. The arrays have the channels first."""

    pixels: NDArray[Any]
    masks: list[NDArray[np.bool_]]  # the array's own and the user's, True where missing
    no_data: float | None  # the value that marks a missing pixel

    @property
    def shape(self) -> tuple[int, ...]:
        """The size along each axis but the channels'."""
        return self.pixels.shape[1:]

    def plane(self, channel: int | slice, index: Any = ()) -> tuple[NDArray[Any], Gaps]:
        """Return a channel's pixels at a box, or at any other index, and the gaps among them."""
        pixels = self.pixels[channel][index]
        found = [mask[channel][index] for mask in self.masks]
        if self.no_data is not None:
            if pixels.dtype.kind == "f":
                found.append(np.isnan(pixels))
            if not math.isnan(self.no_data):
                with np.errstate(over="ignore"):
                    found.append(pixels == self.no_data)
        found = [gaps for gaps in found if gaps.any()]
        if not found:
            return pixels, None
        return pixels, np.logical_or.reduce(found)

    def windows(self, sides: tuple[int, ...]) -> "Piece":
        """Return a view that has, in place of each pixel, the window whose corner it is."""
        axes = tuple(range(1, self.pixels.ndim))
        pixels = sliding_window_view(self.pixels, sides, axes)
        masks = [sliding_window_view(mask, sides, axes) for mask in self.masks]
        return Piece(pixels, masks, self.no_data)

    def summaries(self, moments: bool, origin: Sequence[int] | None) -> list[Summary]:
        """Return each channel's summary, or refuse its pixels that are NaN but not missing."""
        summaries = []
        for channel in range(len(self.pixels)):
            pixels, gaps = self.plane(channel)
            summary = summarize(pixels if gaps is None else pixels[~gaps], moments)
            if summary is None:
                rest = pixels if gaps is None else np.where(gaps, 0, pixels)
                raise not_finite(rest, "the image", origin, _ADVICE)
            summaries.append(summary)
        return summaries


class Image:
    """Checked pixels. They need only a shape, a dtype, and to give an array for a box of slices."""

    def __init__(self, pixels: Any, dimension: int, channel_axis: int | None, missing: Any) -> None:
        check_axes(pixels, channel_axis, False, dimension)
        self.pixels = pixels
        self.dtype = np.dtype(pixels.dtype)
        self.channel_axis = None
        self.channels = 1
        if channel_axis is not None:
            self.channel_axis = channel_axis % (dimension + 1)
            self.channels = int(pixels.shape[channel_axis])
        self.shape = self.spatial(pixels.shape)
        self.mask, self.no_data = _checked_missing(missing, {self.shape, tuple(pixels.shape)})

    def spatial(self, each_axis: Sequence[Any]) -> tuple[Any, ...]:
        """Return the entries for the axes other than the channels'."""
        return tuple(entry for axis, entry in enumerate(each_axis) if axis != self.channel_axis)

    def piece(self, box: Box) -> Piece:
        """Return a box of the image. Pixels that are in memory already are not copied."""
        pixels = self._load(self.pixels, box)
        masks = []
        if np.ma.isMaskedArray(pixels):
            masks.append(np.ma.getmaskarray(pixels))
        if self.mask is not None:
            mask = np.ma.filled(self._load(self.mask, box), True)
            masks.append(np.broadcast_to(mask, pixels.shape))  # one may serve every channel
        return Piece(np.asarray(pixels), masks, self.no_data)

    def whole(self) -> Piece:
        """Return all of the image as one piece."""
        return self.piece(tuple(slice(0, size) for size in self.shape))

    def read(self, box: Box) -> tuple[NDArray[Any], Gaps]:
        """Return a box's pixels as they are stored, and its gaps, both with the channels first."""
        return self.piece(box).plane(slice(None))

    def summaries(self, moments: bool) -> list[Summary]:
        """Read the whole image once, in little memory, and return each channel's summary."""
        covering = list(self._boxes())
        if len(covering) == 1:
            return self.piece(covering[0]).summaries(moments, None)
        parts = [
            self.piece(box).summaries(moments, [span.start for span in box])
            for box in progress(covering, "reading")
        ]
        return [merged(channel) for channel in zip(*parts, strict=True)]

    def _load(self, array: Any, box: Box) -> NDArray[Any]:
        """Return a box of the pixels or of the mask, with the channels first."""
        axis = self.channel_axis
        if axis is None or len(array.shape) == len(box):
            return _indexed(array, box)[None]
        index = (*box[:axis], slice(0, self.channels), *box[axis:])
        return np.moveaxis(_indexed(array, index), axis, 0)

    def _boxes(self) -> Iterator[Box]:
        is_plain = type(self.pixels) in (np.ndarray, np.memmap)
        if is_plain and self.mask is None and self.no_data is None:
            return boxes(self.shape, self.shape)  # which takes no memory of its own
        # Whole chunks of the store, so that each is read once, and as many as fill a piece.
        chunks = getattr(self.pixels, "chunksize", None) or getattr(self.pixels, "chunks", None)
        grain = self.spatial(chunks) if chunks else ()
        return boxes(self.shape, piece_shape(self.shape, _PIECE_PIXELS // self.channels, grain))


def as_image(pixels: Any, request: Request, channel_axis: int | None, missing: Any) -> Image:
    """Return what a user passed as an image. Only a Dask array stays out of memory."""
    dimension = request.space.dimension
    channel_axis = request.channel_axis(channel_axis)
    if not is_dask(pixels):
        array = as_pixels(
            pixels, channel_axis, False, dimension, request.preserve_range, request.dtype
        )
    elif any(map(math.isnan, pixels.shape)):  # Dask does not know its size yet
        array = pixels.copy().compute_chunk_sizes()
    else:
        array = pixels
    image = Image(array, dimension, channel_axis, missing)
    if image.no_data is not None and not math.isnan(image.no_data):
        pictures = pixels if isinstance(pixels, Sequence) else [pixels]
        is_scaled = any(map(is_pillow, pictures)) and not request.preserve_range
        _check_no_data(image.no_data, image.dtype, is_scaled)
    return image


def _indexed(array: Any, index: Box) -> NDArray[Any]:
    return array[index] if isinstance(array, np.ndarray) else as_array(array[index])


def _check_no_data(no_data: float, dtype: np.dtype[Any], is_scaled: bool) -> None:
    """Refuse, or warn of, a no-data value that would not find its pixels."""
    if is_scaled and no_data != 0:
        raise InputError(
            "a Pillow image is scaled as it is read, so a no-data value needs preserve_range; "
            "or give a mask"
        )
    if dtype.kind != "f":
        with np.errstate(invalid="ignore"):
            stored = np.array(no_data).astype(dtype).item()
        if stored != no_data:
            warn(f"missing={no_data} marks no pixel, as {dtype.name} cannot hold it")


def _is_stored_elsewhere(array: Any) -> bool:
    """Tell whether an array is one like Dask's or Zarr's, which is read only a box at a time."""
    if isinstance(array, np.ndarray):
        return False
    return hasattr(array, "shape") and isinstance(getattr(array, "dtype", None), np.dtype)


def _checked_missing(missing: Any, shapes: set[tuple[int, ...]]) -> tuple[Any, float | None]:
    """Return the mask, or the no-data value."""
    if missing is None:
        return None, None
    usage = "missing must be NaN, a no-data value, or a boolean mask that is True where missing"
    try:
        mask = missing if _is_stored_elsewhere(missing) else np.asanyarray(missing)
    except (TypeError, ValueError):
        raise InputError(usage) from None
    if not mask.shape and mask.dtype.kind in "uif":
        return None, np.asarray(mask).item()
    if not mask.shape or mask.dtype.kind != "b":
        given = f"an array of {mask.dtype}" if mask.shape else repr(missing)
        raise InputError(f"{usage}, not {given}")
    if tuple(mask.shape) not in shapes:
        wanted = " or ".join(map(str, sorted(shapes, key=len)))
        raise InputError(f"the mask of missing pixels has shape {mask.shape}, not {wanted}")
    return mask, None

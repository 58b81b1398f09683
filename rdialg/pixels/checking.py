"""Checking arrays of pixels: their axes, their type and that they are finite."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rdialg.errors import InputError
from rdialg.pixels.arrays import as_array


def as_channels(
    pixels: ArrayLike,
    channel_axis: int | None,
    *,
    batch: bool = False,
    dimension: int = 2,
    preserve_range: bool = False,
    dtype: DTypeLike | None = None,
) -> NDArray[Any]:
    """Return an image, or a batch of patches, with no masked pixels and with the channels first."""
    array = as_pixels(pixels, channel_axis, batch, dimension, preserve_range, dtype)
    if np.ma.is_masked(array):
        what = "patches" if batch else "image"
        raise InputError(f"the {what} must have no masked pixels; fill them first")
    check_axes(array, channel_axis, batch, dimension)
    return array[None] if channel_axis is None else np.moveaxis(array, channel_axis, 0)


def as_pixels(
    pixels: ArrayLike,
    channel_axis: int | None,
    batch: bool,
    dimension: int,
    preserve_range: bool,
    dtype: DTypeLike | None,
) -> NDArray[Any]:
    """Return `as_array`, with a message if that fails."""
    if hasattr(pixels, "dataobj") or (isinstance(pixels, tuple) and hasattr(pixels, "spacing")):
        raise InputError(
            "a scan is more than its voxels: with scan = read_volume(path), pass scan.values, "
            "spacing=scan.spacing and dimension=3"
        )
    color = channel_axis is not None
    try:
        return as_array(pixels, color=color, preserve_range=preserve_range, dtype=dtype)
    except InputError:
        raise
    except (TypeError, ValueError, RuntimeError) as error:
        what, axes = _words(batch, dimension)
        cause = "the sizes differ" if "inhomogeneous" in str(error) else f"NumPy says: {error}"
        raise InputError(f"the {what} must be one array ({axes}), but {cause}") from None


def check_axes(array: Any, channel_axis: int | None, batch: bool, dimension: int) -> None:
    """Refuse an array, in memory or not, whose type or shape is not that of pixels."""
    what, axes = _words(batch, dimension)
    shape = tuple(array.shape)
    if np.dtype(array.dtype).kind not in "buif":
        reader = "read_volume" if dimension == 3 else "read_image"
        hint = "" if shape else f"; {reader} reads a file"
        raise InputError(f"the {what} must hold real numbers, not {array.dtype}{hint}")
    first = 1 if batch else 0  # the first axis of one image
    expected = first + dimension
    if channel_axis is not None:
        expected += 1
        axes += " and a channel axis"
    if len(shape) != expected:
        hint = _one_axis_more(channel_axis, dimension) if len(shape) == expected + 1 else ""
        raise InputError(f"the {what} must have the axes ({axes}), not shape {shape}{hint}")
    if 0 in shape[first:]:
        raise InputError(f"the {what} must not be empty, but the shape is {shape}")
    allowed = [axis for axis in range(-len(shape), len(shape)) if axis % len(shape) >= first]
    if channel_axis is not None and not is_among(channel_axis, allowed):
        raise InputError(f"channel_axis must be one of {allowed}, not {channel_axis!r}")


def _one_axis_more(channel_axis: int | None, dimension: int) -> str:
    """Return the end of a message that says what a further axis may have been meant as."""
    hints = []
    if channel_axis is None:
        hints.append("for colour give channel_axis")
    if dimension == 2:
        hints.append("for a volume give dimension=3")
    return "; " + ", and ".join(hints) if hints else ""


def is_among(axis: object, allowed: Sequence[int]) -> bool:
    """Tell whether an axis is one of these. True is not 1 here: it would only mean "in colour"."""
    return isinstance(axis, int | np.integer) and not isinstance(axis, bool) and axis in allowed


def _words(batch: bool, dimension: int) -> tuple[str, str]:
    """Return what the pixels are called in a message, and their axes."""
    axes = "depth, height, width" if dimension == 3 else "height, width"
    return ("patches", f"count, {axes}") if batch else ("image", axes)


def check_finite_patches(patches: NDArray[Any], first: int) -> None:
    """Refuse NaN or infinite pixels in patches that are numbered from ``first`` on."""
    if patches.dtype.kind == "f" and not np.isfinite(patches).all():
        index = int(np.isfinite(patches).reshape(len(patches), -1).all(axis=1).argmin())
        raise not_finite(patches[index], f"patch {first + index}")


def not_finite(
    plane: NDArray[Any], what: str, origin: Sequence[int] | None = None, advice: str = ""
) -> InputError:
    """Return the error for NaN or infinite pixels. A part of an image has an ``origin``."""
    bad = ~np.isfinite(plane)
    first = np.add(np.unravel_index(bad.argmax(), bad.shape), origin or 0)
    place = ", ".join(f"{axis} = {at}" for axis, at in zip("xyz", first[::-1], strict=False))
    count = f"{np.count_nonzero(bad)}" + (", the first" if origin is None else " or more, one")
    return InputError(
        f"{what} has NaN or infinite pixels ({count} at {place}), which would spread to their "
        f"neighbours; fill them first{advice}"
    )

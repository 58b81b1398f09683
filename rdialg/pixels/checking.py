"""Checking arrays of pixels: their axes, their type and that they are finite."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rdialg.errors import InputError
from rdialg.pixels.arrays import as_array, warn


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
    (what, axes), shape = _words(batch, dimension), tuple(array.shape)
    if np.dtype(array.dtype).kind not in "buif":
        hint = "" if shape else "; read_image reads a file"
        raise InputError(f"the {what} must hold real numbers, not {array.dtype}{hint}")
    extra = len(shape) - dimension - batch - (channel_axis is not None)
    if extra:
        hints = ["for colour give channel_axis"] * (extra == 1 and channel_axis is None)
        hints += ["for a volume give dimension=3"] * (extra == 1 and dimension == 2)
        axes += " and a channel axis" * (channel_axis is not None)
        raise InputError(
            f"the {what} must have the axes ({axes}), not shape {shape}"
            + "; " * bool(hints)
            + ", and ".join(hints)
        )
    if 0 in shape[batch:]:
        raise InputError(f"the {what} must not be empty, but the shape is {shape}")
    allowed = [axis for axis in range(-len(shape), len(shape)) if axis % len(shape) >= batch]
    if channel_axis is not None and not is_among(channel_axis, allowed):
        raise InputError(f"channel_axis must be one of {allowed}, not {channel_axis!r}")


def is_among(axis: object, allowed: Sequence[int]) -> bool:
    """Tell whether an axis is one of these. True is not 1 here: it would only mean "in colour"."""
    return isinstance(axis, int | np.integer) and not isinstance(axis, bool) and axis in allowed


def _words(batch: bool, dimension: int) -> tuple[str, str]:
    axes = "count, " * batch + "depth, " * (dimension == 3) + "height, width"
    return "patches" if batch else "image", axes


def checked_dtype(dtype: DTypeLike | None) -> np.dtype[Any] | None:
    """Return the float type that the caller asked for, if any."""
    try:
        if dtype is None or np.dtype(dtype) in (np.float32, np.float64):
            return None if dtype is None else np.dtype(dtype)
    except (TypeError, ValueError, SyntaxError):  # NumPy parses a type's name
        pass
    raise InputError(f"dtype must be float32 or float64, not {dtype!r}")


def default_dtype(pixels: np.dtype[Any]) -> np.dtype[Any]:
    """Return the float type for pixels of this type, when the caller has asked for none."""
    return np.dtype(np.float64 if pixels.kind == "f" and pixels.itemsize > 4 else np.float32)


def exact_dtype(
    pixels: np.dtype[Any],
    pieces: Iterable[NDArray[Any]],
    asked: np.dtype[Any] | None,
    doubt: Callable[[str], None],
) -> np.dtype[Any]:
    """Return the float type for levels that are not scaled, and so may be labels.

    That is float64 where float32 would merge some. If they merge all the same, say so to ``doubt``.
    """
    chosen = default_dtype(pixels) if asked is None else asked
    if pixels.kind not in "ui" or full_scale(pixels) <= _largest_exact(chosen):
        return chosen
    peak = max(max(int(piece.max()), -int(piece.min())) for piece in pieces)
    if asked is None and peak > _largest_exact(chosen):
        chosen = np.dtype(np.float64)
    if peak > _largest_exact(chosen):
        doubt(
            f"its levels reach {peak:,}, but {chosen.name} tells whole numbers apart only up to "
            f"{_largest_exact(chosen):,}, so neighbouring ones may merge"
        )
    return chosen


def _largest_exact(dtype: np.dtype[Any]) -> int:
    return int(2 ** (np.finfo(dtype).nmant + 1))


def full_scale(dtype: np.dtype[Any]) -> int:
    """Return the pixel value that stands for 1."""
    return int(np.iinfo(dtype).max) if dtype.kind in "ui" else 1


def warn_if_faint(dtype: np.dtype[Any], peak: float) -> None:
    """Warn of wide integers that fill so little of their range that scaling would erase them."""
    if dtype.kind in "ui" and dtype.itemsize >= 4 and 0 < peak < full_scale(dtype) / 100:
        warn(
            f"{dtype.name} pixels are divided by {full_scale(dtype):.3g}, which leaves almost "
            "nothing of these; set preserve_range to take them as they are"
        )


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

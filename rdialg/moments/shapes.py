"""Images, their labelled regions and point clouds, all checked and read as weighted samples."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.imaging.scales import checked_spacing
from rdialg.moments.runs import Runs
from rdialg.pixels.arrays import as_array
from rdialg.pixels.checking import as_channels, is_among
from rdialg.pixels.dtypes import full_scale, warn_if_faint
from rdialg.system.warning import warn

_SAMPLE_LAYERS = 64


class Shapes(NamedTuple):
    """Weights (channels, ...) at pixels or at ``points``, in the regions of ``labels`` (...)."""

    weights: NDArray[Any]
    labels: NDArray[Any] | None
    points: NDArray[np.float64] | None
    steps: tuple[float, ...]  # the unit of x, y and perhaps z
    unit: float  # the mass of a sample of weight 1
    runs: Runs

    def check_finite(self) -> None:
        """Refuse weights that are not finite, unless they are the background's."""
        for piece in self.runs:
            is_bad = ~np.isfinite(self.weights[:, *piece.box]).all(axis=0)
            if self.labels is not None:
                is_bad &= self.labels[piece.box] != 0
            if not is_bad.any():
                continue
            index = np.argwhere(is_bad)[0] + [span.start for span in piece.box]
            coordinates = index[::-1] if self.points is None else self.points[index[0]]
            named = zip("xyz", coordinates, strict=False)
            place = ", ".join(f"{axis} = {value}" for axis, value in named)
            raise InputError(
                f"the value at {place} is NaN or infinite; set it to 0, or give it the label 0"
            )


def sampled_layers(pixels: NDArray[Any]) -> slice:
    """Return a few of the rows or slices of (channels, ...), evenly spread."""
    stride = max(1, pixels.shape[1] // _SAMPLE_LAYERS)
    return slice(stride // 2, None, stride)


def image_shapes(
    image: ArrayLike | None,
    labels: ArrayLike | None,
    dimension: int,
    spacing: ArrayLike | None,
    channel_axis: int | None,
    preserve_range: bool,
) -> Shapes:
    """Return an image's shapes. A pixel's mass is its value times its area or volume."""
    steps = checked_spacing(spacing, dimension)[::-1]
    regions = _checked_labels(labels)
    if image is None:
        image = _ones_for(regions, dimension, channel_axis)
    weights = as_channels(
        image, channel_axis, dimension=dimension, preserve_range=preserve_range, dtype=np.float64
    )
    white = 1 if preserve_range else full_scale(weights.dtype)
    if white > 1:
        _warn_if_dark(weights, white)
    return _shapes(weights, regions, None, steps, unit=math.prod(steps) / white)


def _ones_for(
    labels: NDArray[Any] | None, dimension: int, channel_axis: int | None
) -> NDArray[np.bool_]:
    """Return the image that None stands for, which takes no memory."""
    if labels is None or channel_axis is not None:
        raise InputError("the image may be None only with labels or points, and no channel_axis")
    if labels.ndim != dimension or not labels.size:
        message = f"the labels must fill {dimension} axes, not the shape {labels.shape}"
        if dimension == 2 and labels.ndim > 2:
            message += "; for a volume give dimension=3"
        raise InputError(message)
    return np.broadcast_to(True, labels.shape)


def _warn_if_dark(pixels: NDArray[Any], white: int) -> None:
    """Warn of integers that were hardly meant to be divided by their type's largest."""
    if pixels.itemsize < 4 and pixels[:, sampled_layers(pixels)].max() > 1:
        return  # neither a mask nor wide integers, which a few rows have shown
    low, high = float(pixels.min()), float(pixels.max())
    if (low, high) == (0, 1):
        warn(
            f"{pixels.dtype.name} pixels are divided by {white:.3g}, but these are only 0 and "
            "1; give a mask as bool, or set preserve_range"
        )
    else:
        warn_if_faint(pixels.dtype, max(-low, high))


def cloud_shapes(
    weights: ArrayLike | None,
    labels: ArrayLike | None,
    dimension: int,
    points: ArrayLike,
    channel_axis: int | None,
) -> Shapes:
    """Return a point cloud's shapes. A point's mass is its weight."""
    places = _checked_points(points, dimension)
    masses = np.ones(len(places)) if weights is None else _numbers(weights, "weights")
    if channel_axis is None:
        masses = masses[None]
    elif masses.ndim == 2 and is_among(channel_axis, range(-2, 2)):
        masses = np.moveaxis(masses, channel_axis, 0)
    else:
        raise InputError("with points, channel_axis names one of the two axes of the weights")
    if masses.shape[1:] != (len(places),) or not len(masses):
        raise InputError(
            f"with points, the image is their weights: one for each of the {len(places):,}, and "
            f"several with channel_axis, not an array of shape {np.shape(weights)}"  # type: ignore[arg-type]
        )
    steps = (1.0,) * dimension
    return _shapes(masses, _checked_labels(labels), places, steps, unit=1.0)


def _checked_points(points: ArrayLike, dimension: int) -> NDArray[np.float64]:
    places = _numbers(points, "points").astype(np.float64, copy=False)
    if places.shape == (0,):
        places = places.reshape(0, dimension)
    if places.shape[1:] != (dimension,):
        axes = ", ".join("xyz"[:dimension])
        message = f"the points must be rows ({axes}), not of shape {places.shape}"
        if places.shape[1:] == (3,):
            message += "; for rows (x, y, z) give dimension=3"
        raise InputError(message)
    if not np.isfinite(places).all():
        first = np.isfinite(places).all(axis=1).argmin()
        raise InputError(f"point {first} is NaN or infinite")
    return places


def _shapes(
    weights: NDArray[Any],
    labels: NDArray[Any] | None,
    points: NDArray[np.float64] | None,
    steps: tuple[float, ...],
    unit: float,
) -> Shapes:
    shape = weights.shape[1:]
    if labels is not None and labels.shape != shape:
        raise InputError(f"the labels must have the shape {shape}, not {labels.shape}")
    return Shapes(weights, labels, points, steps, unit, Runs(shape, labels, points))


def _checked_labels(labels: ArrayLike | None) -> NDArray[Any] | None:
    if labels is None:
        return None
    # In a Pillow image of labels the palette is for display, and the indices are what is meant.
    if hasattr(labels, "getpalette"):
        labels = np.asarray(labels)
    array = _numbers(labels, "labels")
    if array.dtype.kind == "f":
        is_whole = np.isfinite(array) & (array == np.floor(array))
        if not is_whole.all():
            raise InputError("the labels must be whole numbers")
    if array.min(initial=0) < 0:
        raise InputError(
            f"the labels must not be negative, but one is {array.min()}; the background is 0, so "
            "add 1 to those of a clustering"
        )
    return array


def _numbers(given: ArrayLike, what: str) -> NDArray[Any]:
    try:
        array = as_array(given, preserve_range=True)
    except (TypeError, ValueError):
        raise InputError(f"the {what} must be one array of numbers") from None
    if array.dtype.kind not in "buif":
        raise InputError(f"the {what} must be real numbers, not {array.dtype}")
    if np.ma.is_masked(array):
        raise InputError(f"the {what} must have no masked values; fill or remove them first")
    return array

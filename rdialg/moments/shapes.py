"""Images, their labelled regions and point clouds, all read as runs of weighted samples.

A run is a stretch of one row that lies in one region, so only x varies along it. A point of a
cloud is a run of one sample. Runs come a piece at a time, which keeps the memory flat.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.imaging.scales import checked_spacing
from rdialg.pixels.arrays import as_array
from rdialg.pixels.checking import as_channels, is_among
from rdialg.pixels.dtypes import full_scale, warn_if_faint
from rdialg.pixels.warning import warn

PIECE = 1 << 16  # samples at a time


class Runs(NamedTuple):
    """Some runs, with their samples end to end."""

    labels: NDArray[Any]  # per run
    starts: NDArray[np.intp]  # per run: its first sample
    others: NDArray[Any]  # (y and perhaps z, runs)
    x: NDArray[Any]  # per sample
    weights: NDArray[np.float64]  # (channels, samples)

    @property
    def lengths(self) -> NDArray[np.intp]:
        """The number of samples in each run."""
        return np.diff(self.starts, append=len(self.x))


class Shapes(NamedTuple):
    """Weights (channels, ...) at pixels or at ``points``, in the regions of ``labels`` (...)."""

    weights: NDArray[Any]
    labels: NDArray[Any] | None
    points: NDArray[np.float64] | None
    steps: tuple[float, ...]  # the unit of x, y and perhaps z
    unit: float  # the mass of a sample of weight 1
    signed: bool = True  # whether a weight may be negative

    @property
    def is_whole_image(self) -> bool:
        """Whether there is just one shape, which fills a grid."""
        return self.labels is None and self.points is None

    def regions(self) -> NDArray[Any]:
        """Return the labels that occur, in increasing order. Without labels, all is region 1."""
        if self.labels is None:
            return np.ones(1, int)
        found = [np.unique(runs.labels) for runs in self.runs()]
        return np.unique(np.concatenate([*found, np.empty(0, self.labels.dtype)]))

    def runs(self) -> Iterator[Runs]:
        """Yield every sample of every region once."""
        shape = self.weights.shape[1:]
        width = 1 if self.points is not None else shape[-1]
        rows_at_once = max(1, PIECE // width)
        # Slice by slice, because flattening a volume that is not in C order would copy it.
        for outer in np.ndindex(shape[:-2]):
            height = shape[len(outer)]
            for top in range(0, height, rows_at_once):
                runs = self._piece(outer, slice(top, top + rows_at_once), width)
                if len(runs.starts):
                    yield runs

    def _piece(self, outer: tuple[int, ...], rows: slice, width: int) -> Runs:
        """Return the runs in some rows. ``outer`` holds a volume's z, and is otherwise empty."""
        box: tuple[Any, ...] = (*outer, rows)
        weights = self.weights[:, *box].reshape(len(self.weights), -1)
        # `kept` numbers the samples that are not background, and `starts` counts among those.
        if self.labels is None:
            kept = np.arange(weights.shape[1])
            starts = kept[::width]
            labels = np.ones(len(starts), int)
        else:
            sample_labels = self.labels[box].ravel()
            begins_run = np.r_[True, sample_labels[1:] != sample_labels[:-1]]
            begins_run[::width] = True  # as does each row
            kept = np.flatnonzero(sample_labels)
            starts = np.flatnonzero(begins_run[kept])
            labels = sample_labels[kept[starts]]
            weights = weights[:, kept]
        row_of_run = kept[starts] // width
        if self.points is not None:
            x, *others = self.points[rows][row_of_run].T
        else:
            lengths = np.diff(starts, append=len(kept))
            x = kept - np.repeat(row_of_run * width, lengths)
            others = [rows.start + row_of_run]
            others += [np.full(len(row_of_run), z) for z in outer]
        return Runs(labels, starts, np.array(others), x, weights.astype(np.float64))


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
    return _checked(Shapes(weights, regions, None, steps, unit=math.prod(steps) / white))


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
    return _checked(Shapes(masses, _checked_labels(labels), places, steps, unit=1.0))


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


def _checked(shapes: Shapes) -> Shapes:
    """Refuse labels that do not fit, and weights that are not finite where they count."""
    shape = shapes.weights.shape[1:]
    if shapes.labels is not None and shapes.labels.shape != shape:
        raise InputError(f"the labels must have the shape {shape}, not {shapes.labels.shape}")
    kind = shapes.weights.dtype.kind
    low = 0 if kind in "bu" else shapes.weights.min(initial=0)
    # The two extremes show whether any weight is NaN or infinite, but it may be the background's.
    if kind == "f" and not np.isfinite([low, shapes.weights.max(initial=0)]).all():
        for runs in shapes.runs():
            _check_finite(runs)
    return shapes._replace(signed=bool(low < 0 or np.isnan(low)))


def _check_finite(runs: Runs) -> None:
    finite = np.isfinite(runs.weights).all(axis=0)
    if finite.all():
        return
    sample = finite.argmin()
    run = np.searchsorted(runs.starts, sample, side="right") - 1
    coordinates = zip("xyz", [runs.x[sample], *runs.others[:, run]], strict=False)
    place = ", ".join(f"{axis} = {value}" for axis, value in coordinates)
    raise InputError(
        f"the value at {place} is NaN or infinite; set it to 0, or give it the label 0"
    )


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

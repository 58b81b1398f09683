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
from rdialg.pixels.arrays import as_array, warn
from rdialg.pixels.checking import as_channels, full_scale, is_among, warn_if_faint

PIECE = 1 << 16  # samples at a time


class Runs(NamedTuple):
    """Some runs, with their samples end to end."""

    labels: NDArray[Any]  # per run
    starts: NDArray[np.intp]  # per run: its first sample
    others: NDArray[Any]  # (y and perhaps z, runs)
    x: NDArray[Any]  # per sample
    weights: NDArray[np.float64]  # (channels, samples)


class Shapes(NamedTuple):
    """Weights (channels, ...) at pixels or at ``points``, in the regions of ``labels`` (...)."""

    weights: NDArray[Any]
    labels: NDArray[Any] | None
    points: NDArray[np.float64] | None
    steps: tuple[float, ...]  # the unit of x, y and perhaps z
    unit: float  # the mass of a sample of weight 1
    signed: bool = True  # whether a weight may be negative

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
        step = max(1, PIECE // width)
        # Slice by slice, because flattening a volume that is not in C order would copy it.
        for outer in np.ndindex(shape[:-2]):
            for top in range(0, shape[len(outer)], step):
                runs = self._piece(outer, slice(top, top + step), width)
                if len(runs.starts):
                    yield runs

    def _piece(self, outer: tuple[int, ...], rows: slice, width: int) -> Runs:
        box: tuple[Any, ...] = (*outer, rows)
        weights = self.weights[:, *box].reshape(len(self.weights), -1)
        if self.labels is None:
            kept = np.arange(weights.shape[1])
            starts = kept[::width]
            labels = np.ones(len(starts), int)
        else:
            labels = self.labels[box].ravel()
            begins = np.r_[True, labels[1:] != labels[:-1]]
            begins[::width] = True
            kept = np.flatnonzero(labels)
            starts = np.flatnonzero(begins[kept])
            labels, weights = labels[kept[starts]], weights[:, kept]
        row = kept[starts] // width
        if self.points is not None:
            x, *others = self.points[rows][row].T
        else:
            x = kept - np.repeat(row * width, np.diff(starts, append=len(kept)))
            others = [rows.start + row, *(np.full(len(row), z) for z in outer)]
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
        if regions is None or channel_axis is not None:
            raise InputError(
                "the image may be None only with labels or points, and no channel_axis"
            )
        if regions.ndim != dimension or not regions.size:
            raise InputError(
                f"the labels must fill {dimension} axes, not the shape {regions.shape}"
                + "; for a volume give dimension=3" * (regions.ndim > dimension == 2)
            )
        image = np.broadcast_to(True, regions.shape)
    weights = as_channels(
        image, channel_axis, dimension=dimension, preserve_range=preserve_range, dtype=np.float64
    )
    white = 1 if preserve_range else full_scale(weights.dtype)
    if white > 1:
        low, high = float(weights.min()), float(weights.max())
        if (low, high) == (0, 1):
            warn(
                f"{weights.dtype.name} pixels are divided by {white:.3g}, but these are only 0 and "
                "1; give a mask as bool, or set preserve_range"
            )
        else:
            warn_if_faint(weights.dtype, max(-low, high))
    return _checked(Shapes(weights, regions, None, steps, math.prod(steps) / white))


def cloud_shapes(
    weights: ArrayLike | None,
    labels: ArrayLike | None,
    dimension: int,
    points: ArrayLike,
    channel_axis: int | None,
) -> Shapes:
    """Return a point cloud's shapes. A point's mass is its weight."""
    places = _numbers(points, "points").astype(np.float64, copy=False)
    if places.shape == (0,):
        places = places.reshape(0, dimension)
    if places.shape[1:] != (dimension,):
        raise InputError(
            f"the points must be rows ({', '.join('xyz'[:dimension])}), not of shape {places.shape}"
            + "; for rows (x, y, z) give dimension=3" * (places.shape[1:] == (3,))
        )
    if not np.isfinite(places).all():
        raise InputError(f"point {np.isfinite(places).all(axis=1).argmin()} is NaN or infinite")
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
    return _checked(Shapes(masses, _checked_labels(labels), places, (1.0,) * dimension, 1.0))


def _checked(shapes: Shapes) -> Shapes:
    """Refuse labels that do not fit, and weights that are not finite where they count."""
    shape = shapes.weights.shape[1:]
    if shapes.labels is not None and shapes.labels.shape != shape:
        raise InputError(f"the labels must have the shape {shape}, not {shapes.labels.shape}")
    kind = shapes.weights.dtype.kind
    low = 0 if kind in "bu" else shapes.weights.min(initial=0)
    if kind == "f" and not np.isfinite([low, shapes.weights.max(initial=0)]).all():
        for runs in shapes.runs():
            finite = np.isfinite(runs.weights).all(axis=0)
            if not finite.all():
                run = np.searchsorted(runs.starts, finite.argmin(), side="right") - 1
                at = zip("xyz", [runs.x[finite.argmin()], *runs.others[:, run]], strict=False)
                raise InputError(
                    f"the value at {', '.join(f'{axis} = {value}' for axis, value in at)} is NaN "
                    "or infinite; set it to 0, or give it the label 0"
                )
    return shapes._replace(signed=not low >= 0)


def _checked_labels(labels: ArrayLike | None) -> NDArray[Any] | None:
    if labels is None:
        return None
    # In a Pillow image of labels the palette is for display, and the indices are what is meant.
    array = _numbers(np.asarray(labels) if hasattr(labels, "getpalette") else labels, "labels")
    if array.dtype.kind == "f" and not (np.isfinite(array) & (array == np.floor(array))).all():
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

"""Any labelled images on one round canvas, split for training, validation and testing.

A square's corners would leave the image when it is turned. So every image, upright or not, fades
into its background outside a disc, and all networks see the same pixels at any angle.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from rdialg.errors import InputError, TooLargeError
from rdialg.experiments.digits.files import Labelled
from rdialg.limits import MAX_DIGIT_CLASSES, MAX_DIGIT_IMAGES

_SIDE = 28  # an image's longer side is brought to this
_CANVAS = 32
_FADING = 2  # the width of the disc's soft edge, in pixels
_TEST_SHARE = 6  # one image in so many of each class is held out, if the data have no test images
_VALIDATION_SHARE = 12
_PIECE_PIXELS = 1 << 22  # of stored images, which are converted at once


class Split(NamedTuple):
    """Images (n, channels, 32, 32), and the numbers of their classes."""

    images: Tensor
    labels: Tensor

    def at(self, chosen: Any) -> "Split":
        """Return some of the images."""
        return Split(self.images[chosen], self.labels[chosen])


class Dataset(NamedTuple):
    """The three splits. They do not depend on any seed, so no test image is ever tuned on."""

    folder: Path | None  # None for the generated demo
    classes: list[str]
    training: Split
    validation: Split
    test: Split


def prepared(folder: Path | None, parts: Sequence[Labelled]) -> Dataset:
    """Return the data set of what `read_parts` gave."""
    classes = _classes(parts)
    count = sum(len(part.labels) for part in parts)
    if count > MAX_DIGIT_IMAGES:
        raise TooLargeError(f"{count:,} images are more than the limit of {MAX_DIGIT_IMAGES:,}")
    channels = {np.atleast_3d(image).shape[2] for part in parts for image in part.images}
    if len(channels - {1}) > 1:
        raise InputError(f"the images differ in their numbers of channels: {sorted(channels)}")
    numbers = {name: number for number, name in enumerate(classes)}
    splits = []
    for part in parts:
        labels = torch.tensor([numbers[label] for label in part.labels])
        splits.append(Split(_on_canvas(part.images, max(channels)), labels))
    rest, test = splits if len(splits) == 2 else _held_out(splits[0], _TEST_SHARE)
    training, validation = _held_out(rest, _VALIDATION_SHARE)
    size = float(training.images.std())
    if not 0 < size < np.inf:
        raise InputError("the training images are blank, or their pixels are too large")
    for split in (training, validation, test):
        split.images.div_(size)
    return Dataset(folder, classes, training, validation, test)


def disc(side: int, radius: float, fading: float) -> Tensor:
    """Return weights that are 1 in the middle of a square, and fall smoothly to 0 at a radius."""
    along = torch.arange(side) - (side - 1) / 2
    inside = ((radius - torch.hypot(along, along[:, None])) / fading).clamp(0, 1)
    return inside**2 * (3 - 2 * inside)


def turned(images: Tensor, degrees: Tensor | float) -> Tensor:
    """Turn all images by one angle, or each by its own. Quarter turns of all are exact."""
    if not isinstance(degrees, Tensor) and degrees % 90 == 0:
        return images.rot90(int(degrees // 90), (2, 3))
    angles = torch.as_tensor(degrees, dtype=images.dtype).deg2rad().expand(len(images))
    cos, sin, zero = angles.cos(), angles.sin(), torch.zeros_like(angles)
    matrices = torch.stack([cos, -sin, zero, sin, cos, zero], dim=1).reshape(-1, 2, 3)
    grid = functional.affine_grid(matrices, list(images.shape), align_corners=False)
    return functional.grid_sample(images, grid, mode="bicubic", align_corners=False)


def _classes(parts: Sequence[Labelled]) -> list[str]:
    names, counts = np.unique(parts[0].labels, return_counts=True)
    if len(names) < 2:
        raise InputError("classification needs at least 2 classes")
    if len(names) > MAX_DIGIT_CLASSES:
        raise TooLargeError(f"{len(names):,} classes are over the limit of {MAX_DIGIT_CLASSES:,}")
    if counts.min() < 3:
        rarest = str(names[counts.argmin()])
        raise InputError(f"class {rarest!r} needs 3 images, to train, to validate and to test")
    unseen = np.setdiff1d(parts[-1].labels, names)
    if unseen.size:
        raise InputError(f"class {str(unseen[0])!r} has test images, but none to train on")
    return [str(name) for name in names]


def _held_out(split: Split, share: int) -> tuple[Split, Split]:
    """Return the rest, and one in ``share`` of each class's images."""
    random = np.random.default_rng(0)
    labels = split.labels.numpy()
    is_held = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        members = random.permutation(np.flatnonzero(labels == label))
        is_held[members[: max(1, len(members) // share)]] = True
    return split.at(torch.from_numpy(~is_held)), split.at(torch.from_numpy(is_held))


def _on_canvas(images: Any, channels: int) -> Tensor:
    if isinstance(images, list):
        pieces = [image[None] for image in images]
    else:
        step = max(1, _PIECE_PIXELS // images[0].size)
        pieces = [images[first : first + step] for first in range(0, len(images), step)]
    return torch.cat([_fitted(piece).expand(-1, channels, -1, -1) for piece in pieces])


def _fitted(stored: NDArray[Any]) -> Tensor:
    """Take off each image's background, which is its border's median, and centre it on the disc."""
    images = torch.from_numpy(stored.astype(np.float32))
    images = images[:, None] if images.ndim == 3 else images.movedim(3, 1)
    border = torch.cat([images[:, :, [0, -1]].flatten(2), images[..., [0, -1]].flatten(2)], dim=2)
    images = images - border.median(dim=2).values[..., None, None]
    longer = max(images.shape[2:])
    height, width = (max(2, 2 * round(_SIDE / 2 * side / longer)) for side in images.shape[2:])
    if (height, width) != images.shape[2:]:
        images = functional.interpolate(images, (height, width), mode="bicubic", antialias=True)
    above, left = (_CANVAS - height) // 2, (_CANVAS - width) // 2
    return functional.pad(images, (left, left, above, above)) * disc(_CANVAS, _CANVAS / 2, _FADING)

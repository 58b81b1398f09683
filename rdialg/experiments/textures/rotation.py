"""Turning an image so that neither its corners nor its borders show in what is measured.

The whole picture is turned onto a larger canvas, mirrored wherever it runs out. Only pixels that
were at least `MARGIN` inside the original count, so the same piece of material is measured at
every angle, and no filter reaches the mirrored part with more than its far tail.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_TEXTURE_SIDE
from rdialg.pixels.checking import not_finite

# Four times the largest σ of any feature, and more than the radius of the 49 × 49 filter banks.
MARGIN = 32
MIN_SIDE = 2 * MARGIN + 16


class Sample(NamedTuple):
    """A turned image, with mean 0 and variance 1 over the pixels that count."""

    image: NDArray[np.float32]
    mask: NDArray[np.bool_]


def check_image(image: NDArray[np.floating]) -> None:
    """Raise `InputError` unless `rotated_sample` can use the image."""
    size = f"the image is {image.shape[1]} x {image.shape[0]} pixels"
    if min(image.shape) < MIN_SIDE:
        raise InputError(f"{size}, but each side needs {MIN_SIDE}: the outer {MARGIN} do not count")
    if max(image.shape) > MAX_TEXTURE_SIDE:
        raise TooLargeError(
            f"{size}, but the limit is {MAX_TEXTURE_SIDE} a side; crop or shrink it"
        )
    if not np.isfinite(image).all():
        raise not_finite(image, "the image")


def rotated_sample(image: NDArray[np.floating], angle: float) -> Sample:
    """Return ``image`` turned anticlockwise by ``angle`` radians (cubic splines), standardised."""
    cos, sin = np.cos(angle), np.sin(angle)
    to_source = np.array([[cos, sin], [-sin, cos]])
    centre = (np.array(image.shape) - 1) / 2
    inner = centre - MARGIN  # the half-sides of the part that counts
    # The canvas holds that part once it is turned. Rounding lets quarter turns keep the pixel grid.
    turned_sides = np.ceil(np.round(2 * np.abs(to_source).T @ inner, 6))
    half_sides = turned_sides / 2 + MARGIN
    axes = [np.arange(-half, half + 0.5) for half in half_sides]
    rows, columns = np.meshgrid(*axes, indexing="ij")
    offsets = np.tensordot(to_source, [rows, columns], axes=1)  # from the source's centre
    mask = np.all(np.abs(offsets) <= inner[:, None, None] + 1e-6, axis=0)

    # Centred first, a blank image interpolates to exactly zero.
    centred = image.astype(np.float64) - np.median(image)
    turned = ndimage.map_coordinates(centred, offsets + centre[:, None, None], mode="reflect")
    turned -= turned[mask].mean()
    deviation = turned[mask].std()
    if deviation > 0:
        turned /= deviation
    return Sample(turned.astype(np.float32), mask)

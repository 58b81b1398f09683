"""The one grey plane that a descriptor takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.pixels.checking import as_channels, as_pixels, not_finite
from rdialg.pixels.levels import levels_of, summarize


def grey_plane(image: ArrayLike) -> NDArray[Any]:
    """Return a 2-D array. A third axis is refused here, as the maps' advice would not apply."""
    array = as_pixels(image, None, batch=False, dimension=2, preserve_range=False, dtype=None)
    if array.ndim == 3:
        raise InputError(f"the image must be grey, not of shape {array.shape}; convert it first")
    return as_channels(array, None)[0]


def standardized(plane: NDArray[Any]) -> NDArray[np.float64]:
    """Return a finite plane with mean 0 and variance 1, or zeros if it is blank."""
    summary = summarize(plane, moments=True)
    if summary is None:
        raise not_finite(plane, "the image")
    grey = np.empty(plane.shape)
    levels = levels_of(summary, plane.dtype, standardize=True, preserve_range=True)
    levels.convert(plane, grey)
    return grey

"""Generated digits: a few strokes each, bent and sheared at random."""

import numpy as np
from numpy.typing import NDArray

from rdialg.experiments.digits.files import Labelled

_SIDE = 28
_PER_CLASS = 120
# The corners of each digit's stroke, as x and y on a grid of 5 by 7. The 9 is no turned 6.
_STROKES = [
    "20 01 05 26 45 41 20",
    "11 20 26",
    "01 20 41 06 46",
    "00 40 22 44 26 05",
    "30 04 44 34 32 36",
    "40 00 02 32 44 36 06",
    "30 02 05 26 45 33 04",
    "00 40 16",
    "20 01 45 26 05 41 20",
    "41 20 01 13 42 41 46",
]


def demo_parts(seed: int) -> list[Labelled]:
    """Return the demo as `read_parts` would."""
    random = np.random.default_rng(seed)
    labels = np.arange(len(_STROKES)).repeat(_PER_CLASS)
    images = np.stack([_drawn(_STROKES[label], random) for label in labels])
    return [Labelled(images, labels.astype(str))]


def _drawn(stroke: str, random: np.random.Generator) -> NDArray[np.float64]:
    # Points of the plane are complex numbers here, with 0 in the middle of the image.
    corners = np.array([complex(int(x) - 2, int(y) - 3) for x, y in map(tuple, stroke.split())])
    corners += random.normal(0, 0.2, (len(corners), 2)) @ [1, 1j]
    corners += random.normal(0, 0.12) * corners.imag  # a slant
    corners *= random.uniform(2.5, 3.1)
    along = np.arange(_SIDE) - (_SIDE - 1) / 2
    pixels = (along + 1j * along[:, None])[..., None]
    starts, steps = corners[:-1], np.diff(corners)
    nearest = starts + steps * ((pixels - starts) / steps).real.clip(0, 1)
    distance = np.abs(pixels - nearest).min(axis=-1)
    return np.clip(random.uniform(1.3, 2) - distance, 0, 1)

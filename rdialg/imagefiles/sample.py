"""A generated picture to try the invariants on."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rdialg.imagefiles.scan import Scan
from rdialg.imagefiles.stored import Stored
from rdialg.pixels.viewing import Coding


def sample_scan(dimension: int, channels: int, color: bool, dtype: DTypeLike | None) -> Scan:
    """Return the picture, or a volume in which it twists, as if it came from a file.

    Each further channel is the first one turned a little more.
    """
    depth = np.linspace(-1, 1, 48)[:, None, None] if dimension == 3 else np.zeros((1, 1))
    turns = 0.5 * depth + 0.1 * np.arange(channels).reshape(-1, *[1] * dimension)
    step = 2 if dimension == 3 else 1  # a volume has every second pixel, to stay small
    y, x = np.mgrid[:256:step, :256:step]
    z = x + 1j * y  # points of the plane are complex, so that a turn is a product
    # Where there is no turn, the points stay exactly the pixels.
    z = z + (z - (128 + 128j)) * np.expm1(1j * turns)
    values = 0.5 + 0.4 * _shapes(z) * np.cos(1.5 * depth)
    stored = Stored(values.astype(np.float32), "c" + "zyx"[-dimension:], Coding())
    name = "the generated " + ("volume" if dimension == 3 else "picture")
    return Scan(name, stored, color, False, dtype)


def _shapes(z: NDArray[Any]) -> Any:
    """Return a disc, a tilted square, blobs and a spiral, from -1 to 1, at points x + iy.

    Odd invariants vanish on the round shapes, and show the corners and the spiral.
    """

    def inside(distance: NDArray[np.float64]) -> NDArray[np.float64]:
        return 0.5 - 0.5 * np.tanh(distance)

    disc = inside(np.abs(z - (66 + 66j)) - 38)
    turned = (z - (188 + 66j)) * np.exp(0.4j)
    square = inside(np.maximum(np.abs(turned.real), np.abs(turned.imag)) - 34)
    blobs = sum(
        sign * np.exp(-0.5 * (np.abs(z - centre) / size) ** 2)
        for centre, size, sign in (
            (44 + 164j, 3, 1),
            (90 + 166j, 4, -1),
            (42 + 212j, 5, -1),
            (88 + 212j, 7, 1),
        )
    )
    around = z - (186 + 186j)
    arms = np.cos(3 * np.angle(around) + np.abs(around) / 2.5)
    spiral = arms * inside((np.abs(around) - 46) / 4) * np.tanh(np.abs(around) / 8) ** 3
    return disc - square + blobs + spiral

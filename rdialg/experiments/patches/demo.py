"""Generated image sequences, so that the experiment can be tried without any data."""

import cv2
import numpy as np
from numpy.typing import NDArray

DEMO_SCENES = ("demo_a", "demo_b", "demo_c")

_SIDE = 192
_TARGETS = 2


def demo_sequence(rng: np.random.Generator) -> tuple[list[NDArray], list[NDArray]]:
    """Return a picture of overlapping shapes, tilted and noisy views of it, and their maps."""
    scene = np.full((_SIDE, _SIDE), 128, dtype=np.uint8)
    for size in np.geomspace(40, 4, 400):
        corners = rng.uniform(0, _SIDE, 2) + rng.uniform(-size, size, (4, 2))
        outline = cv2.convexHull(corners.astype(np.int32))
        cv2.fillConvexPoly(scene, outline, int(rng.integers(256)), cv2.LINE_AA)
    # Each view moves the corners, and is more blurred than the one before.
    square = np.array([[0, 0], [_SIDE, 0], [_SIDE, _SIDE], [0, _SIDE]], dtype=np.float32)
    images: list[NDArray] = [scene]
    homographies = []
    for target in range(1, _TARGETS + 1):
        moved = square + rng.uniform(-15, 15, (4, 2)).astype(np.float32)
        homographies.append(cv2.getPerspectiveTransform(square, moved))
        view = cv2.warpPerspective(scene, homographies[-1], (_SIDE, _SIDE))
        dimmed = cv2.GaussianBlur(view, (0, 0), target) * 0.8
        noisy = dimmed + rng.normal(0, 6, view.shape)
        images.append(np.clip(noisy, 0, 255).astype(np.uint8))
    return images, homographies

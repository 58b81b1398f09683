"""Cutting corresponding patches out of images that are related by homographies.

The recipe is that of HPatches (Balntas, Lenc, Vedaldi and Mikolajczyk, 2017). A *frame* is a
3×3 matrix that maps the square [−1, 1]² onto a region of an image, in (column, row) coordinates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from rdialg.experiments.patches.layout import PATCH_SIZE, RADIUS, strip_names
from rdialg.system.threads import stoppable

Frames = NDArray[np.float64]
Pixels = NDArray[np.uint8]

MAGNIFICATION = 5  # a patch's half-width, in units of the detection scale
MIN_SCALE = 1.6
MAX_PATCHES = 1300


class Jitter(NamedTuple):
    """The bounds, either way, of the uniform draws that disturb a frame."""

    degrees: float
    shift: float  # along each axis, in half-widths
    log2_scale: float
    log2_aspect: float


# The shifts reproduce the median overlaps that HPatches documents: 0.85 (easy) and 0.72 (hard).
# The tough one only continues the series, and is probably larger than HPatches'.
JITTER = {
    "easy": Jitter(10, 0.12, 0.15, 0.2),
    "hard": Jitter(20, 0.24, 0.3, 0.4),
    "tough": Jitter(30, 0.36, 0.5, 0.45),
    "rotated": Jitter(180, 0.12, 0.15, 0.2),
}

_CORNERS = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1], [1, 1, 1, 1]], dtype=float)
_PIXELS_TO_SQUARE = np.array([[1 / RADIUS, 0, -1], [0, 1 / RADIUS, -1], [0, 0, 1]])


def extract_strips(
    images: Sequence[Pixels], homographies: Sequence[Frames], rng: np.random.Generator
) -> dict[str, Pixels]:
    """Return ``ref``, ``e1``, … as (n, 65, 65) arrays, where one index is one scene patch.

    ``homographies[k]`` maps ``images[0]`` to ``images[k + 1]``. A keypoint is kept only if each
    of its disturbed regions lies wholly within its image, so no patch shows a border.
    """
    detected = detect_frames(images[0], rng)
    frames = {"ref": (0, detected)}
    for condition, jitter in JITTER.items():
        for target, name in enumerate(strip_names(condition, len(homographies))[1:], 1):
            disturbed = detected @ draw_jitter(jitter, len(detected), rng)
            frames[name] = (target, homographies[target - 1] @ disturbed)
    inside = [lie_inside(regions, images[image].shape) for image, regions in frames.values()]
    kept = np.flatnonzero(np.all(inside, axis=0))[:MAX_PATCHES]
    return {name: cut(images[image], regions[kept]) for name, (image, regions) in frames.items()}


def detect_frames(image: Pixels, rng: np.random.Generator) -> Frames:
    """Return oriented difference-of-Gaussian regions, shuffled, no two overlapping by over half."""
    found = sorted((*k.pt, k.size / 2, k.angle) for k in cv2.SIFT.create().detect(image))
    points = np.array([point for point in found if point[2] > MIN_SCALE]).reshape(-1, 4)
    x, y, scale, degrees = rng.permutation(points)[: 20 * MAX_PATCHES].T
    radius = MAGNIFICATION * scale
    kept = np.zeros(len(x), dtype=bool)
    for i in stoppable(range(len(x))):
        apart = np.hypot(x[kept] - x[i], y[kept] - y[i])
        kept[i] = not (_disc_overlap(apart, radius[i], radius[kept]) > 0.5).any()
    return _frames(x, y, radius, radius, np.radians(degrees))[kept]


def draw_jitter(jitter: Jitter, count: int, rng: np.random.Generator) -> Frames:
    """Return random affine maps of the square, to multiply frames by on the right."""
    turn, x, y, scale, aspect = rng.uniform(-1, 1, (5, count))
    size, stretch = 2 ** (scale * jitter.log2_scale), 2 ** (aspect * jitter.log2_aspect / 2)
    angle = np.radians(turn * jitter.degrees)
    return _frames(x * jitter.shift, y * jitter.shift, size / stretch, size * stretch, angle)


def lie_inside(frames: Frames, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Return which regions lie wholly within an image of this shape."""
    x, y, w = np.moveaxis(frames @ _CORNERS, 1, 0)
    x, y, w = (np.sign(w[:, :1]) * value for value in (x, y, w))  # H and −H are the same map
    within = (w > 0) & (x >= 0) & (y >= 0) & (x <= (shape[1] - 1) * w) & (y <= (shape[0] - 1) * w)
    return within.all(axis=1)


def cut(image: Pixels, frames: Frames) -> Pixels:
    """Return the regions as patches, each from the pyramid level that keeps it free of aliasing."""
    pyramid: list[NDArray] = [image]
    patches = np.empty((len(frames), PATCH_SIZE, PATCH_SIZE), dtype=np.uint8)
    for index, frame in stoppable(enumerate(frames)):
        step = np.sqrt(abs(np.linalg.det(frame / frame[2, 2]))) / RADIUS
        level = max(0, round(np.log2(step)))
        while len(pyramid) <= level:
            pyramid.append(cv2.pyrDown(pyramid[-1]))
        patches[index] = cv2.warpPerspective(
            pyramid[level],
            np.diag([1, 1, 2**level]) @ (frame / frame[2, 2]) @ _PIXELS_TO_SQUARE,
            (PATCH_SIZE, PATCH_SIZE),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
    return patches


def _frames(x: NDArray, y: NDArray, width: NDArray, height: NDArray, angle: NDArray) -> Frames:
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros_like(x)
    rows = [[width * cos, -height * sin, x], [width * sin, height * cos, y], [zero, zero, zero + 1]]
    return np.moveaxis(np.array(rows), 2, 0)


def _disc_overlap(apart: NDArray, first: float, second: NDArray) -> NDArray:
    """Return the intersection over the union of discs with these radii."""
    apart = np.maximum(apart, 1e-9)
    shared = np.zeros_like(apart)
    for near, far in ((first, second), (second, first)):
        # Clipping makes the segment empty or the whole disc where the circles do not cross.
        half = np.arccos(np.clip((apart**2 + near**2 - far**2) / (2 * apart * near), -1, 1))
        shared += near**2 * (half - np.sin(2 * half) / 2)
    return shared / (np.pi * (first**2 + second**2) - shared)

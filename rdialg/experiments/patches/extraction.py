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
MAX_PATCHES = 1300  # of one scene

_MAX_CANDIDATES = 20 * MAX_PATCHES  # keypoints that are compared for overlap
_MAX_OVERLAP = 0.5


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
    frames = {"ref": (0, detected)}  # for each strip, the number of its image and the regions there
    for condition, jitter in JITTER.items():
        _, *names = strip_names(condition, len(homographies))
        for target, name in enumerate(names, 1):
            disturbed = detected @ draw_jitter(jitter, len(detected), rng)
            frames[name] = (target, homographies[target - 1] @ disturbed)
    inside = [lie_inside(regions, images[image].shape) for image, regions in frames.values()]
    kept = np.flatnonzero(np.all(inside, axis=0))[:MAX_PATCHES]
    return {name: cut(images[image], regions[kept]) for name, (image, regions) in frames.items()}


def detect_frames(image: Pixels, rng: np.random.Generator) -> Frames:
    """Return oriented difference-of-Gaussian regions, shuffled, no two overlapping by over half."""
    keypoints = cv2.SIFT.create().detect(image)
    # Sorted first, so that the shuffle does not depend on the order in which they were found.
    found = sorted((*keypoint.pt, keypoint.size / 2, keypoint.angle) for keypoint in keypoints)
    points = np.array(found).reshape(-1, 4)
    points = points[points[:, 2] > MIN_SCALE]
    x, y, scale, degrees = rng.permutation(points)[:_MAX_CANDIDATES].T
    radius = MAGNIFICATION * scale
    kept = np.zeros(len(x), dtype=bool)
    for i in stoppable(range(len(x))):
        apart = np.hypot(x[kept] - x[i], y[kept] - y[i])
        overlaps = _disc_overlap(apart, radius[i], radius[kept])
        kept[i] = not (overlaps > _MAX_OVERLAP).any()
    return _frames(x, y, radius, radius, np.radians(degrees))[kept]


def draw_jitter(jitter: Jitter, count: int, rng: np.random.Generator) -> Frames:
    """Return random affine maps of the square, to multiply frames by on the right."""
    turn, x, y, scale, aspect = rng.uniform(-1, 1, (5, count))
    size = 2 ** (scale * jitter.log2_scale)
    stretch = 2 ** (aspect * jitter.log2_aspect / 2)
    angle = np.radians(turn * jitter.degrees)
    return _frames(x * jitter.shift, y * jitter.shift, size / stretch, size * stretch, angle)


def lie_inside(frames: Frames, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Return which regions lie wholly within an image of this shape."""
    corners = frames @ _CORNERS  # (frames, homogeneous coordinates, 4)
    corners *= np.sign(corners[:, 2:, :1])  # H and −H are the same map
    x, y, w = np.moveaxis(corners, 1, 0)
    height, width = shape[:2]
    within_x = (x >= 0) & (x <= (width - 1) * w)
    within_y = (y >= 0) & (y <= (height - 1) * w)
    return ((w > 0) & within_x & within_y).all(axis=1)


def cut(image: Pixels, frames: Frames) -> Pixels:
    """Return the regions as patches, each from the pyramid level that keeps it free of aliasing."""
    pyramid: list[NDArray] = [image]
    patches = np.empty((len(frames), PATCH_SIZE, PATCH_SIZE), dtype=np.uint8)
    for index, frame in stoppable(enumerate(frames)):
        normalised = frame / frame[2, 2]
        step = np.sqrt(abs(np.linalg.det(normalised))) / RADIUS  # a patch's pixel, in the image's
        level = max(0, round(np.log2(step)))
        while len(pyramid) <= level:
            pyramid.append(cv2.pyrDown(pyramid[-1]))
        to_level = np.diag([1, 1, 2**level])
        patches[index] = cv2.warpPerspective(
            pyramid[level],
            to_level @ normalised @ _PIXELS_TO_SQUARE,
            (PATCH_SIZE, PATCH_SIZE),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
    return patches


def _frames(x: NDArray, y: NDArray, width: NDArray, height: NDArray, angle: NDArray) -> Frames:
    cos, sin = np.cos(angle), np.sin(angle)
    zero, one = np.zeros_like(x), np.ones_like(x)
    rows = [
        [width * cos, -height * sin, x],
        [width * sin, height * cos, y],
        [zero, zero, one],
    ]
    return np.moveaxis(np.array(rows), 2, 0)


def _disc_overlap(apart: NDArray, first: float, second: NDArray) -> NDArray:
    """Return the intersection over the union of discs with these radii."""
    apart = np.maximum(apart, 1e-9)
    shared = np.zeros_like(apart)
    for near, far in ((first, second), (second, first)):
        # The shared area is a segment of each disc, whose half angle follows from the law of
        # cosines. Clipping makes it empty or the whole disc where the circles do not cross.
        cosine = (apart**2 + near**2 - far**2) / (2 * apart * near)
        half_angle = np.arccos(np.clip(cosine, -1, 1))
        shared += near**2 * (half_angle - np.sin(2 * half_angle) / 2)
    return shared / (np.pi * (first**2 + second**2) - shared)

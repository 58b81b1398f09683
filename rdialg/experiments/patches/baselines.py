"""OpenCV's descriptors on patches, at the settings that `scripts/tune_patch_baselines.py` found.

Each takes (n, 65, 65) uint8 patches. ``blur`` is a Gaussian's σ in pixels, applied first, and
``size`` is OpenCV's diameter of the keypoint at the centre.
"""

from collections.abc import Iterable
from itertools import repeat
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from rdialg.experiments.patches.layout import RADIUS
from rdialg.system.threads import stoppable

ROOT_BLUR = 4.5  # RootSIFT does best with more blur than SIFT

_BINS = 36  # of the histogram of directions
_SMOOTHINGS = 6  # of that histogram, each over three bins
_BINBOOST_256 = 302  # OpenCV's number for this kind of BoostDesc
_MARGIN = 32  # ORB and BRIEF drop keypoints that are near a border


def sift(
    patches: NDArray, *, size: float = 14.0, blur: float = 3.0, angles: NDArray | None = None
) -> NDArray[np.uint8]:
    """Return SIFT, upright unless ``angles`` gives each patch's orientation in degrees."""
    extractor = cv2.SIFT.create(nOctaveLayers=1, sigma=blur / 2)
    turns = repeat(0.0) if angles is None else angles
    # SIFT itself works an octave up at these scales, and that is four times as fast.
    halved = (_resized(patch, RADIUS + 1) for patch in patches)
    return _compute(extractor, halved, RADIUS // 2, size / 2, turns).astype(np.uint8)


def oriented_sift(
    patches: NDArray, *, size: float = 14.0, blur: float = 3.0, window: float = 24.0
) -> NDArray[np.uint8]:
    """Return SIFT in the frame of each patch's own dominant gradient."""
    angles = dominant_angles(patches, blur=blur, window=window)
    return sift(patches, size=size, blur=blur, angles=angles)


def root_sift(descriptors: NDArray) -> NDArray[np.float32]:
    """Return the square roots of SIFT descriptors scaled to sum to 1."""
    values = descriptors.astype(np.float32)
    return np.sqrt(values / np.maximum(values.sum(axis=1, keepdims=True), 1))


def orb(patches: NDArray, *, size: int = 23, blur: float = 0.0) -> NDArray[np.uint8]:
    """Return upright ORB, 256 bits in 32 bytes, of patches resampled to ``size`` pixels."""
    return _compare_pixels(cv2.ORB.create(), patches, size, blur)


def brief(patches: NDArray, *, size: int = 29, blur: float = 0.0) -> NDArray[np.uint8]:
    """Return BRIEF, 256 bits in 32 bytes, of patches resampled to ``size`` pixels."""
    return _compare_pixels(cv2.xfeatures2d.BriefDescriptorExtractor.create(32), patches, size, blur)


def binboost(patches: NDArray, *, size: float = 72.0, blur: float = 0.0) -> NDArray[np.uint8]:
    """Return BinBoost, 256 bits in 32 bytes."""
    extractor = cv2.xfeatures2d.BoostDesc.create(_BINBOOST_256, True, 1.0)
    blurred = (_blurred(patch, blur) for patch in patches)
    return _compute(extractor, blurred, RADIUS, size, repeat(0.0))


def dominant_angles(patches: NDArray, *, blur: float, window: float) -> NDArray[np.float64]:
    """Return Lowe's orientation: the peak of a histogram of gradient directions, in degrees.

    OpenCV estimates it only for the keypoints that it detects itself, so it is done here.
    """
    votes = _direction_histograms(patches, blur, window)
    for _ in range(_SMOOTHINGS):
        votes = np.roll(votes, 1, axis=1) + votes + np.roll(votes, -1, axis=1)
    # The vertex of the parabola through the highest bin and its two neighbours.
    peak = votes.argmax(axis=1)
    every = np.arange(len(votes))
    left, top, right = (votes[every, (peak + step) % _BINS] for step in (-1, 0, 1))
    bend = 2 * top - left - right
    offset = (right - left) / np.maximum(2 * bend, 1e-12)
    bins = (peak + offset) % _BINS
    return bins * (360 / _BINS)


def _direction_histograms(patches: NDArray, blur: float, window: float) -> NDArray[np.float64]:
    """Return the gradients' lengths summed by direction, on patches of half the size."""
    squares = np.arange(-RADIUS, RADIUS + 1, 2) ** 2
    squared_radius = np.add.outer(squares, squares)
    weight = np.where(squared_radius < RADIUS**2, np.exp(-squared_radius / (2 * window**2)), 0)
    votes = np.empty((len(patches), _BINS))
    for row, patch in stoppable(zip(votes, patches, strict=True)):
        halved = _resized(patch.astype(np.float32), len(squares))
        smooth = _blurred(halved, blur / 2)
        dx = cv2.Sobel(smooth, -1, 1, 0, ksize=1)
        dy = cv2.Sobel(smooth, -1, 0, 1, ksize=1)
        length, radians = cv2.cartToPolar(dx, dy)
        nearest_bins = (radians * (_BINS / (2 * np.pi)) + 0.5).astype(np.intp) % _BINS
        row[:] = np.bincount(nearest_bins.ravel(), (length * weight).ravel(), _BINS)
    return votes


def _compare_pixels(extractor: Any, patches: NDArray, size: int, blur: float) -> NDArray:
    resized = (_resized(_blurred(patch, blur), size) for patch in patches)
    padded = (np.pad(patch, _MARGIN, mode="edge") for patch in resized)
    return _compute(extractor, padded, _MARGIN + size // 2, size, repeat(0.0))


def _resized(patch: NDArray, side: int) -> NDArray:
    return cv2.resize(patch, (side, side), interpolation=cv2.INTER_AREA)


def _blurred(patch: NDArray, blur: float) -> NDArray:
    return cv2.GaussianBlur(patch, (0, 0), blur) if blur else patch


def _compute(
    extractor: Any, images: Iterable[NDArray], centre: int, size: float, angles: Iterable[float]
) -> NDArray:
    """Return the descriptor of one keypoint in each image."""
    rows = []
    for image, angle in stoppable(zip(images, angles, strict=False)):
        keypoint = cv2.KeyPoint(centre, centre, size, float(angle))
        _, descriptors = extractor.compute(image, [keypoint])
        rows.append(descriptors)
    return np.concatenate(rows)

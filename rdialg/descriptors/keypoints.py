"""The patch descriptor at the keypoints of an image.

A small patch is precise but ambiguous, and a large one is distinctive but suffers from perspective
and borders. The sum of the descriptors at three sizes matches better than any one of them.
"""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.descriptors.cutting import Pyramid
from rdialg.descriptors.grey import grey_plane
from rdialg.descriptors.patch import BATCH, LENGTH, describe_patches
from rdialg.errors import InputError

RADII = (5, 10, 20)  # of the patches, in scales
MIN_SCALE = 0.1  # below this, the smallest patch lies within a pixel

_FORMS = "OpenCV's keypoints or rows (x, y, scale)"


def describe_keypoints(image: ArrayLike, keypoints: Any) -> NDArray[np.float32]:
    """Describe each keypoint of a grey image by 128 numbers that a rotation does not change.

    Compare descriptors by Euclidean distance. Brightness and contrast do not matter, and no
    orientation is needed. A descriptor is the normalised sum of `describe_patches` on three discs
    about the keypoint, with radii of 5, 10 and 20 scales. They are cut without aliasing, and
    beyond the image's border the nearest pixel is repeated.

    Parameters
    ----------
    image : (height, width) array
        Finite grey values of any type and range.
    keypoints : list of cv2.KeyPoint, or (n, 3) array
        Rows are (x, y, scale) in pixels. x is the column and y the row, with (0, 0) at the centre
        of the first pixel, and the point must lie in the image. The scale is the σ of the Gaussian
        at which the point was detected, from 0.1 to the image's longer side. An object with
        ``pt`` and ``size`` is read as ``(*pt, size / 2)``, which is that σ for OpenCV's SIFT;
        its angle is not used. OpenCV itself is not needed.

    Returns
    -------
    (n, 128) float32 array
        A row of length 1 for each keypoint, in order. Keypoints that differ only in their angle
        have the same row.

    Raises
    ------
    InputError
        If the image is not a finite 2-D array, or a keypoint cannot be used. None is left out.

    References
    ----------
    .. [1] J. Dong and S. Soatto, "Domain-size pooling in local descriptors: DSP-SIFT",
           arXiv:1412.8556, which sums SIFT's histograms over sizes.

    Examples
    --------
    >>> image = np.random.default_rng(0).random((101, 101))
    >>> first, other = describe_keypoints(image, [(40, 30, 1.2), (70, 60, 1.2)])
    >>> [turned] = describe_keypoints(np.rot90(image), [(30, 60, 1.2)])
    >>> bool(np.linalg.norm(first - turned) < 0.001), bool(np.linalg.norm(first - other) > 0.5)
    (True, True)
    """
    plane = grey_plane(image)
    rows = _as_rows(keypoints)
    _check_rows(rows, *plane.shape)
    pyramid = Pyramid(plane)
    # SIFT repeats a keypoint for each orientation. Sorting by scale also keeps each piece
    # to few levels of the pyramid.
    distinct, places = np.unique(rows[:, ::-1], axis=0, return_inverse=True)
    sums = np.zeros((len(distinct), LENGTH), dtype=np.float32)
    for start in range(0, len(distinct), BATCH):
        piece = slice(start, start + BATCH)
        scale, y, x = distinct[piece].T
        for radius in RADII:
            sums[piece] += describe_patches(pyramid.cut(x, y, radius * scale))
    descriptors = sums / np.linalg.norm(sums, axis=1, keepdims=True)
    return descriptors[places.ravel()]


def _as_row(keypoint: Any) -> Any:
    if hasattr(keypoint, "pt"):  # OpenCV's
        return (*keypoint.pt, keypoint.size / 2)
    return keypoint


def _as_rows(keypoints: Any) -> NDArray[np.float64]:
    unreadable = InputError(f"the keypoints must be a list of {_FORMS}")
    if isinstance(keypoints, str | bytes | Set | Mapping):  # a set has no order for the rows
        raise unreadable
    try:
        if hasattr(keypoints, "__array__"):  # a table would otherwise give its column names
            keypoints = np.asanyarray(keypoints)
        items = list(keypoints)
        rows = np.array([_as_row(item) for item in items])
    except (TypeError, ValueError, AttributeError):
        raise unreadable from None
    if any(map(np.ma.is_masked, items)):
        raise InputError("the keypoints must have no masked values; leave those rows out")
    if not items:
        return np.empty((0, 3))
    if rows.dtype.kind not in "uif":
        raise InputError(f"the keypoints must be {_FORMS} of real numbers, not {rows.dtype}")
    if rows.shape[1:] != (3,):
        hint = "; give a single keypoint in a list" if rows.shape == (3,) else ""
        raise InputError(f"the keypoints must be {_FORMS}, not of shape {rows.shape}{hint}")
    return rows.astype(np.float64)


def _check_rows(rows: NDArray[np.float64], height: int, width: int) -> None:
    x, y, scale = rows.T
    longest = max(height, width)
    # Each states what is right, so that NaN fails it.
    inside_x = abs(x - (width - 1) / 2) <= width / 2
    inside_y = abs(y - (height - 1) / 2) <= height / 2
    place_rule = (
        f"lie in the image, which is {width} wide and {height} high; x is the column and y the row"
    )
    scale_rule = (
        f"have a scale from {MIN_SCALE} to {longest} pixels; that of OpenCV's keypoint is half "
        "its size"
    )
    rules = {
        place_rule: inside_x & inside_y,
        scale_rule: (scale >= MIN_SCALE) & (scale <= longest),
    }
    for rule, kept in rules.items():
        if not kept.all():
            i = int(kept.argmin())
            raise InputError(
                f"keypoint {i} (x = {x[i]:g}, y = {y[i]:g}, scale = {scale[i]:g}) must {rule}"
            )

"""The seven texture features that the paper compares, and a feature for any set of invariants.

Each takes a `Sample` and measures only the pixels of its mask. Some give a vector at each pixel,
which a texton dictionary then turns into a histogram; the others describe the image directly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from skimage.feature import local_binary_pattern

from rdialg.descriptors.texture import describe
from rdialg.errors import InputError, TooLargeError
from rdialg.experiments.textures import filter_banks
from rdialg.experiments.textures.rotation import Sample
from rdialg.imaging.maps import invariant_maps
from rdialg.invariants.invariant import Invariant
from rdialg.invariants.sets import as_invariants
from rdialg.limits import MAX_TEXTURE_INVARIANTS

SIGMAS = (1, 2, 4, 8)

_BIF_LABELS = 6
_LBP_POINTS, _LBP_RADIUS = 24, 3
_JOINT_RADIUS = 3

Values = NDArray[np.floating]


@dataclass(frozen=True)
class Feature:
    """A way to describe a texture."""

    name: str
    measure: Callable[[Sample], Values]  # (pixels, n) with textons, else one vector
    textons: bool = False
    distance: Literal["chi-square", "euclidean"] = "chi-square"


def rooted_invariants(sample: Sample, invariants: Sequence[Invariant]) -> Values:
    """Return (pixels, 4 n): by scale, the invariants' signed roots, normalised for scale."""
    return invariant_maps(
        sample.image, invariants, sigma=SIGMAS, scale_normalize=True, signed_root=True, jobs=1
    )[sample.mask]


def ri(sample: Sample) -> Values:
    """Return (pixels, 12): the paper's RI1, RI2 and RI3 at each scale."""
    return rooted_invariants(sample, _parsed("phi11", "phi12", "psi12^2"))


def bif_labels(sample: Sample) -> NDArray[np.intp]:
    """Return (pixels, 4): slope 0, dark or light blob 1, 2, dark or light line 3, 4, saddle 5."""
    slope, laplacian, spread = _second_order(sample)
    dark_line = (spread + laplacian) / np.sqrt(2)
    light_line = (spread - laplacian) / np.sqrt(2)
    return np.argmax([2 * slope, laplacian, -laplacian, dark_line, light_line, spread], axis=0)


def bif(sample: Sample) -> Values:
    """Return the histogram of the 6⁴ columns of Basic Image Features across the scales."""
    # A pixel's labels at the four scales are read as the digits of one number.
    place_values = _BIF_LABELS ** np.arange(len(SIGMAS))
    return frequencies(bif_labels(sample) @ place_values, _BIF_LABELS ** len(SIGMAS))


def cmr(sample: Sample) -> Values:
    """Return (pixels, 8): the largest first, then second, directional derivative at each scale."""
    slope, laplacian, spread = _second_order(sample)
    return np.hstack([slope, (laplacian + spread) / 2])


def lbp(sample: Sample) -> Values:
    """Return the 26 frequencies of the rotation-invariant uniform patterns, riu2(24, 3)."""
    # scikit-image asks for integers, lest rounding break the ties between equal pixels.
    levels = np.rint(sample.image * 2.0**16).astype(np.int64)
    patterns = local_binary_pattern(levels, _LBP_POINTS, _LBP_RADIUS, method="uniform")
    return frequencies(patterns[sample.mask].astype(np.intp), _LBP_POINTS + 2)


def mr8(sample: Sample) -> Values:
    """Return (pixels, 8): three edges and three bars at their best angle, Gaussian, Laplacian."""
    values = filter_banks.responses(*sample, filter_banks.mr8_bank())
    oriented, isotropic = values[:-2], values[-2:]
    scales = len(filter_banks.MR8_SCALES)
    edges, bars = oriented.reshape(2, scales, filter_banks.MR8_ORIENTATIONS, -1)
    # Half a turn negates an edge filter and leaves a bar as it is.
    return np.vstack([np.abs(edges).max(axis=1), bars.max(axis=1), isotropic]).T


def joint(sample: Sample) -> Values:
    """Return (pixels, 49): the 7 × 7 neighbourhoods, row by row."""
    side = 2 * _JOINT_RADIUS + 1
    windows = sliding_window_view(sample.image, (side, side))
    centres = slice(_JOINT_RADIUS, -_JOINT_RADIUS)
    return windows[sample.mask[centres, centres]].reshape(-1, side * side)


def schmid(sample: Sample) -> Values:
    """Return (pixels, 13): the responses of Schmid's isotropic filters."""
    return filter_banks.responses(*sample, filter_banks.schmid_bank()).T


def frequencies(labels: NDArray[np.integer], count: int) -> NDArray[np.float64]:
    """Return the share of each of ``count`` labels."""
    return np.bincount(labels, minlength=count) / len(labels)


def set_feature(name: str, invariants: Sequence[Invariant]) -> Feature:
    """Return the feature that treats any invariants as RI treats its three."""
    if not invariants:
        raise InputError(f"the set {name} is empty")
    if len(invariants) > MAX_TEXTURE_INVARIANTS:
        raise TooLargeError(
            f"the set {name} has {len(invariants):,} members, but the limit for textons is "
            f"{MAX_TEXTURE_INVARIANTS}; lower the degree or order"
        )
    return Feature(name, partial(rooted_invariants, invariants=tuple(invariants)), textons=True)


def _second_order(sample: Sample) -> Values:
    """Return (3, pixels, scales): √RI2, RI1, and the Hessian's eigenvalue gap √(RI1² − 2 RI3)."""
    invariants = _parsed("phi12", "phi11", "[phi11]^2 - 2*[psi12^2]")
    return rooted_invariants(sample, invariants).reshape(-1, len(SIGMAS), 3).transpose(2, 0, 1)


@cache
def _parsed(*expressions: str) -> tuple[Invariant, ...]:
    return as_invariants(expressions)


# The paper's seven in the order of its table, then ours.
FEATURES = (
    Feature("LBP", lbp),
    Feature("VZ-Joint", joint, textons=True),
    Feature("Schmid", schmid, textons=True),
    Feature("VZ-MR8", mr8, textons=True),
    Feature("BIF", bif),
    Feature("CMR", cmr, textons=True),
    Feature("RI", ri, textons=True),
    Feature("recommended", lambda sample: describe(*sample, jobs=1), distance="euclidean"),
)

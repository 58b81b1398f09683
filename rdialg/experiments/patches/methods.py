"""The descriptors that the experiment compares, and the distance of each."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.descriptors.patch import describe_patches
from rdialg.experiments.patches import baselines
from rdialg.system.threads import stoppable

Distance = Callable[[NDArray, NDArray], NDArray]

_PIECE = 1024  # pairs at a time
_SOFTER = partial(baselines.sift, blur=baselines.ROOT_BLUR)
_SOFTER_ORIENTED = partial(baselines.oriented_sift, blur=baselines.ROOT_BLUR)


class Descriptor(NamedTuple):
    """One method: ``finish(features(patches))``. Methods may share their ``features``."""

    label: str
    numbers: int  # its length
    features: Callable[[NDArray], NDArray]
    finish: Callable[[NDArray], NDArray] = np.asarray
    binary: bool = False
    blocks: int = 1  # how many pieces of its features are compared one after another

    def exported(self, features: NDArray) -> NDArray:
        """Return the descriptors. Bits become 0 and 1, so that L1 and L2 rank as Hamming does."""
        return np.unpackbits(features, axis=1) if self.binary else self.finish(features)

    def distance(self, first: NDArray, second: NDArray) -> NDArray:
        """Return the Hamming or the squared Euclidean distance between rows of features."""
        if self.binary:
            return np.bitwise_count(first ^ second).sum(axis=1)
        difference = np.subtract(self.finish(first), self.finish(second), dtype=np.float32)
        return np.einsum("ij,ij->i", difference, difference)


METHODS = {
    "recommended": Descriptor("recommended", 128, describe_patches, blocks=4),
    "sift": Descriptor("SIFT", 128, baselines.sift),
    "rootsift": Descriptor("RootSIFT", 128, _SOFTER, baselines.root_sift),
    "oriented-sift": Descriptor("oriented SIFT", 128, baselines.oriented_sift),
    "oriented-rootsift": Descriptor(
        "oriented RootSIFT",
        128,
        _SOFTER_ORIENTED,
        baselines.root_sift,
    ),
    "orb": Descriptor("ORB", 256, baselines.orb, binary=True),
    "brief": Descriptor("BRIEF", 256, baselines.brief, binary=True),
    "binboost": Descriptor("BinBoost", 256, baselines.binboost, binary=True),
}


def pair_distances(table: NDArray, rows: NDArray, distance: Distance) -> NDArray[np.float32]:
    """Return the distance between the two rows of ``table`` that each row of ``rows`` names."""
    distances = np.empty(len(rows), dtype=np.float32)
    for start in stoppable(range(0, len(rows), _PIECE)):
        first, second = rows[start : start + _PIECE].T
        distances[start : start + _PIECE] = distance(table.take(first, 0), table.take(second, 0))
    return distances

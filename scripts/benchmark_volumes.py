"""Print the volumes' tables of docs/measurements/imaging-speed.md.

Needs the ``benchmark`` extra and 6 GB.

``python scripts/benchmark_volumes.py [generators] [features] [lazy]`` runs the parts named, or all.
"""

import sys
from functools import partial

import cv2
import numpy as np
from benchmark_imaging import (
    check_agreement,
    diplib_derivative,
    fill_output,
    scipy_derivative,
    with_numpy,
)
from measure import best_times, markdown_table, run_measured, run_parts
from peer_jobs import opencv_filtered
from skimage.feature import multiscale_basic_features

from rdialg.imaging.gaussian import filters
from rdialg.imaging.maps import invariant_maps
from rdialg.invariants.sets import invariant_set
from rdialg.system.machine import core_count, format_bytes

SIDE = 256
GENERATORS = "polynomial(3,3)"
FEATURES = ["f000", "gradient_magnitude", *(f"hessian_eigenvalue_{i}" for i in (1, 2, 3))]
SCALES = (1, 2, 4)

# Reduces the maps of a volume that never exists as a whole, and prints the seconds that it took.
LAZY = f"""
import sys, time
import dask.array as da
from rdialg.imaging.maps import invariant_maps
volume = da.random.default_rng(0).random((int(sys.argv[1]), 512, 512), "float32", chunks=128)
maps = invariant_maps(volume, "{GENERATORS}", sigma=2, dimension=3)
start = time.perf_counter()
maps.max().compute()
print(time.perf_counter() - start)
"""


def noise():
    return np.random.default_rng(0).random((SIDE,) * 3, np.float32) - 0.5


def compared(peers, ours, count):
    """Return the table of the peers, of ours, and of filling as many maps with a constant."""
    fill = partial(fill_output, (count, SIDE, SIDE, SIDE))
    best = best_times(
        peers
        | {
            "rdialg": ours,
            "rdialg, one thread": partial(ours, jobs=1),
            "only filling the output, one thread": partial(fill, 1),
            "only filling the output": partial(fill, core_count()),
        }
    )
    rows = [[label, f"{t:.3f} s", f"{t / best['rdialg']:.2f}×"] for label, t in best.items()]
    return markdown_table(["route", "time", "beside rdialg"], rows)


def opencv_derivative(volume, sigma, p, q, r):
    weights = filters(sigma, 3).astype(np.float32)
    return opencv_filtered(volume, weights[p], weights[q], weights[r], cv2.BORDER_REFLECT)


def generators():
    volume, as_accurate = noise(), partial(scipy_derivative, order=3)
    ours = partial(invariant_maps, invariants=GENERATORS, sigma=2, dimension=3)
    peer = partial(with_numpy, name=GENERATORS, sigma=2, dimension=3)
    corner = volume[:48, :48, :48].copy()
    for derivative in (as_accurate, opencv_derivative):
        check_agreement(ours(corner), peer(derivative, corner))
    peers = {
        "SciPy + NumPy": partial(peer, as_accurate, volume),
        "DIPlib + NumPy": partial(peer, diplib_derivative, volume),
        "OpenCV + NumPy": partial(peer, opencv_derivative, volume),
    }
    return compared(peers, partial(ours, volume), len(invariant_set(GENERATORS, dimension=3)))


def features():
    volume = noise()
    ours = partial(invariant_maps, volume, FEATURES, sigma=SCALES, dimension=3)
    peer = partial(multiscale_basic_features, sigma_min=min(SCALES), sigma_max=max(SCALES))
    # It takes finite differences of the smoothed volume, so only the count can be compared.
    count = len(FEATURES) * len(SCALES)
    if peer(volume[:16, :16, :16]).shape[-1] != count:
        raise SystemExit("scikit-image and rdialg computed different features")
    return compared({"`multiscale_basic_features`": partial(peer, volume)}, ours, count)


def lazy():
    rows, count = [], len(invariant_set(GENERATORS, dimension=3))
    for slices in (512, 5120):
        run = run_measured([sys.executable, "-c", LAZY, str(slices)])
        sizes = (format_bytes(4 * slices * 512**2 * maps) for maps in (1, count))
        seconds = f"{float(run.stdout):.1f} s"
        rows.append([f"{slices}×512×512", *sizes, seconds, format_bytes(run.peak_bytes)])
    return markdown_table(["Dask array", "its size", "its maps", "time", "peak memory"], rows)


if __name__ == "__main__":
    # A child's peak memory counts its parent's at the fork, so the processes are measured first.
    run_parts([lazy, generators, features], __doc__)

"""Print the tables of docs/measurements/imaging-speed.md.

Needs the ``benchmark`` extra and 8 GB of memory.

``python scripts/benchmark_imaging.py [maps] [patches] [processes]`` runs the parts named, or all.
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import diplib
import numpy as np
from measure import best_times, markdown_table, run_measured, run_parts
from scipy import ndimage

from rdialg.imaging.gaussian import filters, radius
from rdialg.imaging.maps import invariant_maps
from rdialg.imaging.points import invariants_at, patch_invariants
from rdialg.invariants.sets import invariant_set
from rdialg.system.machine import core_count, format_bytes

SIDE = 2048
LARGE_SIDE = 6476  # ten times the pixels
PAPER, OURS = "S_P(3,4)", "polynomial(3,4)"
ORDER = 4

# Prints the seconds of each call. On a tiny image, the peak memory is that of Python and Numba.
CALLS = """
import sys, time
import numpy as np
image = np.random.default_rng(0).random((int(sys.argv[1]),) * 2, np.float32)
start = time.perf_counter()
from rdialg.imaging.maps import invariant_maps
for name in sys.argv[2:]:
    invariant_maps(image, name, sigma=2)
    print(time.perf_counter() - start)
    start = time.perf_counter()
"""


def scipy_derivative(image, sigma, *powers, order=ORDER):
    return ndimage.gaussian_filter(image, sigma, powers[::-1], radius=radius(sigma, order))


def opencv_derivative(image, sigma, p, q):
    weights = filters(sigma, ORDER).astype(np.float32)
    return cv2.sepFilter2D(image, -1, weights[p], weights[q], borderType=cv2.BORDER_REFLECT)


def diplib_derivative(image, sigma, *powers):
    return np.asarray(diplib.Derivative(image, list(powers), [sigma]))


def with_numpy(derivative, image, name, sigma, dimension=2):
    """Filter with a library, then sum the polynomials in place, with no temporary arrays."""
    invariants = invariant_set(name, dimension=dimension)
    needed = {d for invariant in invariants for monomial in invariant.terms for d in monomial}
    jet = {d: derivative(image, sigma, *d) for d in needed}
    shape = np.shape(next(iter(jet.values())))
    values, term = np.zeros((len(invariants), *shape), np.float32), np.empty(shape, np.float32)
    for total, invariant in zip(values, invariants, strict=True):
        for (first, *rest), coefficient in invariant.terms.items():
            np.multiply(jet[first], float(coefficient), out=term)
            for factor in rest:
                term *= jet[factor]
            total += term
    return np.moveaxis(values, 0, -1)


def fill_output(shape, threads):
    values = np.empty(shape, np.float32)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda plane: plane.fill(1), values))
    return values


def check_agreement(found, expected):
    found, expected = (values.reshape(-1, values.shape[-1]) for values in (found, expected))
    if not (np.abs(found - expected).max(axis=0) < 0.01 * np.abs(expected).max(axis=0)).all():
        raise SystemExit("a peer and rdialg computed different values")


def maps():
    image = np.random.default_rng(0).random((SIDE, SIDE), np.float32) - 0.5
    peers = {"SciPy": scipy_derivative, "DIPlib": diplib_derivative, "OpenCV": opencv_derivative}
    cases = [(PAPER, 2), (PAPER, 8), (OURS, 2)]
    columns = []
    for name, sigma in cases:
        corner = image[:256, :256].copy()
        for peer in (scipy_derivative, opencv_derivative):
            expected = with_numpy(peer, corner, name, sigma)
            check_agreement(invariant_maps(corner, name, sigma=sigma), expected)
        routes = {
            f"{label} + NumPy": partial(with_numpy, peer, image, name, sigma)
            for label, peer in peers.items()
        }
        routes["rdialg, one thread"] = partial(invariant_maps, image, name, sigma=sigma, jobs=1)
        routes["rdialg"] = partial(invariant_maps, image, name, sigma=sigma)
        fill = partial(fill_output, (len(invariant_set(name)), SIDE, SIDE))
        routes["only filling the output, one thread"] = partial(fill, 1)
        routes["only filling the output"] = partial(fill, core_count())
        best = best_times(routes)
        columns.append([f"{t:.3f} s ({t / best['rdialg']:.2f}×)" for t in best.values()])
    header = ["route", *(f"`{name}`, σ = {sigma}" for name, sigma in cases)]
    return markdown_table(header, zip(routes, *columns, strict=True))


def patches():
    rng = np.random.default_rng(0)
    batch = rng.integers(0, 256, (20_000, 65, 65), np.uint8)
    few = batch[:100] / np.float32(255)
    image = rng.random((SIDE, SIDE), np.float32)
    points = rng.uniform(0, SIDE - 1, (len(batch), 2))

    def centres(patches, sigma, p, q):
        weights = filters(sigma, ORDER).astype(np.float32)
        border = cv2.BORDER_REFLECT
        filtered = (
            cv2.sepFilter2D(x, -1, weights[p], weights[q], borderType=border) for x in patches
        )
        return np.array([whole[32, 32] for whole in filtered])

    check_agreement(patch_invariants(few, PAPER, sigma=12), with_numpy(centres, few, PAPER, 12))
    ours, at = partial(patch_invariants, batch, PAPER), partial(invariants_at, image)
    peer = "patches, σ = 12, filtered whole by OpenCV"
    routes = {
        peer: partial(with_numpy, centres, few, PAPER, 12),
        "patches, σ = 12": partial(ours, sigma=12),
        "patches, σ = 12, standardised": partial(ours, sigma=12, standardize=True),
        "patches, σ = 2": partial(ours, sigma=2),
        "patches, σ = 2, 4, …, 20 at once": partial(ours, sigma=range(2, 21, 2)),
        "points on pixels, σ = 2": partial(at, points.round(), PAPER, sigma=2),
        "points between pixels, σ = 2": partial(at, points, PAPER, sigma=2),
    }
    rows = [
        [label, f"{len(few if label == peer else batch) / seconds:,.0f}"]
        for label, seconds in best_times(routes).items()
    ]
    return markdown_table(["work", "per second"], rows)


def processes():
    def calls(label, side, *names):
        run = run_measured([sys.executable, "-c", CALLS, str(side), *names])
        arrays = 4 * side**2 * (1 + len(invariant_set(names[-1])))
        return row(label, float(run.stdout.split()[-1]), run.peak_bytes, arrays)

    def row(label, seconds, peak, arrays):
        return [label, f"{seconds:.2f} s", format_bytes(arrays), format_bytes(peak - arrays)]

    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        rows = [
            calls("imports and first call, empty cache, 64×64", 64, PAPER),
            calls("imports and first call, later, 64×64", 64, PAPER),
            calls(f"a new set (`{OURS}`), 64×64", 64, PAPER, OURS),
            calls(f"{SIDE}×{SIDE}", SIDE, PAPER, PAPER),
            calls(f"{LARGE_SIDE}×{LARGE_SIDE}", LARGE_SIDE, PAPER, PAPER),
        ]
        source, out = Path(folder, "image.npy"), Path(folder, "maps.npy")
        np.save(source, np.random.default_rng(0).random((LARGE_SIDE,) * 2, np.float32))
        command = ["features", str(source), "--sigma", "2", "--set", PAPER, "--out", str(out)]
        run = run_measured([sys.executable, "-m", "rdialg", *command])
        label = (
            f"`features`, {LARGE_SIDE}×{LARGE_SIDE} to a {format_bytes(out.stat().st_size)} .npy"
        )
        rows.append(row(label, run.seconds, run.peak_bytes, source.stat().st_size))
    return markdown_table(["work", "time", "arrays in memory", "peak memory beyond them"], rows)


if __name__ == "__main__":
    # A child's peak memory counts its parent's at the fork, so the processes are measured first.
    run_parts([processes, maps, patches], __doc__)
